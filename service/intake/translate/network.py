"""From each of the three forms of `network` to the solver's `Network`."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cellfree_net import solver
from cellfree_net.service import schemas
from cellfree_net.service.intake.limits import check_limit, check_listed_links
from cellfree_net.service.settings import Limits

Assign = Callable[[list[str], list[str]], solver.Assignment]
"""Gives an evaluation's assignment for the network's UE ids and base station ids."""

# The fields of sites that `solver.Sites` has under another name.
_RENAMED = {"z": "heights", "azimuth_deg": "azimuths_deg", "downtilt_deg": "downtilts_deg"}
_NOT_OF_SITES = ("tx_power_dbm", "activity", "downlink_activity")


def to_network(
    network: schemas.Network,
    limits: Limits | None = None,
    *,
    assign: Assign | None = None,
    max_ues: int,
    deadline_s: float | None = None,
    report_filter: solver.ReportFilter | None = None,
) -> solver.Network:
    """The first three keywords tell which links are too weak to be listed."""
    keywords = network.given(
        without=("matrix", "measurements", "coordinates", "scheduler", "report_weight"),
        radio=_to_radio(network),
        deadline_s=deadline_s,
        report_filter=report_filter,
    )
    if network.matrix is not None:
        found = _from_matrix(network.matrix, limits, keywords)
    elif network.measurements is not None:
        found = _from_measurements(network.measurements, limits, keywords)
    else:
        sites = network.coordinates
        assert sites is not None
        if network.scheduler is not None:  # A BS must list the many UEs that take turns near it.
            max_ues = max(max_ues, 2 * len(sites.ues) // len(sites.base_stations))
        found = _from_coordinates(sites, limits, assign, keywords | {"max_ues": max_ues})
    scheduler, activities = network.scheduler, dict[str, Any]()
    for name in ("activity", "downlink_activity"):
        field, by_id = f"network.scheduler.ue_{name}", getattr(scheduler, f"ue_{name}", None)
        activities[f"ue_{name}"] = _with_those_of_sites(network, name, field, by_id) or None
    if scheduler is None and any(activities.values()):
        message = "The UEs' activities need it. Set it, even if empty, or leave them out."
        raise solver.InputError("network.scheduler", message)
    return found if scheduler is None else found.with_scheduler(**scheduler.given(**activities))


def _from_matrix(
    matrix: schemas.Matrix, limits: Limits | None, keywords: dict[str, Any]
) -> solver.Network:
    if (channels := matrix.channels) is not None:
        keywords = keywords | {"ue_ids": matrix.ue_ids, "bs_ids": matrix.bs_ids}
        keywords.pop("deadline_s", None)
        return solver.network_from_channels(channels.values, axes=channels.axes, **keywords)
    field = "network.matrix.values"
    height, width = len(matrix.values), len(matrix.values[0])
    for number, row in enumerate(matrix.values):
        if len(row) != width:
            raise solver.InputError(
                f"{field}[{number}]",
                f"This row has {len(row)} values but the first has {width}. Use null for no link.",
            )
    num_ues, num_bs = (height, width) if matrix.rows == "ue" else (width, height)
    _check_size(limits, num_ues, num_bs, field)
    check_limit(limits, "max_links", height * width, "matrix cells", field)
    values = np.array(matrix.values, dtype=np.float64)
    if matrix.missing_value is not None:
        values[values == matrix.missing_value] = np.nan
    keywords = keywords | matrix.given(without=("values", "rows", "missing_value"))
    return solver.network_from_matrix(values if matrix.rows == "ue" else values.T, **keywords)


def _from_measurements(
    measurements: schemas.Measurements, limits: Limits | None, keywords: dict[str, Any]
) -> solver.Network:
    if measurements.columns is None:
        field, links = "network.measurements.links", measurements.links or []
        check_limit(limits, "max_links", len(links), "links", field)
        ue, ue_ids = _numbered(list(map(itemgetter("ue"), links)), measurements.ue_ids, "ue")
        bs, bs_ids = _numbered(list(map(itemgetter("bs"), links)), measurements.bs_ids, "bs")
        values = np.fromiter(map(itemgetter("value"), links), np.float64)
    else:
        field, columns = "network.measurements.columns", measurements.columns
        check_limit(limits, "max_links", len(columns.value), "links", field)
        ue, ue_ids = _checked_places(columns, measurements.ue_ids, "ue")
        bs, bs_ids = _checked_places(columns, measurements.bs_ids, "bs")
        values = np.fromiter(columns.value, np.float64)
    _check_size(limits, len(ue_ids), len(bs_ids), field)
    others = measurements.given(without=["links", "columns"], ue_ids=ue_ids, bs_ids=bs_ids)
    try:
        return solver.network_from_links(ue, bs, values, **keywords | others)
    except solver.InputError as error:  # The solver knows only one form.
        where = error.field.replace("network.measurements.links", field)
        raise solver.InputError(where, error.message) from None


def _checked_places(
    columns: schemas.LinkColumns, ids: list[str] | None, side: str
) -> tuple[NDArray[np.int64], list[str]]:
    field = f"network.measurements.columns.{side}"
    places = np.fromiter(getattr(columns, side), np.int64)
    if not ids:
        message = f"columns needs this list, since columns.{side} holds positions in it."
        if ids is not None:
            message = f"It is empty, and a network needs a {side.upper()}."
            message += " Only a round of a series, or a re-plan, may have none." * (side == "ue")
        raise solver.InputError(f"network.measurements.{side}_ids", message)
    _places_of(ids, side)
    if len(places) != len(columns.value):
        message = f"It has {len(places)} items, but columns.value has {len(columns.value)}."
        raise solver.InputError(field, message)
    if (is_outside := places >= len(ids)).any():
        message = f"The positions in {side}_ids run from 0 to {len(ids) - 1}."
        raise solver.InputError(f"{field}[{is_outside.argmax()}]", message)
    return places, ids


def _places_of(ids: list[str], side: str) -> dict[str, int]:
    """Each id's position. An id that is listed twice is refused."""
    places: dict[str, int] = {}
    for place, name in enumerate(ids):
        if places.setdefault(name, place) != place:
            field = f"network.measurements.{side}_ids[{place}]"
            raise solver.InputError(field, f"{solver.quoted(name)} is listed twice.")
    return places


def _numbered(
    names: list[str], listed: list[str] | None, side: str
) -> tuple[NDArray[np.int64], list[str]]:
    """The place of each link's UE or BS in the `listed` ids, or else by first appearance."""
    field, numbers = f"network.measurements.{side}_ids", _places_of(listed or [], side)
    for name in dict.fromkeys(names):
        numbers.setdefault(name, len(numbers))
    index = np.fromiter(map(numbers.__getitem__, names), np.int64)
    ids = list(numbers)
    if listed is not None and len(ids) > len(listed):
        raise solver.InputError(
            f"network.measurements.links[{np.argmax(index == len(listed))}].{side}",
            f"{solver.quoted(ids[len(listed)])} is not in {side}_ids. Add it, or drop its links.",
        )
    if not ids:
        raise solver.InputError(
            "network.measurements.links" if listed is None else field,
            f"There is no {side.upper()}. Without any link, list them in ue_ids and bs_ids.",
        )
    return index, ids


def _from_coordinates(
    coordinates: schemas.Coordinates,
    limits: Limits | None,
    assign: Assign | None,
    keywords: dict[str, Any],
) -> solver.Network:
    ues, base_stations = coordinates.ues, coordinates.base_stations
    _check_size(limits, len(ues), len(base_stations), "network.coordinates")
    geographic = ues[0].lat is not None
    ue_ids, bs_ids = _ids(ues, "ue"), _ids(base_stations, "bs")
    return solver.network_from_sites(
        _to_sites(ues, ue_ids, geographic, "ues"),
        _to_sites(base_stations, bs_ids, geographic, "base_stations"),
        path_loss=solver.PathLoss(**(coordinates.path_loss or schemas.PathLoss()).given()),
        assignment=assign(ue_ids, bs_ids) if assign else None,
        check_links=partial(check_listed_links, limits, field="network.coordinates"),
        **keywords,
    )


def _ids(sites: Sequence[schemas.Site], prefix: str) -> list[str]:
    return [site.id or f"{prefix}-{position}" for position, site in enumerate(sites)]


def _to_sites(
    sites: Sequence[schemas.Site], ids: list[str], geographic: bool, name: str
) -> solver.Sites:
    for position, site in enumerate(sites):
        if (site.lat is not None) != geographic:
            raise solver.InputError(
                f"network.coordinates.{name}[{position}]",
                f"Give {'lat and lon' if geographic else 'x and y'} here, as for the first UE. "
                "The two kinds of position cannot be mixed.",
            )
    points = [(site.lat, site.lon) if geographic else (site.x, site.y) for site in sites]
    # Each further number becomes an array, with NaN where it is not given. A few are no site's own.
    numbers: dict[str, Any] = {
        _RENAMED.get(field, field): np.array([getattr(site, field) for site in sites], np.float64)
        for field in type(sites[0]).model_fields
        if field not in ("id", "x", "y", "lat", "lon", *_NOT_OF_SITES)
    }
    return solver.Sites(np.array(points, np.float64), ids=ids, geographic=geographic, **numbers)


def _to_radio(network: schemas.Network) -> solver.Radio:
    radio = network.radio or schemas.Radio()
    field = "network.radio.ue_tx_power_dbm"
    powers_dbm = _with_those_of_sites(network, "tx_power_dbm", field, radio.ue_tx_power_dbm)
    return solver.Radio(**radio.given(ue_tx_power_dbm=powers_dbm))


def _with_those_of_sites(
    network: schemas.Network, name: str, field: str, by_id: dict[str, float] | None
) -> dict[str, float]:
    """A number that a UE may have in its coordinates, or by its id in another field."""
    ues, by_id = network.coordinates.ues if network.coordinates else [], by_id or {}
    numbers = zip(_ids(ues, "ue"), (getattr(ue, name) for ue in ues), strict=True)
    own = {ue: number for ue, number in numbers if number is not None}
    for ue, number in own.items():
        if by_id.get(ue, number) != number:
            message = f"{ue!r} has {by_id[ue]:g} here and {number:g} in its coordinates."
            raise solver.InputError(field, f"{message} Give it once.")
    return by_id | own


def _check_size(limits: Limits | None, num_ues: int, num_bs: int, field: str) -> None:
    check_limit(limits, "max_ues", num_ues, "UEs", field)
    check_limit(limits, "max_base_stations", num_bs, "base stations", field)
