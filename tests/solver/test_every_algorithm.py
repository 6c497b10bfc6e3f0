import json
from typing import get_args

import numpy as np
import pytest

from cellfree_net.solver import (
    Algorithm,
    Assignment,
    Constraints,
    Control,
    InputError,
    Options,
    Previous,
    Problem,
    score,
    solve,
)
from testbed.networks import Case
from tests.solver.twins import codes, network_of, solved

ALGORITHMS = [name for name in get_args(Algorithm) if name != "auto"]
BASELINES = ["ue_centric", "bs_centric", "bssr"]
SNR = Case("uniform", 5, 5, 2).network(0).snr.toarray()
EDGE_CASES = {
    "all fit in one": (SNR, 9),
    "one UE each": (SNR[:3, :4], 1),
    "one BS": (SNR[:, :1], 5),
    "one UE": (SNR[:1], 1),
    "just enough BSs": (SNR[:, :3], 2),
    "sites without links": (SNR * np.outer([0, 1, 1, 1, 1], [1, 1, 1, 1, 0]), 3),
    "no links at all": (0 * SNR, 3),
    "equal gains": (np.ones((5, 4)), 3),
    "tiny gains": (SNR[:, :4] * 1e-15, 3),
    "huge gains": (SNR[:, :4] * 1e15, 3),
}


def assert_feasible(result, shape, max_ues):
    ue, bs = np.array(result.ue_subnetwork), np.array(result.bs_subnetwork)
    assert (len(ue), len(bs)) == shape
    assert np.bincount(ue).max() <= max_ues
    assert set(ue) <= set(bs)
    assert json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", EDGE_CASES)
def test_edge_cases(name, algorithm):
    snr, max_ues = EDGE_CASES[name]
    result = solved(network_of(snr), max_ues, algorithm)
    assert_feasible(result, snr.shape, max_ues)
    assert result.termination in ("optimal", "completed")
    assert (result.capacity.sum_bps_hz > 0) == snr.any()
    if name == "sites without links":
        assert {"unheard_ue", "bs_without_links"} <= codes(result)


@pytest.mark.parametrize("algorithm", ["search", *BASELINES])
@pytest.mark.parametrize("seed", range(12))
def test_awkward_random_networks_stay_feasible(seed, algorithm, capfd):
    rng = np.random.default_rng(seed)
    num_ues, max_ues = (23, 140)[seed % 2], int(rng.choice([1, 3, 7, 20]))
    shape = num_ues, -(-num_ues // max_ues) + int(rng.choice([0, 1, 30]))
    snr = 10 ** rng.normal(0, 2, shape) * (rng.random(shape) < rng.choice([0.02, 0.3, 1]))
    effort = "fast" if algorithm == "search" else None
    result = solved(network_of(snr), max_ues, algorithm, effort=effort)
    assert_feasible(result, shape, max_ues)
    assert result.termination == "completed"
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("algorithm", BASELINES)
def test_baselines_separate_distant_groups(algorithm):
    rng = np.random.default_rng(0)
    ue, bs = np.arange(12) % 3, np.arange(6) % 3
    snr = np.where(ue[:, None] == bs, 100, 1e-3) * rng.uniform(0.8, 1.2, (12, 6))
    result = solved(network_of(snr), 4, algorithm)
    assert (result.ue_subnetwork, result.bs_subnetwork) == (ue.tolist(), bs.tolist())


def hard_problem(algorithm, **options):
    case = Case("hall", 8, 6, 3) if algorithm == "brute_force" else Case("hall", 140, 60, 20)
    effort = "thorough" if algorithm == "search" else None
    options = Options(algorithm, effort=effort, **options)
    return Problem(case.network(0), Constraints(case.max_ues), options)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_time_limit_still_gives_an_assignment(algorithm):
    problem = hard_problem(algorithm, time_limit_s=1e-6)
    result = solve(problem)
    assert result.termination == "time_limit"
    assert_feasible(result, problem.network.snr.shape, problem.limits.max_ues)


@pytest.mark.parametrize("algorithm", ["search", "p4", "bc2f", "brute_force"])
def test_cancel_keeps_the_best_so_far(algorithm):
    class CancelledAtWork(Control):
        looks = 0

        @property
        def should_stop(self):
            self.looks += 1
            if self.looks == 5:
                self.cancel()
            return super().should_stop

    control = CancelledAtWork()
    result = solve(hard_problem(algorithm, time_limit_s=3600), control)
    assert result.termination == "cancelled"
    assert result.ue_subnetwork == control.best.renumbered().ue.tolist()


@pytest.mark.parametrize("case", [Case("city", 30, 20, 6), Case("city", 200, 60, 10)], ids=str)
def test_the_search_reports_progress_and_feasible_assignments_on_the_way(case):
    problem, seen = Problem(case.network(0), Constraints(case.max_ues)), []

    class Watched(Control):
        def advance(self, progress):
            super().advance(progress)
            seen.append((self.progress, self.best))

    solve(problem, Watched())
    assert len({progress for progress, _ in seen}) > 5
    assert seen[-1][0] == 1
    assert not any(problem.limits.violations(best) for _, best in seen)


def test_an_infeasible_assignment_is_never_reported():
    problem = Problem(network_of(SNR), Constraints(2))
    with pytest.raises(RuntimeError, match="max_ues is 2"):
        score(problem, Assignment(np.zeros(5), np.zeros(5)))


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        (Constraints(2), "max_ues: .* smallest feasible max_ues is 4"),
        (Constraints(4, min_base_stations=2), "smallest feasible max_ues is 10"),
        (Constraints(10, min_base_stations=4), "min_base_stations: 4 is more"),
        (Constraints(10, 2, 2), "smallest feasible max_base_stations is 3"),
    ],
)
def test_infeasible_limits_name_a_value_that_works(limits, message):
    with pytest.raises(InputError, match=message):
        Problem(network_of(np.ones((10, 3))), limits)


@pytest.mark.parametrize(
    ("field", "algorithm", "extra"),
    [
        ("solver.objective", "p4", {"objective": "proportional_fair"}),
        ("solver.effort", "bssr", {"effort": "fast"}),
        ("constraints.min_base_stations", "bc2f", {"limits": {"min_base_stations": 2}}),
        ("constraints.max_base_stations", "ue_centric", {"limits": {"max_base_stations": 4}}),
        ("previous", "p4", {"previous": Previous(Assignment(np.zeros(5), np.zeros(5)))}),
    ],
)
def test_an_option_is_refused_by_name_and_never_ignored(field, algorithm, extra):
    with pytest.raises(InputError, match=f"{field}: {algorithm} cannot honour"):
        solved(network_of(SNR), 3, algorithm, **extra)
