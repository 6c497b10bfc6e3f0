"""A plan's downlink: its powers, if they are to be chosen, and its rates."""

from collections.abc import Callable

import numpy as np

from ..cost.estimates import finishing_s, pass_s
from ..model.arrays import Floats
from ..model.assignment import Assignment
from ..model.columns import HIGHEST_DOWNLINK_POWER_DBM
from ..model.problem import Problem
from ..runtime.control import Control
from .downlink.powers import PowerTuning
from .downlink.rates import Downlink, from_dbm, to_dbm
from .downlink.transmitters import Transmitters
from .scheduled.downlink import predict_downlink_throughput
from .scheduled.downlink_powers import ScheduledPowerTuning
from .scheduled.transmission import Transmission
from .time_budget import TimeBudget

MOST_LOAD = 1.05
"""A BS's limit, with the error of the prediction."""
# In a re-plan, a UE that stays in its subnetwork keeps a power that is this near the best.
_KEPT_WITHIN_DB = 1.0
# The tuning leaves time for so many passes over the subnetworks.
_PASSES_AFTER_TUNING = 3


def predict_downlink(problem: Problem, plan: Assignment, control: Control) -> Downlink:
    """`problem` is at the plan's uplink powers."""
    network, count = problem.network, len(plan.numbers())
    kept_s = finishing_s(network) + _PASSES_AFTER_TUNING * pass_s(network, count)
    predict = _always_on if network.activity is None else _scheduled
    return predict(problem, plan, control, lambda: control.until_answer_s > kept_s)


def _always_on(
    problem: Problem, plan: Assignment, control: Control, has_time: Callable[[], bool]
) -> Downlink:
    network, power_dbm = problem.network, plan.downlink_power_dbm
    transmitters = Transmitters(network, plan.members(), plan.pilots, problem.options.seed, control)
    if problem.options.downlink_power_control:
        was_tuned = has_time()
        tuned_dbm = to_dbm(network, PowerTuning()(transmitters, problem.ue_weights, has_time))
        power_dbm = _with_previous(problem, plan, tuned_dbm, was_tuned)
        load = from_dbm(network, power_dbm) @ transmitters.load_per_power
        power_dbm = np.where(transmitters.of_busiest_bs(load) > MOST_LOAD, tuned_dbm, power_dbm)
    power = transmitters.book_powers() if power_dbm is None else from_dbm(network, power_dbm)
    return Downlink(
        transmitters.rates_bps_hz(power), power @ transmitters.load_per_power, power_dbm
    )


def _scheduled(
    problem: Problem, plan: Assignment, control: Control, has_time: Callable[[], bool]
) -> Downlink:
    network, power_dbm, seed = problem.network, plan.downlink_power_dbm, problem.options.seed
    transmission = Transmission(network, plan, control.threads)
    if problem.options.downlink_power_control:
        was_tuned, rng = has_time(), np.random.default_rng([seed, 1])
        work = TimeBudget(network, 1, control, _PASSES_AFTER_TUNING).next_work()
        tuned = ScheduledPowerTuning()(transmission, problem.relative_weights, rng, work, has_time)
        power_dbm = _with_previous(problem, plan, to_dbm(network, tuned), was_tuned)
    power = None if power_dbm is None else from_dbm(network, power_dbm)
    work = TimeBudget.for_last_pass(network, 1, control).next_work()
    rates = predict_downlink_throughput(transmission, power, np.random.default_rng(seed), work)
    return Downlink(*rates, power_dbm)


def _with_previous(problem: Problem, plan: Assignment, new_dbm: Floats, was_tuned: bool) -> Floats:
    """A previous power is also better than a new one that there was no time to tune."""
    before = None if problem.previous is None else problem.previous.assignment
    if before is None or before.downlink_power_dbm is None:
        return new_dbm
    is_near = abs(before.downlink_power_dbm - new_dbm) <= _KEPT_WITHIN_DB
    is_near |= (abs(before.downlink_power_dbm) <= HIGHEST_DOWNLINK_POWER_DBM) & (not was_tuned)
    return np.where(is_near & (before.ue == plan.ue), before.downlink_power_dbm, new_dbm)
