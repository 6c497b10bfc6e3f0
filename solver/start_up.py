"""Compiling and loading all kernels before the first job, on all cores."""

import importlib
import pkgutil
import platform
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import get_args

import numpy as np

from .kernels import disk_cache
from .kernels.compilation import KERNELS, compile_elsewhere
from .kernels.compiler_pool import CompilerPool
from .kernels.cpu_targets import PORTABLE_LEVELS, environment_for
from .model.assignment import Assignment
from .model.constraints import Constraints
from .model.network import Network
from .model.objectives.tuning import SMALL_UES
from .model.options import Objective, Options
from .model.previous import Previous
from .model.problem import Problem
from .prediction.pilots.contamination import pair_losses
from .prediction.precision import StoppingRule
from .prediction.uplink import SubnetworkUplink
from .radio.levels import network_from_matrix
from .radio.link_budget import Radio
from .runtime.control import Control
from .runtime.threads import in_parallel, usable_cores
from .search.association.handovers import Handovers
from .search.context import new_context
from .search.timer import Timer
from .solve import solve


def warm_up() -> None:
    """Compile every kernel, or load it from disk, so that no job has to."""
    _import_all()
    jobs = _jobs_that_reach_all_kernels()
    # Each job waits in a thread of its own for the kernel that it needs next.
    with ThreadPoolExecutor(len(jobs)) as threads, CompilerPool(usable_cores()) as pool:

        def run(job: Callable[[], object]) -> None:
            compile_elsewhere.set(pool.code_if_missing)
            job()

        list(threads.map(run, jobs))


def compile_portably() -> None:
    """Also save all kernels for the common levels of x86-64, for an image that runs elsewhere."""
    warm_up()
    wanted = [(kernel, signature) for kernel in KERNELS for signature in kernel.signatures]
    for level in PORTABLE_LEVELS if platform.machine() == "x86_64" else ():
        with CompilerPool(usable_cores(), environment_for(level)) as pool:
            if not all(in_parallel(lambda each: pool.code(*each), wanted, usable_cores())):
                raise RuntimeError(f"the kernels could not be compiled for {level}")


def compiled_share() -> float:
    """The part of the kernels that is on disk for this CPU, whichever process has compiled it."""
    _import_all()
    return disk_cache.count_saved([kernel.py_func for kernel in KERNELS]) / len(KERNELS)


@cache
def _import_all() -> None:
    package = importlib.import_module(__name__.rpartition(".")[0])
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)


def _jobs_that_reach_all_kernels() -> list[Callable[[], object]]:
    """Those with the largest kernels come first."""
    levels_db = np.random.default_rng(0).uniform(85, 115, (6, 6))
    levels_db[:4, 1:] = np.nan  # More UEs than one subnetwork holds need the first BS.
    radio = Radio(pilot_length=3, bs_tx_power_dbm=20, dmrs=True)
    small = network_from_matrix(levels_db, unit="path_loss_db", radio=radio)
    large = network_from_matrix(np.zeros((SMALL_UES + 1, 4)), unit="snr_db")
    extreme = network_from_matrix([[300.0, 0.0], [300.0, 0.0]], unit="snr_db")
    halves, fast = np.arange(6) // 3, partial(Options, effort="fast")
    searches = [
        *(Problem(small, Constraints(3), fast(objective=each)) for each in get_args(Objective)),
        Problem(small, Constraints(6), fast(objective="fair_rates", power_control=True)),
        Problem(small, Constraints(3), fast(deadline_s=1e-9)),
        Problem(large, Constraints(SMALL_UES // 3), fast()),
        Problem(small, Constraints(3), Options("bc2f")),
    ]

    def predict() -> None:
        """In one job, since these kernels call each other and would keep two cores waiting."""
        for pilots in (np.arange(6) % 3, None):
            solve(Problem(small, None, assignment=Assignment(halves, halves, pilots)))
        pair_losses(small, Assignment(halves, halves), np.ones(6), threads=1, rough=True)
        for network in (large, extreme):
            _predict_one_subnetwork(network)

    def refine_on_snapshots() -> None:
        previous, options = Previous(Assignment(halves, halves)), fast(objective="fair_rates")
        solve(
            Problem(
                small.with_scheduler(0.5), Constraints(2, max_base_stations=3), options, previous
            )
        )

    def hand_over() -> None:
        problem = Problem(small, Constraints(3), Options(objective="fair_rates"))
        whole = Assignment(halves, halves)
        Handovers(new_context(problem, Timer(Control())), whole).best(whole)

    return [
        predict,
        refine_on_snapshots,
        hand_over,
        *(partial(solve, problem) for problem in searches),
    ]


def _predict_one_subnetwork(network: Network) -> None:
    uplink = SubnetworkUplink(network, np.arange(1), np.arange(2), seed=0)
    uplink.until_precise(StoppingRule(True, 1.0, True, 0.0))
