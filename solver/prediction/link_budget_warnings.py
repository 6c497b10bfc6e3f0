"""The warnings of a link budget that cannot be right, whatever the plan."""

import math
from collections.abc import Iterator

from ..model.errors import Notice
from ..model.network import Network

# The most robust modulation and coding of LTE and NR needs about -7 dB.
_LEAST_USABLE_SNR_DB = -10.0
# One subcarrier of NB-IoT.
_NARROWEST_BAND_HZ = 3_750.0


def is_below_noise(network: Network) -> bool:
    """Whether there are links, but no UE could be received even if it were the only one."""
    return 0 < _best_snr(network) < 10 ** (_LEAST_USABLE_SNR_DB / 10)


def link_budget_warnings(network: Network) -> Iterator[Notice]:
    if is_below_noise(network):
        message = (
            "All links are below the noise: with all antennas and no interference, the best UE has "
            f"an SNR of {10 * math.log10(_best_snr(network)):.0f} dB. No plan can mend that. Check "
            f"{_causes(network)}."
        )
        yield Notice("below_noise", message)
    if network.bandwidth_hz is not None and network.bandwidth_hz < _NARROWEST_BAND_HZ:
        message = (
            f"A bandwidth of {network.bandwidth_hz:g} Hz is narrower than any carrier. For "
            f"{network.bandwidth_hz:g} MHz, set bandwidth_hz to {network.bandwidth_hz:g}e6."
        )
        yield Notice("implausible_bandwidth", message)


def _best_snr(network: Network) -> float:
    return float((network.snr @ network.antennas).max(initial=0))


def _causes(network: Network) -> str:
    links = "the unit of the levels" if network.ue_xy is None else "the positions and the path loss"
    if network.noise_dbm is None:
        return links if network.ue_tx_snr is None else f"{links}, and snr_db"
    lowered = "" if network.power_backoff_db is None else ", p0_dbm or other back-offs,"
    return f"{links}, the UEs' tx_power_dbm{lowered} and bandwidth_hz"
