"""How long a prediction takes, from the sizes of the network and of its subnetworks."""

from collections.abc import Iterable
from typing import NamedTuple, Self

from ..model.assignment import Members
from ..model.constraints import ceil_div, most_layers
from ..model.network import Network
from ..model.problem import Problem
from ..runtime.machine_speed import slowness

# On a slow server core, for decisions that are taken on another machine than the worker's.
_S_PER_SITE, _S_PER_LINK = 25e-6, 150e-9
# For each complex multiply-add of one factorisation, in all of the fewest draws together.
_FACTORISING_S = 8e-9
# A receiver suppresses, and so the prediction draws, about this many interferers for each antenna.
_INTERFERERS_PER_ANTENNA = 4
# The downlink's precoders take as many factorisations as this many passes over the uplink.
_DOWNLINK_FACTORISATIONS = 2

# On an EPYC core, and scaled to this machine: one pass over all subnetworks with the fewest draws.
_PASS_S_PER_SUBNETWORK, _PASS_S_PER_LINK = 20e-6, 60e-9
_DOWNLINK_PASSES, _DMRS_PASSES, _SCHEDULED_DOWNLINK_PASSES = 6.0, 3.0, 3.0
# Under a scheduler, a pass also has a slot for each UE, and more to prepare for each subnetwork.
_SLOT_S, _SCHEDULED_S_PER_SUBNETWORK = 10e-6, 300e-6
_ANTENNAS_PER_LAYER = 3
# Checking, describing and storing the result.
_FINISHING_S, _FINISHING_S_PER_UE, _FINISHING_S_PER_LINK = 0.010, 8e-6, 30e-9
# Time is kept for so many of a network's channel samples, but not more than this.
_RESERVED_SAMPLES, _MOST_SAMPLES_S = 64, 2.0

WORK_PER_S = 5e8
"""Of `SampleWork`, on a slow server core."""
# The overheads of NumPy's calls, as work.
_PER_SUBNETWORK, _PER_BS, _PER_MATRIX, _PER_VALUE = 4_000, 150_000, 500, 40


class Size(NamedTuple):
    """Of one subnetwork."""

    ues: int
    bss: int
    antennas: int

    def heard_ues(self, network: Network) -> float:
        return min(network.num_ues, self.bss * network.snr.nnz / network.num_bs)


def sizes_of(network: Network, members: Members) -> list[Size]:
    return [Size(len(ues), len(bss), int(network.antennas[bss].sum())) for ues, bss in members]


def subnetwork_sizes(problem: Problem) -> list[Size]:
    """Those of the given subnetworks, or of equal ones. Only UEs that are served at once count."""
    network = problem.network
    if problem.assignment is not None:
        sizes = sizes_of(network, problem.assignment.members())
    else:
        count = expected_count(problem)
        totals = network.num_ues, network.num_bs, network.num_antennas
        sizes = [Size(*(ceil_div(total, count) for total in totals))] * count
    if network.activity is None:
        return sizes
    return [
        size._replace(ues=min(size.ues, most_layers(problem.limits, network))) for size in sizes
    ]


def expected_count(problem: Problem, antennas: int | None = None) -> int:
    """The fewest subnetworks. Under a scheduler, the number with a few antennas for each layer.

    `antennas` are those that are awake, if not all are.
    """
    network, fewest = problem.network, problem.limits.num_subnetworks(problem.network)
    if network.activity is None:
        return fewest
    by_antennas = (antennas or network.num_antennas) // (
        _ANTENNAS_PER_LAYER * most_layers(problem.limits, network)
    )
    return max(fewest, min(by_antennas, problem.subnetwork_counts[-1]))


def least_time_s(problem: Problem) -> float:
    """The time of a start plan and a prediction with the fewest draws, however short the deadline.

    With many antennas or large subnetworks, nearly all of it goes into factorising each
    subnetwork's channel matrix.
    """
    network, products = problem.network, 0.0
    for size in subnetwork_sizes(problem):
        drawn = min(size.heard_ues(network), size.ues + _INTERFERERS_PER_ANTENNA * size.antennas)
        short, long = sorted((drawn, size.antennas))
        products += short**2 * (long + size.ues + short) / 2
    by_size = _S_PER_SITE * (network.num_ues + network.num_bs) + _S_PER_LINK * network.snr.nnz
    has_downlink = network.downlink_gain is not None
    factorisations = _uplink_passes(network) + _DOWNLINK_FACTORISATIONS * has_downlink
    return by_size + factorisations * _FACTORISING_S * products


def reserve_s(network: Network, num_subnetworks: int) -> float:
    """The least time that a job needs after its algorithm, on this machine."""
    passes_s = passes(network) * pass_s(network, num_subnetworks)
    return passes_s + samples_s(network, num_subnetworks) + finishing_s(network)


def passes(network: Network) -> float:
    return _uplink_passes(network) + downlink_passes(network)


def _uplink_passes(network: Network) -> int:
    """One for the capacity, and without a scheduler another for the rates with pilots."""
    return 1 + (network.pilot_length is not None and network.activity is None)


def downlink_passes(network: Network) -> float:
    if network.downlink_gain is None:
        return 0.0
    if network.activity is not None:
        return _SCHEDULED_DOWNLINK_PASSES
    return _DOWNLINK_PASSES + _DMRS_PASSES * bool(network.dmrs)


def pass_s(network: Network, num_subnetworks: int) -> float:
    antenna_links = network.snr.nnz * network.num_antennas / network.num_bs
    seconds = _PASS_S_PER_SUBNETWORK * num_subnetworks + _PASS_S_PER_LINK * antenna_links
    if network.activity is not None:
        seconds += _SCHEDULED_S_PER_SUBNETWORK * num_subnetworks + _SLOT_S * network.num_ues
    return slowness() * seconds


def samples_s(network: Network, num_subnetworks: int) -> float:
    if not network.num_samples:
        return 0.0
    work = SampleWork.of(network, [network.num_antennas / num_subnetworks] * num_subnetworks)
    seconds = work.total(min(network.num_samples, _RESERVED_SAMPLES)) / WORK_PER_S
    return min(seconds, _MOST_SAMPLES_S)


def finishing_s(network: Network) -> float:
    by_size = _FINISHING_S_PER_UE * network.num_ues + _FINISHING_S_PER_LINK * network.snr.nnz
    return slowness() * (_FINISHING_S + by_size)


class SampleWork(NamedTuple):
    """The work of a prediction on channel samples, in complex multiply-adds."""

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
        return cls.of(network, [size.antennas for size in sizes_of(network, members)])

    @classmethod
    def of_problem(cls, problem: Problem) -> Self:
        """In a plan that is yet to be made, one subnetwork may get nearly all BSs."""
        network = problem.network
        if problem.assignment is not None:
            return cls.of_members(network, problem.assignment.members())
        count = min(problem.limits.num_subnetworks(network), network.num_bs)
        others = [network.bs_antennas] * (count - 1)
        return cls.of(network, [max(network.num_antennas - sum(others), 1), *others])

    def total(self, samples: int) -> float:
        return self.preparation + samples * self.per_sample
