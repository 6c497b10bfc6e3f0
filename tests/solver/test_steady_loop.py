"""A series changes little when nothing has changed, and keeps its caps when much has."""

from dataclasses import replace
from itertools import count, islice

import numpy as np
import pyscipopt
import pytest

from cellfree_net.solver import Constraints, InputError, Options, Previous, Problem, Radio, solve
from testbed.moving_city import MovingCity
from testbed.networks import Case, with_radio
from testbed.series import changes_between, previous_of, rounds_in, true_network
from tests.solver.operators import random_constraints, random_previous
from tests.solver.twins import codes, evaluated, geometric_mean, warned

RADIO = Radio(pilot_length=8, bs_antennas=2, bs_tx_power_dbm=30)
OPTIONS = Options(
    objective="fair_rates", effort="fast", power_control=True, downlink_power_control=True
)
CITY = Case("city", 40, 20, 8)


@pytest.mark.parametrize("activity", [None, 0.3], ids=["always on", "scheduler"])
@pytest.mark.extended
def test_ues_that_stand_still_are_left_alone_and_lose_little(activity):
    def series(report_weight):
        city = MovingCity(80, 20, 0, steps_m=[0], churn=0, error_db=2.5)
        rounds = rounds_in(city, RADIO, OPTIONS, report_weight=report_weight, activity=activity)
        rounds = list(islice(rounds, *((8, 20) if report_weight else (1, 4))))
        true = true_network(city, rounds[-1].problem.network, RADIO)
        last = rounds[-1]
        changes = {name: np.mean([each.changes[name] for each in rounds]) for name in last.changes}
        return changes, geometric_mean(evaluated(true, last.result.assignment()))

    (steady, steady_mean), (plain, plain_mean) = series(0.25), series(None)
    assert steady["handovers"] < 0.005
    assert steady["moved BSs"] == 0
    assert steady["pilots"] < 0.02
    assert steady["powers"] < 0.03 < plain["powers"]
    assert steady["serving BSs"] < 0.01 < plain["serving BSs"]
    assert steady_mean > 0.98 * plain_mean


@pytest.mark.parametrize("activity", [None, 0.3], ids=["always on", "scheduler"])
def test_a_failed_bs_is_answered_at_once_however_large_the_error(activity):
    network = replace(CITY.network(0), pilot_length=8, level_error_db=1.0)
    network = network if activity is None else network.with_scheduler(activity)
    options, limits = replace(OPTIONS, downlink_power_control=False), Constraints(8, None, 3)
    before = solve(Problem(network, limits, options))
    lost = max(before.subnetworks, key=lambda each: len(each.ues))
    failed = replace(
        network, snr=network.snr.toarray() * ~np.isin(network.bs_ids, lost.base_stations)
    )
    after = solve(Problem(failed, limits, options, previous_of(failed, before)))
    assert "unheard_ue" not in codes(after)
    assert geometric_mean(after) > 0.8 * geometric_mean(solve(Problem(failed, limits, options)))


@pytest.mark.parametrize("cap", [0, 3, 12])
@pytest.mark.parametrize(
    "kind", ["plain", "hurried", "minimums", "scheduler", "hurried scheduler", "no powers before"]
)
def test_the_caps_on_pilots_and_powers_hold_and_are_used(kind, cap):
    def network_of(seed):
        network = with_radio(CITY.network(seed), pilot_length=8, bs_tx_power_dbm=30)
        return network.with_scheduler(0.5) if "scheduler" in kind else network

    first = replace(OPTIONS, power_control=kind != "no powers before")
    before, network = solve(Problem(network_of(0), Constraints(8), first)), network_of(0)
    network = replace(network, snr=network.snr[np.r_[np.arange(16)[::-1], 16:40]])
    options = replace(OPTIONS, min_rate_bps_hz=0.3 * (kind == "minimums"))
    options = replace(options, deadline_s=0.05 if "hurried" in kind else None)
    previous = previous_of(network, before, max_pilot_changes=cap, max_power_changes=cap)
    after = solve(Problem(network, Constraints(8), options, previous))
    before = replace(
        before, ues=[replace(ue, power_backoff_db=ue.power_backoff_db or 0.0) for ue in before.ues]
    )
    changes = changes_between(before, after)
    uplink = sum(
        old.power_backoff_db != new.power_backoff_db
        for old, new in zip(before.ues, after.ues, strict=True)
    )
    assert round(40 * changes["pilots"]) <= cap
    assert uplink <= cap
    # Without a scheduler, only lower downlink powers can keep a BS within its limit.
    is_forced = "power_changes_forced" in codes(after)
    assert (round(40 * changes["powers"]) > cap) == is_forced
    assert not (is_forced and "scheduler" in kind)
    assert max(each.downlink_load for each in after.base_stations) <= 1.05
    if "hurried" not in kind:
        assert 40 * changes["powers"] >= cap / 2


def test_pilots_that_no_longer_exist_change_with_a_warning():
    network = replace(CITY.network(0), pilot_length=8)
    options = Options(objective="fair_rates", effort="fast")
    before, fewer = (
        solve(Problem(network, Constraints(8), options)),
        replace(network, pilot_length=7),
    )
    after = solve(
        Problem(fewer, Constraints(8), options, previous_of(fewer, before, max_pilot_changes=0))
    )
    assert warned(after, "pilot_changes_forced") == [ue.id for ue in before.ues if ue.pilot == 7]


def test_previous_powers_that_are_not_used_are_warned_of():
    network = with_radio(CITY.network(0), bs_tx_power_dbm=30)
    previous = previous_of(network, solve(Problem(network, Constraints(8), OPTIONS)))
    for options, number in ((OPTIONS, 0), (Options(objective="fair_rates", effort="fast"), 2)):
        result = solve(Problem(network, Constraints(8), options, previous))
        assert [each.code for each in result.warnings].count("ignored_setting") == number


@pytest.mark.parametrize("objective", ["fair_rates", "sum_capacity"])
@pytest.mark.parametrize("kind", ["city", "uniform", "hotspots", "sparse", "hall"])
def test_only_a_plan_of_another_network_is_said_not_to_fit(kind, objective):
    own, other = (Case(kind, 60, 40, 8).network(seed) for seed in (0, 1))
    options = Options(objective=objective, effort="fast")
    previous = Previous(solve(Problem(own, Constraints(8), options)).assignment())
    fits, misfits = (
        solve(Problem(each, Constraints(8), options, previous)) for each in (own, other)
    )
    assert "previous_does_not_fit" not in codes(fits)
    if kind != "hall":  # There, one plan is about as good as another.
        assert "previous_does_not_fit" in codes(misfits)


def fewest_handovers(network, limits, previous):
    """By an integer program with a variable for each UE or BS and each number."""
    scip, before = pyscipopt.Model(), previous.assignment
    scip.hideOutput()
    numbers = [*before.numbers().tolist(), *range(1_000, 1_000 + network.num_bs)]
    pools = [[network.bs_ids.index(name) for name in each.base_stations] for each in limits.pools]
    ue, bs, in_pool = (
        np.array([[scip.addVar(vtype="B") for _ in numbers] for _ in range(size)], dtype=object)
        for size in (network.num_ues, network.num_bs, len(pools))
    )
    total = pyscipopt.quicksum
    for row in (*ue, *bs):
        scip.addCons(total(row) == 1)
    for place in range(len(numbers)):
        is_open = total(in_pool[:, place])
        scip.addCons(is_open <= 1)
        scip.addCons(total(ue[:, place]) <= limits.max_ues * is_open)
        scip.addCons(total(bs[:, place]) >= (limits.min_base_stations or 1) * is_open)
        for members, is_there in zip(pools, in_pool[:, place], strict=True):
            most = limits.max_base_stations or network.num_bs
            scip.addCons(total(bs[members, place]) <= most * is_there)
    for pool, row in zip(limits.pools, in_pool, strict=True):
        scip.addCons(total(row) <= (pool.max_subnetworks or len(numbers)))
    scip.addCons(total(in_pool.ravel()) <= (limits.max_subnetworks or len(numbers)))

    def moved(chosen, labels, ids, locked):
        stays = {site: chosen[site, numbers.index(n)] for site, n in enumerate(labels) if n >= 0}
        for site in stays:
            if ids[site] in locked:
                scip.addCons(stays[site] == 1)
        return len(stays) - total(stays.values())

    moved_bss = moved(bs, before.bs.tolist(), network.bs_ids, previous.locked_base_stations)
    if previous.max_moved_base_stations is not None:
        scip.addCons(moved_bss <= previous.max_moved_base_stations)
    scip.setObjective(moved(ue, before.ue.tolist(), network.ue_ids, previous.locked_ues))
    scip.optimize()
    return round(scip.getObjVal())


def assert_keeps_the_least_possible_cap(seed):
    rng = np.random.default_rng(seed)
    network = Case("city", int(rng.integers(6, 14)), int(rng.integers(2, 6)), 4).network(seed)
    limits = random_constraints(rng, network.num_ues, max(network.num_bs, 5))
    pools = [
        replace(each, base_stations=set(each.base_stations) & set(network.bs_ids))
        for each in limits.pools
    ]
    limits = replace(limits, pools=pools)
    previous = random_previous(rng, network, int(rng.integers(2, 5)))[0]
    options = Options(objective=("fair_rates", "sum_capacity")[seed % 2], effort="fast")
    try:
        Problem(network, limits, options, previous)
    except InputError:
        return False
    least = fewest_handovers(network, limits, previous)
    result = solve(Problem(network, limits, options, replace(previous, max_handovers=least)))
    assert len(result.handovers) == least, seed
    return True


@pytest.mark.extended
def test_with_pools_a_cap_on_handovers_is_kept_whenever_it_can_be():
    assert sum(map(assert_keeps_the_least_possible_cap, range(100))) > 20


@pytest.mark.extended
def test_so_it_is_in_many_more_cases():
    assert sum(map(assert_keeps_the_least_possible_cap, range(100, 1_500))) > 300


def test_a_short_deadline_under_a_scheduler_still_hands_over():
    """The snapshots of an unhurried re-plan would take all of the time, before any handover."""
    network = replace(Case("city", 300, 75, 12).network(0), pilot_length=12, bs_antennas=4)
    network, options = network.with_scheduler(0.3), replace(OPTIONS, downlink_power_control=False)
    previous = Previous(solve(Problem(network, Constraints(12), options)).assignment())
    moved = replace(network, snr=network.snr[np.r_[np.arange(20)[::-1], 20:300]])
    problem = Problem(moved, Constraints(12), replace(options, deadline_s=0.3), previous)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cellfree_net.solver.runtime.clock.now", count(0, 0.005).__next__)
        assert len(solve(problem).handovers) >= 10
