import numpy as np
import pytest

from cellfree_net.solver import Assignment, Constraints, Control, Options, Problem
from cellfree_net.solver.search.coarse.annealing import anneal
from cellfree_net.solver.search.context import new_context
from cellfree_net.solver.search.refinement.region import whole_region
from cellfree_net.solver.search.timer import Timer
from testbed.networks import Case
from tests.solver.twins import codes, deterministic_equivalent, network_of, solved


def context_and_start(network, max_ues, **options):
    problem = Problem(network, Constraints(max_ues), Options(**options))
    context = new_context(problem, Timer(Control()))
    return context, context.bounds.any_assignment(network.num_ues, network.num_bs)


@pytest.mark.extended
def test_the_annealer_keeps_true_books():
    network = Case("uniform", 14, 10, 4).network(0)
    context, start = context_and_start(network, 4)
    plan, snr = context.working_plan(start)[0], network.snr.toarray()

    def cost(assignment):
        return np.log1p((snr * (assignment.ue[:, None] != assignment.bs)).sum(axis=0)).sum()

    assert anneal(context.graph, plan, context.kernel_rng, 200, (2.0, 0.05), 0.0) == pytest.approx(
        cost(plan.assignment())
    )
    assert cost(plan.assignment()) < cost(start)
    for number, size in enumerate(plan.num_ues):
        assert sorted(plan.members[number, :size]) == list(np.flatnonzero(plan.ue == number))
    assert list(plan.num_bs) == list(np.bincount(plan.bs))


@pytest.mark.parametrize("antennas", [1, 3, [1, 1, 2, 1, 1, 8] * 3], ids=str)
@pytest.mark.parametrize("kind", ["city", "shadowed"])
def test_the_refinement_tracks_the_deterministic_equivalent(kind, antennas):
    snr = Case(kind, 20, 18, 6).network(1).snr.toarray()
    context, start = context_and_start(network_of(snr, antennas), 6)
    region = whole_region(context, start)
    value, found = region.refined(start, 3e5, (0.1, 0.01))
    assert value == pytest.approx(deterministic_equivalent(snr, found, antennas), rel=0.002)
    assert value > 1.2 * deterministic_equivalent(snr, start, antennas)


@pytest.mark.parametrize("objective", ["sum_capacity", "proportional_fair"])
@pytest.mark.parametrize("seed", range(4))
def test_the_search_matches_brute_force(seed, objective):
    network = Case("uniform", 6, 4, 2 + seed % 2).network(seed)
    found, best = (
        [part.capacity_bps_hz for part in result.subnetworks]
        for algorithm in ("search", "brute_force")
        if (result := solved(network, 2 + seed % 2, algorithm, objective=objective))
    )
    total = np.sum if objective == "sum_capacity" else np.prod
    assert total(found) >= 0.99 * total(best)


@pytest.mark.parametrize(
    "case",
    [
        Case("uniform", 30, 30, 10),
        Case("city", 30, 80, 10),
        Case("shadowed", 40, 16, 10),
        Case("sparse", 40, 300, 10),
    ],
    ids=str,
)
@pytest.mark.parametrize("seed", range(2))
def test_the_search_is_not_below_bc2f(case, seed):
    ours, paper = (solved(case.network(seed), 10, name).capacity for name in ("auto", "bc2f"))
    noise = 3 * np.hypot(ours.std_error_bps_hz, paper.std_error_bps_hz)
    assert ours.sum_bps_hz >= paper.sum_bps_hz - noise


def test_planted_clusters_are_found_in_a_large_network():
    rng = np.random.default_rng(0)
    ue, bs = rng.permutation(300) // 10, rng.permutation(120) // 4
    snr = np.where(ue[:, None] == bs, 100, 0.01) * rng.uniform(0.5, 2, (300, 120))
    result, planted = solved(network_of(snr), 10), Assignment(ue, bs).renumbered()
    assert result.ue_subnetwork == planted.ue.tolist()
    assert result.bs_subnetwork == planted.bs.tolist()


@pytest.mark.parametrize("case", [Case("uniform", 40, 30, 8), Case("city", 200, 60, 10)], ids=str)
def test_a_seed_repeats(case):
    first, again = (solved(case.network(0), case.max_ues, seed=7) for _ in range(2))
    assert (first.ue_subnetwork, first.bs_subnetwork) == (again.ue_subnetwork, again.bs_subnetwork)
    assert first.capacity == again.capacity


def test_more_effort_gives_more_capacity():
    network = Case("city", 160, 40, 10).network(0)
    fast, thorough = (solved(network, 10, effort=effort) for effort in ("fast", "thorough"))
    assert thorough.capacity.sum_bps_hz > fast.capacity.sum_bps_hz


def test_the_sum_starves_a_hall_and_both_remedies_work():
    network = Case("hall", 30, 60, 8).network(0)
    greedy = solved(network, 8)
    assert "starved_subnetwork" in codes(greedy)
    for remedy in ({"objective": "proportional_fair"}, {"limits": {"min_base_stations": 14}}):
        result = solved(network, 8, **remedy)
        assert "starved_subnetwork" not in codes(result)
        assert result.capacity.min_per_ue_bps_hz > 3 * greedy.capacity.min_per_ue_bps_hz
        assert result.capacity.sum_bps_hz < greedy.capacity.sum_bps_hz


def test_the_fair_objective_leaves_no_ue_unheard():
    result = solved(Case("sparse", 600, 150, 10).network(0), 10, objective="proportional_fair")
    assert "unheard_ue" not in codes(result)


@pytest.mark.parametrize("num_ues", [30, 150])
def test_bs_limits_hold_and_add_subnetworks(num_ues):
    limits = {"min_base_stations": 4, "max_base_stations": 5}
    result = solved(Case("uniform", num_ues, 48, 20).network(0), 20, limits=limits)
    assert len(result.subnetworks) == 10
    assert {len(part.base_stations) for part in result.subnetworks} <= {4, 5}


def test_the_search_uses_the_antennas():
    snr = Case("uniform", 24, 8, 6).network(2).snr.toarray()
    single, many = (solved(network_of(snr, antennas), 6) for antennas in (1, 8))
    values = [
        deterministic_equivalent(snr, Assignment(result.ue_subnetwork, result.bs_subnetwork), 8)
        for result in (single, many)
    ]
    assert values[1] > 1.02 * values[0]
