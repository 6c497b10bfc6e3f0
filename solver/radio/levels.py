"""Networks from link levels: a matrix, or a list of measurements."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from ..model.arrays import Floats, Ints
from ..model.errors import InputError, Notice, quoted, require_one_of
from ..model.network import Network, checked_ids
from .link_budget import Radio
from .partial_reports import UnreportedLinks, with_unreported_links
from .plausibility import check_levels, impossible_level, impossible_links, unit_doubt
from .reference_power import reference_powers_dbm, total_power_warnings
from .units import MAX_SNR, SCALES, Unit, from_db, linear_gain


def network_from_matrix(
    values: ArrayLike,
    *,
    unit: Unit,
    radio: Radio | None = None,
    reference_power_dbm: float | None = None,
    ue_ids: Sequence[str] | None = None,
    bs_ids: Sequence[str] | None = None,
    unreported_links: UnreportedLinks | None = None,
    bs_reference_power_dbm: Mapping[str, float] | None = None,
    deadline_s: float | None = None,
) -> Network:
    """From a matrix with UEs as rows and NaN for no link.

    With a short `deadline_s`, fewer estimated links are listed, and the others count as noise.
    """
    field = "network.matrix"
    matrix = np.asarray(values, dtype=np.float64)
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(f"{field}.values", "a matrix needs at least one row and one column")
    ues = checked_ids(f"{field}.ue_ids", ue_ids, matrix.shape[0], "ue")
    bss = checked_ids(f"{field}.bs_ids", bs_ids, matrix.shape[1], "bs")
    ue, bs = np.nonzero(~np.isnan(matrix))
    links = _Links(f"{field}.values", ues, bss, ue, bs, matrix[ue, bs], unit)
    return _network(
        links, radio, reference_power_dbm, bs_reference_power_dbm, unreported_links, deadline_s
    )


def network_from_links(
    ue_index: ArrayLike,
    bs_index: ArrayLike,
    values: ArrayLike,
    *,
    unit: Unit,
    ue_ids: Sequence[str],
    bs_ids: Sequence[str],
    radio: Radio | None = None,
    reference_power_dbm: float | None = None,
    unreported_links: UnreportedLinks | None = None,
    bs_reference_power_dbm: Mapping[str, float] | None = None,
    deadline_s: float | None = None,
) -> Network:
    """From one entry a link; NaN is no link. Repeated links are averaged in linear power.

    `deadline_s` is as in `network_from_matrix`.
    """
    field = "network.measurements.links"
    ues = checked_ids(field, ue_ids, len(ue_ids), "ue")
    bss = checked_ids(field, bs_ids, len(bs_ids), "bs")
    levels = np.asarray(values, dtype=np.float64)
    given = ~np.isnan(levels)
    ue, bs = (np.asarray(index, dtype=np.int64)[given] for index in (ue_index, bs_index))
    links = _Links(field, ues, bss, ue, bs, levels[given], unit)
    return _network(
        links, radio, reference_power_dbm, bs_reference_power_dbm, unreported_links, deadline_s
    )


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
    own_references_dbm: Mapping[str, float] | None,
    unreported_links: UnreportedLinks | None,
    deadline_s: float | None,
) -> Network:
    form = links.field.rpartition(".")[0]
    require_one_of(f"{form}.unit", links.unit, tuple(SCALES))
    reference_dbm = reference_powers_dbm(
        form, links.unit, usual_reference_dbm, own_references_dbm or {}, links.bs_ids, links.bs
    )
    radio = radio or Radio()
    network = _as_reported(links, radio, reference_dbm)
    # UEs rank cells by RSRP, in which a strong reference signal makes up for a weak link.
    network = with_unreported_links(network, unreported_links, from_db(-reference_dbm), deadline_s)
    return radio.with_fractional_powers(network)


def _as_reported(given: _Links, radio: Radio, reference_dbm: Floats) -> Network:
    field, ue_ids, bs_ids, ue, bs, levels, unit = given

    def place(link: int) -> str:
        return f"from UE {quoted(ue_ids[ue[link]])} to BS {quoted(bs_ids[bs[link]])}"

    def describe(link: int) -> str:
        return f"{levels[link]:g} {place(link)}"

    normalised, is_snr = radio.snr_db is not None, SCALES[unit].quantity == "snr"
    check_levels(field, levels, unit, describe)
    snr = linear_gain(levels, unit, reference_dbm[bs])
    warnings = list(total_power_warnings(reference_dbm, bs_ids))
    if doubt := unit_doubt(levels, unit, normalised):
        warnings.append(Notice("implausible_unit", doubt))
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
    return Network(
        snr=matrix,
        floor=np.zeros(len(bs_ids)),
        ue_ids=ue_ids,
        bs_ids=bs_ids,
        warnings=tuple(warnings),
        **radio.network_fields(ue_ids, bs_ids, is_snr),
    )
