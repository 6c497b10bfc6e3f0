"""A warmed-up worker compiles nothing, whatever job it gets."""

import gc
import json
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher

from cellfree_net import solver
from cellfree_net.service.intake.translate import to_evaluation, to_problem
from cellfree_net.service.schemas import EvaluationRequest, JobRequest
from cellfree_net.solver.kernels.compilation import KERNELS
from testbed.jobs import uniform_request
from testbed.networks import Case

ROOT = Path(__file__).parents[2]


def specialisations():
    kernels = (each for each in gc.get_objects() if issubclass(type(each), Dispatcher))
    return {f"{kernel.__name__}{types}" for kernel in kernels for types in kernel.signatures}


def stored_problems():
    requests = [json.loads(file.read_text()) for file in ROOT.glob("examples/*.json")]
    algorithms = ["p4", "bc2f", "brute_force", "ue_centric", "bs_centric", "bssr"]
    requests += [uniform_request(6, 4, algorithm=algorithm) for algorithm in algorithms]
    requests += [uniform_request(30, 20, 5, objective="proportional_fair", effort="thorough")]
    requests += [uniform_request(1500, 600, 10, effort="fast"), uniform_request(4, 1, 4)]
    requests += [uniform_request(20, 30) | {"constraints": {"max_ues": 5, "max_base_stations": 6}}]
    requests += [uniform_request(6, 4, algorithm="brute_force", objective="fair_rates")]
    for num_ues in (30, 200):
        requests += [uniform_request(num_ues, 40, 7, side=900, objective="fair_rates")]
        requests[-1]["network"]["radio"] = {"pilot_length": 5, "bs_tx_power_dbm": 30}
    sparse = Case("very_sparse", 200, 50, 10).network(0)
    for previous in (None, solver.Previous(solver.Assignment([0, -1] * 100, [0, -1] * 25), 3)):
        yield solver.dump_problem(solver.Problem(sparse, solver.Constraints(10), previous=previous))
    for request in requests:
        if "assignment" in request:
            yield solver.dump_problem(to_evaluation(EvaluationRequest.model_validate(request)))
        else:
            yield solver.dump_problem(to_problem(JobRequest.model_validate(request)))


def compare_before_and_after_jobs():
    problems = list(stored_problems())
    assert specialisations() == set(), "the API must compile nothing"
    solver.warm_up()
    warm = specialisations()
    assert [kernel.path for kernel in KERNELS if len(kernel.signatures) != 1] == []
    assert solver.compiled_share() == 1
    for problem in problems:
        solver.solve(solver.load_problem(problem))
    assert warm
    assert specialisations() == warm, specialisations() - warm


@pytest.mark.extended
def test_no_kernel_is_first_needed_inside_a_job():
    # In a new process, because other tests have loaded kernels into this one.
    code = "from tests.worker import test_warm_up as t; t.compare_before_and_after_jobs()"
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
