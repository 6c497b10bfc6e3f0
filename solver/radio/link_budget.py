"""Transmit powers, noise and pilots: what turns a channel gain into a link."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.errors import InputError, quoted, require_known, require_within
from ..model.network import DEFAULT_COHERENCE_LENGTH, DEFAULT_MAX_BACKOFF_DB, Network
from .units import from_db

THERMAL_NOISE_DBM_PER_HZ = -174.0
DEFAULT_TX_POWER_DBM = 20.0
DEFAULT_NOISE_FIGURE_DB = 7.0
DEFAULT_BANDWIDTH_HZ = 20e6
MAX_BS_ANTENNAS = 256
MAX_PILOT_LENGTH = 1_000
MAX_COHERENCE_LENGTH = 1_000_000
MAX_SINR_GAP_DB = 30
MAX_RATE_RANGE_BPS_HZ = (0.1, 100)

_POWER_FIELDS = ("tx_power_dbm", "noise_figure_db", "ue_tx_power_dbm", "p0_dbm")
_MOST_BACKOFF_DB = 100


@dataclass(frozen=True)
class Radio:
    """Either `snr_db`, the paper's P/N0, or powers and noise. None means not given.

    `ue_tx_power_dbm` and `bs_antenna_counts` are the exceptions, by id, to `tx_power_dbm` and
    `bs_antennas`. `sinr_gap_db` and `max_rate_bps_hz` describe the modem, as in `Network`.
    `p0_dbm` and `alpha` are those of `with_fractional_powers`.
    """

    snr_db: float | None = None
    tx_power_dbm: float | None = None
    noise_figure_db: float | None = None
    bandwidth_hz: float | None = None
    bs_antennas: int = 1
    ue_tx_power_dbm: Mapping[str, float] | None = None
    pilot_length: int | None = None
    coherence_length: int | None = None
    bs_tx_power_dbm: float | None = None
    bs_antenna_counts: Mapping[str, int] | None = None
    sinr_gap_db: float = 0.0
    max_rate_bps_hz: float | None = None
    p0_dbm: float | None = None
    alpha: float | None = None
    max_backoff_db: float = DEFAULT_MAX_BACKOFF_DB

    def __post_init__(self) -> None:
        require_within("network.radio.snr_db", self.snr_db, -300, 300)
        require_within("network.radio.tx_power_dbm", self.tx_power_dbm, -100, 100)
        require_within("network.radio.noise_figure_db", self.noise_figure_db, 0, 100)
        require_within("network.radio.bandwidth_hz", self.bandwidth_hz, 1, 1e12)
        require_within("network.radio.bs_antennas", self.bs_antennas, 1, MAX_BS_ANTENNAS)
        for name, count in (self.bs_antenna_counts or {}).items():
            if count not in range(1, MAX_BS_ANTENNAS + 1):
                raise InputError(
                    "network.radio.bs_antenna_counts",
                    f"BS {quoted(name)} has {count}; counts run from 1 to {MAX_BS_ANTENNAS}",
                )
        for power_dbm in (self.ue_tx_power_dbm or {}).values():
            require_within("network.radio.ue_tx_power_dbm", power_dbm, -100, 100)
        require_within("network.radio.bs_tx_power_dbm", self.bs_tx_power_dbm, -100, 100)
        require_within("network.radio.sinr_gap_db", self.sinr_gap_db, 0, MAX_SINR_GAP_DB)
        require_within(
            "network.radio.max_rate_bps_hz", self.max_rate_bps_hz, *MAX_RATE_RANGE_BPS_HZ
        )
        require_within("network.radio.p0_dbm", self.p0_dbm, -150, 100)
        require_within("network.radio.alpha", self.alpha, 0, 1)
        require_within("network.radio.max_backoff_db", self.max_backoff_db, 0, _MOST_BACKOFF_DB)
        if (self.p0_dbm is None) != (self.alpha is None):
            missing = "alpha" if self.alpha is None else "p0_dbm"
            message = "fractional power control needs both p0_dbm and alpha"
            raise InputError(f"network.radio.{missing}", message)
        self._check_pilots()
        if self.snr_db is not None:
            self._refuse(_POWER_FIELDS, "snr_db already holds transmit power over noise")
            self._refuse(["bs_tx_power_dbm"], "the downlink needs tx_power_dbm in place of snr_db")

    def _check_pilots(self) -> None:
        pilots, symbols = self.pilot_length, self.coherence_length or DEFAULT_COHERENCE_LENGTH
        require_within("network.radio.pilot_length", pilots, 1, MAX_PILOT_LENGTH)
        require_within(
            "network.radio.coherence_length", self.coherence_length, 2, MAX_COHERENCE_LENGTH
        )
        if pilots is not None and pilots >= symbols:
            raise InputError(
                "network.radio.pilot_length",
                f"{pilots} pilots leave no data in a coherence_length of {symbols} symbols; "
                f"the largest pilot_length that does is {symbols - 1}",
            )

    def check_unused(self) -> None:
        """For levels that are SNRs already: refuse the fields that would have no effect."""
        self._refuse(("snr_db", *_POWER_FIELDS), "values that are SNRs already include it")
        self._refuse(["bs_tx_power_dbm"], "the downlink needs gains, not values that are SNRs")

    def network_fields(
        self, ue_ids: Sequence[str], bs_ids: Sequence[str], are_snrs: bool = False
    ) -> dict[str, Any]:
        """What a `Network` takes from the radio, whatever form its links come in.

        Levels that `are_snrs` already include the powers and the noise, which stay unknown.
        """
        tx_snr_db, downlink_gain = self.tx_snr_db(ue_ids), None
        if self.bs_tx_power_dbm is not None:
            downlink_gain = from_db(self.bs_tx_power_dbm - self._noise_dbm() - tx_snr_db)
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
        }

    def with_fractional_powers(self, network: Network) -> Network:
        """Each UE sends min(its highest power, `p0_dbm` + `alpha` x its least path loss), if given.

        That is the open loop of 3GPP TS 38.213, section 7.1.1, for the whole band.
        """
        highest_dbm = network.ue_tx_power_dbm
        if self.p0_dbm is None or self.alpha is None or highest_dbm is None:
            return network
        gain = network.reported.gain.max(axis=1).toarray()
        loss_db = -10 * np.log10(np.where(gain > 0, gain, 1))
        backoff_db = highest_dbm - (self.p0_dbm + self.alpha * loss_db)
        return network.with_power_backoff(np.maximum(backoff_db, 0) * (gain > 0))

    @property
    def known_bandwidth_hz(self) -> float | None:
        """The bandwidth, if it was given or the noise power rests on its default."""
        return self.bandwidth_hz or (DEFAULT_BANDWIDTH_HZ if self.snr_db is None else None)

    def tx_snr_db(self, ue_ids: Sequence[str]) -> Floats:
        """Each UE's transmit power over the noise at one BS antenna."""
        if self.snr_db is not None:
            return np.full(len(ue_ids), float(self.snr_db))
        own_dbm = self.ue_tx_power_dbm or {}
        require_known("network.radio.ue_tx_power_dbm", own_dbm, ue_ids, "UE")
        usual_dbm = DEFAULT_TX_POWER_DBM if self.tx_power_dbm is None else self.tx_power_dbm
        return np.array([own_dbm.get(name, usual_dbm) for name in ue_ids]) - self._noise_dbm()

    def antennas(self, bs_ids: Sequence[str]) -> Ints:
        """The number of each BS's antennas."""
        own = self.bs_antenna_counts or {}
        require_known("network.radio.bs_antenna_counts", own, bs_ids, "BS")
        return np.array([own.get(name, self.bs_antennas) for name in bs_ids], dtype=np.int64)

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
