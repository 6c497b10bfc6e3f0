"""How long a user waits for the first answer, and what the kernels' form costs in speed."""

import compileall
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from llvmlite.binding import get_host_cpu_features

from cellfree_net.solver import Constraints, Options, Problem, dump_problem
from cellfree_net.solver.kernels.cpu_targets import environment_for, levels_with
from testbed.networks import Case
from testbed.processes import COLD_START_S, Process

RELEASE = "42d2b36"

_ROOT = Path(__file__).parents[2]
_PACKAGES = ("service", "solver", "worker")
_CELLFREE = ["-m", "cellfree_net.service"]
_SOLVE = [*_CELLFREE, "solve", _ROOT / "examples/path-loss.csv", "--unit", "path_loss_db"]
_FIRST_SOLVE = """
from cellfree_net.solver import *
network = network_from_matrix([[80, 110], [112, 85], [84, 105]], unit="path_loss_db")
solve(Problem(network, Constraints(2)))
"""
_COMMANDS = {
    "`cellfree solve` of 12 UEs": [*_SOLVE, "--max-ues", 4],
    "the same under `fair_rates`": [*_SOLVE, "--max-ues", 4, "--objective", "fair_rates"],
    "the library's import and first `solve`": ["-c", _FIRST_SOLVE],
}
_TIME_SOLVES = """
import json, pathlib, sys, time
from cellfree_net.solver import load_problem, solve, warm_up
warm_up()
def seconds(file):
    problem, started = load_problem(pathlib.Path(file).read_bytes()), time.process_time()
    solve(problem)
    return time.process_time() - started
def least(file):
    times = [seconds(file)]
    while sum(times) < 1.5:
        times.append(seconds(file))
    return min(times)
print(json.dumps([least(file) for file in sys.argv[1:]]))
"""


def start_up(folder: Path, quick: bool) -> Iterator[str]:
    """today's times beside those of release 42d2b36, taken in turns; it needs the git history"""
    now = _python(folder / "today", _linked_source(folder / "today"))
    pythons = {RELEASE: _python(folder / RELEASE, _released_source(folder / RELEASE)), "today": now}
    repeats = 1 if quick else 5

    def line(what: str, runs: list[list[float]]) -> str:
        before, after = map(median, zip(*runs, strict=True))
        return f"{what}: {before:.3g} s then, {after:.3g} s now, ratio {after / before:.2f}"

    for what, count in (("first start, until `Ready`", 1), ("a later start", repeats)):
        yield line(what, [[_serve_s(folder, p) for p in pythons.values()] for _ in range(count)])
    for what, arguments in _COMMANDS.items():
        runs = [[_run([*p, *arguments])[0] for p in pythons.values()] for _ in range(repeats)]
        yield line(what, runs)

    for level in levels_with(get_host_cpu_features().flatten()):
        pythons[level] = ["env", *map("=".join, environment_for(level).items()), *now]
    yield from _solving_speeds(folder, pythons, repeats)


def _solving_speeds(folder: Path, pythons: dict[str, list[str]], repeats: int) -> Iterator[str]:
    """The processor time of search and prediction, the least of all runs, over the release's."""
    files = {}
    for case in (Case("uniform", 40, 50, 10), Case("city", 400, 200, 10)):
        for objective in ("sum_capacity", "fair_rates"):
            options = Options(objective=objective)
            files[f"{case} {objective}"] = file = folder / f"{len(files)}.problem"
            file.write_bytes(dump_problem(Problem(case.network(1_000), Constraints(10), options)))
    arguments = ["-c", _TIME_SOLVES, *files.values()]
    runs = [
        {name: json.loads(_run([*python, *arguments])[1]) for name, python in pythons.items()}
        for _ in range(repeats)
    ]
    for place, what in enumerate(files):
        least = {name: min(run[name][place] for run in runs) for name in pythons}
        before = least.pop(RELEASE)
        ratios = ", ".join(f"{name} {seconds / before:.2f}" for name, seconds in least.items())
        yield f"solving {what}: {before:.3g} s then; {ratios}"


def _released_source(folder: Path) -> Path:
    (namespace := folder / "cellfree_net").mkdir(parents=True)
    archive = subprocess.check_output(["git", "archive", RELEASE, *_PACKAGES], cwd=_ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=namespace, check=True)
    return namespace


def _linked_source(folder: Path) -> Path:
    (namespace := folder / "cellfree_net").mkdir(parents=True)
    for package in _PACKAGES:
        os.symlink(_ROOT / package, namespace / package)
    return namespace


def _python(folder: Path, namespace: Path) -> list[str]:
    """The command for this source, as pip leaves it: with bytecode, but with no kernels."""
    for package in _PACKAGES:
        compileall.compile_dir(namespace / package, quiet=1)
    variables = f"PYTHONPATH={folder}", f"NUMBA_CACHE_DIR={folder}/kernels"
    return ["env", *variables, "OPENBLAS_NUM_THREADS=1", sys.executable]


def _run(command: list[object]) -> tuple[float, bytes]:
    started = time.perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, check=True)
    return time.perf_counter() - started, done.stdout


def _serve_s(folder: Path, python: list[str]) -> float:
    command = [*python, *_CELLFREE, "serve", "--port", 0, "--data-dir", folder / "data"]
    started = time.perf_counter()
    with Process(folder, command) as server:
        server.wait_for_output("Ready", 2 * COLD_START_S)
        seconds = time.perf_counter() - started
        server.stop()
    return seconds
