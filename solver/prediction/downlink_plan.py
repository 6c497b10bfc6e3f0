"""A plan's downlink: its powers, if they are to be chosen, and its rates."""

from collections.abc import Callable

import numpy as np

from ..cost.estimates import finishing_s, pass_s
from ..model.arrays import Bools, Floats
from ..model.assignment import Assignment, awake_bss
from ..model.columns import HIGHEST_DOWNLINK_POWER_DBM
from ..model.previous import power_changes_left, within_cap
from ..model.problem import Problem
from ..model.steadiness import PER_DB, explained_db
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
_MOST_TURN_DOWN_DB = 3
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
    awake = awake_bss(plan)
    members = [(ues, bss[awake[bss]]) for ues, bss in plan.members()]
    transmitters = Transmitters(network, members, plan.pilots, problem.options.seed, control)
    if problem.options.downlink_power_control:
        was_tuned = has_time()
        tuned_dbm = to_dbm(network, PowerTuning()(transmitters, problem.ue_weights, has_time))
        power_dbm = _with_previous(problem, plan, tuned_dbm, was_tuned)
        power_dbm = _within_limits(problem, transmitters, power_dbm, tuned_dbm)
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
    if before is None or (old_dbm := before.downlink_power_dbm) is None:
        return new_dbm
    has_one, off_db = abs(old_dbm) <= HIGHEST_DOWNLINK_POWER_DBM, abs(old_dbm - new_dbm)
    near_db = _KEPT_WITHIN_DB + PER_DB.downlink_power_db * explained_db(problem.network)
    changes = has_one & ((before.ue != plan.ue) | (was_tuned & (off_db > near_db)))
    is_free, room = power_changes_left(problem.previous, plan)
    changes = (changes & is_free) | within_cap(changes & ~is_free, off_db, room)
    return np.where(has_one & ~changes, old_dbm, new_dbm)


def _within_limits(
    problem: Problem, transmitters: Transmitters, power_dbm: Floats, tuned_dbm: Floats
) -> Floats:
    """Where kept powers and new ones overload a BS together, as few more as possible change.

    First the new ones are turned down, and if that is not enough, all get their tuned powers.
    """

    def overload(power_dbm: Floats) -> Bools:
        load = from_dbm(problem.network, power_dbm) @ transmitters.load_per_power
        return transmitters.of_busiest_bs(load) > MOST_LOAD

    is_new = power_dbm == tuned_dbm
    for _ in range(_MOST_TURN_DOWN_DB):
        power_dbm = np.round(power_dbm - 1.0 * (is_new & overload(power_dbm)), 1)
    return np.where(overload(power_dbm), tuned_dbm, power_dbm)
