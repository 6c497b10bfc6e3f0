"""Curves against one variable, in charts below each other."""

import math
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

from .figure import RULE, Figure, add, round_step
from .rate_cdf import curve_style

Curves = Mapping[str, Mapping[float, float]]
"""Each one's points, under its name."""

_LEFT, _INSET = 62, 14
_TICK_SPACING, _LABEL_ROOM = 45, 8


def draw_line_charts(heading: str, x_name: str, charts: Mapping[str, Curves], width: int) -> Figure:
    """`charts` are by the name of their vertical axis, which starts at 0."""
    figure = Figure(heading, width)
    across = width - _LEFT - figure.margin - 8
    xs = sorted({x for curves in charts.values() for points in curves.values() for x in points})
    span = (xs[-1] - xs[0]) or math.inf
    places = {x: _INSET + (across - 2 * _INSET) * (x - xs[0]) / span for x in xs}
    for number, (y_name, curves) in enumerate(charts.items()):
        down = min(max(0.4 * width, 180), 320) / (2 if number else 1)
        highest = 1.06 * max(max(points.values()) for points in curves.values()) or 1.0
        area = add(figure.root, "g", transform=f"translate({_LEFT} {figure.height:g})")
        _draw_axes(area, (across, down), places, highest, (x_name, y_name))
        figure.height += down + 44
        symbols = figure.add_key(curves) if [*curves] != [y_name] else [None]
        for place, (symbol, (name, points)) in enumerate(zip(symbols, curves.items(), strict=True)):
            style = curve_style(place)
            corners = {x: (places[x], down * (1 - points[x] / highest)) for x in sorted(points)}
            line = "M" + "L".join(f"{a:.1f} {b:.1f}" for a, b in corners.values())
            add(area, "path", None, d=line, fill="none", stroke_width=2, data_curve=name, **style)
            for x, (a, b) in corners.items():
                dot = add(area, "circle", cx=a, cy=b, r=3.5, fill=style["stroke"])
                add(dot, "title", f"{name} at {x:g}: {points[x]:.3g}")
            if symbol is not None:
                add(symbol, "path", None, d="M-9 0h18", stroke_width=2.5, **style)
        figure.height += figure.margin / 2
    return figure


def _draw_axes(
    area: Element,
    size: tuple[float, float],
    places: Mapping[float, float],
    highest: float,
    names: Sequence[str],
) -> None:
    (across, down), grid = size, add(area, "g", stroke=RULE, stroke_width=0.5)
    step = round_step(highest * _TICK_SPACING / down / 1.5)
    for count in range(int(highest / step) + 1):
        y = down * (1 - count * step / highest)
        add(grid, "path", d=f"M0 {y:.1f}H{across:g}")
        add(area, "text", f"{count * step:.6g}", x=-6, y=y + 4, text_anchor="end")
    taken = -math.inf
    for value, x in places.items():
        add(grid, "path", d=f"M{x:.1f} 0V{down:g}")
        half = _LABEL_ROOM * (len(text := f"{value:g}") + 1) / 2
        if x - half > taken:
            add(area, "text", text, x=x, y=down + 17, text_anchor="middle")
            taken = x + half
    add(area, "rect", width=across, height=down, fill="none", stroke=RULE)
    add(area, "text", names[0], x=across / 2, y=down + 36, text_anchor="middle")
    upright = f"translate(-44 {down / 2:g}) rotate(-90)"
    add(area, "text", names[1], transform=upright, text_anchor="middle")
