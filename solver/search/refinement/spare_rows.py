"""Both refiners solve a trial move in two spare rows. `rows[m]` is subnetwork m's; those follow."""

from ...kernels.compilation import subkernel
from ...model.arrays import Ints

SPARE_ROWS = 2


@subkernel
def exchange_rows(rows: Ints, a: int, b: int) -> None:
    """Swap the rows of subnetworks a and b with the spare ones."""
    spare = len(rows) - SPARE_ROWS
    rows[a], rows[spare] = rows[spare], rows[a]
    rows[b], rows[spare + 1] = rows[spare + 1], rows[b]
