"""Where coordinates land on the page, at one scale for both axes, and the axes themselves."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from cellfree_net.service.plots.figure import HEADER, MARGIN, RULE, WIDTH, add
from cellfree_net.solver import Floats

_LEFT = 84
_SIDE = WIDTH - _LEFT - MARGIN
_SHORTEST_SIDE = 220
_PADDING = 18
_TICK_SPACING = 80


class Viewport:
    """The smallest frame that holds `points`; pixels count from its top left corner."""

    def __init__(self, points: Floats) -> None:
        low, high = points.min(axis=0), points.max(axis=0)
        self._centre = (low + high) / 2
        longest = float((high - low).max())
        self._scale = (_SIDE - 2 * _PADDING) / (longest if longest > 1e-12 else 1.0)
        self.width = _SIDE
        self.height = max(float(high[1] - low[1]) * self._scale + 2 * _PADDING, _SHORTEST_SIDE)

    def to_pixels(self, points: Floats) -> Floats:
        offsets = (points - self._centre) * [self._scale, -self._scale]
        return np.asarray(offsets + np.array([self.width, self.height]) / 2)

    def draw(self, root: Element, x_name: str, y_name: str) -> Element:
        """Draw the axes, and return the area inside them, which clips what is drawn in it."""
        box = {"x": _LEFT, "y": HEADER, "width": self.width, "height": self.height}
        area = add(root, "svg", None, **box)
        add(root, "rect", None, fill="none", stroke=RULE, **box)
        bottom = HEADER + self.height
        for offset, label in self._ticks(self._centre[0], self.width):
            x = _LEFT + self.width / 2 + offset
            add(root, "path", d=f"M{x:.1f} {bottom:.1f}v5", stroke=RULE)
            add(root, "text", label, x=x, y=bottom + 19, text_anchor="middle")
        for offset, label in self._ticks(self._centre[1], self.height):
            y = HEADER + self.height / 2 - offset
            add(root, "path", d=f"M{_LEFT} {y:.1f}h-5", stroke=RULE)
            add(root, "text", label, x=_LEFT - 8, y=y + 4, text_anchor="end")
        add(root, "text", x_name, x=_LEFT + self.width / 2, y=bottom + 38, text_anchor="middle")
        upright = f"translate(18 {HEADER + self.height / 2:.0f}) rotate(-90)"
        add(root, "text", y_name, transform=upright, text_anchor="middle")
        return area

    def _ticks(self, centre: float, side: float) -> list[tuple[float, str]]:
        """Round values along an axis, each with its distance in pixels from the middle."""
        least = _TICK_SPACING / self._scale
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)
        reach = (side / 2 - 4) / self._scale
        multiples = range(
            math.ceil((centre - reach) / step), math.floor((centre + reach) / step) + 1
        )
        return [((n * step - centre) * self._scale, f"{n * step:.10g}") for n in multiples]
