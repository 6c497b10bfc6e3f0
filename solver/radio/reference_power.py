"""The power of each BS's reference signal, which turns an RSRP into a gain."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.errors import InputError, Notice, quoted, some_of
from ..model.values import PerSite, Range, by_id, is_several, per_site
from .units import SCALES, Unit

_POWER_DBM = Range(-200, 200)
# A watt in each resource element would be over a kilowatt in all.
_LEAST_TOTAL_DBM = 30.0
# Of a 20 MHz LTE carrier, or a 40 MHz NR one.
_SUBCARRIERS = 1_200


def reference_powers_dbm(
    form: str,
    unit: Unit,
    usual_dbm: float | None,
    own_powers_dbm: PerSite | None,
    bs_ids: Sequence[str],
    linked_bss: Ints,
) -> Floats:
    """For each BS; 0 if the unit is no RSRP. Those of `linked_bss` need one."""
    usual, own = f"{form}.reference_power_dbm", f"{form}.bs_reference_power_dbm"
    if is_several(usual_dbm) and own_powers_dbm is None:
        usual_dbm, own_powers_dbm, own = None, usual_dbm, usual
    usual_dbm = None if usual_dbm is None else _POWER_DBM.checked(usual, usual_dbm)
    given_dbm = per_site(own, own_powers_dbm, "BS", _POWER_DBM)
    if (usual_dbm is not None or given_dbm) and SCALES[unit].quantity != "rsrp":
        field = own if usual_dbm is None else usual
        raise InputError(field, f"it applies only to the units of RSRP, not to {unit}")
    own_dbm = by_id(own, given_dbm, bs_ids, "BS")
    if usual_dbm is None and SCALES[unit].quantity == "rsrp":
        message = f"{unit} needs the power at which the reference signal was sent"
        if not own_dbm:
            raise InputError(usual, message)
        lacking = [
            quoted(bs_ids[bs]) for bs in np.unique(linked_bss).tolist() if bs_ids[bs] not in own_dbm
        ]
        if lacking:
            raise InputError(usual, f"{message}, and these BSs have none: {some_of(lacking)}")
    return np.array([own_dbm.get(name, usual_dbm or 0) for name in bs_ids], dtype=np.float64)


def total_power_warnings(powers_dbm: Floats, bs_ids: Sequence[str]) -> Iterator[Notice]:
    if ids := tuple(bs_ids[bs] for bs in np.flatnonzero(powers_dbm >= _LEAST_TOTAL_DBM).tolist()):
        highest = powers_dbm.max()
        message = (
            f"A reference power of {highest:g} dBm looks like a cell's total power. That is right "
            "only if the levels are powers over the whole band, as in a map of RSS. For RSRPs it "
            "makes every path loss too high, so give the power of one resource element: over "
            f"{_SUBCARRIERS:,} subcarriers that is {highest - 10 * math.log10(_SUBCARRIERS):.1f} "
            f"dBm. BSs: {some_of([quoted(name) for name in ids])}."
        )
        yield Notice("implausible_reference_power", message, ids)
