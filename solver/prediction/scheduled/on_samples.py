"""One subnetwork's rates in drawn slots, each with one of the network's channel samples.

The equations are those of `prediction/on_samples.py` and `sample_estimation.py`. Here the UEs and
their pilots change from slot to slot, and so do the estimators.
"""

import math

import numpy as np

from ...model.arrays import Complexes, Floats, Ints
from ...model.network import Network
from ..on_samples import log_det, mmse_sinr
from ..sample_estimation import hermitian, inverse_root
from .slots import NOBODY, Slots

# Bounds the memory of one call to LAPACK: entries of the covariances, times slots.
_ENTRIES_PER_CALL = 500_000


class SampledReceiver:
    def __init__(self, network: Network, ues: Ints, bss: Ints) -> None:
        assert network.fading_samples is not None
        self._network, self._ues = network, np.append(ues, NOBODY)
        amplitude = np.sqrt(network.snr[:, bss].toarray())[:, :, None]
        has_antenna = np.arange(network.bs_antennas) < network.antennas[bss, None]
        channels = network.fading_samples.view(np.complex64)[:, :, bss] * (amplitude * has_antenna)
        self._channels = np.pad(channels, ((0, 0), (0, 1), (0, 0), (0, 0)))
        """As (sample, UE, BS, antenna). The last UE is NOBODY."""
        if network.pilot_length is not None:
            by_link = self._channels.transpose(1, 2, 3, 0)
            self._covariances = by_link @ hermitian(by_link) / network.num_samples

    def nats(self, slots: Slots, samples: Ints, rng: np.random.Generator) -> Floats:
        """A row for each slot: each layer's rate, and last Shannon's capacity."""
        layers = np.arange(slots.own.shape[1])
        most_others = (slots.others != NOBODY).sum(1).max()
        served = np.hstack([self._ues[slots.own], slots.others[:, :most_others]])
        pilots = np.hstack(
            [np.broadcast_to(layers, slots.own.shape), slots.other_pilots[:, :most_others]]
        )
        entries = served.size * self._channels[0, 0].size * self._network.bs_antennas
        nats = np.empty((len(served), len(layers) + 1))
        for part in np.array_split(
            np.arange(len(served)), min(1 + entries // _ENTRIES_PER_CALL, len(served))
        ):
            seen = known = self._channels[samples[part, None], served[part]]
            if self._network.pilot_length is not None:
                seen = self._estimates(known, served[part], pilots[part], rng)
            known, seen = (each.reshape(len(part), served.shape[1], -1) for each in (known, seen))
            nats[part, :-1] = self._network.modem.nats(mmse_sinr(seen, layers))
            nats[part, -1] = log_det(known) - log_det(known[:, len(layers) :])
        return nats.clip(0)

    def _estimates(
        self, channels: Complexes, served: Ints, pilots: Ints, rng: np.random.Generator
    ) -> Complexes:
        """Z^(-1/2) times the estimates, as (slot, UE, BS, antenna)."""
        length, slot = self._network.pilot_length or 1, np.arange(len(served))[:, None]
        used, pilots = np.unique(pilots, return_inverse=True)
        on_pilot = 1.0 * (pilots[:, None] == np.arange(len(used))[:, None])

        def by_pilot(by_ue: Complexes) -> Complexes:
            summed = on_pilot @ by_ue.reshape(*served.shape, -1)
            return summed.reshape(len(served), len(used), *by_ue.shape[2:])

        covariances, received = self._covariances[served], math.sqrt(length) * by_pilot(channels)
        received += rng.standard_normal((*received.shape, 2)).view(complex)[..., 0] / math.sqrt(2)
        whiteners = inverse_root(length * by_pilot(covariances))
        roots = math.sqrt(length) * covariances @ whiteners[slot, pilots]
        errors = (covariances - roots @ hermitian(roots)).sum(1, keepdims=True)
        whitened = (whiteners @ received[..., None])[slot, pilots]
        return (inverse_root(errors) @ (roots @ whitened))[..., 0]
