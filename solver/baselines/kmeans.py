"""K-means, and the points that the baselines run it on."""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.sparse import csr_array

from ..model.arrays import Floats, Ints

_MAX_DIMENSIONS = 128


def kmeans(points: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Labels for up to `count` clusters, from a k-means++ start."""
    count = min(count, len(np.unique(points.round(6), axis=0)))
    if count == 1:
        return np.zeros(len(points), dtype=np.int64)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        labels: Ints = kmeans2(points, count, iter=20, minit="++", rng=rng)[1]
    return labels


def on_unit_sphere(points: Floats) -> Floats:
    unit: Floats = points / np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1e-300)
    return unit


def channel_directions(snr: csr_array, rng: np.random.Generator) -> Floats:
    """Each row's channel amplitudes as a unit vector, so that distance is cosine distance.

    Long rows are first projected at random, which keeps distances to about a tenth.
    """
    amplitude = snr.sqrt()
    if snr.shape[1] <= _MAX_DIMENSIONS:
        return on_unit_sphere(amplitude.toarray())
    return on_unit_sphere(amplitude @ rng.standard_normal((snr.shape[1], _MAX_DIMENSIONS)))
