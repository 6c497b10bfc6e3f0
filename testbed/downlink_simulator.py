"""The downlink of docs/downlink.md without a scheduler, in plain NumPy and in milliwatts.

It shares no code with the solver: it draws every channel of the network and the pilots' noise.
"""

from typing import NamedTuple

import numpy as np


class Budget(NamedTuple):
    snr_per_mw: np.ndarray
    """UEs by BSs."""
    limit_mw: np.ndarray
    power_mw: np.ndarray | None


def budget_of(network, plan, bs_power_dbm):
    """The BSs' powers are given anew, so that nothing rests on how the solver holds them."""
    snr_per_mw = network.gain.toarray() / 10 ** (network.noise_dbm / 10)
    limit_mw = np.broadcast_to(10 ** (np.asarray(bs_power_dbm) / 10), network.num_bs)
    power_dbm = plan.downlink_power_dbm
    return Budget(snr_per_mw, limit_mw, None if power_dbm is None else 10 ** (power_dbm / 10))


class Simulation:
    """`serves` says which BSs send to which UEs, if those are not the plan's subnetworks."""

    def __init__(self, network, plan, bs_power_dbm, draws=2_000, serves=None, seed=0):
        self._network, self.budget = network, budget_of(network, plan, bs_power_dbm)
        self._serves = plan.ue[:, None] == plan.bs if serves is None else serves
        rng, bs_of = (
            np.random.default_rng(seed),
            np.repeat(np.arange(network.num_bs), network.antennas),
        )
        backoff_db = 0.0 if plan.power_backoff_db is None else plan.power_backoff_db[:, None]
        snr = (network.snr.toarray() * 10 ** (-backoff_db / 10))[:, bs_of]

        def normal(*shape):
            return rng.standard_normal((draws, *shape, 2)).view(complex)[..., 0] / np.sqrt(2)

        fading, noise = normal(*snr.shape), np.ones(len(bs_of))
        seen = np.sqrt(snr) * fading
        if length := network.pilot_length:
            on_pilot = np.eye(length)[plan.pilots].T
            received = np.sqrt(length) * on_pilot @ seen + normal(length, len(bs_of))
            psi = (1 + length * on_pilot @ snr)[plan.pilots]
            noise += (snr - length * snr**2 / psi).sum(axis=0)
            seen = np.sqrt(length) * snr / psi * received[:, plan.pilots]
        precoders = np.zeros_like(fading)
        for bss in np.unique(self._serves, axis=0):
            own, at = np.flatnonzero((self._serves == bss).all(axis=1)), np.flatnonzero(bss[bs_of])
            local = seen[:, :, at]
            covariance = local.mT @ local.conj() + np.diag(noise[at])
            precoders[:, own[:, None], at] = np.linalg.solve(covariance, local[:, own].mT).mT
        radiated = (abs(precoders) ** 2).mean(axis=0) @ np.eye(network.num_bs)[bs_of]
        norm = np.maximum(radiated.sum(axis=1, keepdims=True), 1e-300)
        self.load_per_mw = radiated / norm / self.budget.limit_mw
        true = np.sqrt(self.budget.snr_per_mw[:, bs_of]) * fading
        gains = true.conj() @ (precoders / np.sqrt(norm)).mT
        self._gains = abs(gains) ** 2
        """By draw, receiving UE and precoder."""
        self._mean_gains, self._signal = self._gains.mean(0), abs(gains.mean(0).diagonal()) ** 2

    def book_powers_mw(self):
        """(7.43) of Demir, Björnson and Sanguinetti, on the BSs' loads."""
        gain = (self.budget.snr_per_mw * self._serves) @ self.budget.limit_mw
        total = self.load_per_mw.sum(axis=1)
        peak = self.load_per_mw.max(axis=1) / total
        busiest = (self._serves * (np.sqrt(peak / gain) @ self._serves)).max(axis=1)
        return 1 / (np.sqrt(gain * peak) * busiest * total)

    def powers_mw(self):
        return self.book_powers_mw() if self.budget.power_mw is None else self.budget.power_mw

    def hardening_rates(self, power_mw):
        signal = self._signal * power_mw
        return self._rates(signal / (1 + self._mean_gains @ power_mw - signal))

    def dmrs_rates(self, power_mw):
        signal = self._gains.diagonal(axis1=1, axis2=2) * power_mw
        return self._rates(signal / (1 + self._gains @ power_mw - signal)).mean(axis=0)

    def _rates(self, sinr):
        network = self._network
        bps_hz = np.log2(1 + sinr / 10 ** (network.sinr_gap_db / 10))
        share = 1 - (network.pilot_length or 0) / network.coherence_length
        return share * np.minimum(bps_hz, network.max_rate_bps_hz or np.inf)
