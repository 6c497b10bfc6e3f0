"""The radio network, in the one form that every algorithm reads."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array

from .arrays import Floats, Ints
from .errors import InputError, Notice, quoted


@dataclass(frozen=True, eq=False)
class Network:
    """Mean received power over noise, per BS antenna, from each UE at each BS.

    `snr` (UEs by BSs, linear) lists the links. `floor` holds, for each BS, the sum of the links too
    weak to list, which always count as interference. `ue_xy` and `bs_xy` place the sites on a map:
    in metres east and north of the network's centre if `geographic`.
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

    @property
    def num_ues(self) -> int:
        return len(self.ue_ids)

    @property
    def num_bs(self) -> int:
        return len(self.bs_ids)

    @cached_property
    def snr_by_bs(self) -> csc_array:
        """`snr` again, stored BS by BS."""
        return self.snr.tocsc()

    @cached_property
    def link_ues(self) -> Ints:
        """The UE of each entry of `snr.data`; `snr.indices` holds its BS."""
        return np.repeat(np.arange(self.num_ues, dtype=np.int32), np.diff(self.snr.indptr))

    def heard_by(self, bss: Ints) -> tuple[Ints, Floats]:
        """The UEs that any of these BSs hears, and their dense SNR matrix (UEs by these BSs)."""
        by_bs = self.snr_by_bs
        starts = by_bs.indptr[bss]
        counts = by_bs.indptr[bss + 1] - starts
        links = np.repeat(starts - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        link_ues = by_bs.indices[links]
        heard = np.zeros(self.num_ues, dtype=bool)
        heard[link_ues] = True
        ues = np.flatnonzero(heard)
        row = np.empty(self.num_ues, dtype=np.intp)
        row[ues] = np.arange(len(ues))
        snr = np.zeros((len(ues), len(bss)))
        snr[row[link_ues], np.repeat(np.arange(len(bss)), counts)] = by_bs.data[links]
        return ues, snr


def checked_ids(field: str, ids: Sequence[str] | None, count: int, prefix: str) -> tuple[str, ...]:
    """The given ids if there is a distinct one for each site, or `ue-0`, `ue-1`, ... if none."""
    if count == 0:
        raise InputError(field, f"the network needs at least one {prefix.upper()}")
    if ids is None:
        return tuple(f"{prefix}-{index}" for index in range(count))
    if len(ids) != count:
        raise InputError(field, f"there are {len(ids)} ids for {count} {prefix.upper()}s")
    name, times = Counter(ids).most_common(1)[0]
    if times > 1:
        raise InputError(field, f"the id {quoted(name)} is used {times} times; ids must differ")
    return tuple(ids)
