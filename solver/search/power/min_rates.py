"""Meets minimum rates, in rounds of searches under the weights of `priorities.py`."""

from ...model.arrays import Floats
from ...model.assignment import Assignment
from ...model.objectives.schedule import SMALL_UES
from ...model.options import DEFAULT_EFFORT
from ...prediction.comparison import Prediction, on_any_samples, predicted, ranking_key
from ...prediction.time_budget import has_time_to_compare
from .searches import Searches
from .tuning import PowerTuner

_SMALL_ROUNDS = {"fast": 4, "balanced": 10, "thorough": 20}
_LARGE_ROUNDS = {"fast": 2, "balanced": 4, "thorough": 8}
# A re-plan is soon followed by the next, and ends after so many if they have met all.
_REPLAN_ROUNDS = 2
# Without power control, the boosts take one long step in each round, and need more rounds.
_FIXED_POWER_FACTOR = 2
# The first half of the rounds pursues the minimums at nearly any cost, and gives up only this part
# of the UEs that even that cannot help. If it fails, the second half weighs each one's cost.
_HOPELESS_SHARE = 0.25
# The boosts need these steps to settle, together with the powers.
_STEPS = 30
_SMALL_PASS_WORK, _LARGE_PASS_WORK = 0.15, 0.3
# A plan that just misses is mended and predicted again so many times.
_MENDINGS = 2
# Parts of a round's time.
_TUNING_SHARE, _SEARCH_SHARE = 0.2, 0.5


def with_min_rates(searches: Searches, start: Assignment, is_feasible: bool) -> Assignment:
    """The best plan by the final prediction. `start` is one without regard to the minimums or, if
    it need not be feasible, the one in force before a re-plan."""
    return _Pursuit(searches, start, is_feasible).best_plan()


class _Pursuit:
    def __init__(self, searches: Searches, start: Assignment, is_feasible: bool) -> None:
        self._searches, self._start, self._is_feasible = searches, start, is_feasible
        self._problem, self._priorities = searches.problem, searches.priorities
        self._timer = searches.timer
        self._is_small = self._problem.network.num_ues <= SMALL_UES
        self._best: Prediction | None = None

    def best_plan(self) -> Assignment:
        options, priorities = self._problem.options, self._priorities
        tuner = self._searches.tuner(self._start)
        rates = tuner.estimated_rates()
        if prediction := self._check(tuner, is_candidate=self._is_feasible):
            rates = prediction.uplink.rates.bps_hz
        if self._is_feasible and self._meets_all(rates):
            return self._start
        priorities.begin(rates)

        by_effort = _SMALL_ROUNDS if self._is_small else _LARGE_ROUNDS
        count = by_effort[options.effort or DEFAULT_EFFORT]
        count *= 1 if options.power_control else _FIXED_POWER_FACTOR
        if prediction is None:  # There is time for one round at most.
            count = 1
            priorities.start_again(selectively=True)
        for done in range(1, count + 1):
            with self._timer.part(1 / count):
                tuner = self._round(tuner, done)
            if self._timer.stopped() or done == count:
                break
            if self._has_met_all and self._problem.previous and done >= _REPLAN_ROUNDS:
                break
            if priorities.is_selective or self._has_met_all:
                continue
            is_half_time = done >= count // 2
            if is_half_time or priorities.give_up_worst(tuner.estimated_rates(), _HOPELESS_SHARE):
                priorities.start_again(selectively=is_half_time)
                tuner = self._searches.tuner(self._start)
        return self._best.assignment if self._best else tuner.plan

    def _round(self, tuner: PowerTuner, number: int) -> PowerTuner:
        searches, problem = self._searches, self._problem
        if problem.options.power_control:
            with self._timer.part(_TUNING_SHARE):
                tuner.ascend(_STEPS)
        else:
            self._priorities.adapt(tuner.estimated_rates())
        if problem.previous is not None:
            plan = searches.anew(tuner.plan, _SEARCH_SHARE, work=1 / number)
        elif self._is_small and number % 2:
            plan = searches.anew(tuner.plan, _SEARCH_SHARE, "fast")
        else:
            work = _SMALL_PASS_WORK if self._is_small else _LARGE_PASS_WORK
            plan = searches.refined(tuner.plan, _SEARCH_SHARE, work)
        tuner = searches.tuner(plan, _TUNING_SHARE, _STEPS)
        for _ in range(1 + _MENDINGS * problem.options.power_control):
            tuner.mend()
            prediction = self._check(tuner, is_candidate=True)
            if prediction is None or self._meets_all(prediction.uplink.rates.bps_hz):
                break
        return tuner

    def _meets_all(self, rates_bps_hz: Floats) -> bool:
        """Of those that are still pursued."""
        minimums = self._problem.min_rates_bps_hz * self._priorities.is_pursued
        return bool((rates_bps_hz >= minimums).all())

    @property
    def _has_met_all(self) -> bool:
        return self._best is not None and self._meets_all(self._best.uplink.rates.bps_hz)

    def _check(self, tuner: PowerTuner, is_candidate: bool) -> Prediction | None:
        """Predict the tuner's plan as the result will be, if there is time, and learn from it."""
        problem, plan, control = self._problem, tuner.plan, self._timer.control
        count = len(plan.numbers())
        if self._timer.stopped() or not has_time_to_compare(problem.network, count, control):
            return None
        if is_candidate:
            control.best = self._best.assignment if self._best else plan
        prediction = on_any_samples(predicted(problem, plan, False, control), control)
        rates = prediction.uplink.rates.bps_hz
        self._priorities.calibrate(tuner.estimated_rates(), rates)
        # A plan that fails at any cost may have starved some UEs, and is no fallback.
        is_sound = self._priorities.is_selective or self._meets_all(rates)
        if is_candidate and (is_sound or self._best is None):
            self._best = max(self._best or prediction, prediction, key=ranking_key)
        return prediction
