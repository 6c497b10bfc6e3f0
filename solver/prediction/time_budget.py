"""The prediction under a deadline: the time to reserve for it, and each subnetwork's share.

The times are measured on an EPYC core, and scaled to this machine. Where they prove too long or too
short, each subnetwork's share is corrected by the clock.
"""

from ..model.control import Control
from ..model.machine_speed import slowness
from ..model.network import Network
from ..model.sample_work import WORK_PER_S, SampleWork
from .precision import work_budget

# One pass over all subnetworks with the fewest draws. Pilots take another, and the downlink more.
_PASS_S_PER_SUBNETWORK, _PASS_S_PER_LINK = 20e-6, 60e-9
_DOWNLINK_PASSES = 6.0
# Annealing the pilots takes as long as this many passes.
_PILOT_PASSES = 12.0
# Comparing two plans needs this many times `reserve_s`.
_COMPARING_RESERVES = 10
# Checking, describing and storing the result.
_FINISHING_S, _FINISHING_S_PER_UE, _FINISHING_S_PER_LINK = 0.010, 8e-6, 30e-9
# For one unit of `Sampler.cost`.
_WORK_S = 0.4e-9
# Time is kept for so many of a network's channel samples, but not more than this.
_RESERVED_SAMPLES, _MOST_SAMPLES_S = 64, 2.0


def reserve_s(network: Network, num_subnetworks: int) -> float:
    """The least time that a job needs after its algorithm."""
    passes_s = _passes(network) * _pass_s(network, num_subnetworks)
    return passes_s + _samples_s(network, num_subnetworks) + finishing_s(network)


def has_time_for_pilots(network: Network, num_subnetworks: int, control: Control) -> bool:
    spare_s = control.until_answer_s - reserve_s(network, num_subnetworks)
    return spare_s > _PILOT_PASSES * _pass_s(network, num_subnetworks)


def has_time_to_compare(network: Network, num_subnetworks: int, control: Control) -> bool:
    """Whether another plan can be predicted well enough to tell which of two is better."""
    return control.until_answer_s > _COMPARING_RESERVES * reserve_s(network, num_subnetworks)


class TimeBudget:
    """Gives each subnetwork its share of `work_budget`, or less if the deadline requires that."""

    def __init__(self, network: Network, count: int, control: Control, passes_after: float) -> None:
        self._control, self._waiting = control, count * (1 + passes_after)
        self._budget = work_budget(network) / count
        self._overhead_s = _pass_s(network, count) / count
        self._finishing_s = _samples_s(network, count) + finishing_s(network)
        self.was_limited = False

    @classmethod
    def for_capacity(cls, network: Network, count: int, control: Control) -> "TimeBudget":
        return cls(network, count, control, _passes(network) - 1)

    @classmethod
    def for_estimated_uplink(cls, network: Network, count: int, control: Control) -> "TimeBudget":
        return cls(network, count, control, _passes(network) - 2)

    @classmethod
    def for_downlink(cls, network: Network, count: int, control: Control) -> "TimeBudget":
        return cls(network, count, control, _DOWNLINK_PASSES - 1)

    def next_work(self, count: int = 1) -> float:
        """The work that each of the next `count` subnetworks may do, in units of `Sampler.cost`."""
        share_s = (self._control.until_answer_s - self._finishing_s) / max(self._waiting, 1)
        self._waiting -= count
        work = max(share_s - self._overhead_s, 0.0) / (_WORK_S * slowness())
        self.was_limited |= work < self._budget
        return min(work, self._budget)


def _passes(network: Network) -> float:
    has_pilots, has_downlink = network.pilot_length is not None, network.downlink_gain is not None
    return 1 + has_pilots + _DOWNLINK_PASSES * has_downlink


def _pass_s(network: Network, num_subnetworks: int) -> float:
    antenna_links = network.snr.nnz * network.num_antennas / network.num_bs
    return slowness() * (
        _PASS_S_PER_SUBNETWORK * num_subnetworks + _PASS_S_PER_LINK * antenna_links
    )


def _samples_s(network: Network, count: int) -> float:
    if not network.num_samples:
        return 0.0
    work = SampleWork.of(network, [network.num_antennas / count] * count)
    seconds = work.total(min(network.num_samples, _RESERVED_SAMPLES)) / WORK_PER_S
    return min(seconds, _MOST_SAMPLES_S)


def finishing_s(network: Network) -> float:
    by_size = _FINISHING_S_PER_UE * network.num_ues + _FINISHING_S_PER_LINK * network.snr.nnz
    return slowness() * (_FINISHING_S + by_size)
