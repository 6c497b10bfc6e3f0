"""What every step of the search is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from ...model.assignment import Assignment
from ..state import Search


@dataclass(frozen=True, kw_only=True)
class Step(ABC):
    """It keeps a plan feasible, and keeps the columns that it does not decide."""

    share: float = 0.0
    """Of its stage's time, relative to the other steps. 0 for one that cannot shorten its work."""
    runs_late: bool = False
    """Whether it runs even after the time is up."""

    @abstractmethod
    def __call__(self, search: Search, plan: Assignment) -> Assignment: ...
