"""MMSE receivers from the QR of [H; I], which stays exact over any spread of gains.

Each function takes a stack of channel matrices: draws by UEs by antennas, the served UEs last.
"""

from typing import cast

import numpy as np

from ...model.arrays import Floats

# Up to this many UEs, mean square errors come from B = I + H* H, and are exact however small.
_MOST_UES_EXACTLY = 64


def uplink(channels: Floats, num_own: int) -> tuple[Floats, Floats]:
    """In nats: each served UE's ln(1 + SINR), as UEs by draws, and each draw's capacity."""
    num_ues, antennas = channels.shape[1:]
    if num_ues <= max(antennas, _MOST_UES_EXACTLY):
        own = _triangle(channels.mT)[:, -num_own:, -num_own:]
        error, capacity = _power(np.linalg.inv(own)).sum(axis=2), _log_det(own)
    else:
        q, r = np.linalg.qr(_stacked(channels))
        error = np.fmax(1 - _power(q[:, num_ues - num_own : num_ues]).sum(axis=2), 1e-16)
        capacity = _log_det(r) - _log_det(_triangle(channels[:, :-num_own]))
    return np.fmax(-np.log(error.T), 0), capacity


def precoder_sums(channels: Floats, num_own: int) -> tuple[Floats, Floats, Floats]:
    """The fields of `Moments`, summed over the draws instead of averaged."""
    precoders = _precoders(channels, num_own)
    gain = (precoders * channels[:, -num_own:].conj()).real
    leakage = _power(precoders @ channels.conj().mT)
    return gain.sum(axis=0), _power(precoders).sum(axis=0), leakage.sum(axis=0)


def received_powers(channels: Floats, true: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """The results of `Sampler.received`."""
    own = np.arange(len(scale))
    gains = _power(_precoders(channels, len(own)) @ true.conj().mT) * scale[:, None]
    signal, gains[:, own, own - len(own)] = gains[:, own, own - len(own)], 0
    return signal.T, gains.sum(axis=1).T


def _precoders(channels: Floats, num_own: int) -> Floats:
    """Draws by served UEs by antennas."""
    num_ues, antennas = channels.shape[1:]
    if num_ues <= antennas:
        q = np.linalg.qr(_stacked(channels.mT)).Q
        return q[:, -num_own:].conj() @ q[:, :antennas].mT
    q = np.linalg.qr(_stacked(channels)).Q
    return q[:, num_ues - num_own : num_ues] @ q[:, num_ues:].conj().mT


def _stacked(matrices: Floats) -> Floats:
    draws, _, columns = matrices.shape
    identity = np.broadcast_to(np.eye(columns), (draws, columns, columns))
    return np.concatenate([matrices, identity], axis=1)


def _triangle(matrices: Floats) -> Floats:
    return cast(Floats, np.linalg.qr(_stacked(matrices), mode="r"))


def _power(values: Floats) -> Floats:
    return values.real**2 + values.imag**2


def _log_det(r: Floats) -> Floats:
    """ln det(R* R) of triangular matrices."""
    return 2 * np.log(np.abs(r.diagonal(axis1=1, axis2=2))).sum(axis=1)
