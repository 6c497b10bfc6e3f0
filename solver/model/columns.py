"""The table of what a plan decides, besides each UE's and each BS's subnetwork.

Assignments, evaluations, re-plans, results, `view=plan` and CSV files all take their columns from
here. docs/extending.md says how to add one.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .errors import InputError, quoted
from .network import Network
from .power_limits import bs_power_dbm
from .values import COUNT, as_floats, as_ints, as_marks

UNASSIGNED = -1
MAX_POWER_BACKOFF_DB = 300.0
LOWEST_DOWNLINK_POWER_DBM, HIGHEST_DOWNLINK_POWER_DBM = -200.0, 200.0
HIGHEST_MIN_RATE_BPS_HZ = 1_000.0
DEFAULT_LAYERS = 0
"""Stands for as many as `max_ues`, the pilots and the subnetwork's UEs allow."""

Rows = Literal["ues", "base_stations", "subnetworks"]
"""As the lists of a result are named."""
KINDS: dict[Rows, str] = {"ues": "UE", "base_stations": "BS", "subnetworks": "subnetwork"}


@dataclass(frozen=True, kw_only=True)
class Column:
    """One number for each UE or BS in input order, or for each subnetwork in ascending order.

    In the API, a column of UEs or BSs is a map by id beside the list of subnetworks, and one of
    subnetworks is a field of each item of that list. A column of marks is a list of ids there, and
    in the result too.
    """

    name: str
    """The field of `Assignment`, and of an evaluation, of `previous` and of `view=plan`."""
    rows: Rows
    in_result: str
    """The field of the result's rows, and the CSV's heading. For subnetworks it equals `name`,
    since a result's subnetworks can be sent back."""
    beside: tuple[str, ...] = ()
    """Fields of those rows that follow from it, and came with it."""
    result_format: int
    """The first format of stored results that has it."""
    noun: str
    """What one value is called in messages."""
    is_whole: bool
    is_mark: bool = False
    """Whether its values are True and False."""
    lowest: float = 0
    highest: Callable[[Network], float]
    limit: str
    """What messages say of that range."""
    unlisted: float
    """The value of a row that is left out."""
    must_list_all: bool = False
    """In an evaluation."""
    is_only_preferred: bool = False
    """Whether a previous value that is out of range is no fault."""
    applies_to: Callable[[Network], bool] = lambda network: True
    needs: tuple[str, ...] = ()
    set_instead_by: str | None = None
    """Fields of a request. A result's file gives the column only with one of the former, and
    without the latter."""

    def converted(self, values: Any) -> Any:
        """A copy as an array of the column's type."""
        if self.is_mark:
            return as_marks(self.name, values, KINDS[self.rows])
        return as_ints(self.name, values) if self.is_whole else as_floats(self.name, values).copy()

    def in_order(self, values: Any, keys: Sequence[Any]) -> Any:
        """From values by id or by the subnetwork's number, or from the ids that are marked."""
        values = dict.fromkeys(values, True) if self.is_mark else values
        return np.array([values.get(key, self.unlisted) for key in keys])

    def check(
        self, values: Any, keys: Sequence[Any], network: Network, field: str, is_previous: bool
    ) -> None:
        kind = KINDS[self.rows]
        if not self.applies_to(network):
            without = f", and no {self.set_instead_by}" if self.set_instead_by else ""
            plural = f"{self.noun.removesuffix('s')}{' numbers' if self.is_whole else 's'}"
            raise InputError(field, f"{plural} need {self.needs[0]}{without}")
        if values.shape != (len(keys),):
            raise InputError(field, f"it has {values.size} numbers for {len(keys)} {kind}s")
        if is_previous and self.is_only_preferred:
            return
        highest = self.highest(network)
        if not (is_valid := (values >= self.lowest) & (values <= highest)).all():
            row = is_valid.argmin()
            name = keys[row] if self.rows == "subnetworks" else quoted(keys[row])
            raise InputError(
                field,
                f"{kind} {name} has {self.noun} {values[row]:g}, but they "
                f"run from {self.lowest:g} to {highest:g}{self.limit}",
            )


PILOTS = Column(
    name="pilots",
    rows="ues",
    in_result="pilot",
    result_format=2,
    noun="pilot",
    is_whole=True,
    highest=lambda network: (network.pilot_length or 0) - 1,
    limit=" with this pilot_length",
    unlisted=UNASSIGNED,
    must_list_all=True,
    is_only_preferred=True,
    applies_to=lambda network: network.pilot_length is not None and network.activity is None,
    needs=("network.radio.pilot_length",),
    set_instead_by="network.scheduler",
)
POWER_BACKOFF = Column(
    name="power_backoff_db",
    rows="ues",
    in_result="power_backoff_db",
    beside=("tx_power_dbm",),
    result_format=4,
    noun="back-off",
    is_whole=False,
    highest=lambda network: MAX_POWER_BACKOFF_DB,
    limit=" dB below the UE's highest power",
    unlisted=0.0,
    set_instead_by="network.radio.p0_dbm",
)
LAYERS = Column(
    name="layers",
    rows="subnetworks",
    in_result="layers",
    result_format=5,
    noun="layers",
    is_whole=True,
    highest=lambda network: network.pilot_length or COUNT.high,
    limit=", since each layer needs a pilot of its own (pilot_length)",
    unlisted=DEFAULT_LAYERS,
    is_only_preferred=True,
    applies_to=lambda network: network.activity is not None,
    needs=("network.scheduler",),
)
DOWNLINK_POWER = Column(
    name="downlink_power_dbm",
    rows="ues",
    in_result="downlink_power_dbm",
    result_format=5,
    noun="downlink power",
    is_whole=False,
    lowest=LOWEST_DOWNLINK_POWER_DBM,
    highest=lambda network: HIGHEST_DOWNLINK_POWER_DBM,
    limit=" dBm",
    unlisted=math.nan,
    must_list_all=True,
    is_only_preferred=True,
    applies_to=lambda network: bs_power_dbm(network) is not None,
    needs=("network.radio.bs_tx_power_dbm", "network.radio.bs_tx_powers_dbm"),
)
SLEEP = Column(
    name="sleeping_base_stations",
    rows="base_stations",
    in_result="asleep",
    result_format=5,
    noun="asleep",
    is_whole=True,
    is_mark=True,
    highest=lambda network: 1,
    limit="",
    unlisted=False,
)
KEPT_RATE = Column(
    name="kept_rates_bps_hz",
    rows="ues",
    in_result="kept_rate_bps_hz",
    result_format=5,
    noun="kept rate",
    is_whole=False,
    highest=lambda network: HIGHEST_MIN_RATE_BPS_HZ,
    limit=" bit/s/Hz",
    unlisted=0.0,
    is_only_preferred=True,
)
COLUMNS = (PILOTS, POWER_BACKOFF, LAYERS, DOWNLINK_POWER, SLEEP, KEPT_RATE)
