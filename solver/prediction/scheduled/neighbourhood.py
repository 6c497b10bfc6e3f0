"""The UEs that matter to one subnetwork's slots. The others count through their mean power."""

from typing import NamedTuple

import numpy as np

from ...model.arrays import Bools, Floats, Ints, indices_in
from ...model.network import Network
from ..dense_links import heard_by
from ..draws.sampler import MAX_SIMD_SNR, simd_cost
from ..fixed_point import inverse_residual_power
from .lanes import Receiver
from .slots import Schedulers

# By its SINR at the subnetwork's receiver, an interferer is weak: it is noise in the slots that
# serve it. Or it is faint, and its mean over all slots is noise.
_WEAK_SINR, _FAINT_SINR = 0.1, 0.03


class Neighbourhood(NamedTuple):
    heard: Ints
    """The UEs of the receiver's rows, ascending."""
    receiver: Receiver
    is_strong_for_capacity: Bools
    served: float
    """The mean number of its own UEs in a slot that serves any."""
    cost: float
    """Of one such slot, in the units of `Sampler.cost`."""


def neighbourhood_of(
    network: Network,
    schedulers: Schedulers,
    subnetwork: int,
    bss: Ints,
    noise: Floats,
    noticed_snr: Floats | None = None,
) -> Neighbourhood:
    """`noise` is by BS. A UE whose links to the BSs reach its `noticed_snr` is never faint."""
    ues = schedulers.ues[schedulers.start[subnetwork] : schedulers.start[subnetwork + 1]]
    heard, snr = heard_by(network.bs_links, bss)
    noise = np.maximum(noise[bss], snr.max(axis=0, initial=0) / MAX_SIMD_SNR)
    antennas, duty = network.bs_links.antennas[bss], schedulers.duty[heard]
    is_own = schedulers.subnetwork[heard] == subnetwork
    # The capacity's receiver decodes its own UEs, which then hide no interferer.
    exposed_sinr = _sinrs(snr, noise, duty * ~is_own, antennas)
    is_listed = is_own | (exposed_sinr > _FAINT_SINR)
    if noticed_snr is not None:
        is_listed |= snr.sum(axis=1) > noticed_snr[heard]
    noise = noise + (duty * ~is_listed) @ snr
    heard, snr, duty = heard[is_listed], snr[is_listed], duty[is_listed]
    receiver = Receiver(
        snr=np.vstack([snr, np.zeros(len(bss))]),
        is_strong=_sinrs(snr, noise, duty, antennas) > _WEAK_SINR,
        own_rows=indices_in(heard, ues) % (len(snr) + 1),
        noise=noise,
        bs_of_antenna=np.repeat(np.arange(len(bss)), antennas),
        pilot_length=schedulers.pilot_length,
        modem=network.modem,
    )
    served = min(1 + schedulers.duty[ues].sum(), schedulers.layers[subnetwork])
    drawn = int(duty @ receiver.is_strong + served)
    cost = simd_cost(drawn, int(antennas.sum()), int(served)) + len(snr) + duty.sum() * len(bss)
    return Neighbourhood(heard, receiver, exposed_sinr[is_listed] > _WEAK_SINR, served, cost)


def _sinrs(snr: Floats, noise: Floats, duty: Floats, antennas: Ints) -> Floats:
    return snr @ (antennas * inverse_residual_power(snr, noise, duty, antennas))
