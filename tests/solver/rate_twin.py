"""Single UEs' rates straight from the book's equations: every link drawn, nothing left out."""

from dataclasses import replace

import numpy as np
import pytest

from tests.solver.twins import uplink_of


def normals(rng, variance, draws):
    shape = (draws, *np.shape(variance))
    return np.sqrt(variance / 2) * (rng.normal(size=shape) + 1j * rng.normal(size=shape))


def estimates(rng, snr, pilots, pilot_length, draws):
    """The true channels (draws by UEs by antennas), their estimates, and the errors' powers."""
    true = normals(rng, snr, draws)
    if pilots is None:
        return true, true, 0 * snr
    sends = np.eye(pilot_length)[pilots].T
    noise = normals(rng, np.ones((pilot_length, snr.shape[1])), draws)
    received = np.sqrt(pilot_length) * (sends @ true) + noise
    others = 1 + pilot_length * ((pilots[:, None] == pilots) & ~np.eye(len(snr), dtype=bool)) @ snr
    psi = others + pilot_length * snr
    return true, np.sqrt(pilot_length) * snr / psi * received[:, pilots], snr * others / psi


def combiners(estimate, noise, own):
    """Draws by antennas by own UEs. A QR keeps gains apart that the normal equations would mix."""
    rows = np.concatenate([estimate.conj(), np.tile(np.diag(noise**0.5), (len(estimate), 1, 1))], 1)
    q, r = np.linalg.qr(rows)
    return np.linalg.solve(r, q[:, own].conj().mT)


def modem_rate(network, sinr):
    rate = np.log2(1 + sinr / 10 ** (network.sinr_gap_db / 10))
    return np.minimum(rate, network.max_rate_bps_hz or np.inf)


def rates(network, assignment, draws, snr=None):
    """Uplink and downlink, in bit/s/Hz. `snr` replaces the network's own list of links."""
    rng, count = np.random.default_rng(7), network.antennas
    snr = network.snr.toarray() if snr is None else snr
    gain = np.ones(len(snr)) if network.downlink_gain is None else network.downlink_gain
    uplink, signal, received = np.zeros((3, len(snr)))
    for ues, bss in assignment.members():
        if not len(ues := ues[snr[np.ix_(ues, bss)].any(axis=1)]):
            continue
        variance, own = np.repeat(snr[:, bss], count[bss], axis=1), np.arange(len(ues))
        true, estimate, error = estimates(
            rng, variance, assignment.pilots, network.pilot_length, draws
        )
        noise = 1 + error.sum(axis=0)
        v = combiners(estimate, noise, ues)
        powers = abs(estimate.conj() @ v) ** 2
        wanted = powers[:, ues, own]
        powers[:, ues, own] = 0
        sinr = wanted / (powers.sum(axis=1) + noise @ abs(v) ** 2)
        uplink[ues] = modem_rate(network, sinr).mean(axis=0)

        by_bs = np.repeat(np.eye(len(bss)), count[bss], axis=1) @ (abs(v) ** 2).mean(axis=0)
        omega, b = by_bs.max(axis=0) / by_bs.sum(axis=0), snr[np.ix_(ues, bss)].sum(1) * gain[ues]
        rho = (b * omega) ** -0.5 / np.sqrt(omega / b).sum()
        g = true.conj() @ (v * np.sqrt(rho / by_bs.sum(axis=0))) * np.sqrt(gain)[:, None]
        mean = g[:, ues, own].mean(axis=0)
        g[:, ues, own] -= mean
        signal[ues] = abs(mean) ** 2
        received += (abs(g) ** 2).mean(axis=0).sum(axis=1)
    overhead = 1 - (network.pilot_length or 0) / network.coherence_length
    return overhead * uplink, overhead * modem_rate(network, signal / (received + 1))


def with_downlink(network, **fields):
    gain = np.random.default_rng(0).uniform(0.5, 4, network.num_ues)
    return replace(network, downlink_gain=gain, **fields)


def assert_near_twin(result, twin):
    """Within the promise for every UE, with as much again for the twin's own error; no bias."""
    found = uplink_of(result), np.array([ue.downlink_bps_hz for ue in result.ues])
    for rates, expected in zip(found, twin, strict=True):
        errors = (rates - expected) / np.maximum(0.02 * expected, 0.02)
        assert abs(errors).max() < 2
        assert np.sqrt(np.mean(errors**2)) < 0.6
        assert rates.sum() == pytest.approx(expected.sum(), rel=0.012)
