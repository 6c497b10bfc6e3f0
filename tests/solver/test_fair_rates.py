from dataclasses import replace

import numpy as np
import pytest

from cellfree_net.solver import (
    Assignment,
    Constraints,
    Control,
    InputError,
    Options,
    Previous,
    Problem,
)
from cellfree_net.solver.search.context import new_context
from cellfree_net.solver.search.refinement.region import whole_region
from cellfree_net.solver.search.timer import Timer
from testbed.networks import Case, three_buildings
from tests.solver import rate_twin
from tests.solver.twins import (
    by_antenna,
    evaluated,
    geometric_mean,
    labellings,
    network_of,
    solved,
    uplink_of,
)


def fair(network, max_ues, algorithm="auto", **options):
    return solved(network, max_ues, algorithm, objective="fair_rates", **options)


def believed_rates(snr, assignment, antennas):
    """Plain belief propagation, run to its end."""
    rates = np.zeros(len(snr))
    for ues, bss in assignment.members():
        v, others = by_antenna(snr, bss, antennas), 1 - np.eye(len(snr))
        e = np.zeros_like(v)
        for _ in range(3_000):
            p = v / (1 + e.sum(axis=1, keepdims=True) - e)
            e = v / (1 + others @ p)
        faded = e * (1 + others @ p**2 / (1 + others @ p) ** 2)
        y, variance = faded.sum(axis=1), (faded**2).sum(axis=1)
        rates[ues] = (np.log2(1 + y) - 0.8327 * variance / (1 + y) ** 2)[ues]
    return rates


@pytest.mark.parametrize("antennas", [1, 3, [1, 1, 2, 1, 1, 8] * 3], ids=str)
@pytest.mark.parametrize("kind", ["city", "shadowed"])
def test_the_refinement_tracks_belief_propagation_which_tracks_the_truth(kind, antennas):
    snr = Case(kind, 20, 18, 6).network(1).snr.toarray()
    problem = Problem(network_of(snr, antennas), Constraints(6), Options(objective="fair_rates"))
    start = Assignment(np.arange(20) % 4, np.arange(18) % 4)
    region = whole_region(new_context(problem, Timer(Control())), start)
    value, found = region.refined(start, 3e5, (0.3, 0.01))
    believed = believed_rates(snr, found, antennas)
    assert value == pytest.approx(np.log(believed + 0.001).sum(), abs=0.05)
    assert value > region.valued(start).value + 10
    assert np.median(abs(believed / uplink_of(evaluated(problem.network, found)) - 1)) < 0.08


@pytest.mark.parametrize("pilot_length", [None, 2])
def test_brute_force_finds_the_best_by_an_independent_monte_carlo(pilot_length):
    network, weights = (
        replace(Case("city", 3, 3, 2).network(5), pilot_length=pilot_length),
        [1, 1, 4],
    )

    def value(assignment):
        return weights @ np.log(rate_twin.rates(network, assignment, 1_500)[0] + 0.001)

    everyone = [
        Assignment(ue, bs, pilots)
        for bs in ([0, 0, 1], [0, 1, 0], [0, 1, 1], [0, 1, 2])
        for ue in labellings(3, 0, [2] * (max(bs) + 1))
        for pilots in ([[0, 0, 1], [0, 1, 0], [0, 1, 1]] if pilot_length else [None])
    ]
    result = fair(network, 2, "brute_force", ue_weights={"ue-2": 4})
    assert result.termination == "optimal"
    assert value(result.assignment()) >= max(map(value, everyone)) - 0.1


@pytest.mark.parametrize("seed", range(6))
def test_the_search_matches_brute_force(seed):
    network = replace(
        Case("city", 6, 4, 3).network(seed), pilot_length=3 if seed % 3 == 0 else None
    )
    found, best = (fair(network, 2 + seed % 2, name) for name in ("search", "brute_force"))
    assert geometric_mean(found) >= 0.97 * geometric_mean(best)


def test_brute_force_claims_no_proof_of_pilots_that_it_has_not_all_tried():
    network = replace(Case("city", 9, 4, 3).network(0), pilot_length=3)
    result = fair(network, 3, "brute_force")
    assert result.termination == "completed"
    assert geometric_mean(result) >= 0.95 * geometric_mean(fair(network, 3))


@pytest.mark.parametrize("effort", ["fast", "balanced"])
@pytest.mark.parametrize(
    "case",
    [Case("uniform", 40, 50, 10), Case("shadowed", 40, 16, 10), Case("city", 150, 60, 10)],
    ids=str,
)
def test_the_typical_ue_gets_more_than_under_the_other_objectives(case, effort):
    network = case.network(0)
    rival = solved(network, 10, objective="proportional_fair", effort=effort)
    assert geometric_mean(fair(network, 10, effort=effort)) > geometric_mean(rival)


@pytest.mark.parametrize("num_ues", [30, 150])
def test_a_weight_lifts_its_ue(num_ues):
    network = Case("city", num_ues, num_ues // 2, 6).network(0)
    plain = uplink_of(fair(network, 6))
    chosen = np.argsort(plain)[num_ues // 6 :: 10]
    weighted = uplink_of(fair(network, 6, ue_weights={f"ue-{ue}": 30 for ue in chosen}))
    assert np.log(weighted[chosen] / plain[chosen]).mean() > 0.05
    assert np.log(weighted / plain).sum() < 0


def test_three_buildings_are_best_in_three_subnetworks():
    network = three_buildings()
    two, three = solved(network, 9), solved(network, 9, limits={"max_subnetworks": 3})
    assert [len(two.subnetworks), len(three.subnetworks)] == [2, 3]
    assert three.capacity.sum_bps_hz > 1.05 * two.capacity.sum_bps_hz
    assert three.rates.uplink.min_bps_hz > 10 * two.rates.uplink.min_bps_hz
    assert fair(network, 9).ue_subnetwork == three.ue_subnetwork == [0] * 6 + [1] * 6 + [2] * 6
    assert len(fair(network, 9, limits={"max_subnetworks": 2}).subnetworks) == 2


@pytest.mark.parametrize("objective", ["sum_capacity", "fair_rates"])
def test_brute_force_also_opens_a_subnetwork_where_that_pays(objective):
    network = network_of(np.kron(np.eye(3), [[1e3], [1e3]]) + 1e-3, antennas=2)
    result = solved(network, 3, "brute_force", objective=objective, limits={"max_subnetworks": 3})
    assert result.ue_subnetwork == [0, 0, 1, 1, 2, 2]


@pytest.mark.parametrize("objective", ["proportional_fair", "fair_rates"])
def test_a_large_campus_gets_a_subnetwork_for_each_building_up_to_the_cap(objective):
    network = Case("campus", 140, 100, 10).network(0)
    free, capped = (
        solved(network, 10, objective=objective, limits={"max_subnetworks": cap})
        for cap in (50, 16)
    )
    assert [len(free.subnetworks), len(capped.subnetworks)] == [20, 16]


def test_replanning_opens_and_closes_subnetworks_and_keeps_the_numbers():
    network = three_buildings()
    two = solved(network, 9).assignment()
    opened = fair(network, 9, previous=Previous(Assignment(2 * two.ue, 2 * two.bs)))
    assert list(opened.assignment().numbers()) == [0, 1, 2]
    assert len(fair(network, 9, previous=Previous(two, 0)).subnetworks) == 2
    halves = Assignment(np.arange(18) // 3, np.arange(network.num_bs) * 6 // network.num_bs)
    assert len(fair(network, 9, previous=Previous(halves)).subnetworks) == 3


@pytest.mark.parametrize("cap", [0, 3, None])
@pytest.mark.parametrize("num_ues", [40, 160])
def test_replanning_keeps_its_cap_and_never_loses(num_ues, cap):
    network = Case("city", num_ues, num_ues // 2, 10).network(0)
    before = solved(network, 10, "bssr")
    result = fair(network, 10, previous=Previous(before.assignment(), cap))
    assert cap is None or len(result.handovers) <= cap
    assert geometric_mean(result) > geometric_mean(before)


@pytest.mark.parametrize("seed", range(16))
def test_random_constraints_hold(seed):
    rng = np.random.default_rng(seed)
    num_ues, max_ues, least = (
        (19, 135)[seed % 2],
        int(rng.choice([1, 4, 11])),
        int(rng.integers(1, 3)),
    )
    fewest = -(-num_ues // max_ues)
    shape = num_ues, least * fewest + int(rng.choice([0, 3, 25]))
    snr = 10 ** rng.normal(0, 2, shape) * (rng.random(shape) < rng.choice([0.05, 0.3, 1]))
    limits = {"min_base_stations": least, "max_base_stations": -(-shape[1] // fewest) + seed % 3}
    limits["max_subnetworks"] = fewest + int(rng.integers(4))
    network, previous = network_of(snr, pilot_length=(None, 1, 5)[seed % 3]), None
    for objective in ("fair_rates", "sum_capacity", "fair_rates"):
        result = solved(
            network, max_ues, "auto", previous, limits, objective=objective, effort="fast"
        )
        ues, bss = np.bincount(result.ue_subnetwork), np.bincount(result.bs_subnetwork)
        assert ues.max() <= max_ues
        assert set(result.ue_subnetwork) <= set(result.bs_subnetwork)
        assert least <= bss[bss > 0].min() <= bss.max() <= limits["max_base_stations"]
        assert np.count_nonzero(bss) <= limits["max_subnetworks"]
        assert len(result.handovers or ()) <= 2
        previous = Previous(
            replace(result.assignment(), ue=rng.permutation(result.ue_subnetwork)), 2
        )


def test_too_many_subnetworks_are_a_violation():
    given, limits = Assignment([0, 4, 7], [0, 4, 7]), Constraints(3, max_subnetworks=2)
    (violation,) = evaluated(network_of(np.eye(3)), given, limits).violations
    assert (violation.constraint, violation.subnetwork) == ("max_subnetworks", 7)


@pytest.mark.parametrize(
    ("algorithm", "options", "message"),
    [
        ("auto", {"ue_weights": {"ue-0": 2}}, "ue_weights: weights need the objective fair_rates"),
        ("auto", {"objective": "fair_rates", "ue_weights": {"x": 2}}, "no UE 'x'"),
        (
            "auto",
            {"objective": "fair_rates", "ue_weights": {"ue-0": 0}},
            "'ue-0' must be between 1e-06 and 1e.06, not 0",
        ),
        ("bc2f", {"objective": "fair_rates"}, "solver.objective: bc2f cannot honour"),
        ("bssr", {"limits": {"max_subnetworks": 3}}, "max_subnetworks: bssr cannot honour"),
        ("auto", {"limits": {"max_subnetworks": 2}}, "smallest feasible max_subnetworks is 3"),
    ],
)
def test_refusals_name_their_cause(algorithm, options, message):
    with pytest.raises(InputError, match=message):
        solved(network_of(np.ones((5, 4))), 2, algorithm, **options)
