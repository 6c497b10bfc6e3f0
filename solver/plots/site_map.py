"""The map: UEs as circles and BSs as triangles or wedges, on their subnetwork's territory."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from xml.etree.ElementTree import Element

import numpy as np

from ..model.arrays import Bools, Floats
from ..model.assignment import Assignment, awake_bss
from ..model.network import Network
from ..svg.colours import PALETTE, choose_colours
from ..svg.figure import (
    INK,
    Figure,
    add,
    add_label_layer,
    counted,
)
from .assignment_figure import AssignmentFigure
from .pools import PoolLayer, draw_border
from .territories import Territories, place_labels
from .viewport import Viewport

# Subnetworks are numbered while the page has this many square pixels for each.
_AREA_PER_LABEL = 6_000
# A sector's wedge, in radians to either side and in radii of a UE.
_WEDGE_ANGLE, _WEDGE_LENGTH = math.radians(65 / 2), 3.0
_ASLEEP = {"fill": "#fff", "stroke_opacity": "0.55", "data_asleep": "true"}
_MARKS = {"starved_ue": "starved UE", "unheard_ue": "unheard UE"}


def draw_map(
    network: Network,
    assignment: Assignment,
    pools: PoolLayer,
    warned: Mapping[str, Sequence[str]],
    width: int,
) -> AssignmentFigure:
    assert network.ue_xy is not None
    assert network.bs_xy is not None
    figure = AssignmentFigure(assignment, pools.of_subnetworks, width)
    marked, azimuths = _marked(network, warned), network.bs_azimuth_deg
    azimuths = np.full(network.num_bs, np.nan) if azimuths is None else np.radians(azimuths)
    is_sector = ~np.isnan(azimuths)
    awake = awake_bss(assignment)
    _draw_key(figure, is_sector, awake, bool(pools.ids), marked)
    sites = np.vstack([network.ue_xy, network.bs_xy])
    viewport = Viewport(sites, figure)
    area = viewport.draw(
        figure.root, *(("east (m)", "north (m)") if network.geographic else ("x", "y"))
    )
    points = viewport.to_pixels(sites)
    numbers = np.concatenate([assignment.ue, assignment.bs])
    spacing = math.sqrt(viewport.width * viewport.height / len(points))
    radius = min(max(0.19 * spacing, 0.6), 6.5)
    # A sector counts as standing a little ahead of its mast, so that each gets its own territory.
    masts, bs_points = points[network.num_ues :].copy(), points[network.num_ues :]
    bs_points[is_sector] += max(radius, 1) * _heading(azimuths[is_sector])
    territories = Territories(points, numbers, extent=width)
    colours = choose_colours(figure.sizes, territories.borders)

    # Two layers, or a later territory would tint the markers of an earlier one.
    ground = add(area, "g", fill_opacity=0.17 if radius > 1.5 else 0.3, stroke_width=0)
    if pools.ids:
        pools.draw_borders(area, bs_points, width)
    markers = add(area, "g", stroke_linecap="round", stroke_linejoin="round")
    for number, (ues, base_stations) in zip(figure.sizes, assignment.members(), strict=True):
        territory = figure.add_subnetwork(ground, number, colours[number])
        outline = territories.outline(number)
        add(territory, "path", d=outline, stroke="#fff", stroke_width=radius / 3)
        group = figure.add_subnetwork(markers, number, colours[number])
        _draw_circles(group, points[ues].tolist(), radius)
        if (sleeping := base_stations[~awake[base_stations]]).size:
            _draw_bss(add(group, "g", None, **_ASLEEP), masts[sleeping], azimuths[sleeping], radius)
        working = base_stations[awake[base_stations]]
        _draw_bss(group, masts[working], azimuths[working], radius)

    for code, marked_ues in marked.items():
        _draw_marks(area, points[marked_ues].tolist(), code, radius)
    spots = {}
    if len(figure.sizes) * _AREA_PER_LABEL <= width**2:
        size = viewport.width, viewport.height
        spots = place_labels(points, numbers, network.num_ues, *size, taken=points)
        _draw_labels(area, spots)
    if pools.ids:
        pools.draw_names(area, bs_points, np.vstack([points, *spots.values()]), viewport)
    figure.note_positions(area, "map", points[: network.num_ues], bs_points)
    figure.height += viewport.height + 46
    if len(figure.sizes) <= len(PALETTE):
        _draw_legend(figure, colours)
    return figure


def _draw_circles(parent: Element, points: list[list[float]], radius: float) -> None:
    """One path of round-capped dots, which is far lighter than an element for each."""
    dots = "".join(f"M{x:.1f} {y:.1f}h0" for x, y in points)
    add(parent, "path", d=dots, data_sites="ues", stroke_width=2 * radius, stroke_linecap="round")


def _draw_bss(parent: Element, masts: Floats, azimuths: Floats, radius: float) -> None:
    is_sector = ~np.isnan(azimuths)
    _draw_triangles(parent, masts[~is_sector].tolist(), radius)
    if is_sector.any():
        _draw_wedges(parent, masts[is_sector], azimuths[is_sector], radius)


def _draw_triangles(parent: Element, points: list[list[float]], radius: float) -> None:
    half, rise = round(1.4 * radius, 1), round(2.4 * radius, 1)
    shape = f"l{half:g} {rise:g}h{-2 * half:g}z"
    triangles = "".join(f"M{x:.1f} {y - 2 * rise / 3:.1f}{shape}" for x, y in points)
    add(parent, "path", d=triangles, data_sites="bss", stroke=INK, stroke_width=radius / 6)


def _heading(azimuths: Floats) -> Floats:
    """As unit vectors on the page, where y runs down."""
    return np.column_stack([np.sin(azimuths), -np.cos(azimuths)])


def _draw_wedges(parent: Element, masts: Floats, azimuths: Floats, radius: float) -> None:
    left, right = (
        masts + _WEDGE_LENGTH * radius * _heading(azimuths + angle)
        for angle in (-_WEDGE_ANGLE, _WEDGE_ANGLE)
    )
    arc = f"A{_WEDGE_LENGTH * radius:.1f} {_WEDGE_LENGTH * radius:.1f} 0 0 1 "
    shape = "M{:.1f} {:.1f}L{:.1f} {:.1f}" + arc + "{:.1f} {:.1f}z"
    wedges = "".join(shape.format(*corners) for corners in np.hstack([masts, left, right]).tolist())
    add(parent, "path", d=wedges, data_sites="sectors", stroke=INK, stroke_width=radius / 6)


def _draw_labels(area: Element, spots: dict[int, Floats]) -> None:
    layer = add_label_layer(area, font_size=16 if len(spots) <= 30 else 12)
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


def _marked(network: Network, warned: Mapping[str, Sequence[str]]) -> dict[str, list[int]]:
    """The UEs for each mark in use. An unheard UE is starved too, and gets only its cross."""
    code_of = {name: code for code in _MARKS for name in warned.get(code, ())}
    marked: dict[str, list[int]] = {}
    for ue, name in enumerate(network.ue_ids):
        if name in code_of:
            marked.setdefault(code_of[name], []).append(ue)
    return marked


def _draw_key(
    figure: Figure, is_sector: Bools, awake: Bools, has_pools: bool, marked: dict[str, list[int]]
) -> None:
    symbols: dict[str, Callable[[Element], object]] = {"UE": lambda at: add(at, "circle", r=5.5)}
    if not is_sector.all():
        symbols["base station"] = lambda at: _draw_triangles(at, [[0, 2]], 5)
    if is_sector.any():
        symbols["sector"] = lambda at: _draw_wedges(at, np.array([[0, 7]]), np.zeros(1), 4.5)
    if not awake.all():
        azimuth = np.zeros(1) if is_sector[~awake].all() else np.full(1, np.nan)
        mast = np.array([[0, 7 if is_sector[~awake].all() else 2]])
        symbols[f"{np.count_nonzero(~awake):,} asleep"] = lambda at: _draw_bss(
            add(at, "g", None, **_ASLEEP), mast, azimuth, 4.5
        )
    if has_pools:
        symbols["border of a pool"] = lambda at: draw_border(at, "M-7 4l5 -7l9 3")
    for code, ues in marked.items():
        draw = partial(_draw_marks, points=[[0, 0]], code=code, radius=3.5)
        symbols[counted(len(ues), _MARKS[code])] = draw
    for place, draw_symbol in zip(figure.add_key(symbols), symbols.values(), strict=True):
        draw_symbol(place)


def _draw_legend(figure: AssignmentFigure, colours: dict[int, str]) -> None:
    symbols = figure.add_key(f"{number}: {size}" for number, size in figure.sizes.items())
    for symbol, number in zip(symbols, figure.sizes, strict=True):
        add(symbol, "rect", x=-6.5, y=-6.5, width=13, height=13, rx=3, fill=colours[number])
