import time

import numpy as np
import pytest

from cellfree_net.solver import Assignment, Constraints, Control, InputError, Options, Problem
from cellfree_net.solver.exact.minimum_cut import minimum_cut
from cellfree_net.solver.graph.bisection import bisection_bounds
from cellfree_net.solver.graph.reduction import cut_weight
from cellfree_net.solver.model.bounds import Bounds
from testbed.networks import Case
from tests.solver.twins import (
    labellings,
    monte_carlo,
    network_of,
    smallest_cut,
    solved,
)


def random_snr(seed):
    """Up to 7 by 6, of every kind: geometric, flat, over 16 decades, sparse, and with ties."""
    rng = np.random.default_rng(seed)
    shape = int(rng.integers(4, 8)), int(rng.integers(3, 7))
    return [
        Case("uniform", *shape, 1).network(seed).snr.toarray(),
        rng.uniform(1, 2, shape),
        10 ** rng.uniform(-8, 8, shape),
        rng.random(shape) * (rng.random(shape) < 0.4),
        rng.integers(0, 3, shape).astype(float),
    ][seed % 5]


@pytest.mark.parametrize("seed", range(40))
def test_p4_equals_enumeration(seed):
    snr = random_snr(seed)
    max_ues = -(-len(snr) // (2 + seed % 2))
    count = -(-len(snr) // max_ues)
    result = solved(network_of(snr), max_ues, "p4")
    smallest, _ = smallest_cut(snr, [max_ues] * count, 1, [99] * count)
    assert result.termination == "optimal"
    assert result.sum_cut == pytest.approx(2 * smallest, rel=1e-6, abs=0)
    assert result.sum_cut_bound == pytest.approx(result.sum_cut, abs=0)


@pytest.mark.parametrize("seed", range(100))
def test_scip_finds_the_optimum_from_a_blind_start(seed):
    """The heuristic alone would solve these, so here it is left out."""
    snr, rng = random_snr(seed), np.random.default_rng(seed)
    (num_ues, num_bs), count = snr.shape, 2 + seed // 5 % 2
    limits = Bounds(
        np.full(count, -(-num_ues // count) + rng.integers(2)),
        np.full(count, rng.integers(1, num_bs // count + 1)),
        np.full(count, rng.integers(-(-num_bs // count), num_bs + 1)),
    )
    if seed // 10 % 2 and count == 2:
        limits = bisection_bounds(num_ues, num_bs, 3)
    cut = minimum_cut(snr, limits, limits.any_assignment(*snr.shape), Control())
    assert cut.proven
    assert limits.admit(cut.assignment)
    smallest, _ = smallest_cut(snr, *limits)
    assert cut_weight(snr, cut.assignment) == pytest.approx(smallest, rel=1e-6, abs=0)


def bisected_by_enumeration(snr, max_ues):
    """Algorithm 2 of the paper; returns the sum of cuts."""
    if len(snr) <= max_ues:
        return 0.0
    first = max_ues * int(np.floor(np.ceil(len(snr) / max_ues) / 2))
    sizes = np.array([first, len(snr) - first])
    cut, split = smallest_cut(snr, sizes, np.ceil(sizes / max_ues), [99, 99])
    sides = (snr[split.ue == side][:, split.bs == side] for side in (0, 1))
    return 2 * cut + sum(bisected_by_enumeration(side, max_ues) for side in sides)


@pytest.mark.parametrize("seed", range(20))
def test_bc2f_equals_enumeration_of_each_bisection(seed):
    num_ues, max_ues = 7 + seed % 5, 2 + seed % 3
    network = Case(("uniform", "hall")[seed % 2], num_ues, 7, max_ues).network(seed)
    result = solved(network, max_ues, "bc2f")
    assert result.termination == "optimal"
    expected = bisected_by_enumeration(network.snr.toarray(), max_ues)
    assert result.sum_cut == pytest.approx(expected, rel=1e-6)
    assert sorted(len(part.ues) for part in result.subnetworks)[1] == max_ues


@pytest.mark.parametrize("scale", [1e-15, 1e15])
@pytest.mark.parametrize("algorithm", ["p4", "bc2f"])
def test_the_scale_of_the_gains_changes_nothing(algorithm, scale):
    snr = Case("uniform", 14, 12, 5).network(3).snr.toarray()
    plain, scaled = (solved(network_of(gains), 5, algorithm) for gains in (snr, snr * scale))
    assert scaled.termination == "optimal"
    assert scaled.ue_subnetwork == plain.ue_subnetwork
    assert scaled.sum_cut == pytest.approx(plain.sum_cut * scale, rel=1e-9, abs=0)


def test_a_bs_limit_adds_subnetworks_to_p4():
    snr = Case("uniform", 5, 6, 5).network(0).snr.toarray()
    result = solved(network_of(snr), 5, "p4", limits={"max_base_stations": 2})
    assert [len(part.base_stations) for part in result.subnetworks] == [2, 2, 2]
    assert result.sum_cut == pytest.approx(2 * smallest_cut(snr, [5] * 3, 1, [2] * 3)[0])


def test_p4_reports_a_bound_at_its_time_limit(monkeypatch):
    monkeypatch.setattr(
        "cellfree_net.solver.runtime.clock.now", time.process_time
    )  # Under any load.
    result = solved(Case("hall", 30, 60, 8).network(1), 8, "p4", time_limit_s=0.5)
    assert result.termination == "time_limit"
    assert 0.3 * result.sum_cut < result.sum_cut_bound < result.sum_cut


@pytest.mark.parametrize("objective", ["sum_capacity", "proportional_fair"])
def test_brute_force_finds_the_best_by_an_independent_monte_carlo(objective):
    snr = Case("uniform", 4, 3, 2).network(5).snr.toarray()

    def value(assignment):
        capacity = monte_carlo(snr, assignment, 4_000)
        return capacity.sum() if objective == "sum_capacity" else capacity.prod()

    everyone = [
        Assignment(ue, bs) for ue in labellings(4, 0, [2, 2])[:3] for bs in labellings(3, 1, [2, 2])
    ]
    result = solved(network_of(snr), 2, "brute_force", objective=objective)
    assert result.termination == "optimal"
    assert value(result.assignment()) >= 0.99 * max(map(value, everyone))


@pytest.mark.parametrize(
    ("algorithm", "shape", "max_ues"),
    [("brute_force", (12, 10), 4), ("p4", (300, 300), 10), ("bc2f", (1_000, 1_000), 20)],
)
def test_too_large_a_network_is_refused_with_a_pointer_to_auto(algorithm, shape, max_ues):
    with pytest.raises(InputError, match=r"solver\.algorithm: .* too large .* use auto"):
        Problem(network_of(np.ones(shape)), Constraints(max_ues), Options(algorithm))
