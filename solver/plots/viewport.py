"""Where coordinates land on the page, at one scale for both axes, and the axes themselves."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from ..model.arrays import Floats
from ..svg.figure import RULE, Figure, add, round_step

_LEFT, _NARROW_LEFT = 84, 58
_SHORTEST_SIDE = 220
_PADDING = 18
_TICK_SPACING = 80


class Viewport:
    """The smallest frame that holds `points`; pixels count from its top left corner."""

    def __init__(self, points: Floats, figure: Figure) -> None:
        self._left, self._top = _NARROW_LEFT if figure.is_narrow else _LEFT, figure.height
        self.width = figure.width - self._left - figure.margin
        low, high = points.min(axis=0), points.max(axis=0)
        self._centre = (low + high) / 2
        longest = float((high - low).max())
        self._scale = (self.width - 2 * _PADDING) / (longest if longest > 1e-12 else 1.0)
        self.height = max(float(high[1] - low[1]) * self._scale + 2 * _PADDING, _SHORTEST_SIDE)

    def to_pixels(self, points: Floats) -> Floats:
        offsets = (points - self._centre) * [self._scale, -self._scale]
        return np.asarray(offsets + np.array([self.width, self.height]) / 2)

    def draw(self, root: Element, x_name: str, y_name: str) -> Element:
        """Draw the axes, and return the area inside them, which clips what is drawn in it."""
        box = {"x": self._left, "y": self._top, "width": self.width, "height": self.height}
        area = add(root, "svg", None, **box)
        add(root, "rect", None, fill="none", stroke=RULE, **box)
        bottom = self._top + self.height
        for offset, label in self._ticks(self._centre[0], self.width):
            x = self._left + self.width / 2 + offset
            add(root, "path", d=f"M{x:.1f} {bottom:.1f}v5", stroke=RULE)
            add(root, "text", label, x=x, y=bottom + 19, text_anchor="middle")
        for offset, label in self._ticks(self._centre[1], self.height):
            y = self._top + self.height / 2 - offset
            add(root, "path", d=f"M{self._left} {y:.1f}h-5", stroke=RULE)
            add(root, "text", label, x=self._left - 8, y=y + 4, text_anchor="end")
        add(
            root, "text", x_name, x=self._left + self.width / 2, y=bottom + 38, text_anchor="middle"
        )
        upright = f"translate({self._left / 4.6:.0f} {self._top + self.height / 2:.0f}) rotate(-90)"
        add(root, "text", y_name, transform=upright, text_anchor="middle")
        return area

    def _ticks(self, centre: float, side: float) -> list[tuple[float, str]]:
        """Round values along an axis, each with its distance in pixels from the middle."""
        step = round_step(min(_TICK_SPACING, self.width / 5) / self._scale)
        reach = (side / 2 - 4) / self._scale
        multiples = range(
            math.ceil((centre - reach) / step), math.floor((centre + reach) / step) + 1
        )
        return [((n * step - centre) * self._scale, f"{n * step:.10g}") for n in multiples]
