"""Uplink rates and capacities as means over a network's own channel samples, in plain NumPy.

With H the channels of all UEs at a subnetwork's antennas and G those of the UEs outside it, the
capacity is log2 det(I + H H*) - log2 det(I + G G*). Under linear MMSE, (5.11) of Demir, Björnson
and Sanguinetti (2021), a UE has SINR = t / (1 - t), where t = h* (I + H H*)⁻¹ h.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..cost.admission import check_sample_work
from ..cost.estimates import WORK_PER_S, SampleWork, finishing_s
from ..model.arrays import Complexes, Floats, Ints
from ..model.assignment import Assignment, Members
from ..model.errors import Notice
from ..model.network import Network
from ..runtime.control import Control
from .sample_estimation import SampleEstimator
from .uplink import Estimate, Uplink

# Samples are taken in rounds of about this much work.
_ROUND_WORK = 0.05 * WORK_PER_S
# On fewer samples than this, the mean gains predict about as well.
_FEWEST_SAMPLES = 8
# If those take no more than this, they are predicted however late the job is.
_ALWAYS_DONE_WORK = 0.1 * WORK_PER_S
# With pilots, few samples are repeated with new noise: for so many draws in all, or so much work.
_FEWEST_DRAWS, _REPEATING_WORK = 256, 1.0 * WORK_PER_S


def predict_on_samples(
    network: Network, assignment: Assignment, seed: int, control: Control, otherwise: Uplink
) -> Uplink:
    """A deadline or a cancel leaves samples out. If too few remain, the answer is `otherwise`."""
    members = assignment.members()
    work = SampleWork.of_members(network, members)
    total, size = network.num_samples, math.ceil(_ROUND_WORK / work.per_sample)
    fewest = min(total, _FEWEST_SAMPLES)
    assured = fewest if work.total(fewest) <= _ALWAYS_DONE_WORK else 0
    run = _Prediction(network, members, assignment.pilots, seed)
    for _ in run.steps(first_round=max(1, min(fewest, assured or size)), round_size=size):
        if run.done >= assured and control.until_answer_s <= finishing_s(network):
            break
    if run.done >= total:
        return run.uplink()
    if run.done >= fewest:
        uplink = run.uplink()
        how = f"only {run.done:,} of the {total:,} samples; see uplink_std_error_bps_hz"
    else:
        uplink, how = otherwise, "the mean gains with Rayleigh fading, and not on the samples"
    message = f"There was too little time, so rates and capacities rest on {how}."
    notice = Notice("hurried_prediction", message, network.ue_ids)
    return replace(uplink, was_time_limited=False, warnings=(notice,))


def rates_on_samples(
    network: Network, members: Members, pilots: Ints | None, seed: int, control: Control
) -> Floats | None:
    """Each UE's rate on all samples, where BSs may be shared between groups. None if cancelled."""
    work = SampleWork.of_members(network, members)
    check_sample_work(network, work)
    size = math.ceil(_ROUND_WORK / work.per_sample)
    run = _Prediction(network, members, pilots, seed)
    for _ in run.steps(first_round=size, round_size=size):
        if control.cancelled:
            return None
    return run.uplink().rates.bps_hz


class _Prediction:
    """The rates and capacities in each of the first `done` draws.

    The draws go through the samples in a random order, and then again if there are few.
    """

    def __init__(self, network: Network, members: Members, pilots: Ints | None, seed: int) -> None:
        assert network.fading_samples is not None
        self._network, self._pilots, self._rng = network, pilots, np.random.default_rng(seed)
        self._members = members
        self._fading = network.fading_samples.view(np.complex64)
        self._amplitude = np.sqrt(network.snr.toarray())[:, :, None]
        affordable = _REPEATING_WORK / SampleWork.of_members(network, members).per_sample
        draws = 0 if pilots is None else min(_FEWEST_DRAWS, affordable)
        self._repeats = max(int(draws / network.num_samples), 1)
        self._rates = np.zeros((self._repeats * network.num_samples, network.num_ues))
        self._capacities = np.zeros((len(self._rates), len(self._members)))
        self.done = 0

    def steps(self, first_round: int, round_size: int) -> Iterator[None]:
        """Does the work, and yields wherever it can be given up."""
        network, estimator = self._network, None
        if self._pilots is not None and network.pilot_length is not None:
            shape = network.num_bs, network.bs_antennas
            estimator = SampleEstimator(self._pilots, network.pilot_length, *shape)
            for bs in range(network.num_bs):
                yield
                estimator.learn(bs, self._fading[:, :, bs] * self._amplitude[:, bs])
        order = np.tile(self._rng.permutation(network.num_samples), self._repeats)
        for chosen in np.split(order, range(first_round, len(order), round_size)):
            rows = slice(self.done, self.done + len(chosen))
            channels = self._fading[chosen] * self._amplitude
            estimates = estimator.estimates(channels, self._rng) if estimator else None
            for index, (ues, bss) in enumerate(self._members):
                yield
                known = _at_antennas(network, channels, bss)
                if not (len(ues) and known.size):
                    continue
                nats = log_det(known) - log_det(np.delete(known, ues, axis=1))
                self._capacities[rows, index] = nats.clip(0) / math.log(2)
                seen = known if estimates is None else _at_antennas(network, estimates, bss)
                self._rates[rows, ues] = network.modem.nats(mmse_sinr(seen, ues)) / math.log(2)
            self.done = rows.stop

    def uplink(self) -> Uplink:
        count = min(self.done, self._network.num_samples)
        capacities, rates = self._capacities[:count], self._rates[: self.done - self.done % count]
        # One sample says nothing of the others. Its error is then that of the pilots' noise.
        rates = rates.reshape(-1, count, rates.shape[1]).mean(axis=0) if count > 1 else rates
        # Subnetworks share their samples, so they need not vary independently.
        sum_error = float(_mean(capacities.sum(1, keepdims=True)).std_error_bps_hz[0])
        return Uplink(
            replace(_mean(capacities), joint_std_error_bps_hz=sum_error),
            _mean(self._network.data_share * rates),
            was_time_limited=False,
        )


def _at_antennas(network: Network, channels: Complexes, bss: Ints) -> Complexes:
    """From (sample, UE, BS, antenna) to (sample, UE, antenna), for the antennas of these BSs."""
    index, antenna = np.nonzero(np.arange(network.bs_antennas) < network.antennas[bss, None])
    return channels[:, :, bss[index], antenna]


def _over_identity(matrices: Complexes) -> Complexes:
    """[A; I], whose QR factorisation has R* R = I + A* A without squaring A's condition number."""
    count, _, width = matrices.shape
    return np.concatenate([matrices, np.broadcast_to(np.eye(width), (count, width, width))], axis=1)


def _triangles(matrices: Complexes) -> Complexes:
    return np.asarray(np.linalg.qr(matrices, mode="r"))


def log_det(channels: Complexes) -> Floats:
    """ln det(I + H H*) in each sample, by way of the smaller of H H* and H* H."""
    tall = channels if channels.shape[1] >= channels.shape[2] else channels.swapaxes(1, 2)
    triangles = _triangles(_over_identity(tall))
    return 2 * np.log(abs(triangles.diagonal(axis1=1, axis2=2))).sum(1)


def mmse_sinr(channels: Complexes, ues: Ints) -> Floats:
    """The SINRs of these UEs, as (sample, UE). A UE's t is the squared norm of its row of Q."""
    if channels.shape[2] > channels.shape[1]:  # The channels span only as many dimensions as UEs.
        channels = _triangles(channels.swapaxes(1, 2)).swapaxes(1, 2)
    t = (abs(np.linalg.qr(_over_identity(channels)).Q[:, ues]) ** 2).sum(2)
    return channels[:, ues].any(2) * t / np.maximum(1 - t, np.finfo(float).eps)


def _mean(by_sample: Floats) -> Estimate:
    """The errors are those of independent rows, and 0 if there is only one."""
    return Estimate(by_sample.mean(0), by_sample.std(0) / math.sqrt(max(len(by_sample) - 1, 1)))
