"""A column with the power of each cell's reference signal, in reports or in a list of cells."""

from collections.abc import Iterable

from cellfree_net.service.intake.files.tables.cells import to_number
from cellfree_net.service.intake.files.tables.table import Row, Table
from cellfree_net.solver import quoted

# 3GPP signals up to 50 dBm. Beyond this lie the markers of phones that were told none.
_MOST_DBM = 200


def read_reference_powers(
    table: Table, column: int, cells: Iterable[tuple[str, Row]], to_leave_out: str
) -> dict[str, float]:
    """By id, from each cell's rows. The last row that has a power decides."""
    powers: dict[str, float] = {}
    is_steady = True
    for cell, row in cells:
        if (power := to_number(row[column])) is None:
            message = (
                f"{quoted(row[column])} is not a reference power in dBm. Correct it, or leave the "
                f"column out with {to_leave_out}."
            )
            raise table.source.error(message, row.number, column)
        if abs(power) <= _MOST_DBM:
            if is_steady and powers.get(cell, power) != power:
                message = (
                    f"the reference power of {quoted(cell)} is {powers[cell]:g} and then {power:g} "
                    "dBm. Each cell's last was used for all its reports."
                )
                table.source.warn("reference_power_varies", message, row.number, column)
                is_steady = False
            powers[cell] = power
    return powers
