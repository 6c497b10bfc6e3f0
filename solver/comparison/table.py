"""The outcome of a comparison, as arrays, as rows and as a table of text."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..model.arrays import Floats
from ..model.problem import Problem
from ..model.result import RATE_OFFSET_BPS_HZ, RateStatistics, Result

# The columns of a row. The table of text has those with a heading, if any method has a value there.
_HEADINGS = {
    "geometric_mean_bps_hz": "Geometric\nmean",
    "weighted_geometric_mean_bps_hz": "With\nweights",
    "median_bps_hz": None,
    "p5_bps_hz": "5th\npercentile",
    "min_bps_hz": None,
    "sum_bps_hz": "Sum of\nrates",
    "capacity_bps_hz": "Sum\ncapacity",
    "downlink_geometric_mean_bps_hz": "Downlink\ngeo. mean",
    "mean_power_db": "Mean\npower, dB",
    "min_rates_missed": "Minimums\nmissed",
    "handovers": "Hand-\novers",
    "subnetworks": None,
    "most_ues": "Most\nUEs",
    "time_s": "Time,\ns",
}
# Only a problem in which BSs can sleep has this one.
_ASLEEP = {"base_stations_asleep": "BSs\nasleep"}


@dataclass(frozen=True, eq=False)
class MethodResult:
    """What one method gave. If it did not run, it has only a `note` with the reason.

    `most_ues` is the most that one processor handles at once, and `time_s` includes the prediction.
    Overlapping clusters have rates, but no `result`.
    """

    method: str
    note: str = ""
    uplink_bps_hz: Floats | None = field(default=None, repr=False)
    power_backoff_db: Floats | None = field(default=None, repr=False)
    most_ues: int | None = None
    time_s: float | None = None
    result: Result | None = None
    downlink_bps_hz: Floats | None = field(default=None, repr=False)


class Comparison(Mapping[str, MethodResult]):
    """Each method's result by its name. It prints as a table."""

    def __init__(self, problem: Problem, results: Sequence[MethodResult]) -> None:
        self.problem, self._results = problem, {each.method: each for each in results}

    def __getitem__(self, method: str) -> MethodResult:
        return self._results[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def rows(self) -> list[dict[str, Any]]:
        """One dict for each method, all with the same keys. None is a figure that it lacks."""
        keys = dict.fromkeys(self._headings())
        return [
            {"method": name, **keys, **self._figures(each), "note": each.note}
            for name, each in self.items()
        ]

    def __repr__(self) -> str:
        return as_text(self.rows(), {"method": "Method"}, self._headings())

    def _headings(self) -> dict[str, str | None]:
        problem, given = self.problem, self.problem.assignment
        has_sleepers = given is not None and given.sleeping_base_stations is not None
        return _HEADINGS | _ASLEEP if problem._chooses_awake_bss or has_sleepers else _HEADINGS

    def _figures(self, each: MethodResult) -> dict[str, Any]:
        if (rates := each.uplink_bps_hz) is None:
            return {}
        problem, result = self.problem, each.result
        figures = {k: v for k, v in vars(RateStatistics.of(rates)).items() if k in _HEADINGS}
        figures |= {"most_ues": each.most_ues, "time_s": each.time_s}
        if problem.options.ue_weights:
            mean_log = np.average(np.log(rates + RATE_OFFSET_BPS_HZ), weights=problem.ue_weights)
            figures["weighted_geometric_mean_bps_hz"] = float(np.exp(mean_log))
        if problem.has_min_rates:
            figures["min_rates_missed"] = int((rates < problem.min_rates_bps_hz).sum())
        if each.power_backoff_db is not None or problem.options.power_control:
            backoff_db = np.zeros(1) if each.power_backoff_db is None else each.power_backoff_db
            figures["mean_power_db"] = float(10 * np.log10(np.mean(10 ** (-backoff_db / 10))))
        if result is not None:
            figures["capacity_bps_hz"] = result.capacity.sum_bps_hz
            figures["subnetworks"] = len(result.subnetworks)
            if result.sleeping_base_stations is not None:
                figures["base_stations_asleep"] = len(result.sleeping_base_stations)
            if result.handovers is not None:
                figures["handovers"] = len(result.handovers)
        if each.downlink_bps_hz is not None:
            downlink = RateStatistics.of(each.downlink_bps_hz)
            figures["downlink_geometric_mean_bps_hz"] = downlink.geometric_mean_bps_hz
        return figures


def as_text(
    rows: Sequence[Mapping[str, Any]], names: Mapping[str, str], headings: Mapping[str, str | None]
) -> str:
    """First the `names` of each row, then its figures that have a heading, then its note."""
    shown = [key for key in headings if headings[key] and any(r.get(key) is not None for r in rows)]
    first = [["", heading, *(str(row[key]) for row in rows)] for key, heading in names.items()]
    figures = [
        [*f"{headings[key]}".split("\n"), *(_cell(r.get(key)) for r in rows)] for key in shown
    ]
    first = [_padded(column, str.ljust) for column in first]
    figures = [_padded(column, str.rjust) for column in figures]
    notes = ["", "Note" * any(row["note"] for row in rows), *(row["note"] for row in rows)]
    lines = []
    for line, note in enumerate(notes):
        cells = [column[line] for column in figures]
        cells *= any(map(str.strip, cells))
        lines.append("  ".join([*(column[line] for column in first), *cells, note]).rstrip())
    return "\n".join(lines)


def _padded(column: list[str], justify: Callable[[str, int], str]) -> list[str]:
    width = max(map(len, column))
    return [justify(cell, width) for cell in column]


def _cell(value: float | None) -> str:
    """About three digits, and no exponent."""
    if value is None:
        return ""
    decimals = 0 if isinstance(value, int) else sum(abs(value) < limit for limit in (1, 10, 100))
    return f"{value:z,.{decimals}f}"
