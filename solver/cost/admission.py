"""Refuses a new problem that is too costly for its algorithm or for the prediction."""

from collections.abc import Iterable
from math import comb, factorial

import numpy as np

from ..model.carry_over import PreviousSubnetworks, check_hard_limits
from ..model.constraints import Constraints, cap_on_awake_bss, ceil_div
from ..model.covering import check_caps
from ..model.errors import InputError
from ..model.network import Network
from ..model.options import Options
from ..model.problem import Problem
from .estimates import WORK_PER_S, SampleWork, Size, expected_count, subnetwork_sizes

MAX_SCIP_VERTICES = 1_200
MAX_SCIP_COEFFICIENTS = 500_000
MAX_BRUTE_FORCE_ASSIGNMENTS = 3_000_000
MAX_BRUTE_FORCE_SUBNETWORKS = 40_000
MAX_BRUTE_FORCE_SITES = 20
MAX_BRUTE_FORCE_RATE_BSS = 9
MAX_BLOCK_ENTRIES = 10_000_000
MAX_UE_PAIRS = 50_000_000
_MAX_SAMPLE_WORK = 120 * WORK_PER_S
# A cancel is noticed only between two factorisations.
_MAX_FACTORISATION_WORK = 4 * WORK_PER_S
# The estimators of all links are kept, at 16 bytes an entry.
_MAX_COVARIANCE_ENTRIES = 32_000_000


def admit(problem: Problem) -> None:
    """The checks that a stored problem has passed, and that loading does not repeat."""
    network, previous = problem.network, problem.previous
    if problem.assignment is not None:
        check_predictable(network, subnetwork_sizes(problem), "assignment")
    else:
        _check_size(problem)
        if cap_on_awake_bss(problem.limits):
            check_caps(problem)
    if network.num_samples:
        check_sample_work(network, SampleWork.of_problem(problem))
    if problem.assignment is None and previous is not None and previous.has_hard_limits:
        check_hard_limits(PreviousSubnetworks(network, problem.limits, previous))


def check_predictable(network: Network, sizes: Iterable[Size], field: str) -> None:
    """Refuse subnetworks whose channel matrix is too large to factorise.

    Pilots and the downlink also take a matrix of the served UEs by all that the BSs hear.
    """
    needs_pairs = network.pilot_length is not None or network.downlink_gain is not None
    for size in sizes:
        heard = size.heard_ues(network)
        entries = min(heard, size.ues + 2 * size.antennas) * size.antennas
        if entries > MAX_BLOCK_ENTRIES or size.ues * heard * needs_pairs > MAX_UE_PAIRS:
            raise InputError(
                field,
                f"a subnetwork of {size.ues} UEs and {size.antennas} BS antennas is too large for "
                "the prediction; use smaller subnetworks",
            )


def check_sample_work(network: Network, work: SampleWork) -> None:
    """Refuse what would take minutes, or too much memory."""
    ues, bss, width = network.num_ues, network.num_bs, network.bs_antennas
    size = f"{ues:,} UEs by {bss:,} BSs of {width} antenna(s)"
    samples = int((_MAX_SAMPLE_WORK - work.preparation) // work.per_sample)
    if network.pilot_length is not None and ues * bss * width**2 > _MAX_COVARIANCE_ENTRIES:
        raise InputError(
            "network.radio.pilot_length",
            f"the covariances of {size} have over {_MAX_COVARIANCE_ENTRIES:,} entries. Leave "
            "the pilots out, or give a matrix of mean gains.",
        )
    if samples < 1 or work.largest_factorisation > _MAX_FACTORISATION_WORK:
        raise InputError(
            "channels",
            f"{size} are too many for the prediction on samples. Give a part of the network, "
            "or a matrix of mean gains.",
        )
    if samples < network.num_samples:
        raise InputError(
            "channels",
            f"{network.num_samples:,} samples of {size} would take minutes to predict. "
            f"Give at most {samples:,}.",
        )


def _check_size(problem: Problem) -> None:
    network, limits, pool_map = problem.network, problem.limits, problem.pool_map
    count, num_ues = expected_count(problem), min(limits.max_ues, network.num_ues)
    if count > 1 and problem.algorithm in ("p4", "bc2f"):
        _check_scip_size(problem.algorithm, network, count)
    if count > 1 and problem.algorithm == "brute_force":
        _check_brute_force_size(network, limits, problem.options)
    num_bs = ceil_div(network.num_bs, count)
    antennas = ceil_div(num_bs * network.num_antennas, network.num_bs)
    check_predictable(network, [Size(num_ues, num_bs, antennas)], "constraints.max_ues")
    most = np.clip(pool_map.most, 1, count)
    by_pool = np.column_stack(
        [pool_map.sizes, pool_map.count_by_pool(pool_map.of_bs, network.antennas)]
    )
    sizes = (Size(num_ues, *each) for each in (by_pool // most[:, None]).tolist())
    check_predictable(network, sizes, "constraints.pools")


def _check_scip_size(algorithm: str, network: Network, count: int) -> None:
    sides = count if algorithm == "p4" else 2
    vertices = network.num_ues + network.num_bs
    coefficients = network.num_ues * network.num_bs * sides
    if vertices > MAX_SCIP_VERTICES or coefficients > MAX_SCIP_COEFFICIENTS:
        raise InputError(
            "solver.algorithm",
            f"{network.num_ues} UEs by {network.num_bs} BSs in {count} subnetworks is too large "
            f"for {algorithm}'s SCIP model; use auto",
        )


def _check_brute_force_size(network: Network, limits: Constraints, options: Options) -> None:
    num_ues, num_bs = network.num_ues, network.num_bs
    counts = limits.subnetwork_counts(network, options.utility.frees_subnetwork_count)
    if num_ues + network.num_antennas > MAX_BRUTE_FORCE_SITES:
        fits = False
    elif options.utility.brute_force == "bs_partitions":
        fits = num_bs <= MAX_BRUTE_FORCE_RATE_BSS
    else:
        assignments = sum(count ** (num_ues + num_bs) / factorial(count) for count in counts)
        ue_sets = sum(comb(num_ues, size) for size in range(limits.max_ues_in(network) + 1))
        fits = (
            assignments <= MAX_BRUTE_FORCE_ASSIGNMENTS
            and ue_sets * 2**num_bs <= MAX_BRUTE_FORCE_SUBNETWORKS
        )
    if not fits:
        raise InputError(
            "solver.algorithm",
            f"{num_ues} UEs by {num_bs} BSs in up to {counts[-1]} subnetworks is too large for "
            "brute_force, which manages about 8 UEs by 6 BSs; use auto",
        )
