"""The least time that a job takes, however short its deadline: for its queue and its hard stop.

It is a start plan and a prediction with the fewest draws. With many antennas or large subnetworks,
nearly all of it goes into factorising each subnetwork's channel matrix. The times are those of a
slow server core.
"""

from collections.abc import Iterable

from .network import Network

_S_PER_SITE, _S_PER_LINK = 25e-6, 150e-9

# A receiver suppresses, and so the prediction draws, about this many interferers for each antenna.
_INTERFERERS_PER_ANTENNA = 4
# For each complex multiply-add of one factorisation, in all of the fewest draws together.
_FACTORISING_S = 8e-9
# The downlink's precoders take as long as this many passes over the uplink.
_DOWNLINK_PASSES = 2


def least_time_s(network: Network, sizes: Iterable[tuple[float, float, float]]) -> float:
    """For subnetworks with these numbers of UEs, BSs and antennas."""
    links_per_bs, products = network.snr.nnz / network.num_bs, 0.0
    for num_ues, num_bs, antennas in sizes:
        heard = min(network.num_ues, num_bs * links_per_bs)
        short, long = sorted((min(heard, num_ues + _INTERFERERS_PER_ANTENNA * antennas), antennas))
        products += short**2 * (long + num_ues + short) / 2
    has_pilots, has_downlink = network.pilot_length is not None, network.downlink_gain is not None
    passes = 1 + has_pilots + _DOWNLINK_PASSES * has_downlink
    by_size = _S_PER_SITE * (network.num_ues + network.num_bs) + _S_PER_LINK * network.snr.nnz
    return by_size + passes * _FACTORISING_S * products
