"""From bit/s/Hz to bit/s."""

from typing import Literal

from .network import Network

Direction = Literal["uplink", "downlink"]


def effective_bandwidth_hz(network: Network, direction: Direction) -> float | None:
    """The bandwidth times the direction's share of the time, less the overhead. None if unknown."""
    if network.bandwidth_hz is None:
        return None
    share = 1.0
    if (downlink := network.downlink_share) is not None:
        share = downlink if direction == "downlink" else 1 - downlink
    return network.bandwidth_hz * share * (1 - (network.overhead or 0.0))
