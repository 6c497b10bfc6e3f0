"""The links that a network from coordinates lists, and the sums of all others."""

from typing import NamedTuple

import numpy as np
import scipy
from scipy.sparse import csc_array, csr_array

from ..model.arrays import Floats, Ints, runs
from ..model.assignment import Assignment
from .far_field import FarField
from .layout import Layout
from .propagation import Propagation

# Next to a crowd, a UE is among no BS's strongest. It needs links of its own to be served at all.
_NEAREST_BSS_PER_UE = 6
# Between crowds, a BS's nearest UEs may be others than those of its tile.
_NEAREST_UES_PER_BS = 16
_LINKS_PER_BLOCK = 100_000


class Listing(NamedTuple):
    snr: csr_array
    """UEs by BSs."""
    floor: Floats
    ue_floor: Floats


def all_links(propagation: Propagation, num_ues: int, num_bs: int) -> Listing:
    ues, snr = np.arange(num_ues), np.empty((num_ues, num_bs))
    blocks = min(num_bs, 1 + num_ues * num_bs // _LINKS_PER_BLOCK)
    for bss in np.array_split(np.arange(num_bs), blocks):
        snr[:, bss] = propagation.snr(bss, ues).T
    columns = np.tile(np.arange(num_bs, dtype=np.int32), num_ues)
    starts = np.arange(0, snr.size + 1, num_bs, dtype=np.int32)
    listed = csr_array((snr.ravel(), columns, starts), snr.shape)
    listed.eliminate_zeros()
    return Listing(listed, np.zeros(num_bs), np.zeros(num_ues))


def strongest_links(
    propagation: Propagation, layout: Layout, keep: int, assignment: Assignment | None
) -> Listing:
    """Each BS's `keep` strongest, each site's nearest, and those within the given subnetworks."""
    ue_points, bs_points = layout.in_space()
    num_ues, num_bs = len(ue_points), len(bs_points)
    far = FarField(ue_points, bs_points, propagation.far_power(), keep)
    required = _required_links(ue_points, bs_points, far.orders, assignment)
    top_ues, top_snr = np.zeros((num_bs, keep), dtype=np.int32), np.zeros((num_bs, keep))
    floor, ue_floor, column_of = np.zeros(num_bs), np.zeros(num_ues), np.full(num_ues, -1)
    for tile in far.tiles():
        starts, num_near = required.indptr[tile.bss], len(tile.near)
        counts = required.indptr[tile.bss + 1] - starts
        rows, wanted = np.repeat(np.arange(len(counts)), counts), runs(starts, counts)
        ues = _with_others(tile.near, required.indices[wanted], column_of)
        snr = propagation.snr(tile.bss, np.concatenate([ues, tile.samples]), num_exact=len(ues))

        others = snr[:, num_near : len(ues)].copy()
        count, each_row = min(keep, len(ues)), np.arange(len(counts))[:, None]
        top = np.argpartition(snr[:, : len(ues)], -count, axis=1)[:, -count:]
        top_ues[tile.bss, :count], top_snr[tile.bss, :count] = ues[top], snr[each_row, top]
        snr[each_row, top] = 0.0
        further = rows, column_of[required.indices[wanted]]
        required.data[wanted], snr[further] = snr[further], 0.0

        unlisted, sampled = snr[:, :num_near], snr[:, len(ues) :]
        twice = others - snr[:, num_near : len(ues)]  # Listed, and also in some cluster.
        beyond = np.maximum(sampled @ far.scales(tile) - twice.sum(axis=1), 0)
        floor[tile.bss] = unlisted.sum(axis=1) + beyond
        ue_floor[ues] += np.concatenate([unlisted.sum(axis=0), -twice.sum(axis=0)])
        far.spread(tile, sampled.sum(axis=0))
        column_of[ues] = -1
    starts = np.arange(0, top_snr.size + 1, keep, dtype=np.int32)
    strongest = csc_array((top_snr.ravel(), top_ues.ravel(), starts), (num_ues, num_bs))
    strongest.eliminate_zeros()
    ue_floor = np.maximum(ue_floor + far.power_by_ue(), 0)
    return Listing(strongest.tocsr() + required.T.tocsr(), floor, ue_floor)


def _with_others(near: Ints, wanted: Ints, column_of: Ints) -> Ints:
    """`near`, then the wanted UEs that it lacks. `column_of`, -1 so far, gets their places."""
    column_of[near] = np.arange(len(near))
    if not len(others := wanted[column_of[wanted] < 0]):
        return near
    others = np.unique(others)
    column_of[others] = len(near) + np.arange(len(others))
    return np.concatenate([near, others])


def _required_links(
    ue_points: Floats, bs_points: Floats, orders: tuple[Ints, Ints], given: Assignment | None
) -> csr_array:
    """BSs by UEs. Taking the sites in these `orders` keeps the trees in the cache."""
    ue_points, bs_points = ue_points[orders[0]], bs_points[orders[1]]
    of_ues = _nearest(ue_points, bs_points, _NEAREST_BSS_PER_UE)
    of_bss = _nearest(bs_points, ue_points, _NEAREST_UES_PER_BS)[::-1]
    pairs = [(orders[0][ue], orders[1][bs]) for ue, bs in (of_ues, of_bss)]
    for ues, bss in given.members() if given else ():
        pairs.append((np.tile(ues, len(bss)), np.repeat(bss, len(ues))))
    ue, bs = map(np.concatenate, zip(*pairs, strict=True))
    where = bs.astype(np.int32), ue.astype(np.int32)
    return csr_array((np.ones(len(ue)), where), (len(bs_points), len(ue_points)))


def _nearest(points: Floats, others: Floats, count: int) -> tuple[Ints, Ints]:
    """Pairs of a point and one of the `count` others that are nearest to it."""
    count = min(count, len(others))
    found = scipy.spatial.KDTree(others, balanced_tree=False).query(points, count)[1]
    return np.repeat(np.arange(len(points)), count), found.ravel()
