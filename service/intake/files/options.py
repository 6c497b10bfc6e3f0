"""The files of a request, and the options that say how to read them."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from cellfree_net.service.intake.files.tables.cells import DecimalMark
from cellfree_net.solver import Unit

FILES = {
    "file": "A matrix or a table of measurements (CSV, TSV or `.xlsx`), a matrix in `.npy`, "
    "`.npz` or `.mat`, complex channels in one of those three, or a JSON request. "
    "Give this, or `ues` and `base_stations`.",
    "ues": "A list of UEs: a table with `lat` and `lon` or `x` and `y`, GeoJSON points, or "
    "positions in `.npy`, `.npz` or `.mat`.",
    "base_stations": "A list of base stations, like the list of UEs. Beside a table of levels in "
    "`file`, it gives their reference powers, antennas and pools.",
    "previous": "An earlier result to re-plan from, as JSON or CSV, with its pilots.",
    "assignment": "An assignment to score instead of solving, in the JSON or CSV of a result. "
    "Its pilots count if there is a pilot length.",
}


class For:
    """Annotates an option with the formats and the contents that it applies to.

    A key of `FILES` stands for that file in any format, and "KEY in FORMAT" for it in one.
    """

    def __init__(self, *kinds: str) -> None:
        self.kinds = frozenset(kinds)


_Delimiter = Literal["comma", "semicolon", "tab", "pipe", "space"]
_SHEETS = For("text", "a workbook")
_TABLES = For("text", "a workbook", "GeoJSON")
_STACKS = For("a .npy file", "a file of arrays")
_LINK_TABLES = For("a matrix", "measurements")


class ReadOptions(BaseModel):
    """How to read a file, where the file itself leaves doubt."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)

    kind: Annotated[Literal["matrix", "measurements", "request"] | None, For("file")] = None
    """What the file holds. Default: detected."""

    encoding: Annotated[str | None, For("text", "JSON", "GeoJSON"), Field(max_length=40)] = None
    """The encoding of text without a byte-order mark, such as `cp1251`. Default: detected."""

    delimiter: Annotated[_Delimiter | None, For("text")] = None
    """What separates the cells of a row. Default: detected."""

    decimal: Annotated[DecimalMark | None, _SHEETS] = None
    """The decimal mark, where 1,234 could be read in two ways. Default: detected."""

    skip_rows: Annotated[int | None, _SHEETS, Field(ge=0, le=1_000_000)] = None
    """The number of lines above the table. Default: detected."""

    header: Annotated[bool | None, _SHEETS] = None
    """Whether the table's first row holds headings. Default: detected."""

    id_column: Annotated[bool | None, For("a matrix")] = None
    """Whether the first column of a matrix holds ids. Default: detected."""

    keep_empty: Annotated[bool | None, For("a matrix")] = None
    """Whether a matrix row or column with no id and only empty cells is a UE or base station
    without links. Default: judged by how many other cells are empty."""

    variable: Annotated[str | None, For("a file of arrays")] = None
    """The variable of a `.mat` or `.npz` file that holds the matrix. Default: detected."""

    axes: Annotated[str | None, For("channels"), Field(max_length=200)] = None
    """With the unit `channel`: the array's axes in order, as in `sample,ue,bs,antenna`. `sample`
    may be repeated, for times and subcarriers, and `antenna` may be left out."""

    ue_column: Annotated[str | None, _LINK_TABLES] = None
    """In measurements, the heading or number (from 1) of the UE ids, or several joined by `+`.
    Default: detected."""

    bs_column: Annotated[str | None, _LINK_TABLES] = None
    """In measurements, the heading or number of the base station ids, or several, as in
    `Node+CellID`. Default: detected."""

    value_column: Annotated[str | None, For("measurements")] = None
    """In measurements, the heading or number of the values. Default: detected."""

    ues_columns: Annotated[str | None, For("site lists")] = None
    """The columns of the list of UEs by heading or number, as in `id=1,lon=2,lat=3`. Also `x`,
    `y`, `z` and `tx_power_dbm`. Default: detected."""

    base_stations_columns: Annotated[str | None, For("base_stations")] = None
    """The columns of the list of base stations, as in `id=Site,x=East,y=North,z=Mast`. Also its
    other fields, such as `azimuth_deg`, which are detected, and `antennas` and `pool`."""

    use_pools: Annotated[bool | None, For("base_stations")] = None
    """Whether the list of base stations gives their pools, in a column headed pool or DU."""

    neighbour_columns: Annotated[str | None, For("measurements")] = None
    """In measurements, the further cells on a row, as `CELL=LEVEL,...` by heading or number. `*`
    stands for the neighbour's number, as in `id_*=dbm_*`. Default: detected."""

    ignore_columns: Annotated[str | None, _TABLES] = None
    """Columns to leave out, by heading or number, with `*` for any text, as in `note,*_x`."""

    where: Annotated[list[str] | None, _TABLES, Field(max_length=100)] = None
    """Keep only the rows that have a value, as in `EARFCN=1300`, in every table with that column.
    Repeat it for more columns, or for more values of one column."""

    at: Annotated[str | None, _TABLES, Field(max_length=100)] = None
    """In a time series, take each UE's latest report up to this time, or `last`."""

    time_column: Annotated[str | None, _TABLES] = None
    """The heading or number of the times, or two, as in `Day+Clock`. Default: detected."""

    setup: Annotated[int | None, _STACKS, Field(ge=0, le=1_000_000_000)] = None
    """Which matrix or list of positions to take from a stack of them, counted from 0."""

    setup_axis: Annotated[int | None, _STACKS, Field(ge=0, le=2)] = None
    """The axis of a stack that the setups lie along, counted from 0. Default: detected."""

    sheet: Annotated[str | None, For("a workbook")] = None
    """The sheet of a workbook, by name or by number from 1. Default: its only table."""

    ues_sheet: Annotated[str | None, For("ues in a workbook")] = None
    """The sheet that lists the UEs. Default: `sheet`, or the one named after them."""

    base_stations_sheet: Annotated[str | None, For("base_stations in a workbook")] = None
    """The sheet that lists the base stations. Default: `sheet`, or the one named after them."""

    ues_variable: Annotated[str | None, For("ues in a file of arrays")] = None
    """The variable with the UEs' positions. Default: `variable`, or detected."""

    base_stations_variable: Annotated[str | None, For("base_stations in a file of arrays")] = None
    """The variable with the base stations' positions. Default: `variable`, or detected."""

    def choice(self, what: Literal["sheet", "variable"], file: str) -> tuple[str, str | None]:
        """The option that chooses within one of the `FILES`, and what is chosen."""
        own = f"{file}_{what}" if file in ("ues", "base_stations") else what
        return own, getattr(self, own) or getattr(self, what)

    def as_given(self, header: bool) -> Self:
        """For a table that is made of arrays or JSON, which options for text must not reshape."""
        return self.model_copy(update={"header": header, "skip_rows": 0})


@dataclass(frozen=True)
class LevelOptions:
    """The fields of the request that bear on how levels are read."""

    unit: Unit | None
    rows: str | None
    markers: tuple[float, ...]
    is_normalised: bool
    has_reference_power: bool
    listed_sides: frozenset[str]
    """Which of "ue" and "bs" have all their ids given."""
    are_channels: bool = False


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")
