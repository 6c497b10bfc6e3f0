"""Baseband pools on the map: a border between the areas of their BSs, and their names."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.assignment import Assignment
from ..model.network import Network
from ..model.pools import Pool
from ..svg.figure import INK, add, add_label_layer, shortened
from .territories import Territories, place_labels
from .viewport import Viewport

# Pools are named while the map has this many square pixels for each.
_AREA_PER_NAME = 12_000
_BORDER_WIDTH = 2.2
# In pixels from the middle of a name to its ends, which stay clear of markers and of the frame.
_NAME_REACH_PER_LETTER = 3.8


class PoolLayer:
    def __init__(self, network: Network, assignment: Assignment, pools: Sequence[Pool]) -> None:
        self.ids = [pool.id for pool in pools]
        pool_of = {name: place for place, pool in enumerate(pools) for name in pool.base_stations}
        self._of_bs: Ints = np.array([pool_of.get(name, 0) for name in network.bs_ids])
        self.of_subnetworks: dict[int, str] = {}
        """The id of each subnetwork's pool, if it is in exactly one."""
        for number, (_, bss) in zip(assignment.numbers(), assignment.members(), strict=True):
            if pools and len(spanned := set(self._of_bs[bss].tolist())) == 1:
                self.of_subnetworks[int(number)] = self.ids[spanned.pop()]

    def draw_borders(self, area: Element, bs_points: Floats, extent: float) -> None:
        territories = Territories(bs_points, self._of_bs, extent)
        for pool in np.unique(self._of_bs).tolist():
            draw_border(area, territories.outline(pool)).set("data-pool", str(pool))

    def draw_names(self, area: Element, bs_points: Floats, taken: Floats, view: Viewport) -> None:
        """`taken` are the spots that markers and other labels have."""
        if len(self.ids) * _AREA_PER_NAME > view.width * view.height:
            return
        reach = _NAME_REACH_PER_LETTER * max(len(shortened(name)) for name in self.ids)
        taken = np.vstack([taken + np.array([side * reach, 0]) for side in (-1, 0, 1)])
        spots = place_labels(bs_points, self._of_bs, 0, view.width, view.height, taken)
        layer = add_label_layer(area, font_size=13, font_style="italic")
        for pool, (x, y) in spots.items():
            name = shortened(self.ids[pool])
            add(layer, "text", name, x=min(max(x, reach), view.width - reach), y=y, dy="0.35em")


def draw_border(parent: Element, path: str) -> Element:
    style = {"fill": "none", "stroke": INK, "stroke_linejoin": "round", "pointer_events": "none"}
    return add(parent, "path", None, d=path, stroke_width=_BORDER_WIDTH, **style)
