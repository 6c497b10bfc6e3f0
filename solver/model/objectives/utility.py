"""All that the solver knows about an objective. No other code asks which one it has."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal

from ..arrays import Floats
from ..assignment import Assignment
from .tuning import Tunings


@dataclass(frozen=True, kw_only=True, eq=False)
class Utility(ABC):
    """An objective: a sum of one term for each subnetwork. Each subclass is a kind of objective."""

    refiner: ClassVar[Literal["deterministic_equivalent", "belief_propagation"]]
    """The estimate that the search's refinement anneals."""
    brute_force: ClassVar[Literal["assignments", "bs_partitions"]]
    """What brute force enumerates."""
    takes_ue_weights: ClassVar[bool]
    sums_over_ues: ClassVar[bool]
    """Whether a subnetwork's term is the weighted sum of `of_ues` over its UEs."""
    depends_on_pilots: ClassVar[bool]
    """If so, the search chooses pilots as it goes. Otherwise they are chosen afterwards."""
    depends_on_modem: ClassVar[bool]
    """Whether a modem's gap and highest rate change it, as they do rates but not capacities."""

    tunings: Tunings
    frees_subnetwork_count: bool
    """Whether it may use more than the fewest subnetworks without `max_subnetworks`."""
    concentrates_bss: Literal["never", "if_gains_are_flat", "always"]
    """When starts that give most BSs to a few subnetworks are worth trying."""
    distant_ue_price: float
    """In nats: what the coarse annealing gives up to keep one UE with its strongest BSs."""
    max_chain_loss: float
    """In nats: the most that a chain of handovers may lose to bring a distant UE back."""
    advice: str = ""
    """Added to the warnings about poorly served UEs."""

    schedules = property(lambda self: self.tunings, doc="Its released name.")

    @abstractmethod
    def of_ues(self, rates: Floats) -> Floats:
        """What each UE is worth at its rate, before weights."""

    @abstractmethod
    def of_subnetwork(self, capacity: float, rates: Floats, weights: Floats) -> float:
        """One subnetwork's term, from its capacity and its UEs' rates in bit/s/Hz."""

    def of_assignment(
        self, assignment: Assignment, capacities: Floats, rates: Floats, weights: Floats
    ) -> float:
        """The objective. `capacities` has one for each subnetwork, in the order of the numbers."""
        parts = zip(capacities, assignment.members(), strict=True)
        return sum(self.of_subnetwork(each, rates[ues], weights[ues]) for each, (ues, _) in parts)
