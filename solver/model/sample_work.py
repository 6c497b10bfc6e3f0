"""The work of a prediction on channel samples: for its limits, its queue and its share of time.

It is counted in complex multiply-adds, with the overheads of NumPy's calls in the same unit.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from .assignment import Members
from .errors import InputError
from .network import Network

WORK_PER_S = 5e8
"""On a slow server core."""

_MAX_WORK = 120 * WORK_PER_S
# A cancel is noticed only between two factorisations.
_MAX_FACTORISATION_WORK = 4 * WORK_PER_S
# The estimators of all links are kept, at 16 bytes an entry.
_MAX_COVARIANCE_ENTRIES = 32_000_000

_PER_SUBNETWORK, _PER_BS, _PER_MATRIX, _PER_VALUE = 4_000, 150_000, 500, 40


@dataclass(frozen=True)
class SampleWork:
    preparation: float
    """For the covariances and the estimators, once."""
    per_sample: float
    largest_factorisation: float

    @classmethod
    def of(cls, network: Network, subnetwork_antennas: Iterable[float]) -> Self:
        """For subnetworks with these numbers of antennas, each of which hears all UEs."""
        ues, width, samples = network.num_ues, network.bs_antennas, network.num_samples
        links = ues * network.num_bs
        each = [
            (2 * ues + antennas) * antennas * min(ues, antennas) for antennas in subnetwork_antennas
        ]
        known = sum(each) + _PER_SUBNETWORK * len(each) + _PER_VALUE * links * width
        if network.pilot_length is None:
            return cls(0.0, known, max(each))
        per_link = _PER_MATRIX + (samples + 2 * width) * width**2 / 4
        per_bs = _PER_BS + 4 * min(ues, network.pilot_length) * width**3
        preparation = links * per_link + network.num_bs * per_bs
        return cls(preparation, 2 * known + links * width**2, max(each))

    @classmethod
    def of_members(cls, network: Network, members: Members) -> Self:
        return cls.of(network, [int(network.antennas[bss].sum()) for _, bss in members])

    @classmethod
    def at_most(cls, network: Network, count: int) -> Self:
        """For a plan that is yet to be made, in which one subnetwork may get nearly all BSs."""
        others = [network.bs_antennas] * (min(count, network.num_bs) - 1)
        return cls.of(network, [max(network.num_antennas - sum(others), 1), *others])

    def total(self, samples: int) -> float:
        return self.preparation + samples * self.per_sample

    def check(self, network: Network) -> None:
        """Refuse what would take minutes, or too much memory."""
        ues, bss, width = network.num_ues, network.num_bs, network.bs_antennas
        size = f"{ues:,} UEs by {bss:,} BSs of {width} antenna(s)"
        samples = int((_MAX_WORK - self.preparation) // self.per_sample)
        if network.pilot_length is not None and ues * bss * width**2 > _MAX_COVARIANCE_ENTRIES:
            raise InputError(
                "network.radio.pilot_length",
                f"the covariances of {size} have over {_MAX_COVARIANCE_ENTRIES:,} entries. Leave "
                "the pilots out, or give a matrix of mean gains.",
            )
        if samples < 1 or self.largest_factorisation > _MAX_FACTORISATION_WORK:
            raise InputError(
                "channels",
                f"{size} are too many for the prediction on samples. Give a part of the network, "
                "or a matrix of mean gains.",
            )
        if samples < network.num_samples:
            raise InputError(
                "channels",
                f"{network.num_samples:,} samples of {size} would take minutes to predict. "
                f"Give at most {samples:,}.",
            )
