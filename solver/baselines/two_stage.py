"""UE-centric and BS-centric clustering: K-means on one kind of site, which the other then joins."""

import numpy as np
from scipy.sparse import csr_array

from ..model.arrays import Ints
from ..model.assignment import Assignment
from ..model.problem import Problem
from ..runtime.control import Control, Outcome
from .kmeans import channel_directions, kmeans
from .recursion import split_recursively, strongest_link


def ue_centric(problem: Problem, control: Control) -> Outcome:
    rng = np.random.default_rng(problem.options.seed)

    def split(snr: csr_array, count: int) -> Assignment:
        return Assignment(*_cluster_rows(snr, count, rng))

    return split_recursively(problem, control, split)


def bs_centric(problem: Problem, control: Control) -> Outcome:
    rng = np.random.default_rng(problem.options.seed)

    def split(snr: csr_array, count: int) -> Assignment:
        bs, ue = _cluster_rows(snr.T.tocsr(), count, rng)
        return Assignment(ue, bs)

    return split_recursively(problem, control, split)


def _cluster_rows(snr: csr_array, count: int, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """Labels for the rows, and for each column the label of its strongest row."""
    rows = kmeans(channel_directions(snr, rng), count, rng)
    return rows, rows[strongest_link(snr.T.tocsr())]
