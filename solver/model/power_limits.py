"""How low a UE's power may go, and how high a BS's."""

import math

import numpy as np

from .arrays import Floats
from .network import Network

# Powers in dBm come back from linear ratios, a little off their round values.
_DECIMALS = 9

_LOWEST_NR_POWER_DBM, _LOWEST_UP_TO_HZ, _WIDEST_HZ = -40.0, 20e6, 100e6


def lowest_nr_power_dbm(bandwidth_hz: float | None) -> float:
    """3GPP TS 38.101-1, table 6.3.1-1: -40 dBm up to 20 MHz, and from there -33 at 100 MHz."""
    hertz = min(max(bandwidth_hz or 0, _LOWEST_UP_TO_HZ), _WIDEST_HZ)
    return round(_LOWEST_NR_POWER_DBM + 10 * math.log10(hertz / _LOWEST_UP_TO_HZ), 1)


def most_backoff_db(network: Network) -> Floats:
    """For each UE, in whole dB below the power that it has in this network."""
    most_db = np.full(network.num_ues, network.max_backoff_db)
    if network.min_tx_power_dbm is not None and (now_dbm := network.ue_tx_power_dbm) is not None:
        most_db = (now_dbm - network.min_tx_power_dbm).round(_DECIMALS).clip(0, most_db)
    return np.floor(most_db)


def bs_power_dbm(network: Network) -> float | None:
    """The BS power of `downlink_gain`, which is the unit of downlink powers. None if relative."""
    if network.downlink_gain is None or (ue_dbm := network.ue_tx_power_dbm) is None:
        return None
    return round(float(ue_dbm[0] + 10 * np.log10(network.downlink_gain[0])), _DECIMALS)


def bs_power_limits(network: Network) -> Floats:
    """Each BS's, in that unit."""
    return np.ones(network.num_bs) if network.bs_power_ratio is None else network.bs_power_ratio
