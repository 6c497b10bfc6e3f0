"""The largest networks that each algorithm, and the prediction, accept."""

from collections.abc import Iterable
from math import comb, factorial

import numpy as np

from .constraints import Constraints, ceil_div
from .errors import InputError
from .network import Network
from .options import Options

MAX_SCIP_VERTICES = 1_200
MAX_SCIP_COEFFICIENTS = 500_000
MAX_BRUTE_FORCE_ASSIGNMENTS = 3_000_000
MAX_BRUTE_FORCE_SUBNETWORKS = 40_000
MAX_BRUTE_FORCE_SITES = 20
MAX_BRUTE_FORCE_RATE_BSS = 9
MAX_BLOCK_ENTRIES = 10_000_000
MAX_UE_PAIRS = 50_000_000


def check_size(algorithm: str, network: Network, limits: Constraints, options: Options) -> None:
    count = limits.num_subnetworks(network)
    if count > 1 and algorithm in ("p4", "bc2f"):
        _check_scip_size(algorithm, network, count)
    if count > 1 and algorithm == "brute_force":
        _check_brute_force_size(network, limits, options)
    num_ues, pool_map = limits.max_ues_in(network), limits.pool_map(network)
    num_bs = ceil_div(network.num_bs, count)
    antennas = ceil_div(num_bs * network.num_antennas, network.num_bs)
    check_predictable(network, [(num_ues, num_bs, antennas)], "constraints.max_ues")
    most = np.clip(pool_map.most, 1, count)
    by_pool = np.column_stack(
        [pool_map.sizes, pool_map.count_by_pool(pool_map.of_bs, network.antennas)]
    )
    sizes = ((num_ues, bss, total) for bss, total in (by_pool // most[:, None]).tolist())
    check_predictable(network, sizes, "constraints.pools")


def check_predictable(network: Network, sizes: Iterable[tuple[int, int, int]], field: str) -> None:
    """Refuse subnetworks, as (UEs, BSs, antennas), whose channel matrix is too large to factorise.

    Pilots and the downlink also take a matrix of the served UEs by all that the BSs hear.
    """
    links_per_bs = network.snr.nnz / network.num_bs
    needs_pairs = network.pilot_length is not None or network.downlink_gain is not None
    for num_ues, num_bs, antennas in sizes:
        heard = min(network.num_ues, num_bs * links_per_bs, num_ues + 2 * antennas)
        pairs = num_ues * min(network.num_ues, num_bs * links_per_bs) * needs_pairs
        if heard * antennas > MAX_BLOCK_ENTRIES or pairs > MAX_UE_PAIRS:
            raise InputError(
                field,
                f"a subnetwork of {num_ues} UEs and {antennas} BS antennas is too large for the "
                "prediction; use smaller subnetworks",
            )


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
