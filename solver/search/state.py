"""What the steps of one search share, besides the plan that they pass on."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..graph.bs_clusters import BsClusters
from ..model.arrays import Bools, Floats
from ..model.assignment import Assignment, awake_bss
from ..model.bounds import arbitrary_assignment
from ..model.columns import PILOTS
from ..model.covering import feasible_awake
from ..model.objectives.tuning import Tuning
from ..model.problem import Problem
from ..model.result import RATE_OFFSET_BPS_HZ
from ..prediction.comparison import Rank, plan_in_force, predicted, rank
from ..prediction.pilots.assign import with_greedy_pilots
from ..prediction.scheduled.throughput import for_comparing, predict_throughput
from ..prediction.time_budget import TimeBudget
from ..prediction.uplink import Uplink
from ..runtime.control import Control, ForOwnPrediction
from .best_plan import BestPlan
from .carried_over import CarriedOver
from .context import SearchContext, new_context, tuning_of
from .power.priorities import Priorities
from .power.rate_model import RateModel
from .scheduled.mean_field import MeanField
from .scheduled.rate_model import ThroughputModel
from .scheduled.snapshots import draw_snapshots
from .sleep.needs import Needs
from .timer import Timer

# More than one stage asks for, so that the best plan's rates are still there at its end.
_REMEMBERED_PLANS = 8
# With more UEs, powers that are tuned on the mean interference lose under 0.5% to snapshots.
_MEAN_FIELD_UES = 400

_AnyModel = RateModel | ThroughputModel | MeanField


class Setting(NamedTuple):
    """Of static clusters under a scheduler."""

    clusters: int
    layers: int
    """Of a cluster with the mean number of antennas. One with more gets more in proportion."""
    alpha: float
    """Of fractional power control, if the search chooses the powers."""
    full_power_share: float = 0.1
    """So many of the UEs, the weakest, keep their highest power."""


class Search:
    """What is costly to derive from a plan is kept for as long as that part of the plan stays."""

    def __init__(self, problem: Problem, timer: Timer) -> None:
        self.problem, self.timer, self.priorities = problem, timer, Priorities(problem)
        self._seeds = np.random.default_rng(problem.options.seed)
        self._stage: tuple[int, Tuning] = -1, tuning_of(problem)
        self._context: SearchContext | None = None
        self._context_asleep: Bools | None = None
        self._operating: tuple[Assignment, Problem] | None = None
        self._bs_clusters: BsClusters | None = None
        self._modelled: tuple[Assignment, _AnyModel] | None = None
        self.estimated_rates = lru_cache(_REMEMBERED_PLANS)(self._estimated_rates)
        self.predicted_uplink = lru_cache(_REMEMBERED_PLANS)(self._predicted_uplink)
        self.simulated_rank = lru_cache(_REMEMBERED_PLANS)(self._simulated_rank)
        if problem.previous is None:
            start = at_full_power(problem, arbitrary_assignment(problem))
            if problem._chooses_awake_bss:
                awake = feasible_awake(problem, awake_bss(start))
                start = replace(start, sleeping_base_stations=~awake)
            self.best = BestPlan(start, timer.control, lambda plan: plan)
        else:
            self.best = BestPlan(self.carried_over.plan, timer.control, self.carried_over.numbered)

        self.full_power_plan = self.best.plan
        """The latest plan whose powers were tuned from the highest."""
        self.cluster_setting: Setting | None = None
        """The best that was found."""
        self.powers_pay = True
        """Whether that tuning has gained clearly. Until it has run, it is expected to."""
        self.unaided_plan = self.latest_attempt = self.best.plan
        """Of the plans without regard to the minimum rates the best, and of the others the last."""
        self.most_attempts = np.inf
        """At meeting the minimum rates. It is lowered once more would be of no use."""
        self.checks_by_prediction = False
        """Whether there is time for that in those attempts."""
        self.needs = Needs(problem, timer, lambda plan: self.predicted_uplink(plan, False))
        """What sleeping BSs must leave to the UEs."""

    @cached_property
    def carried_over(self) -> CarriedOver:
        """In a re-plan."""
        before = plan_in_force(self.problem)
        return CarriedOver(new_context(self.at_powers_of(before), self.timer), before)

    def bs_clusters(self, plan: Assignment) -> BsClusters:
        """Under a scheduler, for the plan's awake BSs."""
        known = self._bs_clusters
        if known is None or not _are_equal(known.asleep, plan.sleeping_base_stations):
            known = self._bs_clusters = BsClusters(self.problem, plan)
        return known

    @property
    def seed(self) -> int:
        """The present stage's."""
        return self._stage[0]

    def begin_stage(self, tuning: Tuning, is_plain: bool) -> None:
        seed = self.problem.options.seed if is_plain else int(self._seeds.integers(2**62))
        self._stage, self._context = (seed, tuning), None

    def context(self, plan: Assignment) -> SearchContext:
        """For the stage's steps on subnetworks and pilots, between which no power changes."""
        asleep = plan.sleeping_base_stations
        if self._context is None or not _are_equal(asleep, self._context_asleep):
            (seed, tuning), problem = self._stage, self.at_powers_of(plan)
            problem = problem.for_search(self.priorities.weights, problem.options)
            if problem.previous is None:
                self._context = new_context(problem, self.timer, tuning, seed)
            else:
                carried = self.carried_over.context
                if not _are_equal(asleep, self.carried_over.plan.sleeping_base_stations):
                    new = new_context(problem, self.timer, tuning, seed)
                    carried = replace(carried, graph=new.graph, near_snr=new.near_snr)
                self._context = replace(carried, problem=problem, tuning=tuning)
            self._context_asleep = asleep
        return self._context

    def at_powers_of(self, plan: Assignment) -> Problem:
        """And without the links of its sleeping BSs."""
        known, names = self._operating, ("power_backoff_db", "sleeping_base_stations")
        if known is None or not _agree(plan, known[0], names):
            known = self._operating = plan, self.problem.at_powers_of(plan)
        return known[1]

    def rate_model(self, plan: Assignment) -> _AnyModel:
        """For the plan's subnetworks and pilots, at any powers."""
        known, names = self._modelled, ("ue", "bs", "pilots", "layers", "sleeping_base_stations")
        if known and _agree(plan, known[0], names):
            return known[1]
        network, threads = self.at_powers_of(plan).network, self.timer.control.threads
        if network.activity is None:
            self._modelled = plan, RateModel(network, self._with_any_pilots(plan), threads)
        elif self._takes_mean_field():
            self._modelled = plan, MeanField(network, plan)
        else:
            drawn = draw_snapshots(network, plan, self._stage[1].refinement.turns, self._seeds)
            self._modelled = plan, ThroughputModel(network, plan, drawn, threads)
        return self._modelled[1]

    def _takes_mean_field(self) -> bool:
        problem = self.problem
        if problem.previous is not None:
            return self.carried_over.is_hurried
        is_large = problem.network.num_ues > _MEAN_FIELD_UES
        return is_large and problem.options.effort == "fast" and not problem.has_min_rates

    def _estimated_rates(self, plan: Assignment) -> Floats:
        return self.rate_model(plan).at(plan.power_backoff_db, self.priorities.weights).rates_bps_hz

    def _predicted_uplink(self, plan: Assignment, rough: bool) -> Uplink:
        """Unless it is `rough`, it is that of the result."""
        problem, plan = self.at_powers_of(plan), self._with_any_pilots(plan)
        prediction = predicted(problem, plan, rough, ForOwnPrediction(self.timer.control))
        return (prediction if rough else prediction.on_any_samples()).uplink

    def _simulated_rank(self, plan: Assignment, share: float = 1.0) -> Rank:
        """Under a scheduler, from this part of a usual comparison's turns."""
        problem, control = self.at_powers_of(plan), self.timer.control
        network, seed = problem.network, problem.options.seed ^ 1  # Not the draws of the result.
        budget = TimeBudget.for_throughput(network, len(plan.numbers()), Control())
        precision = for_comparing(network, share)
        rates = predict_throughput(network, plan, seed, precision, budget, control.threads).rates
        # The logarithm of a noisy mean is too low by half its relative variance.
        lift = rates.std_error_bps_hz**2 / (2 * rates.bps_hz + RATE_OFFSET_BPS_HZ)
        return rank(problem, plan, rates.bps_hz + lift)

    def _with_any_pilots(self, plan: Assignment) -> Assignment:
        """Greedy pilots are quick, and understate a plan that has none yet."""
        lacks_pilots = plan.pilots is None and PILOTS.applies_to(self.problem.network)
        return with_greedy_pilots(self.problem, plan) if lacks_pilots else plan


def at_full_power(problem: Problem, plan: Assignment) -> Assignment:
    """Without power control, a plan has no powers of its own."""
    backoff_db = np.zeros(len(plan.ue)) if problem.options.power_control else None
    return replace(plan, power_backoff_db=backoff_db)


def _agree(plan: Assignment, other: Assignment, names: tuple[str, ...]) -> bool:
    return all(_are_equal(getattr(plan, name), getattr(other, name)) for name in names)


def _are_equal(a: np.ndarray | None, b: np.ndarray | None) -> bool:
    return a is b if a is None or b is None else np.array_equal(a, b)
