"""Recursive BSSR: spectral partitioning of the bipartite graph of UEs and BSs."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from ..model.arrays import Floats
from ..model.assignment import Assignment
from ..model.problem import Problem
from ..runtime.control import Control, Outcome
from .kmeans import kmeans, on_unit_sphere
from .recursion import split_recursively, strongest_link

_MAX_DENSE_BSS = 600
_SUBSPACE_ROUNDS = 40


def bssr(problem: Problem, control: Control) -> Outcome:
    rng = np.random.default_rng(problem.options.seed)

    def split(snr: csr_array, count: int) -> Assignment:
        bs = kmeans(on_unit_sphere(_embedding(snr, count, rng, control)), count, rng)
        return Assignment(bs[strongest_link(snr)], bs)

    return split_recursively(problem, control, split)


def _embedding(snr: csr_array, count: int, rng: np.random.Generator, control: Control) -> Floats:
    """Each BS's entries in the first eigenvectors of the graph's normalised Laplacian.

    A UE's links are weighted relative to its best one, and the UE is merged into that BS, so that
    no cluster is without a BS and no UE is cut off from its best one.
    """
    num_ues, num_bs = snr.shape
    best = snr.max(axis=1).toarray()
    serves = csr_array(
        (1 / np.maximum(best, 1e-200), (strongest_link(snr), np.arange(num_ues))),
        shape=(num_bs, num_ues),
    )
    graph = serves @ snr
    graph = graph + graph.T
    scale = diags_array(1 / np.sqrt(np.maximum(graph.sum(axis=1), 1e-200)))
    adjacency = scale @ graph @ scale
    if num_bs <= _MAX_DENSE_BSS:
        return np.linalg.eigh(adjacency.toarray())[1][:, -count:]
    # The top of this spectrum is so crowded that Lanczos stalls; subspace iteration always ends.
    basis = rng.standard_normal((num_bs, count))
    for _ in range(_SUBSPACE_ROUNDS):
        if not control.should_stop:
            basis = np.linalg.qr(basis + adjacency @ basis)[0]
    return basis
