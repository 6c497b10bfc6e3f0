"""Transmit powers, noise and pilots: what turns a channel gain into a link."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.errors import InputError, quoted, some_of
from ..model.network import DEFAULT_COHERENCE_LENGTH, DEFAULT_MAX_BACKOFF_DB, Network
from ..model.network_checks import BS_ANTENNAS, RADIO_RANGES, check_pilot_length
from ..model.values import (
    PerSite,
    Range,
    as_switch,
    check_numbers,
    in_input_order,
    move_if_several,
    per_site,
    require_type,
    set_field,
)
from .units import from_db

THERMAL_NOISE_DBM_PER_HZ = -174.0
DEFAULT_TX_POWER_DBM = 20.0
DEFAULT_NOISE_FIGURE_DB = 7.0
DEFAULT_BANDWIDTH_HZ = 20e6

_SECTION = "network.radio"
_POWER_FIELDS = ("tx_power_dbm", "noise_figure_db", "ue_tx_power_dbm", "p0_dbm", "min_tx_power_dbm")
_BS_POWER_FIELDS = ("bs_tx_power_dbm", "bs_tx_powers_dbm")
_POWER_DBM = Range(-100, 100)
_RANGES = RADIO_RANGES | {
    "snr_db": Range(-300, 300),
    "tx_power_dbm": _POWER_DBM,
    "bs_tx_power_dbm": _POWER_DBM,
    "noise_figure_db": Range(0, 100),
    "p0_dbm": Range(-150, 100),
    "alpha": Range(0, 1),
}


@dataclass(frozen=True)
class Radio:
    """Either `snr_db`, the paper's P/N0, or powers and noise. None means not given.

    `ue_tx_power_dbm`, `bs_tx_powers_dbm` and `bs_antenna_counts` are the exceptions, by id, to
    `tx_power_dbm`, `bs_tx_power_dbm` and `bs_antennas`. Any of the six may be an array with a
    number for each UE or BS.

    `p0_dbm` and `alpha` are those of `with_fractional_powers`. The other fields are as in
    `Network`.
    """

    snr_db: float | None = None
    tx_power_dbm: float | None = None
    noise_figure_db: float | None = None
    bandwidth_hz: float | None = None
    bs_antennas: int = 1
    ue_tx_power_dbm: PerSite | None = None
    pilot_length: int | None = None
    coherence_length: int | None = None
    bs_tx_power_dbm: float | None = None
    bs_antenna_counts: PerSite | None = None
    sinr_gap_db: float = 0.0
    max_rate_bps_hz: float | None = None
    p0_dbm: float | None = None
    alpha: float | None = None
    max_backoff_db: float = DEFAULT_MAX_BACKOFF_DB
    min_tx_power_dbm: float | None = None
    bs_tx_powers_dbm: PerSite | None = None
    dmrs: bool | None = None
    downlink_share: float | None = None
    overhead: float | None = None

    def __post_init__(self) -> None:
        move_if_several(self, _SECTION, "tx_power_dbm", "ue_tx_power_dbm")
        move_if_several(self, _SECTION, "bs_antennas", "bs_antenna_counts")
        move_if_several(self, _SECTION, "bs_tx_power_dbm", "bs_tx_powers_dbm")
        check_numbers(self, _SECTION, _RANGES)
        if self.dmrs is not None:
            set_field(self, "dmrs", as_switch(f"{_SECTION}.dmrs", self.dmrs))
        for name, kind, allowed in (
            ("ue_tx_power_dbm", "UE", _POWER_DBM),
            ("bs_tx_powers_dbm", "BS", _POWER_DBM),
            ("bs_antenna_counts", "BS", BS_ANTENNAS),
        ):
            set_field(
                self, name, per_site(f"{_SECTION}.{name}", getattr(self, name), kind, allowed)
            )
        if (self.p0_dbm is None) != (self.alpha is None):
            missing = "alpha" if self.alpha is None else "p0_dbm"
            message = "fractional power control needs both p0_dbm and alpha"
            raise InputError(f"network.radio.{missing}", message)
        symbols = self.coherence_length or DEFAULT_COHERENCE_LENGTH
        check_pilot_length(_SECTION, self.pilot_length, symbols)
        if self.snr_db is not None:
            self._refuse(_POWER_FIELDS, "snr_db already holds transmit power over noise")
            self._refuse(_BS_POWER_FIELDS, "the downlink needs tx_power_dbm in place of snr_db")

    def check_unused(self) -> None:
        """For levels that are SNRs already: refuse the fields that would have no effect."""
        self._refuse(("snr_db", *_POWER_FIELDS), "values that are SNRs already include it")
        self._refuse(_BS_POWER_FIELDS, "the downlink needs gains, not values that are SNRs")

    def network_fields(
        self, ue_ids: Sequence[str], bs_ids: Sequence[str], are_snrs: bool = False
    ) -> dict[str, Any]:
        """What a `Network` takes from the radio, whatever form its links come in.

        Levels that `are_snrs` already include the powers and the noise, which stay unknown.
        """
        tx_snr_db, downlink_gain, ratio = self.tx_snr_db(ue_ids), None, None
        if has_downlink(self):
            bs_dbm = self._bs_powers_dbm(bs_ids)
            downlink_gain = from_db(bs_dbm.max() - self._noise_dbm() - tx_snr_db)
            ratio = from_db(bs_dbm - bs_dbm.max()) if np.ptp(bs_dbm) else None
        is_relative = are_snrs or self.snr_db is not None
        return {
            "ue_tx_snr": None if are_snrs else from_db(tx_snr_db),
            "noise_dbm": None if is_relative else self._noise_dbm(),
            "bandwidth_hz": self.bandwidth_hz if are_snrs else self.known_bandwidth_hz,
            "bs_antennas": self.bs_antennas,
            "bs_antenna_counts": self.antennas(bs_ids) if self.bs_antenna_counts else None,
            "pilot_length": self.pilot_length,
            "coherence_length": self.coherence_length or DEFAULT_COHERENCE_LENGTH,
            "downlink_gain": downlink_gain,
            "sinr_gap_db": self.sinr_gap_db,
            "max_rate_bps_hz": self.max_rate_bps_hz,
            "max_backoff_db": self.max_backoff_db,
            "min_tx_power_dbm": self.min_tx_power_dbm,
            "bs_power_ratio": ratio,
            "dmrs": self.dmrs,
            "downlink_share": self.downlink_share,
            "overhead": self.overhead,
        }

    def with_fractional_powers(self, network: Network) -> Network:
        """Each UE sends min(its highest power, `p0_dbm` + `alpha` x its least path loss), if given.

        That is the open loop of 3GPP TS 38.213, section 7.1.1, for the whole band. No UE is lowered
        below `min_tx_power_dbm`.
        """
        highest_dbm = network.ue_tx_power_dbm
        if self.p0_dbm is None or self.alpha is None or highest_dbm is None:
            return network
        gain = network.reported.gain.max(axis=1).toarray()
        loss_db = -10 * np.log10(np.where(gain > 0, gain, 1))
        lowest_dbm = -np.inf if self.min_tx_power_dbm is None else self.min_tx_power_dbm
        backoff_db = highest_dbm - np.maximum(self.p0_dbm + self.alpha * loss_db, lowest_dbm)
        return network.with_power_backoff(np.maximum(backoff_db, 0) * (gain > 0))

    @property
    def known_bandwidth_hz(self) -> float | None:
        """The bandwidth, if it was given or the noise power rests on its default."""
        return self.bandwidth_hz or (DEFAULT_BANDWIDTH_HZ if self.snr_db is None else None)

    def tx_snr_db(self, ue_ids: Sequence[str]) -> Floats:
        """Each UE's transmit power over the noise at one BS antenna."""
        if self.snr_db is not None:
            return np.full(len(ue_ids), float(self.snr_db))
        usual_dbm = DEFAULT_TX_POWER_DBM if self.tx_power_dbm is None else self.tx_power_dbm
        field, own_dbm = f"{_SECTION}.ue_tx_power_dbm", self.ue_tx_power_dbm
        return in_input_order(field, own_dbm, ue_ids, "UE", usual_dbm) - self._noise_dbm()

    def antennas(self, bs_ids: Sequence[str]) -> Ints:
        """The number of each BS's antennas."""
        field, own = f"{_SECTION}.bs_antenna_counts", self.bs_antenna_counts
        return in_input_order(field, own, bs_ids, "BS", self.bs_antennas).astype(np.int64)

    def _bs_powers_dbm(self, bs_ids: Sequence[str]) -> Floats:
        usual_dbm = math.nan if self.bs_tx_power_dbm is None else self.bs_tx_power_dbm
        field, own_dbm = f"{_SECTION}.bs_tx_powers_dbm", self.bs_tx_powers_dbm
        powers_dbm = in_input_order(field, own_dbm, bs_ids, "BS", usual_dbm)
        if lacking := [quoted(bs_ids[bs]) for bs in np.flatnonzero(np.isnan(powers_dbm)).tolist()]:
            message = f"it is needed for the BSs that bs_tx_powers_dbm omits: {some_of(lacking)}"
            raise InputError(f"{_SECTION}.bs_tx_power_dbm", message)
        return powers_dbm

    def _noise_dbm(self) -> float:
        figure_db = self.noise_figure_db
        return (
            THERMAL_NOISE_DBM_PER_HZ
            + 10 * math.log10(self.bandwidth_hz or DEFAULT_BANDWIDTH_HZ)
            + (DEFAULT_NOISE_FIGURE_DB if figure_db is None else figure_db)
        )

    def _refuse(self, names: Sequence[str], reason: str) -> None:
        for name in names:
            if getattr(self, name) not in (None, {}):
                raise InputError(f"network.radio.{name}", f"leave it out: {reason}")


def has_downlink(radio: Radio) -> bool:
    return radio.bs_tx_power_dbm is not None or bool(radio.bs_tx_powers_dbm)


def radio_or_default(radio: Radio | None) -> Radio:
    radio = Radio() if radio is None else radio
    require_type("radio", radio, Radio)
    return radio
