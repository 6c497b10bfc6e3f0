"""Networks from link levels: a matrix, or a list of measurements."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse

from ..model.arrays import Floats, Ints
from ..model.errors import InputError, Notice, quoted, require_known, require_one_of
from ..model.network import Network
from ..model.values import (
    Ids,
    PerSite,
    as_floats,
    as_ids,
    as_ints,
    as_number,
    checked_ids,
    labels_of,
    require_type,
)
from .link_budget import Radio, radio_or_default
from .partial_reports import UnreportedLinks, with_unreported_links
from .plausibility import (
    check_levels,
    impossible_level,
    impossible_links,
    level_doubt,
    ranked_column_warnings,
)
from .reference_power import reference_powers_dbm, total_power_warnings
from .report_filter import ReportFilter, filtered
from .units import INFINITE_NR_INDEX, MAX_SNR, SCALES, Unit, from_db, linear_gain


def network_from_matrix(
    values: ArrayLike,
    *,
    unit: Unit,
    radio: Radio | None = None,
    reference_power_dbm: float | None = None,
    ue_ids: Ids | None = None,
    bs_ids: Ids | None = None,
    unreported_links: UnreportedLinks | None = None,
    bs_reference_power_dbm: PerSite | None = None,
    deadline_s: float | None = None,
    report_filter: ReportFilter | None = None,
) -> Network:
    """From a matrix with UEs as rows and NaN for no link.

    It may be a DataFrame, whose labels are the default ids, or a sparse or masked array, whose
    missing entries are no links. With a short `deadline_s`, fewer estimated links are listed, and
    the others count as noise. A `report_filter` smooths the levels with those of earlier calls.
    """
    field = "network.matrix"
    matrix: Any = values if issparse(values) else as_floats(f"{field}.values", values)
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise InputError(f"{field}.values", "a matrix needs at least one row and one column")
    ue_ids = labels_of(values, "index") if ue_ids is None else ue_ids
    bs_ids = labels_of(values, "columns") if bs_ids is None else bs_ids
    ues = checked_ids(f"{field}.ue_ids", ue_ids, matrix.shape[0], "ue")
    bss = checked_ids(f"{field}.bs_ids", bs_ids, matrix.shape[1], "bs")
    links = _Links(f"{field}.values", ues, bss, *_entries(f"{field}.values", matrix), unit)
    references = reference_power_dbm, bs_reference_power_dbm
    return _network(links, radio, *references, unreported_links, deadline_s, report_filter)


def network_from_links(
    ue_index: ArrayLike,
    bs_index: ArrayLike,
    values: ArrayLike,
    *,
    unit: Unit,
    ue_ids: Ids,
    bs_ids: Ids,
    radio: Radio | None = None,
    reference_power_dbm: float | None = None,
    unreported_links: UnreportedLinks | None = None,
    bs_reference_power_dbm: PerSite | None = None,
    deadline_s: float | None = None,
    report_filter: ReportFilter | None = None,
) -> Network:
    """From one entry a link; NaN is no link. Repeated links are averaged in linear power.

    Integers in `ue_index` and `bs_index` are positions in `ue_ids` and `bs_ids`, and text is the id
    itself. `deadline_s` and `report_filter` are as in `network_from_matrix`.
    """
    field = "network.measurements.links"
    ues, bss = checked_ids(field, ue_ids, None, "ue"), checked_ids(field, bs_ids, None, "bs")
    levels = as_floats(field, values)
    ue, bs = _positions("ue", ue_index, ues, levels), _positions("bs", bs_index, bss, levels)
    given = ~np.isnan(levels)
    links = _Links(field, ues, bss, ue[given], bs[given], levels[given], unit)
    references = reference_power_dbm, bs_reference_power_dbm
    return _network(links, radio, *references, unreported_links, deadline_s, report_filter)


def _entries(field: str, matrix: Any) -> tuple[Ints, Ints, Floats]:
    """The row, the column and the level of each link."""
    if not issparse(matrix):
        ue, bs = np.nonzero(~np.isnan(matrix))
        return ue, bs, matrix[ue, bs]
    stored = matrix.tocoo()
    levels = as_floats(field, stored.data)
    given = ~np.isnan(levels)
    return stored.row[given], stored.col[given], levels[given]


def _positions(side: str, index: ArrayLike, ids: tuple[str, ...], levels: Floats) -> Ints:
    """The position in `ids` of each link's UE or BS."""
    field, given = f"{side}_index", np.asarray(index)
    if given.shape != levels.shape:
        raise InputError(field, f"its shape is {given.shape}, but that of values is {levels.shape}")
    if given.size and isinstance(given.flat[0], str):
        names, place_of = as_ids(field, given.ravel()), {name: at for at, name in enumerate(ids)}
        require_known(field, names, ids, side.upper())
        given = np.reshape([place_of[name] for name in names], given.shape)
    places = as_ints(field, given)
    if (is_outside := ((places < 0) | (places >= len(ids))) & ~np.isnan(levels)).any():
        raise InputError(
            field,
            f"{places[is_outside][0]} is no position among the {len(ids)} {side}_ids, which count "
            "from 0. If these numbers are the ids themselves, pass them as text.",
        )
    return places


class _Links(NamedTuple):
    """`ue`, `bs` and `levels` have an entry for each link. `field` is their place in a request."""

    field: str
    ue_ids: tuple[str, ...]
    bs_ids: tuple[str, ...]
    ue: Ints
    bs: Ints
    levels: Floats
    unit: Unit


def _network(
    links: _Links,
    radio: Radio | None,
    usual_reference_dbm: float | None,
    own_references_dbm: PerSite | None,
    unreported_links: UnreportedLinks | None,
    deadline_s: float | None,
    report_filter: ReportFilter | None,
) -> Network:
    form = links.field.rpartition(".")[0]
    require_one_of(f"{form}.unit", links.unit, tuple(SCALES))
    reference_dbm = reference_powers_dbm(
        form, links.unit, usual_reference_dbm, own_references_dbm, links.bs_ids, links.bs
    )
    radio = radio_or_default(radio)
    deadline_s = None if deadline_s is None else as_number("deadline_s", deadline_s)
    network = _as_reported(*_without_infinite_index(links), radio, reference_dbm)
    if report_filter is not None:
        require_type("report_filter", report_filter, ReportFilter)
        network = filtered(report_filter, network)
    # UEs rank cells by RSRP, in which a strong reference signal makes up for a weak link.
    network = with_unreported_links(network, unreported_links, from_db(-reference_dbm), deadline_s)
    return radio.with_fractional_powers(network)


def _without_infinite_index(links: _Links) -> tuple[_Links, list[Notice]]:
    if links.unit != "rsrp_index_nr" or (is_level := links.levels != INFINITE_NR_INDEX).all():
        return links, []
    ids = tuple(links.ue_ids[ue] for ue in np.unique(links.ue[~is_level]))
    message = (
        f"{np.count_nonzero(~is_level):,} link(s) have the RSRP index {INFINITE_NR_INDEX}, first "
        f"of UE {quoted(ids[0])}. No UE reports that index, so they were taken as not reported."
    )
    kept = links._replace(
        ue=links.ue[is_level], bs=links.bs[is_level], levels=links.levels[is_level]
    )
    return kept, [Notice("invalid_rsrp_index", message, ids)]


def _as_reported(
    given: _Links, warnings: list[Notice], radio: Radio, reference_dbm: Floats
) -> Network:
    field, ue_ids, bs_ids, ue, bs, levels, unit = given

    def place(link: int) -> str:
        return f"from UE {quoted(ue_ids[ue[link]])} to BS {quoted(bs_ids[bs[link]])}"

    def describe(link: int) -> str:
        return f"{levels[link]:g} {place(link)}"

    normalised, is_snr = radio.snr_db is not None, SCALES[unit].quantity == "snr"
    check_levels(field, levels, unit, describe)
    snr = linear_gain(levels, unit, reference_dbm[bs])
    warnings = [*warnings, *total_power_warnings(reference_dbm, bs_ids)]
    if doubt := level_doubt(levels, unit, normalised, len(ue_ids) * len(bs_ids)):
        warnings.append(doubt)
    elif (links := impossible_links(snr, unit, normalised)).size:
        names = [ue_ids[index] for index in np.unique(ue[links])]
        warnings.append(impossible_level(links, describe, unit, names))
    if is_snr:
        radio.check_unused()
    else:
        snr = snr * from_db(radio.tx_snr_db(ue_ids))[ue]
    if snr.size and snr.max() > MAX_SNR:
        raise InputError(field, f"the SNR {place(int(snr.argmax()))} is over 600 dB")

    shape, where = (len(ue_ids), len(bs_ids)), (ue.astype(np.int32), bs.astype(np.int32))
    matrix = csr_array((snr, where), shape=shape)
    if matrix.nnz < len(snr):
        reports = csr_array((np.ones(len(snr)), where), shape=shape)
        matrix.data /= reports.data
        repeated = reports[ue, bs] > 1
        first = int(repeated.argmax())
        message = (
            f"{np.count_nonzero(reports.data > 1)} link(s) were reported more than once, first "
            f"{place(first)}. Their reports were averaged in linear power."
        )
        ids = tuple(ue_ids[index] for index in np.unique(ue[repeated]))
        warnings.append(Notice("repeated_link", message, ids))
    matrix.eliminate_zeros()
    if field.startswith("network.matrix") and not doubt:
        warnings += ranked_column_warnings(matrix)
    return Network(
        snr=matrix,
        floor=np.zeros(len(bs_ids)),
        ue_ids=ue_ids,
        bs_ids=bs_ids,
        warnings=tuple(warnings),
        **radio.network_fields(ue_ids, bs_ids, is_snr),
    )
