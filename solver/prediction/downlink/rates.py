"""What every prediction of the downlink gives, and its units."""

from typing import NamedTuple

import numpy as np

from ...model.arrays import Floats, Ints
from ...model.columns import HIGHEST_DOWNLINK_POWER_DBM, LOWEST_DOWNLINK_POWER_DBM
from ...model.network import Network
from ...model.power_limits import bs_power_dbm
from ...radio.units import from_db

_STEPS_PER_DB = 10
# So that a power which is on a step stays there.
_ROUNDING_ERROR = 1e-6


class Downlink(NamedTuple):
    rates_bps_hz: Floats
    load: Floats
    """Each BS's mean power over its limit."""
    power_dbm: Floats | None
    """Each UE's, unless a fixed rule has set them."""


def rates_bps_hz(network: Network, ues: Ints, signal: Floats, interference: Floats) -> Floats:
    assert network.downlink_gain is not None
    sinr = signal / (interference + 1 / network.downlink_gain[ues])
    return network.data_share * network.modem.nats(sinr) / np.log(2)


def of_unlisted_links(network: Network, bs_power: Floats) -> Floats:
    """What each UE receives over the links in `ue_floor`, at the BSs' mean power."""
    floor = np.zeros(network.num_ues) if network.ue_floor is None else network.ue_floor
    return floor * bs_power.mean()


def from_dbm(network: Network, power_dbm: Floats) -> Floats:
    unit_dbm = bs_power_dbm(network)
    assert unit_dbm is not None
    return from_db(power_dbm - unit_dbm)


def to_dbm(network: Network, power: Floats) -> Floats:
    """Rounded down to a tenth of a dB."""
    unit_dbm = bs_power_dbm(network)
    assert unit_dbm is not None
    exact_dbm = unit_dbm + 10 * np.log10(np.maximum(power, np.finfo(float).tiny))
    rounded_dbm = np.floor(_STEPS_PER_DB * exact_dbm + _ROUNDING_ERROR) / _STEPS_PER_DB
    return rounded_dbm.clip(LOWEST_DOWNLINK_POWER_DBM, HIGHEST_DOWNLINK_POWER_DBM)
