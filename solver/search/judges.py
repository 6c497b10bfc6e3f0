"""How the plan of a stage is compared with the best one so far."""

from dataclasses import replace

from ..model.assignment import Assignment
from ..prediction.comparison import Rank, rank
from ..prediction.time_budget import has_time_to_compare
from ..prediction.uplink import predict_uplink
from ..runtime.control import Control
from .power.rate_model import RateModel
from .sleep.needs import SleepRank
from .state import Search

# The rates under power control must be higher by this factor: the error of two rough predictions.
_ROUGH_ERROR = 1.002


def by_estimate(search: Search, plan: Assignment) -> Rank:
    """By belief propagation on the whole network. Capacities have no such estimate, and under a
    scheduler a short simulation is quicker and truer."""
    if search.problem.network.activity is not None:
        return search.simulated_rank(plan)
    if not search.problem.options.utility.sums_over_ues:
        return without_pilots(search, plan)
    return rank(search.problem, plan, search.estimated_rates(plan))


def without_pilots(search: Search, plan: Assignment) -> Rank:
    """With known channels, which is fair to a plan whose pilots are yet to be chosen."""
    problem, plan = search.at_powers_of(plan), replace(plan, pilots=None)
    control = Control(search.timer.control.threads)
    if problem.options.utility.sums_over_ues:
        model = RateModel(problem.network, plan, control.threads)
        return rank(problem, plan, model.at(None, problem.ue_weights).rates_bps_hz)
    has_time = has_time_to_compare(problem.network, len(plan.numbers()), search.timer.control)
    if not has_time or search.timer.termination != "completed":
        control.start_clock(0.0, deadline_s=0.0)  # It then makes the fewest draws.
    uplink = predict_uplink(problem.network, plan, problem.options.seed, True, control)
    return rank(problem, plan, uplink.rates.bps_hz, uplink.capacity.bps_hz)


def by_prediction(search: Search, plan: Assignment) -> Rank:
    """By the rates that the result will have, unless there is no time to predict them."""
    if not search.checks_by_prediction:
        return by_estimate(search, plan)
    return rank(search.problem, plan, search.predicted_uplink(plan, False).rates.bps_hz)


def by_sleep(search: Search, plan: Assignment) -> SleepRank:
    return search.needs.rank(plan)


def in_favour_of_full_power(search: Search, plan: Assignment) -> Rank:
    factor = _ROUGH_ERROR if plan is search.full_power_plan else 1.0
    return rank(search.problem, plan, factor * search.predicted_uplink(plan, True).rates.bps_hz)
