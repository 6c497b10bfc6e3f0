"""What the error of the levels can explain, and so what a change in a re-plan must exceed.

The figures were chosen by simulating UEs that stand still and UEs that move: see the part `steady`
of the benchmarks.
"""

from typing import NamedTuple

import numpy as np

from .arrays import Floats
from .network import Network


class Thresholds(NamedTuple):
    """For each dB of `explained_db`."""

    handover: float
    bs_move: float
    pilot: float
    """These three are gains in ln(rate)."""
    power_db: float
    downlink_power_db: float
    """These two are how far a power is from its best."""
    serving_bs_db: float
    """How much stronger another BS is."""


PER_DB = Thresholds(
    handover=0.4, bs_move=1.0, pilot=0.15, power_db=1.8, downlink_power_db=2.6, serving_bs_db=4.0
)
# Where this part of the UEs moves, the others' interference changes as much as theirs does.
_BUSY_SHARE = 0.2


def explained_db(network: Network) -> Floats:
    """For each UE, the change in its levels that may be nothing but error.

    A UE that moves would need a change sooner or later, so waiting only loses rate.
    """
    if network.is_moving is None:
        return np.full(network.num_ues, network.level_error_db)
    calm = max(1 - network.is_moving.mean() / _BUSY_SHARE, 0.0)
    return network.level_error_db * calm * ~network.is_moving
