"""What the search and brute force maximise. Each objective is one file, listed here."""

from . import fair_rates, proportional_fair, sum_capacity
from .utility import Utility

UTILITIES: dict[str, Utility] = {
    "sum_capacity": sum_capacity.UTILITY,
    "proportional_fair": proportional_fair.UTILITY,
    "fair_rates": fair_rates.UTILITY,
}
