"""A list of cells beside a matrix or measurements: their reference powers, antennas and pools."""

from cellfree_net.service.intake.files import figures, headings, site_radios
from cellfree_net.service.intake.files.documents import Json
from cellfree_net.service.intake.files.links.reference_powers import read_reference_powers
from cellfree_net.service.intake.files.sites import chosen_columns
from cellfree_net.service.intake.files.tables import columns, row_filter
from cellfree_net.service.intake.files.tables.carriers import Carriers
from cellfree_net.service.intake.files.tables.table import Row, Table
from cellfree_net.solver import SCALES, quoted, some_of

_POWER = "reference_power_dbm"


def add_cell_list(table: Table, chosen: str, document: Json) -> None:
    """Add what the list says of the document's BSs. Its other rows are passed over."""
    (form,), flag = document["network"].values(), table.source.columns_flag
    known = {"id": (*headings.BS, *headings.ID), _POWER: figures.KNOWN[_POWER]}
    wanted = chosen_columns(table, chosen, known | site_radios.EQUIPMENT_ROLES)
    header = None
    if table.options.header is not False:
        header = columns.find_header(table, list(wanted.values())) or columns.widest(table)
    rows = list(row_filter.records(table, header, [])())
    in_use = set(form.get("bs_ids") or (link["bs"] for link in form.get("links", ())))
    ids = _id_columns(table, header, wanted.get("id"), rows, in_use)
    carriers = Carriers(table, header, (row for row in rows if _cell(row, ids, in_use) in in_use))
    cells = _rows_by_cell(table, rows, ids, in_use, carriers.several() or "List each BS once")
    carriers.warn()

    found = site_radios.find_columns(table, header, wanted)
    radios = site_radios.read_radios(table, header, list(cells.values()), found)
    sites = [radio | {"id": cell} for cell, radio in zip(cells, radios, strict=True)]
    site_radios.move_to_request(sites, document)
    is_wanted = _POWER in wanted and SCALES[form["unit"]].quantity == "rsrp"
    if is_wanted and (column := wanted[_POWER].find(table, header)) is not None:
        found[_POWER] = column
        powers = read_reference_powers(table, column, cells.items(), f"{flag}={_POWER}=")
        form["bs_reference_power_dbm"] = powers | form.get("bs_reference_power_dbm", {})
    if not found:
        raise table.source.error(
            "beside levels, a list of BSs gives their antennas, their pools, or with an RSRP their "
            f"reference powers. Name a column with {flag}=antennas=COLUMN, pool=COLUMN or "
            f"{_POWER}=COLUMN. {columns.listing(table, header)}"
        )
    if is_wanted and not wanted[_POWER].choice:
        figures.warn_of_unused(table, header, rows, found.values(), {_POWER: _POWER})
    if unlisted := sorted(in_use - cells.keys()):
        message = f"these BSs are not in it: {some_of([quoted(name) for name in unlisted])}."
        table.source.warn("unlisted_base_stations", message)
    content = f"a list of cells: {len(cells):,} BSs with {', '.join(found)}"
    table.source.summarise(content, columns.left_out(header, {*ids, *found.values()}))


def _id_columns(
    table: Table, header: Row | None, ids: columns.Column | None, rows: list[Row], in_use: set[str]
) -> tuple[int, ...]:
    """The user's, or else the column that names most of the BSs."""
    if ids and ids.choice:
        return ids.find_joined(table, header)

    def merit(at: int) -> tuple[int, bool]:
        is_known = bool(ids and header and headings.is_one_of(header[at], ids.known))
        return len(in_use.intersection(_cell(row, (at,), in_use) for row in rows)), is_known

    return (max(range(rows[0].extent), key=merit),)


def _cell(row: Row, ids: tuple[int, ...], in_use: set[str]) -> str:
    """pandas writes 7 as 7.0 in a column that has gaps."""
    written = "-".join(row[at] for at in ids)
    return written if written in in_use else "-".join(row[at].removesuffix(".0") for at in ids)


def _rows_by_cell(
    table: Table, rows: list[Row], ids: tuple[int, ...], in_use: set[str], if_repeated: str
) -> dict[str, Row]:
    cells: dict[str, Row] = {}
    for row in rows:
        cell = _cell(row, ids, in_use)
        if cell in in_use and cells.setdefault(cell, row) is not row:
            message = f"{quoted(cell)} is also in row {cells[cell].number}. {if_repeated}."
            raise table.source.error(message, row.number, ids[-1])
    if not cells:
        examples = some_of([quoted(name) for name in sorted(in_use)]) or "the levels name none"
        raise table.source.error(
            f"it names no BS of the levels ({examples}). Use the same ids in both files, and "
            f"choose their column with {table.source.columns_flag}=id=COLUMN."
        )
    return cells
