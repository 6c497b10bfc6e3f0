import itertools
import re
from dataclasses import replace

import numpy as np
import pytest

from cellfree_net.solver import (
    Assignment,
    Constraints,
    Control,
    InputError,
    Options,
    Pool,
    Problem,
    solve,
)
from cellfree_net.solver.search.context import new_context
from cellfree_net.solver.search.start.randomised import random_starts
from cellfree_net.solver.search.timer import Timer
from testbed.networks import Case, three_buildings
from tests.solver.operators import broken, plan_of, pools_of, random_constraints
from tests.solver.twins import evaluated, geometric_mean, labellings, network_of, solved, warned

OBJECTIVES = ["sum_capacity", "proportional_fair", "fair_rates"]
KINDS = ["uniform", "hotspots", "shadowed", "very_sparse", "hall"]


def feasible_problem(rng, network, options):
    while True:
        try:
            limits = random_constraints(rng, network.num_ues, network.num_bs)
            return Problem(network, limits, options)
        except InputError:
            continue


def by_id(network, ue, bs):
    return dict(zip(network.ue_ids, ue, strict=False)), dict(zip(network.bs_ids, bs, strict=True))


def feasible_bs_labels(network, limits, count):
    """Into exactly `count` subnetworks, with room for all UEs."""
    if count * limits.max_ues < network.num_ues:
        return []
    everything = labellings(network.num_bs, 1, [network.num_bs] * count)
    return [bs for bs in everything if not broken(limits, *by_id(network, [], bs))]


@pytest.mark.parametrize("seed", range(60))
def test_the_search_keeps_every_limit(seed):
    rng = np.random.default_rng(seed)
    size = (160, int(rng.integers(40, 90))) if seed % 6 == 5 else rng.integers(6, 30, 2)
    network = Case(KINDS[seed % 5], *size, 10).network(seed)
    options = Options(objective=OBJECTIVES[seed // 6 % 3], effort="fast" if seed % 4 else None)
    problem = feasible_problem(rng, network, options)
    result = solve(problem)
    assert broken(problem.constraints, *plan_of(result)) == set()
    pools = {pool.id: set(pool.base_stations) for pool in problem.constraints.pools}
    assert all(pools[part.pool] >= set(part.base_stations) for part in result.subnetworks)


@pytest.mark.parametrize("seed", range(60))
def test_only_impossible_limits_are_refused_and_the_named_value_is_the_nearest(seed):
    rng = np.random.default_rng(seed)
    network = network_of(np.ones((rng.integers(3, 10), 4)))
    limits = random_constraints(rng, network.num_ues, 4)

    def is_possible(limits):
        return any(feasible_bs_labels(network, limits, count) for count in range(1, 5))

    for _ in range(5):
        try:
            Problem(network, limits)
            break
        except InputError as error:
            side, name, value = re.search(r"(\w+) feasible (\w+) is (\d+)", str(error)).groups()
            field = error.field
        assert field == f"constraints.{name}"
        assert not is_possible(replace(limits, **{name: int(value) + (side == "largest" or -1)}))
        limits = replace(limits, **{name: int(value)})
    assert is_possible(limits)


@pytest.mark.parametrize("seed", range(25))
def test_p4_finds_the_smallest_cut_among_the_fewest_subnetworks_that_the_pools_allow(seed):
    rng = np.random.default_rng(seed)
    snr = 10 ** rng.normal(0, 1, (6, 5))
    problem = feasible_problem(rng, network_of(snr), Options("p4"))
    limits, result = problem.constraints, solve(problem)
    count = next(n for n in itertools.count(1) if feasible_bs_labels(problem.network, limits, n))
    ues = labellings(6, 0, [limits.max_ues] * count)
    bss = np.array(feasible_bs_labels(problem.network, limits, count))
    cuts = sum(((ues != side) @ snr) @ (bss == side).T for side in range(count))
    assert broken(limits, *plan_of(result)) == set()
    assert (len(result.subnetworks), result.termination) == (count, "optimal")
    assert result.sum_cut == pytest.approx(2 * cuts.min(), rel=1e-6)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(
    ("case", "pools"),
    [
        (Case("uniform", 5, 5, 2), pools_of([0, 0, 1, 1, 1], [None, 2])),
        (Case("shadowed", 7, 6, 3), pools_of([0, 0, 0, 1, 1, 1])),
    ],
    ids=["a cap", "either pool can have two subnetworks"],
)
def test_the_search_matches_brute_force(case, pools, objective):
    limits, ratios = {"pools": pools}, []

    def merit(result):
        shares = [part.capacity_per_ue_bps_hz for part in result.subnetworks for _ in part.ues]
        return {
            "sum_capacity": np.sum(shares),
            "proportional_fair": np.prod(shares) ** (1 / len(shares)),
            "fair_rates": geometric_mean(result),
        }[objective]

    for seed in range(6):
        network = case.network(seed)
        found, best = (
            solved(network, case.max_ues, algorithm, limits=limits, objective=objective)
            for algorithm in ("search", "brute_force")
        )
        assert broken(Constraints(case.max_ues, **limits), *plan_of(best)) == set()
        ratios.append(merit(found) / merit(best))
    assert np.mean(ratios) >= 0.99
    assert 0.98 <= min(ratios) <= max(ratios) <= 1.01


@pytest.mark.parametrize("seed", range(30))
def test_a_tiny_networks_random_starts_keep_every_limit(seed):
    rng = np.random.default_rng(seed)
    network = Case(KINDS[seed % 5], *rng.integers(4, 11, 2), 3).network(seed)
    problem = feasible_problem(rng, network, Options(objective=OBJECTIVES[seed % 3]))
    starts = list(random_starts(new_context(problem, Timer(Control()))))
    assert starts
    for start in starts:
        assert broken(problem.constraints, *by_id(network, start.ue, start.bs)) == set()


def test_ues_go_to_the_pool_that_serves_them_and_all_interfere():
    network = three_buildings()
    result = solved(network, 20, limits={"pools": pools_of(np.arange(24) // 8)})
    assert result.ue_subnetwork == [0] * 6 + [1] * 6 + [2] * 6
    assert [part.pool for part in result.subnetworks] == ["du-0", "du-1", "du-2"]
    assert result.capacity == evaluated(network, result.assignment()).capacity


def test_a_full_pool_is_reported_with_the_ues_that_it_turns_away():
    snr = np.array([[900, 1], [800, 1], [100, 2], [1, 500]])
    result = solved(network_of(snr), 2, limits={"pools": pools_of([0, 1])}, objective="fair_rates")
    turned_away = [
        f"ue-{ue}" for ue in range(3) if result.ue_subnetwork[ue] == result.bs_subnetwork[1]
    ]
    assert len(turned_away) == 1
    assert warned(result, "pool_full") == turned_away


@pytest.mark.parametrize("seed", range(40))
def test_an_evaluation_reports_each_broken_limit(seed):
    rng, network = np.random.default_rng(seed), network_of(np.ones((7, 5)))
    limits = random_constraints(rng, 7, 5)
    given = Assignment(rng.integers(3, size=7), rng.integers(3, size=5))
    found = {each.constraint for each in evaluated(network, given, limits).violations}
    assert found == broken(limits, *by_id(network, given.ue, given.bs))


def test_violations_name_the_subnetwork_and_the_pools():
    limits = Constraints(2, pools=pools_of([0, 0, 1, 1], [None, 1]))
    result = evaluated(network_of(np.ones((3, 4))), Assignment([4, 5, 6], [4, 5, 5, 6]), limits)
    assert [(each.subnetwork, each.message) for each in result.violations] == [
        (5, "Subnetwork 5 spans the pools 'du-0', 'du-1'."),
        (6, "Pool 'du-1' has 2 subnetworks; its max_subnetworks is 1."),
    ]
    assert [part.pool for part in result.subnetworks] == ["du-0", None, "du-1"]


@pytest.mark.parametrize(
    ("pools", "message"),
    [
        ([Pool("a", ["bs-0"])], "constraints.pools: these BSs are in no pool: 'bs-1'"),
        ([Pool("a", ["bs-0", "bs-1", "x"])], r"pools\[0\].base_stations\[2\]: .* no BS 'x'"),
        ([Pool("a", ["bs-0", "bs-1"]), Pool("b", ["bs-1"])], "'bs-1' is already in pool 'a'"),
        ([Pool("a", ["bs-0"]), Pool("a", ["bs-1"])], r"pools\[1\].id: two pools are named 'a'"),
    ],
)
@pytest.mark.parametrize("given", [None, Assignment([0, 0], [0, 0])])
def test_each_bs_is_in_exactly_one_pool(pools, message, given):
    with pytest.raises(InputError, match=message):
        Problem(network_of(np.ones((2, 2))), Constraints(2, pools=pools), assignment=given)


@pytest.mark.parametrize("algorithm", ["bc2f", "ue_centric", "bs_centric", "bssr"])
def test_an_algorithm_that_cannot_keep_pools_says_so(algorithm):
    with pytest.raises(InputError, match=f"{algorithm} cannot honour constraints.pools"):
        solved(network_of(np.ones((2, 2))), 1, algorithm, limits={"pools": pools_of([0, 1])})
