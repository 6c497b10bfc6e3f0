"""The table of the search: which steps run when. docs/search.md gives it in words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from ..model.assignment import Assignment
from ..model.constraints import cap_on_awake_bss
from ..model.objectives.tuning import HUGE_SITES, SMALL_UES, Temperatures, Tuning
from ..model.options import DEFAULT_EFFORT
from .context import tuning_of
from .judges import by_estimate, by_prediction, by_sleep, in_favour_of_full_power, without_pilots
from .state import Search
from .steps.clusters import FINE_TUNING, Clusters, OtherClusters, TuneClusters
from .steps.pilots import Pilots
from .steps.powers import BackToFullPower, FirstPowers, FullPower, Powers, PowersInForce
from .steps.regrouping import Regroup
from .steps.replanning import Auction, CarryOver, GreedyPasses, PricedPasses
from .steps.sleep import (
    BestAwake,
    FindNeeds,
    NewAwake,
    NoteKeptRates,
    OtherAwake,
    SleepersGoHome,
    SleepMore,
    WakeUntilMet,
)
from .steps.step import Step
from .steps.subnetworks import (
    CoarseAnnealing,
    Concentration,
    HearAll,
    Partition,
    RefinementPass,
    ReturnDistantUes,
)
from .steps.tournament import Tournament
from .steps.weights import CheckMinimums, FirstWeights, Weights


@dataclass(frozen=True)
class Stage:
    """Steps that start from the best plan so far, and pass it on from one to the next."""

    steps: Sequence[Step]
    tuning: Tuning
    share: float = 0.15
    """Of the time, relative to the stages that are still to come."""
    when: Callable[[Search], bool] = lambda search: True
    judge: Callable[[Search, Assignment], tuple[float, ...]] | None = by_estimate
    """Compares the last step's plan with the best. None if each step can only improve on that."""
    continues: bool = False
    """Whether it goes on with the search that the last stage has started. In full it ends far
    above that start, so it is judged only if it is cut short."""
    runs_late: bool = False
    """Whether it starts even after the time is up, for those of its steps that do."""
    is_plain: bool = False
    """Whether it has the request's own seed, and so repeats the search without power control."""


class _Amounts(NamedTuple):
    """Power control takes up to twice the time of a plain search. Work is a part of that one's."""

    fast_searches: int
    """From new starts, since the best subnetworks at full power are a poor one."""
    search_work: float
    """Of one more search from new starts, at the request's effort."""
    passes: int
    pass_work: float
    attempts: int
    """At meeting the minimum rates."""


_SMALL = {
    "fast": _Amounts(fast_searches=1, search_work=0, passes=0, pass_work=0, attempts=4),
    "balanced": _Amounts(fast_searches=2, search_work=0.1, passes=2, pass_work=0.04, attempts=10),
    "thorough": _Amounts(fast_searches=10, search_work=0.7, passes=10, pass_work=0.04, attempts=20),
}
_LARGE = {
    "fast": _Amounts(fast_searches=0, search_work=0, passes=1, pass_work=0.6, attempts=2),
    "balanced": _Amounts(fast_searches=0, search_work=0.7, passes=3, pass_work=0.12, attempts=4),
    "thorough": _Amounts(fast_searches=1, search_work=1, passes=6, pass_work=0.08, attempts=8),
}


class _SleepAmounts(NamedTuple):
    """Choosing the awake BSs takes up to five times as long as a plan with all of them."""

    swaps: int
    turns: tuple[bool, ...]
    """Each puts BSs to sleep and mends the plan: by a new search if True, and else by refining."""
    last_turns: int
    """These change nothing but the awake BSs."""
    random_swaps: int
    """Under a cap. Each is followed by a new search. They are fewer beyond `_FEW_BSS`."""


_SLEEP = {
    "fast": _SleepAmounts(swaps=8, turns=(True,), last_turns=1, random_swaps=2),
    "balanced": _SleepAmounts(swaps=40, turns=(True, False, False), last_turns=2, random_swaps=8),
    "thorough": _SleepAmounts(swaps=80, turns=(True, False) * 4, last_turns=3, random_swaps=30),
}
# Without powers and without a scheduler, the plan with all BSs awake is much quicker.
_PLAIN_SLEEP = _SLEEP | {
    "balanced": _SleepAmounts(swaps=16, turns=(True, False), last_turns=1, random_swaps=8),
}
_FEW_BSS = 16
# Under a scheduler, further starts have so many times the subnetworks of the best plan so far.
_OTHER_CLUSTERS = {"fast": (), "balanced": (1.1, 0.9, 1.0), "thorough": (1.1, 0.9, 1.0, 1.0) * 4}
_MOST_STARTS_IF_HUGE, _FINELY_TUNED_UES = 1, 1_000
# At fixed powers, the weights take one long step in each attempt, and need more of them.
_FIXED_POWER_FACTOR = 2
# In a re-plan, a BS sleeps only if its UEs keep so many times their aims by the estimate, and their
# least rates by the prediction. It then stays asleep until the load has clearly risen.
_SLEEPING_MARGIN, _CHECKED_MARGIN = 1.25, 1.2
# Under a deadline, the first BSs to sleep get this share, which the stages before must leave.
_SLEEPING_SHARE = 2.0
# In a re-plan, waking a BS is the surer way to meet a minimum rate.
_ATTEMPTS_BEFORE_WAKING = 2
# The share of a stage that cannot shorten its work.
_NO_TIME = 1e-9
# A small network is reheated to leave its local optimum. A large one keeps its tuning's heat.
_SMALL_REHEATING = Temperatures(hot=0.3, cold=0.02)


def stages_of(search: Search) -> list[Stage]:
    table, problem = _Table(search), search.problem
    if problem.previous is not None:
        stages = table.replanning()
    elif problem.network.activity is not None:
        stages = table.scheduled()
    else:
        stages = table.with_power_control() if problem.options.power_control else table.plain()
    if cap_on_awake_bss(problem.limits):
        stages = table.within_caps(stages)
    stages += table.minimum_rates() if problem.has_min_rates else []
    if not problem.options.sleep:
        return stages
    if problem.options.deadline_s is not None:
        stages = [each if each.runs_late else _in_first_half(search, each) for each in stages]
    return stages + table.sleep()


def _in_first_half(search: Search, stage: Stage) -> Stage:
    """It does not start later, since most stages overrun a short share of the time."""
    half_s = search.timer.control.remaining_s / 2
    return replace(
        stage, when=lambda search: stage.when(search) and search.timer.control.remaining_s > half_s
    )


class _Table:
    def __init__(self, search: Search) -> None:
        self._search, self._problem = search, search.problem
        self._is_small = self._problem.network.num_ues <= SMALL_UES
        self._is_split = self._problem.subnetwork_counts[0] > 1  # Else no split can beat none.
        self._is_scheduled = self._problem.network.activity is not None
        self._is_huge = self._problem.network.num_ues + self._problem.network.num_bs > HUGE_SITES
        by_effort = _SMALL if self._is_small else _LARGE
        effort = self._problem.options.effort or DEFAULT_EFFORT
        is_plain = not (self._is_scheduled or self._problem.options.power_control)
        self._amounts = by_effort[effort]
        self._sleep = (_PLAIN_SLEEP if is_plain else _SLEEP)[effort]
        self._usual, self._fast = tuning_of(self._problem), tuning_of(self._problem, "fast")
        self._anew = self._usual if self._is_scheduled else self._fast
        """For a new search with other awake BSs."""

    def plain(self, tuning: Tuning | None = None, share: float = 1.0) -> list[Stage]:
        """A search that time has cut short must beat a plain partition, since its annealings pass
        through worse plans. In a small network, that partition is only made in this case."""
        tuning = tuning or self._usual
        stage = partial(Stage, tuning=tuning, share=_NO_TIME, runs_late=True, is_plain=True)
        search = stage(self._searching(tuning), share=share, judge=None)
        if not self._is_split:
            return [search]
        if self._is_small:
            partition = Partition(), HearAll(runs_late=True), Pilots(runs_late=True)
            return [search, stage(partition, when=_was_cut_short)]
        return [
            stage(search.steps[:1], judge=None),
            replace(search, steps=search.steps[1:], judge=without_pilots, continues=True),
        ]

    def with_power_control(self) -> list[Stage]:
        amounts, usual, fast = self._amounts, self._usual, self._fast
        shorter = tuning_of(self._problem, work_share=amounts.search_work)
        has_search, powers = bool(amounts.search_work), Powers()
        refining = *self._refining(amounts.pass_work), powers
        plain = FullPower(), *self._searching(usual), FirstPowers()
        return [
            *self.plain(fast, share=0.2),
            Stage([FirstPowers()], usual, share=0.05),
            *[Stage([*self._searching(fast), powers], fast, when=_pay)] * amounts.fast_searches,
            *[Stage([*self._searching(shorter), powers], shorter, when=_pay)] * has_search,
            *[Stage(plain, usual, when=_may_not_pay, is_plain=True)] * has_search,
            *[Stage(refining, usual, when=_pay)] * amounts.passes,
            *[Stage(refining, usual, when=_may_not_pay)] * min(amounts.passes, 1),
            Stage([BackToFullPower()], usual, 0.05, _may_not_pay, in_favour_of_full_power),
        ]

    def scheduled(self) -> list[Stage]:
        """The refinement ends near its start, so more effort goes into more starts."""
        usual, effort = self._usual, self._problem.options.effort or DEFAULT_EFFORT
        powers = [Powers(steps=6, share=0.5)] * self._problem.options.power_control
        refining = [*self._refining(work=1.0), *powers]
        factors = _OTHER_CLUSTERS[effort][: _MOST_STARTS_IF_HUGE if self._is_huge else None]
        is_fine = effort != "fast" and self._problem.network.num_ues <= _FINELY_TUNED_UES
        tuning = FINE_TUNING if is_fine else TuneClusters()
        stages = [
            Stage([Clusters()], usual, _NO_TIME, judge=None, runs_late=True, is_plain=True),
            Stage([tuning, HearAll()], usual, 0.5 if is_fine else 0.15, judge=None, is_plain=True),
            Stage(refining, usual),
        ]
        if effort == "fast":
            return stages
        stages += [Stage([OtherClusters(count_factor=f), *refining], usual) for f in factors]
        stages += [Stage([Regroup(), *refining], usual), *[Stage(powers, usual)] * len(powers)]
        return stages

    def replanning(self) -> list[Stage]:
        """Powers come first: they cost no handovers, and a deadline may leave no time after."""
        problem, usual = self._problem, self._usual
        steps = self._searching(usual)
        if problem.options.power_control:
            steps = [PowersInForce(), *steps, Powers(share=0.1)]
        # With minimum rates, each attempt re-plans. Only a job that is too late for those needs it.
        when = _is_late if problem.has_min_rates else Stage.when
        # Snapshots are few, and a step that is tuned on them can lose.
        is_judged = self._is_scheduled and not self._search.carried_over.is_hurried
        stages = [
            Stage(steps, usual, 1.0, when, by_estimate if is_judged else None, runs_late=True)
        ]
        if self._search.carried_over.with_fewest is not None:
            stages.append(Stage([CarryOver(to_fewest=True), *steps], usual, 1.0))
        return stages

    def minimum_rates(self) -> list[Stage]:
        count = self._amounts.attempts
        by_powers = self._problem.options.power_control and not self._is_scheduled
        count *= 1 if by_powers else _FIXED_POWER_FACTOR
        if self._problem.options.sleep and self._problem.previous is not None:
            count = _ATTEMPTS_BEFORE_WAKING
        attempts = [self._attempt(number, count) for number in range(1, count + 1)]
        return [Stage([FirstWeights()], self._usual, _NO_TIME, judge=None), *attempts]

    def within_caps(self, stages: list[Stage]) -> list[Stage]:
        """The awake BSs are chosen before those stages, and then in turns with the subnetworks."""
        usual, amounts, num_bs = self._usual, self._sleep, self._problem.network.num_bs
        at_home = Stage([SleepersGoHome()], usual, _NO_TIME, judge=None, runs_late=True)
        if self._problem.previous is not None:
            swapping = Stage([BestAwake(swaps=amounts.swaps)], usual, 0.3, judge=None)
            return [*stages, at_home, swapping]
        first = NewAwake(swaps=amounts.swaps, ignores_borders=True, runs_late=True)
        swaps, anew = BestAwake(swaps=amounts.swaps // 4), self._after_sleep(anew=True)
        random_swaps = round(amounts.random_swaps * min(_FEW_BSS / num_bs, 1)) * self._is_split
        return [
            Stage([first], usual, judge=None, runs_late=True),
            *stages,
            at_home,
            Stage([NewAwake(swaps=amounts.swaps // 2), *anew, swaps], self._anew),
            *[Stage([OtherAwake(), *anew, BestAwake(swaps=2)], self._anew)] * random_swaps,
            *[Stage([swaps, *self._after_sleep(anew=False)], usual)] * len(amounts.turns),
        ]

    def sleep(self) -> list[Stage]:
        """A new plan first sleeps beyond its needs, since new subnetworks and powers gain some."""
        amounts, wake = self._sleep, WakeUntilMet()
        stage = partial(Stage, tuning=self._usual, share=0.4, judge=by_sleep)
        stages = [stage([SleepersGoHome(), FindNeeds()], share=0.1, judge=None, runs_late=True)]
        noting = stage([NoteKeptRates()], share=_NO_TIME, judge=None, runs_late=True)
        if self._problem.previous is not None:
            steps = (
                SleepMore(swaps=1, factor=_SLEEPING_MARGIN),
                WakeUntilMet(factor=_CHECKED_MARGIN),
            )
            return [
                *stages,
                stage([wake], share=0.2, runs_late=True),
                stage(steps, share=_SLEEPING_SHARE),
                noting,
            ]
        for is_new in amounts.turns:
            # Among many UEs, a new search nearly always loses one that no waking wins back.
            anew = is_new and (self._is_small or self._is_scheduled)
            more = SleepMore(
                swaps=amounts.swaps, ignores_borders=anew, factor=0.9, backoff_shares=(0.5, 0.0)
            )
            tuning = self._anew if anew else self._usual
            stages.append(stage([more, *self._after_sleep(anew), wake], tuning=tuning))
        if self._problem.options.deadline_s is not None:  # There may be no time for a whole turn.
            stages.insert(1, stage([SleepMore(swaps=0), wake], share=_SLEEPING_SHARE))
        last = SleepMore(swaps=amounts.swaps, polishing_swaps=amounts.swaps // 2)
        return [*stages, *[stage([last, wake])] * amounts.last_turns, noting]

    def _after_sleep(self, anew: bool) -> list[Step]:
        """Fits the subnetworks and the powers to other awake BSs."""
        powers = [Powers(steps=10 if self._is_scheduled else 30, share=0.2)]
        if self._is_scheduled:
            steps = [*[TuneClusters(), HearAll()] * anew, *self._refining(work=1.0)]
        elif anew:
            steps = self._searching(self._fast)
        else:
            steps = self._refining(work=0.15 if self._is_small else 0.3)
        return [*steps, *powers * self._problem.options.power_control, SleepersGoHome()]

    def _attempt(self, number: int, count: int) -> Stage:
        tuning = self._usual
        if self._problem.previous is not None:
            tuning = tuning_of(self._problem, work_share=1 / number)
            searching = [CarryOver(), *self._searching(tuning)]
        elif self._is_scheduled:
            searching = self._refining(work=1.0)
        elif self._is_small and number % 2:
            tuning, searching = self._fast, self._searching(self._fast)
        else:
            searching = self._refining(work=0.15 if self._is_small else 0.3)
        # The weights need so many steps to settle, together with the powers. Under a scheduler they
        # must rise more slowly, since no power wins a UE more airtime.
        powers = [
            Powers(steps=10 if self._is_scheduled else 30, share=0.4)
        ] * self._problem.options.power_control
        steps = Weights(number=number, count=count), *powers, *searching, *powers
        return Stage(
            (*steps, CheckMinimums(number=number)),
            tuning,
            when=lambda search: number <= search.most_attempts,
            judge=by_prediction,
        )

    def _searching(self, tuning: Tuning) -> list[Step]:
        """A whole search for subnetworks and pilots. Its shares of the time add up to 1."""
        if self._problem.previous is not None:
            return self._from_previous()
        if not self._is_split:
            return [Pilots()]
        if self._is_small:
            return [Tournament(), HearAll(), Pilots(runs_late=True)]
        steps = [Partition(), CoarseAnnealing(), ReturnDistantUes(), Concentration(), HearAll()]
        passes = tuning.refinement.passes
        for index in range(passes):
            steps += [Pilots(effort=0.3)] * (index in (0, (passes + 1) // 2))
            steps.append(RefinementPass(work=1 / passes, share=0.6 / passes))
        return [*steps, HearAll(), Pilots()]

    def _from_previous(self) -> list[Step]:
        """Most pilots stay, so choosing them takes less effort."""
        if self._is_scheduled and self._search.carried_over.is_hurried:
            return [Auction(), HearAll()]
        if self._is_scheduled:
            return [Regroup(), PricedPasses(passes=3), HearAll()]
        returning: list[Step] = [] if self._is_small else [ReturnDistantUes()]
        if not self._search.carried_over.is_hurried:
            return [*returning, Pilots(effort=0.3), PricedPasses(), HearAll(), Pilots(effort=0.3)]
        first = [Auction()] if self._problem.options.utility.sums_over_ues else returning
        return [*first, GreedyPasses(), HearAll()]

    def _refining(self, work: float) -> list[Step]:
        """One pass with this part of a search's work, and then new pilots."""
        if self._is_scheduled:
            passes = self._usual.refinement.passes
            return [*[RefinementPass(work=work / passes, share=1 / passes)] * passes, HearAll()]
        temperatures, effort = (_SMALL_REHEATING, 1.0) if self._is_small else (None, 0.4)
        return [
            RefinementPass(work=work, temperatures=temperatures),
            HearAll(),
            Pilots(effort=effort),
        ]


def _is_late(search: Search) -> bool:
    return search.timer.stopped()


def _was_cut_short(search: Search) -> bool:
    return _is_late(search) or search.timer.termination != "completed"


def _pay(search: Search) -> bool:
    return search.powers_pay


def _may_not_pay(search: Search) -> bool:
    return not search.powers_pay
