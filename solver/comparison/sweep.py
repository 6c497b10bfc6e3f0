"""One solve for each value of a field: what a larger `max_ues`, or a further BS, buys."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from ..model.bit_rates import Direction, effective_bandwidth_hz
from ..model.errors import InputError, quoted, some_of
from ..model.network_checks import RADIO_RANGES
from ..model.problem import Problem
from ..model.values import as_number, require_type
from ..runtime.control import Control
from ..svg.figure import WIDTH
from ..svg.line_chart import draw_line_charts
from ..svg.picture import Picture
from .run import PROOF_TIME_LIMIT_S, compare
from .table import Comparison, as_text

# These leave the links as they are. The bandwidth does not, since the noise depends on it.
_OF_NETWORK = {*RADIO_RANGES, "activity", "downlink_activity"} - {"bandwidth_hz"}
_IN_MBIT_S: dict[str, tuple[Direction, str]] = {
    "geometric_mean": ("uplink", "Uplink,\nMbit/s"),
    "p5": ("uplink", "Its 5th\npercentile"),
    "downlink_geometric_mean": ("downlink", "Downlink,\nMbit/s"),
}
_CURVES = {
    "geometric_mean": "uplink geometric mean",
    "p5": "uplink 5th percentile",
    "downlink_geometric_mean": "downlink geometric mean",
}
_NAMED_BSS = 4


def vary(
    problem: Problem | Callable[[Any], Problem],
    field: str,
    values: Iterable[float],
    methods: Sequence[str] | None = None,
    *,
    control: Control | None = None,
    proof_time_limit_s: float | None = PROOF_TIME_LIMIT_S,
    on_start: Callable[[str], None] | None = None,
) -> "Sweep":
    """Solve once for each value of a numeric field, by the problem's own method or by `methods`.

    For a field that changes the links, such as `tx_power_dbm`, give a function from a value to its
    problem. A value that is refused gets a row with the reason. The rest is as in `compare`.
    """
    require_type("values", values, Iterable, "; give a list of numbers")
    if not (numbers := list(dict.fromkeys(map(_as_value, values)))):
        raise InputError("values", "give at least one")
    problem_at = problem if callable(problem) else _setter(problem, field)
    found: dict[float, Comparison | str] = {}
    for value in numbers:
        if on_start is not None:
            on_start(f"{field}={value}")
        try:
            each = problem_at(value)
        except InputError as error:
            found[value] = f"not run: {error.message}"
            continue
        own = [each.method] * (each.assignment is None)
        found[value] = compare(
            each, methods or own, control=control, proof_time_limit_s=proof_time_limit_s
        )
    return Sweep(field, found)


class Sweep(Mapping[float, Comparison]):
    """The comparison at each value that was not refused. It prints as a table of all values."""

    def __init__(self, field: str, found: Mapping[float, Comparison | str]) -> None:
        self.field, self._found = field, found
        self._ran = {value: each for value, each in found.items() if not isinstance(each, str)}

    def __getitem__(self, value: float) -> Comparison:
        return self._ran[value]

    def __iter__(self) -> Iterator[float]:
        return iter(self._ran)

    def __len__(self) -> int:
        return len(self._ran)

    def rows(self) -> list[dict[str, Any]]:
        """One dict for each value and method, all with the same keys."""
        keys = {"field": self.field, "value": None, "method": None} | dict.fromkeys(
            self._headings()
        )
        rows = []
        for value, each in self._found.items():
            own = [{"note": each}] if isinstance(each, str) else _rows(each)
            rows += [keys | {"value": value} | row for row in own]
        return rows

    def __repr__(self) -> str:
        rows, names = self.rows(), {"value": self.field}
        if len(self._methods()) > 1:
            names["method"], rows = (
                "Method",
                [row | {"method": row["method"] or ""} for row in rows],
            )
        headings = self._headings()
        if self._has_mbit_s():
            headings |= {f"{name}_bps_hz": None for name in _IN_MBIT_S}
        return as_text(rows, names, headings)

    def draw(self, *, width: int = WIDTH) -> Picture:
        """The rates against the value, and below them any sleeping BSs."""
        rows = [row for row in self.rows() if row.get("geometric_mean_bps_hz") is not None]
        if not rows:
            raise InputError("plans", "there are no rates to draw")
        ending, unit = ("_mbit_s", "Mbit/s") if self._has_mbit_s() else ("_bps_hz", "bit/s/Hz")
        rates = {name + ending: label for name, label in _CURVES.items()}
        if len(self._methods()) > 1:
            rates, unit = {f"geometric_mean{ending}": ""}, f"uplink geometric mean, {unit}"
        charts = {unit: _curves(rows, rates)}
        if asleep := _curves(rows, {"base_stations_asleep": "BSs asleep"}):
            charts["BSs asleep"] = asleep
        return draw_line_charts(f"Against {self.field}", self.field, charts, width).picture()

    def _has_mbit_s(self) -> bool:
        return all(each.problem.network.bandwidth_hz for each in self.values())

    def _methods(self) -> set[str]:
        return {method for each in self.values() for method in each}

    def _headings(self) -> dict[str, str | None]:
        of_all = {key: text for each in self.values() for key, text in each._headings().items()}
        in_mbit_s = {f"{name}_mbit_s": heading for name, (_, heading) in _IN_MBIT_S.items()}
        return in_mbit_s | of_all | {"sum_bps_hz": None, "capacity_bps_hz": None}


def _rows(comparison: Comparison) -> list[dict[str, Any]]:
    """With rates in Mbit/s, and a note of the BSs that a cap lets join those always awake."""
    problem, rows = comparison.problem, comparison.rows()
    always = set(problem.limits.always_awake or ())
    for row, each in zip(rows, comparison.values(), strict=True):
        for name, (direction, _) in _IN_MBIT_S.items():
            hertz = effective_bandwidth_hz(problem.network, direction)
            if hertz and row[f"{name}_bps_hz"] is not None:
                row[f"{name}_mbit_s"] = row[f"{name}_bps_hz"] * hertz / 1e6
        bss = each.result.base_stations or [] if always and each.result else []
        added = [quoted(bs.id) for bs in bss if not bs.asleep and bs.id not in always]
        if added and problem._chooses_awake_bss:
            row["note"] = "; ".join(filter(None, (row["note"], some_of(added, _NAMED_BSS))))
    return rows


def _curves(rows: list[dict[str, Any]], labels: Mapping[str, str]) -> dict[str, dict[float, float]]:
    has_several = len({row["method"] for row in rows}) > 1
    curves: dict[str, dict[float, float]] = {}
    for key, label in labels.items():
        for row in rows:
            if row.get(key) is not None:
                curves.setdefault(row["method"] if has_several else label, {})[row["value"]] = row[
                    key
                ]
    return curves


def _as_value(value: Any) -> float:
    number = as_number("values", value)
    return int(number) if float(number).is_integer() else number


def _setter(problem: Problem, field: str) -> Callable[[float], Problem]:
    require_type("problem", problem, Problem, ", or a function from a value to one")
    name, parts = field.rpartition(".")[2], vars(problem)
    changes = {
        part: name
        for part in ("constraints", "options", "previous")
        for each in (fields(parts[part]) if parts[part] else ())
        if each.name == name and each.type in (int, float, int | None, float | None)
    }
    if name in _OF_NETWORK:
        changes["network"] = name
    if name == "max_ues" and "network.radio.pilot_length" in (problem.filled_by_preset or {}):
        changes["network"] = "pilot_length"  # The preset has given each layer a pilot.
    if not changes:
        advice = "give a function from a value to its problem, if the field changes the links"
        raise InputError("field", f"the problem has no number {quoted(field)}; {advice}")

    def problem_at(value: float) -> Problem:
        changed = {part: replace(parts[part], **{own: value}) for part, own in changes.items()}
        return replace(problem, **changed)

    return problem_at
