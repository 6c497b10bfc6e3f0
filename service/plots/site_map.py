"""The map: UEs as circles and BSs as triangles, on their subnetwork's tinted territory."""

import math
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from cellfree_net.service.plots.colours import PALETTE, choose_colours
from cellfree_net.service.plots.figure import INK, AssignmentFigure, Figure, add, counted
from cellfree_net.service.plots.territories import Territories, place_labels
from cellfree_net.service.plots.viewport import Viewport
from cellfree_net.solver import Assignment, Floats, Network

# Subnetworks are numbered while the page has this many square pixels for each.
_AREA_PER_LABEL = 6_000
_MARKS = {"starved_ue": "starved UE", "unheard_ue": "unheard UE"}


def draw_map(
    network: Network, assignment: Assignment, warned: Mapping[str, Sequence[str] | None], width: int
) -> Figure:
    assert network.ue_xy is not None
    assert network.bs_xy is not None
    figure, marked = AssignmentFigure(assignment, width), _marked(network, warned)
    _draw_key(figure, marked)
    sites = np.vstack([network.ue_xy, network.bs_xy])
    viewport = Viewport(sites, figure)
    area = viewport.draw(
        figure.root, *(("east (m)", "north (m)") if network.geographic else ("x", "y"))
    )
    points = viewport.to_pixels(sites)
    numbers = np.concatenate([assignment.ue, assignment.bs])
    territories = Territories(points, numbers, extent=width)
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
        _draw_triangles(group, points[network.num_ues + base_stations].tolist(), radius)

    for code, marked_ues in marked.items():
        _draw_marks(area, points[marked_ues].tolist(), code, radius)
    if len(figure.sizes) * _AREA_PER_LABEL <= width**2:
        spots = place_labels(points, numbers, network.num_ues, viewport.width, viewport.height)
        _draw_labels(area, spots)
    figure.height += viewport.height + 46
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
        font_size=16 if len(spots) <= 30 else 12,
    )
    for number, (x, y) in spots.items():
        add(layer, "text", str(number), x=x, y=y, dy="0.35em")


def _draw_marks(parent: Element, points: list[list[float]], code: str, radius: float) -> None:
    """A ring round each starved UE, or a cross on each unheard one."""
    r = round(max(1.7 * radius, 3.5), 1)
    if code == "starved_ue":
        shape = f"m{-r:g} 0a{r:g} {r:g} 0 1 0 {2 * r:g} 0a{r:g} {r:g} 0 1 0 {-2 * r:g} 0"
    else:
        shape = f"m{-r:g} {-r:g}l{2 * r:g} {2 * r:g}m{-2 * r:g} 0l{2 * r:g} {-2 * r:g}"
    marks = "".join(f"M{x:.1f} {y:.1f}{shape}" for x, y in points)
    add(parent, "path", d=marks, data_marks=code, fill="none", stroke="#000", stroke_width=r / 5)


def _marked(network: Network, warned: Mapping[str, Sequence[str] | None]) -> dict[str, list[int]]:
    """The UEs for each mark in use. An unheard UE is starved too, and gets only its cross."""
    code_of = {name: code for code in _MARKS for name in warned.get(code) or ()}
    marked: dict[str, list[int]] = {}
    for ue, name in enumerate(network.ue_ids):
        if name in code_of:
            marked.setdefault(code_of[name], []).append(ue)
    return marked


def _draw_key(figure: Figure, marked: dict[str, list[int]]) -> None:
    labels = [counted(len(ues), _MARKS[code]) for code, ues in marked.items()]
    ue, bs, *marks = figure.add_key(["UE", "base station", *labels])
    add(ue, "circle", r=5.5)
    _draw_triangles(bs, [[0, 2]], 5)
    for symbol, code in zip(marks, marked, strict=True):
        _draw_marks(symbol, [[0, 0]], code, 3.5)


def _draw_legend(figure: AssignmentFigure, colours: dict[int, str]) -> None:
    symbols = figure.add_key(f"{number}: {size}" for number, size in figure.sizes.items())
    for symbol, number in zip(symbols, figure.sizes, strict=True):
        add(symbol, "rect", x=-6.5, y=-6.5, width=13, height=13, rx=3, fill=colours[number])
