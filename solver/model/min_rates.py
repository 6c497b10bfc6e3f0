"""Each UE's minimum uplink rate, from options in either unit."""

import numpy as np

from .arrays import Floats
from .bit_rates import effective_bandwidth_hz
from .errors import InputError, quoted
from .network import Network
from .options import Options
from .values import in_input_order


def min_rates_bps_hz(options: Options, network: Network) -> Floats:
    """In input order, with 0 for none."""
    hertz = effective_bandwidth_hz(network, "uplink")
    in_bps = [name for name in ("min_rate_bps", "ue_min_rates_bps") if getattr(options, name)]
    if in_bps and hertz is None:
        message = "a rate in bit/s needs network.radio.bandwidth_hz; give that, or use bit/s/Hz"
        raise InputError(f"solver.{in_bps[0]}", message)
    usual = options.min_rate_bps_hz or (options.min_rate_bps or 0.0) / (hertz or 1.0)
    own_bps_hz, own_bps = (
        in_input_order(f"solver.{name}", getattr(options, name), network.ue_ids, "UE", np.nan)
        for name in ("ue_min_rates_bps_hz", "ue_min_rates_bps")
    )
    if (has_both := ~np.isnan(own_bps_hz + own_bps)).any():
        name = quoted(network.ue_ids[has_both.argmax()])
        message = f"UE {name} is in ue_min_rates_bps_hz too; give its minimum once"
        raise InputError("solver.ue_min_rates_bps", message)
    return np.nan_to_num(np.fmax(own_bps_hz, own_bps / (hertz or 1.0)), nan=usual)
