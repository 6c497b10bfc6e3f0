"""Smooths a network's reports from round to round, and measures their error.

Each link's level in dB is F = (1 - w) F + w M, where M is its new report and w the weight. That is
the layer 3 filter of 3GPP TS 38.331, section 5.5.3.2. A link's first report is taken as it is.

Those levels lag (1 - w) / w rounds behind a UE that moves, which costs more than the errors do. So
a UE whose reports clearly drift gets a higher weight, for as long as they do.
"""

import json
import math
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
import safetensors.numpy
from scipy.sparse import csr_array

from ..model.arrays import Bools, Floats, Ints, indices_in
from ..model.errors import InputError
from ..model.network import Network
from ..model.values import Range
from .motion import motion_of, running_means_db
from .partial_reports.reports import strongest_first
from .units import from_db

_WEIGHT = Range(0.01, 1)
_FORMAT = 1
# A link that is no longer reported is remembered for so many rounds.
_HELD_ROUNDS = 5
# No error explains why a link is missing that was so far above its UE's weakest report.
_MOST_ERROR_DB = 10.0
# In measuring the error, a change between two reports counts as at most so many times the median.
_OUTLIER_FACTOR = 5.0
_MOST_COUNTED_REPORTS = 100


class _Links(NamedTuple):
    """In the order of their `keys`: the UE's place times the number of BSs, plus the BS's."""

    keys: Ints
    level_db: Floats
    report_db: Floats
    """The latest."""
    age: Ints
    """The rounds since then."""
    num_reports: Ints
    means_db: Floats
    """Those of `motion.py`."""

    @classmethod
    def first_reported(cls, keys: Ints, report_db: Floats) -> Self:
        single, zeros = report_db.astype(np.float32), np.zeros(len(keys), np.uint8)
        return cls(keys, report_db.copy(), single, zeros, zeros + 1, np.c_[single, single])

    def only(self, places: Ints | Bools) -> "_Links":
        return _Links._make(each[places] for each in self)


class _Memory(NamedTuple):
    ue_ids: tuple[str, ...]
    bs_ids: tuple[str, ...]
    are_snrs: bool
    error_db: float | None
    """Of one report. None until a link has been reported twice in a row."""
    counts: Ints
    """By UE: the links in its latest report."""
    variance: Floats
    """By UE: that of its filtered levels, over that of one report."""
    links: _Links


class ReportFilter:
    """Pass the same one as `report_filter` to `network_from_links` or `network_from_matrix` in
    each round. It matches UEs and BSs by id, and forgets those that have left."""

    def __init__(self, weight: float) -> None:
        self.weight = _WEIGHT.checked("network.report_weight", weight)
        self._memory: _Memory | None = None

    def dump(self) -> bytes:
        """What it remembers, for `load`."""
        values: dict[str, Any] = {"format": _FORMAT}
        if self._memory is not None:
            values |= self._memory._asdict() | self._memory.links._asdict()
            del values["links"]
        arrays = {name: each for name, each in values.items() if isinstance(each, np.ndarray)}
        header = json.dumps({name: values[name] for name in values.keys() - arrays.keys()})
        return safetensors.numpy.save(arrays | {"header": np.frombuffer(header.encode(), np.uint8)})

    @classmethod
    def load(cls, data: bytes, weight: float) -> Self:
        """The weight may differ from the earlier one."""
        found = cls(weight)
        try:
            arrays = safetensors.numpy.load(data)
            values = json.loads(arrays.pop("header").tobytes()) | arrays
            if values.pop("format") > _FORMAT:
                raise InputError("data", "a later release has stored this filter")
            if values:
                values |= {name: tuple(values[name]) for name in ("ue_ids", "bs_ids")}
                links = _Links._make(values.pop(name) for name in _Links._fields)
                found._memory = _Memory(**values, links=links)
        except (safetensors.SafetensorError, KeyError, TypeError, json.JSONDecodeError):
            raise InputError("data", "these bytes are not from ReportFilter.dump") from None
        return found


def filtered(report_filter: ReportFilter, network: Network) -> Network:
    """The network with filtered levels in place of its reports, which the filter remembers."""
    gain, old = network.gain.sorted_indices(), _in_terms_of(report_filter._memory, network)
    ues, counts = network.link_ues.astype(np.int64), np.diff(gain.indptr)
    report_db = 10 * np.log10(gain.data)
    new = _Links.first_reported(ues * network.num_bs + gain.indices, report_db)
    earlier = indices_in(old.links.keys, new.keys)
    known = np.flatnonzero(earlier >= 0)
    before = old.links.only(earlier[known])

    changes_db = (report_db[known] - before.report_db)[before.age == 0]
    error_db = _error_db(changes_db, old.error_db, report_filter.weight)
    new.num_reports[known] = np.minimum(before.num_reports + 1, _MOST_COUNTED_REPORTS)
    new.means_db[known] = running_means_db(
        before.means_db, report_db[known], new.num_reports[known]
    )
    is_moving, weights = motion_of(new.means_db, ues, network.num_ues, error_db or 0.0)
    weights = np.maximum(weights, report_filter.weight)
    new.level_db[known] = before.level_db + weights[ues[known]] * (
        report_db[known] - before.level_db
    )

    is_held = _are_held(old.links, gain, report_db, is_moving) & (report_filter.weight < 1)
    is_held[earlier[known]] = False
    held = old.links.only(is_held)
    links = _Links._make(
        map(np.concatenate, zip(new, held._replace(age=held.age + 1), strict=True))
    )
    variance = np.where(counts > 0, weights**2 + (1 - weights) ** 2 * old.variance, old.variance)
    report_filter._memory = memory = old._replace(
        error_db=error_db,
        counts=np.where(counts > 0, counts, old.counts).astype(np.int32),
        variance=np.where(old.counts > 0, variance, 1.0),
        links=links.only(np.argsort(links.keys, kind="stable")),
    )
    if not len(links.keys):
        return network
    left_db = (error_db or 0.0) * math.sqrt(np.median(memory.variance))
    snr = _as_if_reported(network, memory)
    return replace(network, snr=snr, level_error_db=left_db, is_moving=is_moving)


def _in_terms_of(memory: _Memory | None, network: Network) -> _Memory:
    """For this network's UEs and BSs. SNRs say nothing about gains, nor these about them."""
    ids, are_snrs = (network.ue_ids, network.bs_ids), network.ue_tx_snr is None
    counts, variance = np.zeros(network.num_ues, np.int32), np.ones(network.num_ues)
    if memory is None or memory.are_snrs != are_snrs:
        none = _Links.first_reported(np.zeros(0, np.int64), np.zeros(0))
        return _Memory(*ids, are_snrs, None, counts, variance, none)
    if ids == (memory.ue_ids, memory.bs_ids):
        return memory
    ue_now, bs_now = _places(memory.ue_ids, ids[0]), _places(memory.bs_ids, ids[1])
    ue, bs = np.divmod(memory.links.keys, len(memory.bs_ids))
    keys, stay = ue_now[ue] * network.num_bs + bs_now[bs], ue_now >= 0
    kept = np.flatnonzero((ue_now[ue] >= 0) & (bs_now[bs] >= 0))
    links = memory.links._replace(keys=keys).only(kept[np.argsort(keys[kept], kind="stable")])
    counts[ue_now[stay]], variance[ue_now[stay]] = memory.counts[stay], memory.variance[stay]
    return _Memory(*ids, are_snrs, memory.error_db, counts, variance, links)


def _places(names: tuple[str, ...], ids: tuple[str, ...]) -> Ints:
    place_of = {name: place for place, name in enumerate(ids)}
    return np.array([place_of.get(name, -1) for name in names], dtype=np.int64)


def _are_held(old: _Links, gain: csr_array, report_db: Floats, is_moving: Bools) -> Bools:
    """Which of the remembered links could be missing only by chance.

    That is not so for a UE that moves, nor for a BS that no UE reports, which may have failed.
    """
    (ue, bs), weakest_db = np.divmod(old.keys, gain.shape[1]), np.full(gain.shape[0], np.inf)
    if len(reporting := np.flatnonzero(np.diff(gain.indptr))):
        weakest_db[reporting] = np.minimum.reduceat(report_db, gain.indptr[reporting])
    is_held = (old.age < _HELD_ROUNDS) & (old.level_db < weakest_db[ue] + _MOST_ERROR_DB)
    return is_held & ~is_moving[ue] & (np.bincount(gain.indices, minlength=gain.shape[1]) > 0)[bs]


def _error_db(changes_db: Floats, earlier_db: float | None, weight: float) -> float | None:
    """Two reports with the standard deviation s differ by 2 s / sqrt(pi) on average."""
    if not len(changes_db):
        return earlier_db
    sizes_db = np.minimum(abs(changes_db), _OUTLIER_FACTOR * np.median(abs(changes_db)))
    now_db = float(sizes_db.mean()) * math.sqrt(math.pi) / 2
    return now_db if earlier_db is None else earlier_db + weight * (now_db - earlier_db)


def _as_if_reported(network: Network, memory: _Memory) -> csr_array:
    """Each UE's strongest links, as many as it last reported, which the estimate relies on."""
    ue, bs = np.divmod(memory.links.keys, network.num_bs)
    starts = np.searchsorted(ue, np.arange(network.num_ues + 1))
    snr = from_db(memory.links.level_db)
    snr *= 1.0 if network.ue_tx_snr is None else network.ue_tx_snr[ue]
    links = csr_array((snr, bs.astype(np.int32), starts.astype(np.int32)), network.snr.shape)
    is_surplus = np.arange(len(ue)) - starts[ue] >= memory.counts[ue]
    links.data[strongest_first(links)[is_surplus]] = 0
    links.eliminate_zeros()
    return links
