"""The prediction under a deadline: what there is time for, and each subnetwork's share.

Where the estimated times prove too long or too short, the shares are corrected by the clock.
"""

from ..cost.estimates import downlink_passes, finishing_s, pass_s, passes, reserve_s, samples_s
from ..model.network import Network
from ..runtime.control import Control
from ..runtime.machine_speed import slowness
from .precision import work_budget

# Annealing the pilots takes as long as this many passes over the subnetworks.
_PILOT_PASSES = 12.0
# Comparing two plans needs this many times `reserve_s`.
_COMPARING_RESERVES = 10
# For one unit of `Sampler.cost`, on an EPYC core.
_WORK_S = 0.4e-9


def has_time_for_pilots(network: Network, num_subnetworks: int, control: Control) -> bool:
    spare_s = control.until_answer_s - reserve_s(network, num_subnetworks)
    return spare_s > _PILOT_PASSES * pass_s(network, num_subnetworks)


def has_time_to_compare(network: Network, num_subnetworks: int, control: Control) -> bool:
    """Whether another plan can be predicted well enough to tell which of two is better."""
    return control.until_answer_s > _COMPARING_RESERVES * reserve_s(network, num_subnetworks)


class TimeBudget:
    """Gives each subnetwork its share of `work_budget`, or less if the deadline requires that."""

    def __init__(self, network: Network, count: int, control: Control, passes_after: float) -> None:
        self._control, self._waiting = control, count * (1 + passes_after)
        self._budget = work_budget(network) / count
        self._overhead_s = pass_s(network, count) / count
        self._finishing_s = samples_s(network, count) + finishing_s(network)
        self.was_limited = False

    @classmethod
    def for_capacity(cls, network: Network, count: int, control: Control) -> "TimeBudget":
        return cls(network, count, control, passes(network) - 1)

    @classmethod
    def for_estimated_uplink(cls, network: Network, count: int, control: Control) -> "TimeBudget":
        return cls(network, count, control, passes(network) - 2)

    @classmethod
    def for_downlink(cls, network: Network, count: int, control: Control) -> "TimeBudget":
        return cls(network, count, control, downlink_passes(network) - 1)

    @classmethod
    def for_throughput(cls, network: Network, count: int, control: Control) -> "TimeBudget":
        return cls(network, count, control, passes(network) - 1)

    @classmethod
    def for_last_pass(cls, network: Network, count: int, control: Control) -> "TimeBudget":
        return cls(network, count, control, 0)

    def next_work(self, count: int = 1) -> float:
        """The work that each of the next `count` subnetworks may do, in units of `Sampler.cost`."""
        share_s = (self._control.until_answer_s - self._finishing_s) / max(self._waiting, 1)
        self._waiting -= count
        work = max(share_s - self._overhead_s, 0.0) / (_WORK_S * slowness())
        self.was_limited |= work < self._budget
        return min(work, self._budget)
