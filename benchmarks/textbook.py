"""The schemes of Demir, Björnson and Sanguinetti's book, as rivals."""

import numpy as np

from cellfree_net.solver import Floats, Ints, Network
from cellfree_net.solver.prediction.precision import StoppingRule, work_budget
from cellfree_net.solver.prediction.uplink import SubnetworkUplink


def greedy_pilots(network: Network) -> Ints:
    """Algorithm 4.1: each UE in turn takes the pilot that is weakest at its strongest BS."""
    count, snr = network.pilot_length, network.snr
    pilots, power = np.empty(network.num_ues, dtype=np.int64), np.zeros((count, network.num_bs))
    for ue, strongest in enumerate(snr.argmax(axis=1)):
        pilots[ue] = ue if ue < count else power[:, strongest].argmin()
        links = slice(*snr.indptr[ue : ue + 2])
        power[pilots[ue], snr.indices[links]] += snr.data[links]
    return pilots


def user_centric_clusters(network: Network, pilots: Ints) -> list[Ints]:
    """Each UE's BSs: its strongest, and those at which it is the strongest on its pilot.

    The clusters overlap, and keep no limit on the UEs that are processed jointly.
    """
    snr = network.snr.toarray()
    serves = np.zeros(snr.shape, dtype=bool)
    serves[np.arange(network.num_ues), snr.argmax(axis=1)] = True
    for pilot in np.unique(pilots):
        serves[(snr * (pilots == pilot)[:, None]).argmax(axis=0), np.arange(network.num_bs)] |= snr[
            pilots == pilot
        ].any(axis=0)
    return [np.flatnonzero(row) for row in serves]


def user_centric_rates(network: Network, pilots: Ints, clusters: list[Ints]) -> Floats:
    """Uplink rates under MMSE over each UE's own cluster, by the product's Monte Carlo."""
    demand = StoppingRule(False, 1.0, True, work_budget(network) / network.num_ues)
    uplinks = (
        SubnetworkUplink(network, np.array([ue]), bss, 0, pilots) for ue, bss in enumerate(clusters)
    )
    return np.array([uplink.until_precise(demand)[0, 0] for uplink in uplinks])
