"""The gain matrix with rows and columns ordered by subnetwork.

Links inside a subnetwork form blue blocks on the diagonal. What is grey is interference.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.assignment import Assignment, awake_bss
from ..model.network import Network
from ..svg.figure import INK, RULE, Figure, add, shortened
from .assignment_figure import AssignmentFigure

_INSIDE = ("#dcebfa", "#bcd9f5", "#94c1ee", "#67a5e4", "#3f87d6", "#2368bd", "#144c98", "#0a306b")
_BETWEEN = ("#f3f2f0", "#e5e3df", "#d3d0ca", "#bbb7af", "#9f9a91", "#817c73", "#625e56", "#423f39")
_LEVELS = len(_INSIDE)
_NO_LINK = -1
_FADED = {"fill": "#fdf3d7", "fill_opacity": "0.85"}

_MOST_CELLS = 250
_PIXELS_PER_ID = 12.5
_MOST_OUTLINES = 120
_RAMP_NAME_ROOM = 60
_HEIGHT = 640


@dataclass(frozen=True)
class _Axis:
    """UEs or BSs in subnetwork order, several to a cell when there are too many to see."""

    name: str
    ids: Sequence[str]
    numbers: Ints
    room: float
    """In pixels, which decides whether the ids are shown."""

    @property
    def num_cells(self) -> int:
        return min(len(self.ids), _MOST_CELLS)

    def cells(self) -> Ints:
        """The cell of each UE or BS, in input order."""
        rank = self.numbers.argsort(kind="stable").argsort()
        return np.asarray(rank * self.num_cells // len(self.ids))

    def middles(self, length: float) -> Floats:
        """Of those cells, in pixels along an axis of this length."""
        return (self.cells() + 0.5) * length / self.num_cells

    def span(self, number: int) -> tuple[float, float]:
        """Where a subnetwork starts and how long it is, as shares of the axis."""
        return float(np.mean(self.numbers < number)), float(np.mean(self.numbers == number))

    def labels(self) -> list[str]:
        if len(self.ids) > min(self.room, _HEIGHT) / _PIXELS_PER_ID:
            return []
        return [shortened(self.ids[index]) for index in self.numbers.argsort(kind="stable")]

    def label_room(self) -> float:
        return 7.5 * max(map(len, self.labels()), default=0)

    def caption(self) -> str:
        return f"{self.name}, ordered by subnetwork"


def draw_gain_matrix(
    network: Network, assignment: Assignment, pools: Mapping[int, str], page_width: int
) -> AssignmentFigure:
    figure = AssignmentFigure(assignment, pools, page_width)
    top, tallest = figure.height + 20, min(_HEIGHT, 1.2 * page_width)
    rows = _Axis("UEs", network.ue_ids, assignment.ue, tallest)
    left = figure.margin + 24 + rows.label_room()
    width = page_width - left - figure.margin - 24
    columns = _Axis("Base stations", network.bs_ids, assignment.bs, width)
    height = min(tallest, max(48 * rows.num_cells, 220))
    area = add(figure.root, "g", transform=f"translate({left:g} {top:g})")

    snr_db = _strongest_links_db(network, rows, columns)
    low_db, step_db = _shade_scale(snr_db)
    levels = np.clip((snr_db - low_db) / step_db, 0, _LEVELS - 1).astype(np.int64)
    levels[np.isneginf(snr_db)] = _NO_LINK
    stretch = f"scale({width / columns.num_cells:.5f} {height / rows.num_cells:.5f})"
    cells = add(area, "g", transform=stretch, shape_rendering="crispEdges")
    _draw_cells(add(cells, "g", data_links="between"), levels[0], _BETWEEN)
    _draw_cells(add(cells, "g", data_links="inside"), levels[1], _INSIDE)
    # A cell of several BSs is faded if all of them sleep.
    is_faded = np.bincount(columns.cells(), awake_bss(assignment), columns.num_cells) == 0
    if is_faded.any():
        strips = "".join(f"M{x} 0h1v{rows.num_cells}h-1z" for x in np.flatnonzero(is_faded))
        add(cells, "path", None, d=strips, data_asleep="true", **_FADED)
    add(area, "rect", width=width, height=height, fill="none", stroke=RULE)
    if len(figure.sizes) <= _MOST_OUTLINES:
        _draw_blocks(figure, area, rows, columns, width, height)

    _draw_ids(area, rows, columns, width, height)
    # A UE stands at the right end of its row, and a BS at the lower end of its column.
    ues = np.column_stack([np.full(network.num_ues, width), rows.middles(height)])
    base_stations = np.column_stack([columns.middles(width), np.full(network.num_bs, height)])
    figure.note_positions(area, "matrix", ues, base_stations)
    upright = f"translate({figure.margin + 8 - left:g} {height / 2:g}) rotate(-90)"
    add(area, "text", rows.caption(), transform=upright, text_anchor="middle")
    below = height + columns.label_room() + 24
    add(area, "text", columns.caption(), x=page_width / 2 - left, y=below, text_anchor="middle")

    merged = max(network.num_ues, network.num_bs) > _MOST_CELLS
    figure.height = top + below + 20
    blank = "no link, or too weak to list"
    if network.is_estimated is not None:
        blank = "not reported, and estimated"
    _draw_scale(figure, low_db, step_db, merged, blank)
    if is_faded.any():
        (symbol,) = figure.add_key([f"{np.count_nonzero(~awake_bss(assignment)):,} asleep"])
        add(symbol, "rect", None, x=-6.5, y=-6.5, width=13, height=13, stroke=RULE, **_FADED)
    return figure


def _strongest_links_db(network: Network, rows: _Axis, columns: _Axis) -> Floats:
    """Each cell's best SNR, [0] between subnetworks and [1] inside one; -inf for no link."""
    links = network.reported.snr.tocoo()
    inside = rows.numbers[links.row] == columns.numbers[links.col]
    shape = (2, rows.num_cells, columns.num_cells)
    cells = np.ravel_multi_index(
        (inside, rows.cells()[links.row], columns.cells()[links.col]), shape
    )
    strongest = np.zeros(math.prod(shape))
    np.maximum.at(strongest, cells, links.data)
    with np.errstate(divide="ignore"):
        return 10 * np.log10(strongest.reshape(shape))


def _shade_scale(snr_db: Floats) -> tuple[int, int]:
    """The lowest shade's start and the step, in whole dB, so that outliers do not set them."""
    heard = snr_db[np.isfinite(snr_db)]
    if not heard.size:
        return 0, 1
    low, high = np.percentile(heard, [10, 99.5])
    step = max(math.ceil((high - low) / _LEVELS), 1)
    return math.ceil(high) - _LEVELS * step, step


def _draw_cells(parent: Element, levels: Ints, shades: Sequence[str]) -> None:
    """One path a shade, with a line one cell thick for each run of equal cells in a row."""
    for level, shade in enumerate(shades):
        steps = np.diff(levels == level, axis=1, prepend=False, append=False)
        row, column = np.nonzero(steps)
        runs = zip(row[::2].tolist(), column[::2].tolist(), column[1::2].tolist(), strict=True)
        if path := "".join(f"M{start} {y}.5h{end - start}" for y, start, end in runs):
            add(parent, "path", d=path, stroke=shade)


def _draw_blocks(
    figure: AssignmentFigure,
    area: Element,
    rows: _Axis,
    columns: _Axis,
    width: float,
    height: float,
) -> None:
    """Outline each subnetwork's block, and number it in the margins where there is room."""
    for number in figure.sizes:
        x, across = (share * width for share in columns.span(number))
        y, down = (share * height for share in rows.span(number))
        add(
            figure.add_subnetwork(area, number, INK),
            "rect",
            x=x,
            y=y,
            width=across,
            height=down,
            fill_opacity=0,
            stroke_width=1.5 if len(figure.sizes) <= 30 else 0.5,
        )
        name = str(number)
        if across >= 9 * len(name) + 4:
            add(area, "text", name, x=x + across / 2, y=-7, text_anchor="middle", fill=INK)
        if down >= 13:
            add(area, "text", name, x=width + 7, y=y + down / 2 + 4, fill=INK)


def _draw_ids(area: Element, rows: _Axis, columns: _Axis, width: float, height: float) -> None:
    layer = add(area, "g", font_size=11, text_anchor="end")
    for index, label in enumerate(rows.labels()):
        add(layer, "text", label, x=-6, y=(index + 0.5) * height / rows.num_cells + 4)
    for index, label in enumerate(columns.labels()):
        x = (index + 0.5) * width / columns.num_cells + 4
        add(layer, "text", label, transform=f"translate({x:.1f} {height + 6}) rotate(-90)")


def _draw_scale(figure: Figure, low_db: int, step_db: int, merged: bool, blank: str) -> None:
    cell = min(40, (figure.width - 2 * figure.margin - _RAMP_NAME_ROOM) // _LEVELS)
    left = (figure.width - _LEVELS * cell + _RAMP_NAME_ROOM) / 2
    scale = add(figure.root, "g", transform=f"translate({left:g} {figure.height:g})")
    for row, (name, shades) in enumerate({"Inside": _INSIDE, "Between": _BETWEEN}.items()):
        add(scale, "text", name, x=-8, y=18 * row + 12, text_anchor="end")
        for level, shade in enumerate(shades):
            add(scale, "rect", x=cell * level, y=18 * row, width=cell, height=15, fill=shade)
    for level in range(1, _LEVELS):
        add(
            scale, "text", str(low_db + level * step_db), x=cell * level, y=50, text_anchor="middle"
        )
    meaning = "Best SNR (dB)" if merged else "SNR (dB)"
    lines = (f"{meaning} inside and between subnetworks", f"White: {blank}")
    for line, text in enumerate(lines):
        y = figure.height + 70 + 17 * line
        add(figure.root, "text", text, x=figure.width / 2, y=y, text_anchor="middle", font_size=12)
    figure.height += 98
