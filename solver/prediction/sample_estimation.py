"""Linear MMSE estimation of sampled channels, from pilots and each link's covariance.

Equations (4.4) to (4.9) of Demir, Björnson and Sanguinetti (2021). With R_k the mean of h_k h_k*
over the samples, so that it includes any line of sight, and sums over the UEs on k's pilot:

    y = √τ Σ h_i + n      Ψ = I + τ Σ R_i      ĥ_k = √τ R_k Ψ⁻¹ y      C_k = R_k - τ R_k Ψ⁻¹ R_k

A BS's noise and estimation errors have the covariance Z = I + Σ C_k, over all UEs.
"""

import math

import numpy as np

from ..model.arrays import Complexes, Ints


class SampleEstimator:
    """Gives Z^(-1/2) ĥ, which a combiner can treat as known channels in white noise."""

    def __init__(self, pilots: Ints, pilot_length: int, num_bs: int, antennas: int) -> None:
        _, self._pilots, counts = np.unique(pilots, return_inverse=True, return_counts=True)
        self._by_pilot, self._starts = np.argsort(pilots), np.cumsum(counts) - counts
        self._length = pilot_length
        self._filters = np.zeros((len(pilots), num_bs, antennas, antennas), np.complex128)

    def learn(self, bs: int, channels: Complexes) -> None:
        """Make one BS's estimators from all its samples, as (sample, UE, antenna)."""
        by_ue = channels.transpose(1, 2, 0)
        covariances = by_ue @ hermitian(by_ue) / len(channels)
        whiteners = inverse_root(self._length * self._summed_by_pilot(covariances))[self._pilots]
        roots = math.sqrt(self._length) * covariances @ whiteners  # Of the estimates' covariances.
        errors = (covariances - roots @ hermitian(roots)).sum(0)
        self._filters[:, bs] = inverse_root(errors) @ roots @ whiteners

    def estimates(self, channels: Complexes, rng: np.random.Generator) -> Complexes:
        """For (sample, UE, BS, antenna), with one draw of the pilots' noise for each sample."""
        received = math.sqrt(self._length) * self._summed_by_pilot(channels.transpose(1, 2, 3, 0))
        # Drawn sample by sample, so that a sample's noise does not depend on how many come at once.
        normal = rng.standard_normal((len(channels), *received.shape[:3], 2))
        received += normal.view(np.complex128)[..., 0].transpose(1, 2, 3, 0) / math.sqrt(2)
        return (self._filters @ received[self._pilots]).transpose(3, 0, 1, 2)

    def _summed_by_pilot(self, by_ue: Complexes) -> Complexes:
        return np.add.reduceat(by_ue[self._by_pilot], self._starts)


def hermitian(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(-1, -2)


def inverse_root(covariances: Complexes) -> Complexes:
    """(I + covariance)^(-1/2). Rounding can make an eigenvalue negative, which counts as 0."""
    values, vectors = np.linalg.eigh(covariances)
    return vectors / np.sqrt(1 + values.clip(0))[..., None, :] @ hermitian(vectors)
