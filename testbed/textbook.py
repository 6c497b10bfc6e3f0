"""The pilot assignment of Demir, Björnson and Sanguinetti's book, in plain NumPy."""

import numpy as np

from cellfree_net.solver import Ints, Network


def greedy_pilots(network: Network) -> Ints:
    """Algorithm 4.1: each UE in turn takes the pilot that is weakest at its strongest BS."""
    count, snr = network.pilot_length, network.snr
    pilots, power = np.empty(network.num_ues, dtype=np.int64), np.zeros((count, network.num_bs))
    for ue, strongest in enumerate(snr.argmax(axis=1)):
        pilots[ue] = ue if ue < count else power[:, strongest].argmin()
        links = slice(*snr.indptr[ue : ue + 2])
        power[pilots[ue], snr.indices[links]] += snr.data[links]
    return pilots
