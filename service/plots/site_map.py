"""The map: UEs as circles and BSs as triangles, on their subnetwork's tinted territory."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from cellfree_net.service.plots.colours import PALETTE, choose_colours
from cellfree_net.service.plots.figure import HEADER, INK, MARGIN, MUTED, WIDTH, Figure, add
from cellfree_net.service.plots.territories import Territories, place_labels
from cellfree_net.service.plots.viewport import Viewport
from cellfree_net.solver import Assignment, Floats

_MOST_LABELS = 120
_LEGEND_COLUMNS = 4


def draw_map(ue_xy: Floats, bs_xy: Floats, assignment: Assignment, geographic: bool) -> Figure:
    figure = Figure(assignment)
    sites = np.vstack([ue_xy, bs_xy])
    viewport = Viewport(sites)
    area = viewport.draw(figure.root, *(("east (m)", "north (m)") if geographic else ("x", "y")))
    points = viewport.to_pixels(sites)
    numbers = np.concatenate([assignment.ue, assignment.bs])
    territories = Territories(points, numbers, extent=WIDTH)
    colours = choose_colours(figure.sizes, territories.borders)

    spacing = math.sqrt(viewport.width * viewport.height / len(points))
    radius = min(max(0.19 * spacing, 0.6), 6.5)
    # Two layers, or a later territory would tint the markers of an earlier one.
    ground = add(area, "g", fill_opacity=0.17 if radius > 1.5 else 0.3, stroke_width=0)
    markers = add(area, "g", stroke_linecap="round", stroke_linejoin="round")
    for number, (ues, base_stations) in zip(figure.sizes, assignment.members(), strict=True):
        territory = figure.add_subnetwork(ground, number, colours[number])
        outline = territories.outline(number)
        add(territory, "path", d=outline, stroke="#fff", stroke_width=radius / 3)
        group = figure.add_subnetwork(markers, number, colours[number])
        _draw_circles(group, points[ues].tolist(), radius)
        _draw_triangles(group, points[len(ue_xy) + base_stations].tolist(), radius)

    if len(figure.sizes) <= _MOST_LABELS:
        spots = place_labels(points, numbers, len(ue_xy), viewport.width, viewport.height)
        _draw_labels(area, spots)
    _draw_key(figure.root)
    figure.height = HEADER + viewport.height + 52
    if len(figure.sizes) <= len(PALETTE):
        _draw_legend(figure, colours)
    return figure


def _draw_circles(parent: Element, points: list[list[float]], radius: float) -> None:
    """One path of round-capped dots, which is far lighter than an element for each."""
    dots = "".join(f"M{x:.1f} {y:.1f}h0" for x, y in points)
    add(parent, "path", d=dots, data_sites="ues", stroke_width=2 * radius, stroke_linecap="round")


def _draw_triangles(parent: Element, points: list[list[float]], radius: float) -> None:
    half, rise = round(1.4 * radius, 1), round(2.4 * radius, 1)
    shape = f"l{half:g} {rise:g}h{-2 * half:g}z"
    triangles = "".join(f"M{x:.1f} {y - 2 * rise / 3:.1f}{shape}" for x, y in points)
    add(parent, "path", d=triangles, data_sites="bss", stroke=INK, stroke_width=radius / 6)


def _draw_labels(area: Element, spots: dict[int, Floats]) -> None:
    layer = add(
        area,
        "g",
        fill=INK,
        stroke="#fff",
        stroke_width=3,
        stroke_linejoin="round",
        paint_order="stroke",
        pointer_events="none",
        text_anchor="middle",
        font_weight="bold",
        font_size=16 if len(spots) <= 30 else 11,
    )
    for number, (x, y) in spots.items():
        add(layer, "text", str(number), x=x, y=y, dy="0.35em")


def _draw_key(root: Element) -> None:
    key = add(root, "g", transform=f"translate({WIDTH - MARGIN - 150} 27)")
    add(key, "circle", r=5.5)
    add(key, "text", "UE", x=11, y=5)
    _draw_triangles(add(key, "g", fill=MUTED), [[56, 2]], 5)
    add(key, "text", "base station", x=69, y=5)


def _draw_legend(figure: Figure, colours: dict[int, str]) -> None:
    top = figure.height + 12
    for position, (number, size) in enumerate(figure.sizes.items()):
        row, column = divmod(position, _LEGEND_COLUMNS)
        x, y = MARGIN + column * (WIDTH - 2 * MARGIN) / _LEGEND_COLUMNS, top + 22 * row
        add(figure.root, "rect", x=x, y=y - 11, width=13, height=13, rx=3, fill=colours[number])
        add(figure.root, "text", f"{number}: {size}", x=x + 19, y=y)
        figure.height = y + MARGIN
