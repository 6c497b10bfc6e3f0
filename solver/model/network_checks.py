"""Checks the fields of a `Network`, and gives each the type that the algorithms expect."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from .arrays import Floats
from .errors import InputError
from .values import (
    Range,
    as_floats,
    as_ints,
    as_switch,
    check_numbers,
    checked_ids,
    in_input_order,
    is_several,
    labels_of,
    move_if_several,
    per_site,
    set_field,
)

MAX_BS_ANTENNAS = 256
BS_ANTENNAS = Range(1, MAX_BS_ANTENNAS, is_whole=True)
RADIO_RANGES = {
    "bandwidth_hz": Range(1, 1e12),
    "bs_antennas": BS_ANTENNAS,
    "pilot_length": Range(1, 1_000, is_whole=True),
    "coherence_length": Range(2, 1_000_000, is_whole=True),
    "sinr_gap_db": Range(0, 30),
    "max_rate_bps_hz": Range(0.1, 100),
    "max_backoff_db": Range(0, 100),
    "min_tx_power_dbm": Range(-100, 100),
    "downlink_share": Range(0.01, 0.99),
    "overhead": Range(0, 0.99),
}
"""The numbers that a `Radio` and a `Network` both have."""

_LARGEST = float(np.finfo(np.float64).max)
_FINITE, _POWER = Range(-_LARGEST, _LARGEST), Range(0, _LARGEST)
_POSITIVE = Range(math.ulp(0), _LARGEST)
# Far beyond any radio, and yet the powers stay within the range of a double.
_BACKOFF_DB = Range(-1_000, 1_000)
_ACTIVITY = Range(0, 1)


def check_pilot_length(section: str, pilots: int | None, symbols: int) -> None:
    if pilots is not None and pilots >= symbols:
        raise InputError(
            f"{section}.pilot_length",
            f"{pilots} pilots leave no data in a coherence_length of {symbols} symbols; "
            f"the largest pilot_length that does is {symbols - 1}",
        )


def check_network(network: Any) -> None:
    set_field(network, "snr", _as_links(network.snr))
    num_ues, num_bs = network.snr.shape
    set_field(network, "ue_ids", checked_ids("network.ue_ids", network.ue_ids, num_ues, "ue"))
    set_field(network, "bs_ids", checked_ids("network.bs_ids", network.bs_ids, num_bs, "bs"))
    set_field(network, "geographic", as_switch("network.geographic", network.geographic))
    set_field(network, "warnings", tuple(network.warnings))
    move_if_several(network, "network", "bs_antennas", "bs_antenna_counts")
    check_numbers(
        network, "network", RADIO_RANGES | {"noise_dbm": _FINITE, "level_error_db": _POWER}
    )
    check_pilot_length("network", network.pilot_length, network.coherence_length)
    arrays = {
        "floor": ((num_bs,), _POWER),
        "ue_floor": ((num_ues,), _POWER),
        "ue_xy": ((num_ues, 2), _FINITE),
        "bs_xy": ((num_bs, 2), _FINITE),
        "downlink_gain": ((num_ues,), _POSITIVE),
        "ue_tx_snr": ((num_ues,), _POSITIVE),
        "power_backoff_db": ((num_ues,), _BACKOFF_DB),
        "activity": ((num_ues,), _ACTIVITY),
        "downlink_activity": ((num_ues,), _ACTIVITY),
        "bs_power_ratio": ((num_bs,), _POSITIVE),
        "bs_antenna_counts": ((num_bs,), BS_ANTENNAS),
        "bs_azimuth_deg": ((num_bs,), None),
    }
    for name, (shape, allowed) in arrays.items():
        if (values := getattr(network, name)) is not None or name == "floor":
            set_field(network, name, _checked_array(f"network.{name}", values, shape, allowed))
    if network.dmrs is not None:
        set_field(network, "dmrs", as_switch("network.dmrs", network.dmrs))
    if network.min_tx_power_dbm is not None and network.ue_tx_power_dbm is None:
        raise InputError("network.min_tx_power_dbm", "it needs real powers, and these are relative")
    if network.is_moving is not None:
        set_field(network, "is_moving", marks := np.asarray(network.is_moving))
        if marks.dtype != bool or marks.shape != (num_ues,):
            raise InputError(
                "network.is_moving", f"it needs True or False for each of {num_ues} UEs"
            )
    check_scheduler(network)
    _check_estimated_links(network)
    _check_samples(network)


def check_scheduler(network: Any) -> None:
    if network.activity is not None and network.dmrs is False:
        message = "under a scheduler, a UE always knows its effective channel; leave it out"
        raise InputError("network.radio.dmrs", message)


def checked_backoff_db(backoff_db: Any, ue_ids: Sequence[str]) -> Floats:
    """One number for each UE. By id, a UE that is not named has 0 dB."""
    field = "power_backoff_db"
    if isinstance(backoff_db, Mapping) or labels_of(backoff_db, "index") is not None:
        own_db = per_site(field, backoff_db, "UE", _BACKOFF_DB)
        return in_input_order(field, own_db, ue_ids, "UE", usual=0.0)
    return _checked_array(field, backoff_db, (len(ue_ids),), _BACKOFF_DB)


def checked_activity(
    name: str, usual: Any, own: Any, ue_ids: Sequence[str], otherwise: Floats | float = 1.0
) -> Floats:
    """One number for each UE. The `usual` one may itself be an array, if there are no `own`."""
    field = f"network.scheduler.ue_{name}"
    if is_several(usual) and own is None:
        usual, own = None, usual
    if usual is not None:
        otherwise = _ACTIVITY.checked(f"network.scheduler.{name}", usual)
    given = in_input_order(field, per_site(field, own, "UE", _ACTIVITY), ue_ids, "UE", np.nan)
    return np.where(np.isnan(given), otherwise, given)


def _as_links(snr: Any) -> csr_array:
    if not issparse(snr):
        snr = as_floats("network.snr", snr)
    if snr.ndim != 2 or snr.dtype.kind == "c":
        raise InputError("network.snr", "must be a real matrix of UEs by BSs")
    if not (isinstance(snr, csr_array) and snr.dtype == np.float64):
        snr = csr_array(snr, dtype=np.float64, copy=True)
        snr.sum_duplicates()
        snr.eliminate_zeros()
    _require_all_within("network.snr", snr.data, _POWER)
    return snr


def _checked_array(field: str, given: Any, shape: tuple[int, ...], allowed: Range | None) -> Any:
    """One number stands for all."""
    values = as_ints(field, given) if allowed and allowed.is_whole else as_floats(field, given)
    values = np.full(shape, values) if values.ndim == 0 else values
    if values.shape != shape:
        raise InputError(field, f"its shape is {values.shape}, but this network needs {shape}")
    if allowed:
        _require_all_within(field, values, allowed)
    return np.require(values, requirements=["C_CONTIGUOUS", "WRITEABLE"])  # For the kernels.


def _require_all_within(field: str, values: Any, allowed: Range) -> None:
    if (
        values.size
        and not allowed.low <= float(values.min()) <= float(values.max()) <= allowed.high
    ):
        values = values.astype(np.float64) if values.dtype.kind == "f" else values
        first = values[~((allowed.low <= values) & (values <= allowed.high))][0]
        wanted = {_FINITE: "finite", _POWER: "finite and not negative", _POSITIVE: "positive"}
        between = f"between {allowed.low:g} and {allowed.high:g}"
        raise InputError(field, f"its values must be {wanted.get(allowed, between)}, not {first}")


def _check_estimated_links(network: Any) -> None:
    if network.is_estimated is not None:
        set_field(network, "is_estimated", np.asarray(network.is_estimated, dtype=bool))
        if network.is_estimated.shape != (network.snr.nnz,):
            message = f"it needs one entry for each of the {network.snr.nnz} links in snr"
            raise InputError("network.is_estimated", message)


def _check_samples(network: Any) -> None:
    if (samples := network.fading_samples) is None:
        return
    shape = *network.snr.shape, 2 * network.bs_antennas
    fits = getattr(samples, "dtype", None) == np.float32 and samples.shape[1:] == shape
    if not (fits and len(samples) and network.antennas.max() <= network.bs_antennas):
        raise InputError(
            "network.fading_samples",
            "they do not fit the UEs, BSs and antennas; use network_from_channels",
        )
    _require_all_within("network.fading_samples", samples, _FINITE)
    if network.downlink_gain is not None:
        raise InputError("network.downlink_gain", "the downlink is not predicted on samples")
