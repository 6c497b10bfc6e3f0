"""Uplink rates on channel samples, straight from the textbook's equations and without the solver.

Equation numbers are those of Demir, Björnson and Sanguinetti (2021).
"""

import numpy as np
from scipy.linalg import block_diag

from cellfree_net.solver import Assignment, Complexes, Floats, Ints


def sinr_on(channels: Complexes, plan: Assignment, pilot_length: int | None = None) -> Floats:
    """As (sample, UE), from channels over the noise as (sample, UE, BS, antenna)."""
    count, num_ues, num_bs, width = channels.shape
    seen, noise = channels, np.tile(np.eye(width), (num_bs, 1, 1))
    if pilot_length is not None and plan.pilots is not None:
        seen, noise = _estimated(channels, plan.pilots, pilot_length)
    sinr = np.zeros((count, num_ues))
    for ues, bss in plan.members():
        h, z = seen[:, :, bss].reshape(count, num_ues, -1).mT, block_diag(*noise[bss])
        combiners = np.linalg.solve(h @ h.conj().mT + z, h[:, :, ues])  # (5.11)
        powers = abs(combiners.conj().mT @ h) ** 2
        signal = powers[:, np.arange(len(ues)), ues]
        powers[:, np.arange(len(ues)), ues] = 0
        rest = powers.sum(2) + (combiners.conj() * (z @ combiners)).real.sum(1)
        sinr[:, ues] = signal / np.maximum(rest, np.finfo(float).tiny)  # (5.9)
    return sinr


def _estimated(channels: Complexes, pilots: Ints, length: int) -> tuple[Complexes, Complexes]:
    """MMSE estimates, (4.4) to (4.9), and each BS's covariance of noise and estimation errors."""
    rng, identity = np.random.default_rng(1), np.eye(channels.shape[3])
    by_link = channels.transpose(1, 2, 3, 0).astype(np.complex128)
    covariances = by_link @ by_link.conj().mT / len(channels)
    estimates, noise = np.zeros_like(by_link), identity + covariances.sum(0)
    for pilot in np.unique(pilots):
        ues = np.flatnonzero(pilots == pilot)
        received = np.sqrt(length) * by_link[ues].sum(0)
        received += rng.normal(0, np.sqrt(0.5), (*received.shape, 2)) @ [1, 1j]
        psi = identity + length * covariances[ues].sum(0)
        filters = np.sqrt(length) * covariances[ues] @ np.linalg.inv(psi)
        estimates[ues] = filters @ received
        noise -= np.sqrt(length) * (filters @ covariances[ues]).sum(0)
    return estimates.transpose(3, 0, 1, 2), noise
