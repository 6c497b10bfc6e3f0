"""Warns of links that were cut off and not estimated, and of estimates that are less sure."""

import numpy as np

from ...model.errors import Notice
from .estimate import Estimate
from .reports import Reports

# It takes so many UEs or links to show a pattern.
_LEAST_EVIDENCE = 5
# Levels thin out towards the weakest, unless a threshold cuts them. Then the lowest band of this
# width holds at least this part of the links in the fullest, and this part of all is missing.
_BAND_DB, _LOWEST_BAND_SHARE, _MISSING_SHARE = 3.0, 0.5, 0.1
# The lowest band starts at this quantile, so that a few stray levels do not hide it.
_EDGE_QUANTILE = 0.002
# Links that end less than this below a UE's best leave out some that still matter.
_SHORT_SPAN_DB = 40.0
# Free space has 2. Below about that, most interference comes from the many unreported links.
_FLAT_EXPONENT = 2.2


def truncated_reports(reports: Reports) -> Notice | None:
    if not (sign := _cut_at_count(reports) or _cut_at_level(reports) or _mostly_missing(reports)):
        return None
    message = (
        f"The links look cut off: {sign}. Those left out count as no interference, so the rates "
        "may be far too high. Set network.unreported_links to estimated, or to absent if they do "
        "not exist."
    )
    return Notice("truncated_reports", message)


def uncertain_estimate(reports: Reports, estimate: Estimate) -> Notice | None:
    if _are_single_links(reports):
        message = (
            "No UE reports more than one BS, so no other link could be estimated, and the rates "
            "may be far too high. Have UEs report their neighbour cells too."
        )
    elif estimate.links.nnz and estimate.exponent < _FLAT_EXPONENT:
        message = (
            f"The reported levels fall slowly, as with a path-loss exponent of "
            f"{estimate.exponent:.1f} in an open hall. Most interference then comes from estimated "
            "links, and the mean rate can be off by 30% or more. Have UEs report more cells."
        )
    else:
        return None
    return Notice("uncertain_estimate", message)


def _are_single_links(reports: Reports) -> bool:
    return bool(reports.counts.max() == 1 and np.ptp(reports.levels.indices) > 0)


def _cut_at_count(reports: Reports) -> str | None:
    counts, most = reports.counts, int(reports.counts.max())
    could_be_longer = (counts < reports.connected_bs_counts) | _are_single_links(reports)
    num_cut = np.count_nonzero((counts == most) & could_be_longer)
    if num_cut < max(_LEAST_EVIDENCE, np.count_nonzero(counts) / 2):
        return None
    return f"{num_cut:,} of {len(counts):,} UEs have exactly {most}, and none has more"


def _cut_at_level(reports: Reports) -> str | None:
    if reports.levels.nnz > (1 - _MISSING_SHARE) * reports.connected_bs_counts.sum():
        return None
    levels_db = 10 * np.log10(reports.levels.data)
    above_db = levels_db - np.quantile(levels_db, _EDGE_QUANTILE, method="lower")
    above_db = np.round(above_db, 6)  # Whole decibels must not straddle a band's edge.
    bands = np.bincount((above_db[above_db >= 0] / _BAND_DB).astype(np.int64))
    if len(bands) == 1 or bands[0] < max(_LEAST_EVIDENCE, _LOWEST_BAND_SHARE * bands.max()):
        return None
    return f"they end abruptly at one level, with {bands[0]:,} in the last {_BAND_DB:g} dB"


def _mostly_missing(reports: Reports) -> str | None:
    """For reports of mixed lengths, and those that end at some margin below their best link."""
    counts = reports.counts
    is_short = 2 * counts < reports.connected_bs_counts
    least = max(_LEAST_EVIDENCE, np.count_nonzero(counts) / 2)
    if np.count_nonzero(is_short) < least:
        return None
    is_short &= reports.at_rank_db(1) - reports.at_rank_db(counts) < _SHORT_SPAN_DB
    if np.count_nonzero(is_short) < least:
        return None
    return f"{np.count_nonzero(is_short):,} of {len(counts):,} UEs have only a few strong ones"
