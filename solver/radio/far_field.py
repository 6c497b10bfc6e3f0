"""Which links of a large network to compute, so that the work grows with the network's size.

BSs are taken in compact tiles. A tile's nearest UEs are computed one by one. Further out, a cluster
that is small for its distance counts as one of its UEs, drawn at random and scaled up, as in the
method of Barnes and Hut (Nature 324, 1986). A real UE, unlike a centre of mass, leaves the sum
unbiased under any path loss, height and antenna pattern.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from ..model.arrays import Floats, Ints, runs

# A cluster counts as one UE if its radius is under this part of its distance. Its error is about
# that part, and a BS sums some hundreds of them. The nearest weigh most, so the part grows with the
# cube root of the distance, from the edge of the near UEs on.
_OPENING_RATIO, _WIDEST_OPENING_RATIO = 0.15, 0.35
# A far crowd is still many clusters, so that their errors average out.
_FEWEST_CLUSTERS = 256
# So many UEs near a tile's centre hold each of its BSs' nearest, for each that a BS lists,
_NEAR_PER_LINK = 1.7
# if the tile covers the ground of this part of those.
_TILE_SHARE = 1 / 4
_MOST_BSS_PER_TILE = 32
_UES_PER_LEAF = 8
_TILES_AT_A_TIME = 128


class Tile(NamedTuple):
    """`near` UEs stand for themselves, and each of `samples` for its cluster.

    Cluster i runs from `first[i]` to `end[i]` in the order of the UEs' tree.
    """

    bss: Ints
    near: Ints
    samples: Ints
    first: Ints
    end: Ints


class Clusters:
    """A k-d tree whose node n of level d is `order[bounds[d][n]:bounds[d][n + 1]]`.

    That numbers the last level too only if `leaves` is a power of two.
    """

    def __init__(self, points: Floats, leaves: int) -> None:
        self.order = np.arange(len(points))
        self.bounds, self.centres, self.radii = list[Ints](), list[Floats](), list[Floats]()
        for depth in range((leaves - 1).bit_length() + 1):
            bounds = np.unique((np.arange(2**depth + 1) * leaves) >> depth) * len(points) // leaves
            placed, sizes = points.take(self.order, axis=0), np.diff(bounds)
            low, high = (each.reduceat(placed, bounds[:-1]) for each in (np.minimum, np.maximum))
            self.bounds.append(bounds)
            self.centres.append((low + high) / 2)
            self.radii.append(np.linalg.norm(high - low, axis=1) / 2)
            node, widest = np.repeat(np.arange(len(sizes)), sizes), (high - low).argmax(axis=1)
            along = placed.take(points.shape[1] * np.arange(len(points)) + widest[node])
            along -= low[np.arange(len(low)), widest][node]
            # One key sorts by node and then along its widest side.
            self.order = self.order[np.argsort(node + along / (3 * self.radii[-1][node] + 1e-300))]


class FarField:
    def __init__(self, ues: Floats, bss: Floats, far_power: Floats, links_per_bs: int) -> None:
        """A UE is drawn in proportion to its `far_power`: what a far BS receives of it."""
        tile_size = np.clip(_TILE_SHARE * links_per_bs * len(bss) / len(ues), 2, _MOST_BSS_PER_TILE)
        self._tiles = Clusters(bss, int(np.ceil(len(bss) / tile_size)))
        self._clusters = Clusters(ues, 1 << ((len(ues) - 1) // _UES_PER_LEAF).bit_length())
        one_per_leaf = scipy.spatial.KDTree(ues[self._clusters.order[::_UES_PER_LEAF]])
        rank = min(one_per_leaf.n, int(_NEAR_PER_LINK * links_per_bs / _UES_PER_LEAF) + 1)
        self._reach = one_per_leaf.query(self._tiles.centres[-1], [rank])[0][:, 0]
        self._far_power = far_power
        self._running = np.r_[0, np.cumsum(far_power[self._clusters.order])]
        self._spread = np.zeros(len(ues) + 1)
        # The network must not depend on the solver's seed.
        self._rng = np.random.default_rng(0)

    @property
    def orders(self) -> tuple[Ints, Ints]:
        """An order of the UEs and one of the BSs, in which neighbours follow each other."""
        return self._clusters.order, self._tiles.order

    def tiles(self) -> Iterator[Tile]:
        order, bounds = self._clusters.order, self._tiles.bounds[-1]
        for start in range(0, len(self._reach), _TILES_AT_A_TIME):
            batch = np.arange(start, min(start + _TILES_AT_A_TIME, len(self._reach)))
            tile, first, end, is_far = self._clusters_for(batch)
            drawn = self._rng.uniform(self._running[first], self._running[end])
            places = np.clip(np.searchsorted(self._running, drawn, "right") - 1, first, end - 1)
            cuts = np.searchsorted(2 * tile + is_far, 2 * batch[:, None] + [0, 1, 2])
            for index, (begin, middle, stop) in zip(batch, cuts, strict=True):
                near, far = slice(begin, middle), slice(middle, stop)
                bss = self._tiles.order[bounds[index] : bounds[index + 1]]
                ues = order[runs(first[near], end[near] - first[near])]
                yield Tile(bss, ues, order[places[far]], first[far], end[far])

    def scales(self, tile: Tile) -> Floats:
        """Each cluster's far power over that of its sample."""
        return (self._running[tile.end] - self._running[tile.first]) / self._far_power[tile.samples]

    def spread(self, tile: Tile, power: Floats) -> None:
        """Record that each cluster's UEs reach the tile as its sample does, which has `power`."""
        per_far_power = power / self._far_power[tile.samples]
        self._spread[tile.first] += per_far_power
        self._spread[tile.end] -= per_far_power

    def power_by_ue(self) -> Floats:
        """Each UE's total of the powers recorded by `spread`, in input order."""
        per_far_power = np.empty(len(self._far_power))
        per_far_power[self._clusters.order] = np.cumsum(self._spread)[:-1]
        return np.maximum(per_far_power, 0) * self._far_power

    def _clusters_for(self, tile: Ints) -> tuple[Ints, ...]:
        """All UEs in clusters, for each of these tiles: the tile, first, end and whether it is far.

        They are sorted by tile, with the near ones first.
        """
        tree, centres, radii = self._clusters, self._tiles.centres[-1], self._tiles.radii[-1]
        node: Ints = np.zeros_like(tile)
        found = []
        for bounds, middles, sizes in zip(tree.bounds, tree.centres, tree.radii, strict=True):
            offset = middles.take(node, axis=0) - centres.take(tile, axis=0)
            distance, size = np.sqrt(np.einsum("ij,ij->i", offset, offset)), sizes[node]
            is_far = (distance - size > self._reach[tile]) & (len(sizes) >= _FEWEST_CLUSTERS)
            ratio = _OPENING_RATIO * np.cbrt(distance / (self._reach[tile] + 1e-300))
            is_far &= size < np.minimum(ratio, _WIDEST_OPENING_RATIO) * (distance - radii[tile])
            done = is_far | (distance + size <= self._reach[tile]) | (bounds is tree.bounds[-1])
            found.append([each[done] for each in (tile, bounds[node], bounds[node + 1], is_far)])
            children = 2 * node[~done, None] + np.arange(2, dtype=np.int64)
            tile, node = np.repeat(tile[~done], 2), children.ravel()
        columns = np.hstack(found)
        return tuple(columns[:, np.argsort(2 * columns[0] + columns[3], kind="stable")])
