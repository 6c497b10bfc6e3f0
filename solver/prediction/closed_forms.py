"""The paper's closed forms and a bound on the rates, with powers in units of the noise."""

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.assignment import Assignment
from ..model.network import Network


def received_powers(
    network: Network, assignment: Assignment, duty: Floats | None = None
) -> tuple[Floats, Floats]:
    """The power at each BS from its own subnetwork's UEs, and from all others.

    Each is summed directly, since the total minus a strong own link would cancel. Under a
    scheduler they are means, with the `duty` of each UE: the part of the slots in which it sends.
    """
    snr, bs, floor = network.snr.data, network.snr.indices, network.floor
    if duty is not None:
        snr, floor = snr * duty[network.link_ues], network.floor_at(duty)
    own = assignment.ue[network.link_ues] == assignment.bs[bs]
    signal = np.bincount(bs, snr * own, network.num_bs)
    return signal.astype(float), np.bincount(bs, snr * ~own, network.num_bs) + floor


def rates_alone(network: Network) -> Floats:
    """A bound on each UE's rate: with all antennas, no interference and no fading."""
    return network.data_share * network.modem.nats(network.snr @ network.antennas) / np.log(2)


def sum_cut(interference: Floats) -> float:
    """P4's objective: each link between two subnetworks counts in the cut of both."""
    return 2 * float(interference.sum())


def diagonal_bps_hz(signal: Floats, interference: Floats, antennas: Ints) -> float:
    """The sum over BS antennas of log2(1 + signal / (1 + interference))."""
    return float(antennas @ np.log1p(signal / (1 + interference)) / np.log(2))


def lower_bound_bps_hz(signal: Floats, interference: Floats, antennas: Ints) -> float:
    """Jensen's bound on the diagonal form: the sum over BS antennas of

    log2(1 + total) - log2(1 + the mean interference over all antennas).
    """
    mean = np.average(interference, weights=antennas)
    return float(antennas @ (np.log1p(signal + interference) - np.log1p(mean)) / np.log(2))
