"""From round to round, BSs wake when they are needed and do not flap."""

from dataclasses import replace

import numpy as np
import pytest

from cellfree_net.solver import (
    Constraints,
    Options,
    Pool,
    Previous,
    Problem,
    network_from_matrix,
    solve,
)
from testbed.day import RADIO, Day
from testbed.networks import Case

CASE, MINIMUM = Case("city", 40, 16, 10), 1.0
OPTIONS = Options(objective="fair_rates", effort="fast", sleep=True, min_rate_bps_hz=MINIMUM)


def rounds(activities, remembers, **options):
    """Each round's awake BSs and its result."""
    day, awake, before, found = Day(CASE, 1, 1.5, remembers), np.ones(16, bool), None, []
    for activity in activities:
        own = replace(OPTIONS, **options)
        own = own if before else replace(own, deadline_s=None)
        problem = Problem(day.reported(activity, awake), Constraints(10), own, before)
        result = solve(problem)
        before, awake = Previous(result.assignment()), ~result.assignment().sleeping_base_stations
        found.append((awake, result))
    return found


@pytest.mark.parametrize("remembers", [True, False])
def test_bss_follow_the_load_up_and_down(remembers):
    found = rounds([0.02] * 3 + [0.6] * 3 + [0.02] * 3, remembers)
    night, day, next_night = (found[number][0].sum() for number in (2, 5, 8))
    assert night <= 8
    assert day >= night + 2
    assert next_night <= night + 1
    assert all(found[number][1].uplink_bps_hz.min() >= MINIMUM for number in (2, 8))
    assert all(ue.uplink_bps_hz >= 0.9 * ue.kept_rate_bps_hz for ue in found[5][1].ues)


@pytest.mark.parametrize("remembers", [True, False])
@pytest.mark.parametrize("hopeless", [None, {"ue-0": 50}])
def test_at_a_steady_load_they_stay(remembers, hopeless):
    awake = np.array(
        [each for each, _ in rounds([0.1] * 10, remembers, ue_min_rates_bps_hz=hopeless)]
    )
    # Without their levels, a first miss wakes them all for one round.
    assert (awake[1:] != awake[:-1]).sum(axis=0).max() <= (1 if remembers else 2)
    assert (~awake[-1]).sum() >= 4


def two_buildings(levels_db, activity):
    network = network_from_matrix(np.repeat(levels_db, 12, axis=0), unit="snr_db", radio=RADIO)
    return network.with_scheduler(activity)


def test_a_pool_that_sleeps_whole_is_woken():
    levels_db = [[40.0, 39, 15, 15], [20, 20, 40, 39]]
    limits = Constraints(10, pools=[Pool("a", ["bs-0", "bs-1"]), Pool("b", ["bs-2", "bs-3"])])
    result = solve(Problem(two_buildings(levels_db, 0.02), limits, OPTIONS))
    assert len(result.sleeping_base_stations) == 3
    for _ in range(3):
        options, previous = replace(OPTIONS, min_rate_bps_hz=2.5), Previous(result.assignment())
        result = solve(Problem(two_buildings(levels_db, 0.5), limits, options, previous))
    assert result.uplink_bps_hz.min() >= 2.5


def test_under_a_cap_a_failed_bs_is_replaced_and_no_other_switches():
    network = Day(CASE, 0, 0, True).true(0.2)
    limits, options = Constraints(10, max_awake_base_stations=6), Options(objective="fair_rates")
    plan = solve(Problem(network, limits, options)).assignment()
    same = solve(Problem(network, limits, options, Previous(plan))).assignment()
    assert (same.sleeping_base_stations == plan.sleeping_base_stations).all()

    failed = np.flatnonzero(~plan.sleeping_base_stations)[0]
    broken = replace(network, snr=network.snr.toarray() * (np.arange(16) != failed))
    after = solve(Problem(broken, limits, options, Previous(plan))).assignment()
    assert after.sleeping_base_stations[failed]
    assert after.sleeping_base_stations.sum() == 10


def test_without_sleep_all_wake_with_a_warning():
    network = Day(CASE, 0, 0, True).true(0.05)
    previous = Previous(solve(Problem(network, Constraints(10), OPTIONS)).assignment())
    result = solve(Problem(network, Constraints(10), replace(OPTIONS, sleep=False), previous))
    assert result.sleeping_base_stations is None
    assert not any(bs.asleep for bs in result.base_stations)
    assert any("sleeping_base_stations is not used" in each.message for each in result.warnings)
