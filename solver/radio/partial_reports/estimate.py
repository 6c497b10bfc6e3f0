"""Estimates the levels of the links that measurement reports leave out.

Among BSs scattered over a plane, with a path-loss exponent of 2 s, the number that a UE receives
above a level g grows as the area a = g^(-1/s). Shadowing changes only the factor. So each further
rank adds the same area on average, and after n reported links the one of rank r has

    g = (a_cutoff + (r - n) a_BS)^(-s),

where a_BS is the area for each BS. Both s and a_BS are fitted to the reports, and `nearby_bss.py`
says which BS has which rank. Among buildings, the same total power goes to fewer BSs: see
`_RankLaw.steepness`.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...model.arrays import Floats, Ints
from ..units import from_db
from .nearby_bss import ReportGraph, row_shares
from .reports import Reports

# Bounds on the fitted path-loss exponent, for reports with equal levels or with a wall in them.
_EXPONENT_RANGE = 0.5, 20.0
# The weight of a UE's own report in its a_BS. Its neighbours' have the rest.
_OWN_WEIGHT = 0.6
# No ratio of distances or areas is taken to be larger, which keeps stray levels from overflowing.
_MAX_RATIO_DB = 60.0
# Ranks thin out towards the network's edge as if they ended at this many times its BSs.
_EDGE_FACTOR = 2.0
# On open ground, the UEs' cutoffs spread by about this many dB for each unit of s. Each dB more, up
# to a limit, steepens the levels after a report of n links by this over n.
_OPEN_SPREAD_DB, _MOST_EXTRA_SPREAD_DB, _STEEPENING = 2.3, 3.5, 0.8
# A BS is screened from a UE if its own UEs' reports reach more than this much further down.
_SCREENED_DB = 32.0
# An estimated link stays under this part of its UE's cutoff.
_BELOW_CUTOFF = 0.99
# So many estimated links are listed in all, as far as the bounds for each UE allow.
_LISTED_LINKS, _LISTED_PER_UE = 50_000, (24, 128)
# Every stage of a job takes time by its links. Under a deadline, so many are listed for each
# second, but at least so many for each UE.
_LISTED_PER_S, _FEWEST_IN_A_HURRY = 200_000, 10
# The links beyond those are summed over so many intervals of ranks.
_FAR_INTERVALS = 12


class Estimate(NamedTuple):
    """The unreported links, on the scale of the reported levels."""

    links: csr_array
    """UEs by BSs: each UE's strongest."""
    far: Floats
    """For each UE, the sum of its others."""
    exponent: float
    """The path-loss exponent that fits the reports."""


class _RankLaw:
    """The level of each rank beyond a UE's report. Areas are in units of a_BS."""

    def __init__(self, reports: Reports) -> None:
        counts, cutoff_db, self._num_bs = reports.counts, reports.cutoff_db, reports.levels.shape[1]
        # The BS of rank n typically lies at the area n - 1/2, and a threshold one further.
        cutoff_area = self._area(np.where(reports.is_full, counts - 0.5, counts + 0.5))
        self.slope = self._fitted_slope(reports, cutoff_area)
        below_best_db = reports.ranked_db - reports.at_rank_db(1)[reports.ues]
        self.graph = ReportGraph(reports, _ratio(below_best_db / (2 * self.slope)))

        own_db = -cutoff_db / self.slope - 10 * np.log10(cutoff_area)
        to_neighbours_db = (1 - _OWN_WEIGHT) * (self.graph.local_mean(own_db) - own_db)
        self._growth = _ratio(to_neighbours_db) / cutoff_area
        # The next BS is typically one area beyond the last, and half of one beyond a threshold.
        self._start = self._area(counts - 0.5 * reports.is_full)
        self.cutoff = from_db(cutoff_db)

        spread_db = cutoff_db[reports.is_full].std() / self.slope
        extra_db = np.clip(spread_db - _OPEN_SPREAD_DB, 0, _MOST_EXTRA_SPREAD_DB)
        self.steepness = 1 + _STEEPENING * extra_db / counts.max()
        """An exponent on `level`. Cutoffs that differ widely tell of streets and walls, behind
        which a UE's further links end sooner than its first few suggest."""

    def level(self, ues: Ints, ranks: Floats) -> Floats:
        """As a part of the UE's cutoff."""
        beyond = self._area(ranks - 0.5) - self._start[ues]
        return np.asarray((1 + self._growth[ues] * beyond) ** -self.slope)

    def _area(self, num_bs: Floats) -> Floats:
        """The area of the circle that holds so many BSs. Part of a large one is off the network."""
        end = _EDGE_FACTOR * (self._num_bs + 1)
        return np.asarray(-end * np.log1p(-num_bs / end))

    def _fitted_slope(self, reports: Reports, cutoff_area: Floats) -> float:
        """s, from the drop between the middle of each report and its cutoff."""
        has_links, middle = reports.counts > 0, np.maximum(reports.counts // 2, 1)
        drop_db = (reports.at_rank_db(middle) - reports.cutoff_db)[has_links].sum()
        growth_db = 10 * np.log10(cutoff_area / self._area(middle - 0.5))[has_links].sum()
        exponent = 2 * drop_db / growth_db if growth_db else np.inf
        return float(np.clip(exponent, *_EXPONENT_RANGE)) / 2


def estimate_unreported(reports: Reports, deadline_s: float | None = None) -> Estimate:
    """A UE gets no link to a BS that no chain of reports joins it to."""
    law, counts = _RankLaw(reports), reports.counts
    most = int(np.clip(_LISTED_LINKS // len(counts), *_LISTED_PER_UE))
    if deadline_s is not None:
        most = min(most, max(int(_LISTED_PER_S * deadline_s) // len(counts), _FEWEST_IN_A_HURRY))
    links = law.graph.nearest_unreported(most)
    listed, all_ues = np.diff(links.indptr), np.arange(len(counts))
    ues = np.repeat(all_ues, listed)
    near = law.level(ues, counts[ues] + np.arange(1.0, links.nnz + 1) - links.indptr[ues])

    last_listed, last = counts + listed, reports.connected_bs_counts
    edges = np.geomspace(last_listed + 0.5, last + 0.5, _FAR_INTERVALS + 1)
    middles = np.maximum(np.sqrt(edges[1:] * edges[:-1]), counts + 1)
    widths, at_middles = np.diff(edges, axis=0) * (last_listed < last), law.level(all_ues, middles)

    def far_and_total(exponent: float) -> tuple[Floats, Floats]:
        far = (widths * at_middles**exponent).sum(axis=0)
        return far, far + np.bincount(ues, near**exponent, len(counts))

    (_, total), (far, steep_total) = far_and_total(1.0), far_and_total(law.steepness)
    scale = total / np.maximum(steep_total, np.finfo(float).tiny)
    links.data = law.cutoff[ues] * np.minimum(scale[ues] * near**law.steepness, _BELOW_CUTOFF)
    links.data *= _screening(reports, ues, links.indices)
    links.sort_indices()
    return Estimate(links, law.cutoff * scale * far, 2 * law.slope)


def _screening(reports: Reports, ues: Ints, bss: Ints) -> Floats:
    """A factor for each of these links. A courtyard's UEs hear little from outside even far below
    the usual cutoff, and so its BSs hear little of the UEs outside."""
    by_bs_db = row_shares(reports.levels.sign().T.tocsr()) @ reports.cutoff_db
    return _ratio(np.minimum(by_bs_db[bss] + _SCREENED_DB - reports.cutoff_db[ues], 0))


def spread_over_bss(far: Floats, links: csr_array) -> Floats:
    """Each BS's part of the UEs' far power: shared evenly among the BSs of each UE's `links`, and
    then averaged over neighbouring BSs."""
    if not far.any():
        return np.zeros(links.shape[1])
    pattern = links.sign()
    by_ue, by_bs = row_shares(pattern), row_shares(pattern.T.tocsr())
    power = by_bs @ (by_ue @ (far @ by_ue))
    return np.asarray(power * (far.sum() / power.sum()))


def _ratio(decibels: Floats) -> Floats:
    return from_db(np.clip(decibels, -_MAX_RATIO_DB, _MAX_RATIO_DB))
