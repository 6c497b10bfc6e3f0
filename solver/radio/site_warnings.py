"""Lists of UEs and BSs that cannot be right as a whole, though each entry could be."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ..model.arrays import Floats
from ..model.errors import Notice, quoted
from . import geodesy
from .layout import Layout
from .path_loss import PathLoss
from .sites import Sites

# The largest cell that LTE's timing advance allows.
_LONGEST_LINK_M = 100_000.0
# A UE that is carried, or in a car, is lower than this. A BS is seldom as low.
_HIGHEST_CARRIED_M = 3.0
_UE_NAME = re.compile(r"(u|ue|user)[\W_]*\d+", re.IGNORECASE)
_BS_NAME = re.compile(r"(bs|ap|cell|site|sector|[eg]nb|ru|trp)[\W_]*\d+", re.IGNORECASE)


def site_warnings(ues: Sites, bss: Sites, layout: Layout, path_loss: PathLoss) -> Iterator[Notice]:
    if layout.geographic or path_loss.scenario is not None:  # A power law has no unit of length.
        yield from _of_distance(ues.points, bss.points, layout.geographic)
    yield from _of_swapped_lists(ues, bss, layout)
    yield from _of_radians(layout.azimuths_deg)


def _of_distance(ues: Floats, bss: Floats, geographic: bool) -> Iterator[Notice]:
    if (gap_m := _gap_m(ues, bss, geographic)) <= _LONGEST_LINK_M:
        return
    advice = "Both lists need the same kind of coordinates, with the same signs and origin."
    swapped = (ues[:, ::-1], bss), (ues, bss[:, ::-1])
    if any(_gap_m(*lists, geographic) <= _LONGEST_LINK_M for lists in swapped):
        axes = "latitude and longitude" if geographic else "x and y"
        advice = f"In one of the two lists, {axes} are swapped: the other way round, they meet."
    message = f"Every UE is at least {gap_m / 1000:,.0f} km from every BS. {advice}"
    yield Notice("distant_lists", message)


def _gap_m(ues: Floats, bss: Floats, geographic: bool) -> float:
    """Between the boxes around the two lists, so that no link is shorter."""
    if geographic:
        ues, bss = geodesy.earth_centred_m(ues), geodesy.earth_centred_m(bss)
    gaps = np.maximum(ues.min(axis=0) - bss.max(axis=0), bss.min(axis=0) - ues.max(axis=0))
    return float(np.linalg.norm(np.maximum(gaps, 0)))


def _of_swapped_lists(ues: Sites, bss: Sites, layout: Layout) -> Iterator[Notice]:
    signs = []
    for side, own, other, name in (("UEs", ues, bss, _BS_NAME), ("BSs", bss, ues, _UE_NAME)):
        if own.ids and _are_named(own.ids, name) and not _are_named(other.ids, name):
            signs.append(f"the {side} have ids such as {quoted(own.ids[0])}")
    ue_m, bs_m = np.median(layout.ue_heights), np.median(layout.bs_heights)
    if bs_m < _HIGHEST_CARRIED_M < ue_m:
        signs.append(f"the UEs' median height is {ue_m:g} m and the BSs' {bs_m:g} m")
    if signs:
        message = f"The lists of UEs and BSs look swapped: {', and '.join(signs)}."
        yield Notice("swapped_lists", message)


def _are_named(ids: Sequence[str] | None, name: re.Pattern[str]) -> bool:
    return ids is not None and all(map(name.fullmatch, ids))


def _of_radians(azimuths_deg: Floats) -> Iterator[Notice]:
    given = np.unique(azimuths_deg[~np.isnan(azimuths_deg)])
    if len(given) > 1 and np.abs(given).max().round(1) <= round(2 * np.pi, 1) and (given % 1).any():
        message = (
            f"The azimuths run from {given[0]:.3g} to {given[-1]:.3g} degrees, so all sectors "
            "point north. If they are radians, give them in degrees, or in a table head their "
            "column 'azimuth (rad)'."
        )
        yield Notice("azimuths_look_like_radians", message)
