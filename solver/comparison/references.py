"""Plain cellular networks, and overlapping user-centric clusters. Neither keeps `max_ues`.

"The book" is Demir, Björnson and Sanguinetti, Foundations of User-Centric Cell-Free Massive MIMO
(2021). Both references get the same MMSE receiver and the same prediction as subnetworks do.
"""

import numpy as np
from scipy.sparse import csr_array

from ..cost.admission import check_predictable
from ..cost.estimates import sizes_of
from ..model.arrays import Floats, Ints
from ..model.assignment import UNASSIGNED, Assignment, Members
from ..model.network import Network
from ..prediction.downlink.powers import PowerTuning
from ..prediction.downlink.transmitters import Transmitters
from ..prediction.on_samples import rates_on_samples
from ..prediction.pilots.greedy import assign_greedily
from ..prediction.precision import StoppingRule, work_budget
from ..prediction.uplink import SubnetworkUplink
from ..runtime.control import Control
from ..runtime.threads import in_parallel

# The pairs of UEs that share a BS are counted for so many UEs at a time, to bound the memory.
_UES_PER_BLOCK = 256


def cellular_assignment(network: Network) -> Assignment:
    """Each BS is a subnetwork, with the UEs that are strongest at it.

    UEs that no BS hears are shared out, starting with the least loaded.
    """
    strongest = network.strongest_bss()
    loads = np.bincount(strongest[strongest >= 0], minlength=network.num_bs)
    idlest = np.argsort(loads, kind="stable")
    strongest[strongest < 0] = np.resize(idlest, np.count_nonzero(strongest < 0))
    return Assignment(strongest, np.arange(network.num_bs))


def greedy_pilots(network: Network, count: int) -> Ints:
    """The book's algorithm 4.1: each UE in turn takes the weakest pilot at its strongest BS."""
    pilots = np.full(network.num_ues, UNASSIGNED)
    assign_greedily(network.bs_links._replace(pilot_length=count), network.strongest_bss(), pilots)
    return pilots


def user_centric_clusters(network: Network, pilots: Ints, pool_of_bs: Ints) -> csr_array:
    """Which BSs serve each UE, as a matrix of UEs by BSs: the book's algorithm 4.1.

    Each BS serves its strongest UE on each pilot, and each UE is also served by its strongest BS.
    A BS serves only UEs whose strongest BS is in its own pool.
    """
    reported = network.reported
    strongest, ue, bs = reported.strongest_bss(), reported.link_ues, reported.snr.indices
    snr = reported.snr.data * (pool_of_bs[bs] == pool_of_bs[strongest[ue]])
    count = int(pilots.max()) + 1
    slot, top = bs.astype(np.int64) * count + pilots[ue], np.zeros(network.num_bs * count)
    np.maximum.at(top, slot, snr)
    best = np.flatnonzero((snr == top[slot]) & (snr > 0))
    serves = bs == strongest[ue]
    serves[best[np.unique(slot[best], return_index=True)[1]]] = True  # The first of equals.
    return csr_array((np.ones(serves.sum()), (ue[serves], bs[serves])), network.snr.shape)


def most_ues_of_a_cluster(clusters: csr_array) -> int:
    """The most UEs that the BSs of one UE's cluster serve between them.

    Those are the UEs that even the book's scalable combiner for this UE, partial MMSE, has to
    handle. For a subnetwork, it is the number that `max_ues` limits.
    """
    by_bs = clusters.T.tocsr()
    return max(
        int(np.diff((clusters[first : first + _UES_PER_BLOCK] @ by_bs).indptr).max())
        for first in range(0, clusters.shape[0], _UES_PER_BLOCK)
    )


def user_centric_rates(
    network: Network, clusters: csr_array, pilots: Ints | None, seed: int, control: Control
) -> Floats | None:
    """Uplink rates in bit/s/Hz under MMSE over each UE's own cluster. None if it is cancelled."""
    members = _members(clusters)
    check_predictable(network, sizes_of(network, members), "network")
    if network.num_samples:
        return rates_on_samples(network, members, pilots, seed, control)
    rule = StoppingRule(False, 1.0, True, work_budget(network) / network.num_ues)

    def rate_of(ue: int) -> float:
        control.advance(ue / network.num_ues)
        if control.cancelled or not len(members[ue][1]):
            return 0.0
        return SubnetworkUplink(network, *members[ue], seed, pilots).until_precise(rule)[0, 0]

    rates = np.array(in_parallel(rate_of, range(network.num_ues), control.threads))
    return None if control.cancelled else rates


def user_centric_downlink(
    network: Network,
    clusters: csr_array,
    pilots: Ints | None,
    weights: Floats | None,
    seed: int,
    control: Control,
) -> Floats | None:
    """Downlink rates in bit/s/Hz: at the book's powers, or at those tuned for the `weights`."""
    if network.downlink_gain is None:
        return None
    transmitters = Transmitters(network, _members(clusters), pilots, seed, control)
    if weights is None:
        return transmitters.rates_bps_hz(transmitters.book_powers())
    power = PowerTuning()(transmitters, weights, lambda: not control.cancelled)
    return transmitters.rates_bps_hz(power)


def _members(clusters: csr_array) -> Members:
    all_bss = np.split(clusters.indices.astype(np.int64), clusters.indptr[1:-1])
    return [(np.array([ue]), bss) for ue, bss in enumerate(all_bss)]
