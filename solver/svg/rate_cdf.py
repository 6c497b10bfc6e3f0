"""The cumulative distribution of the UEs' rates."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from .colours import PALETTE
from .figure import RULE, Figure, add, round_step

_Floats: TypeAlias = NDArray[np.floating[Any]]

_LEFT = 54
_TICK_SPACING = 60
# More steps than this cannot be told apart.
_MOST_STEPS = 500
# Curves differ in colour and in these, so that they can be told apart in grey too.
_DASHES = ("none", "7 3", "2 2", "9 3 2 3")
# Of more minimum rates than this, only the lowest and the highest are marked.
_MOST_MINIMUMS = 8
_MINIMUM_STYLE = {"stroke": "#c0392b", "stroke_width": "1.5", "stroke_dasharray": "2 3"}


def curve_style(place: int) -> dict[str, str]:
    """The SVG attributes of a chart's curve, by its place among the curves."""
    colour, dashes = PALETTE[place % len(PALETTE)], _DASHES[place % len(_DASHES)]
    return {"stroke": colour, "stroke_dasharray": dashes}


def draw_rate_cdf(
    heading: str, curves: Mapping[str, _Floats], min_rates: Sequence[float], width: int
) -> Figure:
    """`curves` has the rates under each name. `min_rates` ascend, and are marked as lines."""
    figure = Figure(heading, width)
    across = width - _LEFT - figure.margin - 8
    down = min(max(0.5 * width, 200), 380)
    highest = max(float(rates.max()) for rates in curves.values()) * 1.02 or 1.0
    area = add(figure.root, "g", transform=f"translate({_LEFT} {figure.height:g})")
    _draw_axes(area, across, down, highest)
    figure.height += down + 44
    symbols = figure.add_key([*curves, _name_of_minimums(min_rates)] if min_rates else curves)
    if min_rates:
        shown = min_rates if len(min_rates) <= _MOST_MINIMUMS else [min_rates[0], min_rates[-1]]
        for rate in shown:
            line = f"M{min(rate / highest, 1) * across:.1f} 0V{down:g}"
            mark = add(area, "path", None, d=line, data_min_rate=f"{rate:g}", **_MINIMUM_STYLE)
            add(mark, "title", f"minimum rate: {rate:g} bit/s/Hz")
        add(symbols.pop(), "path", None, d="M0 -7v14", **_MINIMUM_STYLE)
    for place, (symbol, (name, rates)) in enumerate(zip(symbols, curves.items(), strict=True)):
        style = curve_style(place)
        steps = _steps(np.sort(rates) * across / highest, across, down)
        curve = add(
            area, "path", None, d=steps, fill="none", stroke_width=2, data_curve=name, **style
        )
        add(curve, "title", f"{name}: median {np.median(rates):.3g} bit/s/Hz")
        add(symbol, "path", None, d="M-9 0h18", stroke_width=2.5, **style)
    return figure


def _name_of_minimums(rates: Sequence[float]) -> str:
    if len(rates) == 1:
        return f"minimum rate {rates[0]:.3g}"
    return f"minimum rates {rates[0]:.3g} to {rates[-1]:.3g}"


def _steps(x: _Floats, across: float, down: float) -> str:
    """The empirical distribution of ascending `x`, as SVG path data."""
    ranks = np.linspace(0, len(x) - 1, min(len(x), _MOST_STEPS)).round().astype(int)
    heights = down * (1 - (ranks + 1) / len(x))
    steps = "".join(f"H{a:.1f}V{b:.1f}" for a, b in zip(x[ranks], heights, strict=True))
    return f"M0 {down:g}{steps}H{across:g}"


def _draw_axes(area: Element, across: float, down: float, highest: float) -> None:
    grid = add(area, "g", stroke=RULE, stroke_width=0.5)
    for percent in (5, 25, 50, 75, 100):
        y = down * (1 - percent / 100)
        add(grid, "path", d=f"M0 {y:.1f}H{across:g}")
        add(area, "text", str(percent), x=-6, y=y + 4, text_anchor="end")
    step = round_step(highest * min(_TICK_SPACING / across, 0.2))
    for rate in np.arange(0, highest, step):
        x = float(rate * across / highest)
        add(grid, "path", d=f"M{x:.1f} 0V{down:g}")
        add(area, "text", f"{rate:.6g}", x=x, y=down + 17, text_anchor="middle")
    add(area, "rect", width=across, height=down, fill="none", stroke=RULE)
    add(area, "text", "rate (bit/s/Hz)", x=across / 2, y=down + 36, text_anchor="middle")
    upright = f"translate(-36 {down / 2:g}) rotate(-90)"
    add(area, "text", "UEs at or below (%)", transform=upright, text_anchor="middle")
