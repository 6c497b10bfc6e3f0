"""The radio network, in the one form that every algorithm reads."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from ..svg.figure import counted
from .arrays import Bools, Floats, Ints
from .errors import IGNORABLE, Notice
from .modem import SHANNON, Modem
from .network_checks import check_network, check_scheduler, checked_activity, checked_backoff_db
from .values import PerSite

DEFAULT_COHERENCE_LENGTH = 200
DEFAULT_MAX_BACKOFF_DB = 60.0


class BsLinks(NamedTuple):
    """The links BS by BS, as plain arrays for kernels.

    BS l hears `ue[j]` with `snr[j]`, for j from `start[l]` to `start[l + 1]`; its UEs ascend.
    `first_antenna` numbers all antennas consecutively, and ends with their count.
    """

    start: Ints
    ue: Ints
    snr: Floats
    floor: Floats
    antennas: Ints
    first_antenna: Ints
    num_ues: int
    pilot_length: int
    modem: Modem = SHANNON


@dataclass(frozen=True, eq=False)
class Network:
    """Mean received power over noise, per BS antenna, from each UE at each BS.

    `snr` (UEs by BSs, linear) lists the links. `floor` holds, for each BS, the sum of the links too
    weak to list, which always count as interference. `ue_xy` and `bs_xy` place the sites on a map:
    in metres east and north of the network's centre if `geographic`.

    Every BS has `bs_antennas`, unless `bs_antenna_counts` gives each one's. `bs_azimuth_deg`, with
    NaN for an omnidirectional BS, is for maps: the sectors' gains are already in `snr`.

    With `pilot_length`, channels are estimated once in every `coherence_length` symbols. With
    `downlink_gain`, a BS's power over each UE's, the downlink is predicted too. For that,
    `ue_floor` sums the unlisted links UE by UE. Where BSs differ in power, `bs_power_ratio` has
    each one's over that of `downlink_gain`. With `dmrs`, a UE knows its effective channel.

    In each fading state, a UE's rate is that of an SINR which is `sinr_gap_db` lower, and at most
    `max_rate_bps_hz`.

    `ue_tx_snr` is each UE's transmit power over the noise, so that `snr` is `gain` times that. It
    is None where the levels were given as SNRs. `noise_dbm` is None where powers are relative.
    With `power_backoff_db`, these powers are so far below the UEs' highest. Power control may lower
    one by up to `max_backoff_db`, and not below `min_tx_power_dbm`.

    `is_estimated` marks the entries of `snr.data` that no UE reported. They carry signal and
    interference like any other, but only the `reported` links say which BSs hear a UE.

    `fading_samples` holds given channels as (sample, UE, BS, antenna), in pairs of a real and an
    imaginary part. Each link's have a mean power of 1, so the channel is √`snr` times them, at any
    power of the UEs. Without them, fading is independent and Rayleigh.

    With `activity`, the part of the slots in which each UE has data, the network has a scheduler.
    `downlink_activity` is the same for the downlink, if it differs.

    `downlink_share` and `overhead` only turn rates into bit/s: see `bit_rates.py`.

    `level_error_db` is the standard deviation of the error in a link's level. A re-plan makes no
    change that such errors can explain, except for the UEs that `is_moving` marks.
    """

    snr: csr_array
    floor: Floats
    ue_ids: tuple[str, ...]
    bs_ids: tuple[str, ...]
    bs_antennas: int = 1
    bandwidth_hz: float | None = None
    ue_xy: Floats | None = None
    bs_xy: Floats | None = None
    geographic: bool = False
    warnings: tuple[Notice, ...] = ()
    pilot_length: int | None = None
    coherence_length: int = field(default=DEFAULT_COHERENCE_LENGTH, metadata=IGNORABLE)
    downlink_gain: Floats | None = None
    ue_floor: Floats | None = None
    bs_antenna_counts: Ints | None = None
    bs_azimuth_deg: Floats | None = field(default=None, metadata=IGNORABLE)
    ue_tx_snr: Floats | None = field(default=None, metadata=IGNORABLE)
    noise_dbm: float | None = field(default=None, metadata=IGNORABLE)
    sinr_gap_db: float = 0.0
    max_rate_bps_hz: float | None = None
    is_estimated: Bools | None = None
    fading_samples: Floats | None = None
    power_backoff_db: Floats | None = None
    max_backoff_db: float = DEFAULT_MAX_BACKOFF_DB
    activity: Floats | None = None
    downlink_activity: Floats | None = None
    bs_power_ratio: Floats | None = None
    dmrs: bool | None = None
    min_tx_power_dbm: float | None = None
    downlink_share: float | None = None
    overhead: float | None = None
    level_error_db: float = 0.0
    is_moving: Bools | None = None

    def __post_init__(self) -> None:
        check_network(self)

    def __repr__(self) -> str:
        counts = self.num_ues, self.num_bs, self.num_antennas, self.snr.nnz
        parts = list(map(counted, counts, ("UE", "BS", "antenna", "link")))
        parts.append(counted(self.pilot_length, "pilot") if self.pilot_length else "known channels")
        parts += [counted(self.num_samples, "sample")] if self.num_samples else []
        return f"<Network: {', '.join(parts)}>"

    def _with(self, **changes: Any) -> "Network":
        """Like `replace`, without the checks: the search changes the powers many times."""
        changed = object.__new__(type(self))
        vars(changed).update({each.name: getattr(self, each.name) for each in fields(self)})
        vars(changed).update(changes)
        return changed

    @property
    def num_samples(self) -> int:
        return 0 if self.fading_samples is None else len(self.fading_samples)

    @property
    def num_ues(self) -> int:
        return len(self.ue_ids)

    @property
    def num_bs(self) -> int:
        return len(self.bs_ids)

    @cached_property
    def antennas(self) -> Ints:
        """The number of each BS's antennas."""
        given = self.bs_antenna_counts
        return np.full(self.num_bs, self.bs_antennas) if given is None else given

    @cached_property
    def num_antennas(self) -> int:
        return int(self.antennas.sum())

    @property
    def data_share(self) -> float:
        """The part of the symbols that pilots leave for data."""
        return 1 - (self.pilot_length or 0) / self.coherence_length

    @property
    def modem(self) -> Modem:
        return Modem.of(self.sinr_gap_db, self.max_rate_bps_hz)

    @property
    def gain(self) -> csr_array:
        """`snr` without the UEs' powers, or with them where they are unknown."""
        return self.snr if self.ue_tx_snr is None else self._scaled_by_ue(1 / self.ue_tx_snr)

    @property
    def ue_tx_power_dbm(self) -> Floats | None:
        """What each UE sends, or None where powers are relative."""
        if self.ue_tx_snr is None or self.noise_dbm is None:
            return None
        return 10 * np.log10(self.ue_tx_snr) + self.noise_dbm

    def with_power_backoff(self, backoff_db: PerSite) -> "Network":
        """The same gains, with each UE sending so many dB less."""
        backoff_db = checked_backoff_db(backoff_db, self.ue_ids)
        factor, before_db = 10 ** (-backoff_db / 10), self.power_backoff_db
        return self._with(
            snr=self._scaled_by_ue(factor),
            floor=self.floor_at(factor),
            ue_tx_snr=None if self.ue_tx_snr is None else self.ue_tx_snr * factor,
            ue_floor=None if self.ue_floor is None else self.ue_floor * factor,
            downlink_gain=None if self.downlink_gain is None else self.downlink_gain / factor,
            power_backoff_db=backoff_db if before_db is None else before_db + backoff_db,
        )

    def with_scheduler(
        self,
        activity: PerSite = 1.0,
        ue_activity: PerSite | None = None,
        downlink_activity: PerSite | None = None,
        ue_downlink_activity: PerSite | None = None,
    ) -> "Network":
        """The same network, in which each subnetwork serves its UEs with data in turns.

        A UE that neither of the downlink's activities covers has its own of the uplink there.
        """
        uplink, downlink = checked_activity("activity", activity, ue_activity, self.ue_ids), None
        if downlink_activity is not None or ue_downlink_activity is not None:
            given = downlink_activity, ue_downlink_activity
            downlink = checked_activity("downlink_activity", *given, self.ue_ids, otherwise=uplink)
        scheduled = self._with(activity=uplink, downlink_activity=downlink)
        check_scheduler(scheduled)
        return scheduled

    def floor_at(self, factor: Floats) -> Floats:
        """With these factors on the UEs' powers, each `floor` falls as those that its BS lists."""
        if not self.floor.any():
            return self.floor
        sent = np.ones(self.num_ues) if self.ue_tx_snr is None else self.ue_tx_snr
        listed = csr_array(
            (np.ones(self.snr.nnz), self.snr.indices, self.snr.indptr), self.snr.shape
        )
        before, after = (power @ listed + np.finfo(float).tiny for power in (sent, sent * factor))
        return self.floor * (after / before)

    def _scaled_by_ue(self, factor: Floats) -> csr_array:
        snr = self.snr
        return csr_array((snr.data * factor[self.link_ues], snr.indices, snr.indptr), snr.shape)

    @property
    def reported(self) -> "Network":
        """The network with its estimated links moved into the BSs' `floor`."""
        return self if self.is_estimated is None else self._without_estimated_links

    @cached_property
    def _without_estimated_links(self) -> "Network":
        estimated, snr = self.snr.data * self.is_estimated, self.snr.copy()
        snr.data -= estimated
        snr.eliminate_zeros()
        floor = self.floor + np.bincount(self.snr.indices, estimated, self.num_bs)
        return self._with(snr=snr, floor=floor, is_estimated=None)

    @cached_property
    def snr_by_bs(self) -> csc_array:
        """`snr` again, stored BS by BS."""
        return self.snr.tocsc()

    @cached_property
    def bs_links(self) -> BsLinks:
        by_bs, antennas = self.snr_by_bs, self.antennas.astype(np.int64)
        return BsLinks(
            by_bs.indptr.astype(np.int64),
            by_bs.indices.astype(np.int32, copy=False),
            by_bs.data.astype(np.float64, copy=False),
            self.floor.astype(np.float64),
            antennas,
            np.r_[0, np.cumsum(antennas)],
            self.num_ues,
            int(self.pilot_length or 1),
            self.modem,
        )

    @property
    def hearing(self) -> BsLinks:
        """The released name of `bs_links`."""
        return self.bs_links

    @cached_property
    def link_ues(self) -> Ints:
        """The UE of each entry of `snr.data`; `snr.indices` holds its BS."""
        return np.repeat(np.arange(self.num_ues, dtype=np.int32), np.diff(self.snr.indptr))

    def unheard_ues(self, ue: Ints, bs: Ints) -> Ints:
        """The UEs that some BS hears, but none with the same label."""
        if self.is_estimated is not None:
            return self.reported.unheard_ues(ue, bs)
        if self.snr.nnz == self.num_ues * self.num_bs:
            return np.flatnonzero(~np.isin(ue, bs))
        is_unheard = np.diff(self.snr.indptr) > 0
        is_unheard[self.link_ues[ue[self.link_ues] == bs[self.snr.indices]]] = False
        return np.flatnonzero(is_unheard)

    def strongest_bss(self, links: Bools | bool = True) -> Ints:
        """Each UE's strongest reported BS among these entries of `snr.data`, or -1 for none."""
        is_candidate = links if self.is_estimated is None else links & ~self.is_estimated
        kept = slice(None) if is_candidate is True else np.flatnonzero(is_candidate)
        snr, ues = self.snr.data[kept], self.link_ues[kept]
        top, bss = np.zeros(self.num_ues), np.full(self.num_ues, -1)
        np.maximum.at(top, ues, snr)
        best = np.flatnonzero((snr == top[ues]) & (snr > 0))
        np.maximum.at(bss, ues[best], self.snr.indices[kept][best].astype(bss.dtype))
        return bss

    def is_heard_by(self, bss: Ints) -> Bools:
        """For each UE, whether it has a reported link to any of these BSs."""
        reported = self.reported
        is_own = np.isin(reported.snr.indices, bss)
        return np.bincount(reported.link_ues[is_own], minlength=self.num_ues) > 0

    def heard_by(self, bss: Ints) -> tuple[Ints, Floats]:
        """The UEs that any of these BSs hears, and their dense SNR matrix (UEs by these BSs)."""
        links = self.snr_by_bs[:, bss]
        ues = np.unique(links.indices).astype(np.int64)
        return ues, links[ues].toarray(order="C")
