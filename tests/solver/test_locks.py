"""Re-planning within locks and a cap on moved BSs, and the changes that it lists."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from cellfree_net.solver import (
    Assignment,
    Change,
    Constraints,
    InputError,
    Options,
    Previous,
    Problem,
    solve,
)
from testbed.networks import Case, uniform
from tests.solver.operators import (
    broken,
    changed,
    plan_of,
    pools_of,
    random_constraints,
    random_previous,
)
from tests.solver.twins import codes, evaluated, geometric_mean, network_of, solved

OBJECTIVES = ["sum_capacity", "proportional_fair", "fair_rates"]


def applied(changes, ues, bss):
    plan = {"ue": dict(ues), "bs": dict(bss)}
    for change in changes:
        assert plan[change.kind].pop(change.id, None) == change.from_subnetwork
        assert change.to_subnetwork != change.from_subnetwork
        if change.to_subnetwork is not None:
            plan[change.kind][change.id] = change.to_subnetwork
    return plan["ue"], plan["bs"]


@pytest.mark.parametrize("seed", range(90))
def test_every_limit_holds_and_the_changes_lead_to_the_new_plan(seed):
    rng = np.random.default_rng(seed)
    size = (150, int(rng.integers(40, 90))) if seed % 9 == 8 else rng.integers(6, 30, 2)
    network = Case(["uniform", "very_sparse"][seed % 2], *size, 10).network(seed)
    options = Options(objective=OBJECTIVES[seed // 9 % 3], effort="fast")
    while True:
        limits = random_constraints(rng, *size, with_pools=rng.random() < 0.7)
        count = -(-size[0] // limits.max_ues) + rng.integers(3)
        previous, *before = random_previous(rng, network, count)
        try:
            problem = Problem(network, limits, options, previous)
            break
        except InputError:
            continue
    result = solve(problem)
    after = plan_of(result)
    assert broken(limits, *after, previous, *before) == set()
    assert applied(result.changes, *before) == after
    handovers, cap = changed(before[0], after[0]), previous.max_handovers
    assert set(result.handovers) == handovers
    assert ("handovers_forced" in codes(result)) == (cap is not None and len(handovers) > cap)


def fewest_moved_bss(network, limits, previous, ues_before, bss_before):
    """Over all labellings of the BSs, or infinity if none keeps the locks."""
    locked = {name: ues_before[name] for name in previous.locked_ues if name != "gone"}
    uncapped, fewest = replace(previous, max_moved_base_stations=None), np.inf
    for labels in itertools.product([0, 2, 4, 1, 3, 5], repeat=network.num_bs):
        bss = dict(zip(network.bs_ids, labels, strict=True))
        moved = len(changed(bss_before, bss))
        has_room = len(set(labels)) * limits.max_ues >= network.num_ues
        if moved < fewest and has_room:
            is_broken = broken(limits, locked, bss, uncapped, ues_before, bss_before)
            fewest = fewest if is_broken else moved
    return fewest


@pytest.mark.parametrize("seed", range(80))
def test_hard_limits_are_refused_exactly_if_no_plan_keeps_them(seed):
    rng = np.random.default_rng(seed)
    network = network_of(10 ** rng.normal(0, 1, (rng.integers(3, 8), 4)))
    while True:
        try:
            limits = random_constraints(rng, network.num_ues, 4, with_pools=seed % 4 > 0)
            Problem(network, limits)
            break
        except InputError:
            continue
    previous, *before = random_previous(rng, network, 3)
    fewest = fewest_moved_bss(network, limits, previous, *before)

    def with_cap(cap):
        capped = replace(previous, max_moved_base_stations=cap)
        return Problem(network, limits, Options(effort="fast"), capped)

    if fewest == np.inf:
        with pytest.raises(InputError, match="lock"):
            with_cap(None)
        return
    assert len(solve(with_cap(fewest)).moved_base_stations) == fewest
    if fewest:
        with pytest.raises(InputError, match=f"feasible max_moved_base_stations is {fewest}$"):
            with_cap(fewest - 1)


@pytest.mark.parametrize("seed", range(5))
def test_with_the_bs_clusters_fixed_the_ues_find_their_best_places(seed):
    network = Case("uniform", 5, 6, 2).network(seed)
    before = Assignment([0, 0, 1, 1, 2], [0, 0, 1, 1, 2, 2])
    previous = Previous(before, locked_ues=["ue-0"], max_moved_base_stations=0)
    result = solved(network, 2, previous=previous, objective="fair_rates")
    rates = np.array(
        [
            [ue.uplink_bps_hz for ue in evaluated(network, Assignment([m] * 5, before.bs)).ues]
            for m in range(3)
        ]
    )
    places = (ue for ue in itertools.product([0], *[range(3)] * 4) if max(np.bincount(ue)) <= 2)
    best = max(np.prod(rates[ue, range(5)] + 0.001) ** (1 / 5) for ue in places)
    assert result.moved_base_stations == []
    assert geometric_mean(result) >= 0.97 * best


@pytest.mark.parametrize("objective", ["sum_capacity", "fair_rates"])
def test_a_few_bs_moves_go_where_they_gain_most(objective):
    rng = np.random.default_rng(0)
    network = uniform(rng.random((150, 2)), rng.random((150, 2)), 10)
    good = solved(network, 10, objective=objective, effort="fast")
    bs, useful = np.array(good.bs_subnetwork), np.argsort(-network.snr.sum(axis=0))[[3, 9, 15]]
    bs[useful] = (bs[useful] + 1) % len(good.subnetworks)
    previous = Previous(Assignment(good.ue_subnetwork, bs), 0, max_moved_base_stations=3)
    result = solved(network, 10, previous=previous, objective=objective)
    assert set(result.moved_base_stations) == {f"bs-{each}" for each in useful}


def test_joins_and_leaves_are_changes_with_one_end_missing():
    network = network_of([[0.1, 50], [50, 0.1], [40, 0.1]])
    ues, bss = {"ue-0": 4, "ue-1": 4, "left": 9}, {"bs-0": 4, "bs-1": 9, "failed": 9}
    previous = Previous.from_ids(network, ues, bss, locked_ues=["left"], max_moved_base_stations=0)
    assert solved(network, 2, previous=previous).changes == [
        Change("bs", "failed", 9, None),
        Change("ue", "left", 9, None),
        Change("ue", "ue-0", 4, 9),
        Change("ue", "ue-2", None, 4),
    ]


@pytest.mark.parametrize(
    ("limits", "locks", "message"),
    [
        ({}, {"locked_ues": ["nobody"]}, "previous.locked_ues: the network has no UE 'nobody'"),
        ({}, {"locked_ues": ["ue-4"]}, "UE 'ue-4' is new"),
        ({"max_ues": 2}, {"locked_ues": ["ue-0", "ue-1", "ue-2"]}, "unlock 1, or raise that to 3"),
        (
            {"pools": pools_of([0, 1, 1, 1])},
            {"locked_base_stations": ["bs-0", "bs-1"]},
            "subnetwork 0 has locked BSs in 2 pools",
        ),
        (
            {"max_subnetworks": 2},
            {"locked_base_stations": ["bs-0", "bs-2", "bs-3"]},
            "constraints.max_subnetworks: .* smallest feasible max_subnetworks is 3",
        ),
        (
            {"pools": pools_of([0, 0, 1, 1], [None, 1])},
            {"locked_base_stations": ["bs-2", "bs-3"]},
            r"pools\[1\].max_subnetworks: .* smallest feasible max_subnetworks is 2",
        ),
    ],
)
def test_a_refusal_names_the_lock_or_the_value_that_works(limits, locks, message):
    previous = Previous(Assignment([0, 0, 0, 1, -1], [0, 0, 1, 2]), **locks)
    with pytest.raises(InputError, match=message):
        Problem(
            network_of(np.ones((5, 4))), Constraints(**{"max_ues": 3} | limits), previous=previous
        )


def test_the_check_of_the_hard_limits_has_a_time_limit(monkeypatch):
    """Only the integer program finds that the emptier subnetwork has to stay, with its BSs."""
    network, limits = network_of(np.ones((3, 4))), Constraints(3, max_subnetworks=1)
    previous = Previous(Assignment([0, 0, 1], [0, 1, 1, 1]), max_moved_base_stations=1)
    assert solve(Problem(network, limits, previous=previous)).bs_subnetwork == [1, 1, 1, 1]
    monkeypatch.setattr("cellfree_net.solver.model.carry_over.integer_program._TIME_LIMIT_S", 0)
    with pytest.raises(InputError, match="previous: in 0 s, no plan was found"):
        Problem(network, limits, previous=previous)
