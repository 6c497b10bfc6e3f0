"""A result as a table for people."""

import heapq
import sys
from collections.abc import Iterable

import click
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from cellfree_net.solver import (
    Change,
    Explanation,
    Notice,
    Rates,
    RateStatistics,
    Result,
    UeResult,
    quoted,
    some_of,
)

_MAX_ROWS = 50
_WORST_SHOWN = 5
_NO_OVERHEAD = "Mbit/s are without overhead. NR loses about a fifth: give --overhead 0.2."
_NO_PRESET = "none: the paper's defaults. For a real network, give --preset nr."
_ENDINGS = {
    "optimal": "proven optimal for its objective",
    "completed": "completed",
    "time_limit": "stopped at the time limit with the best so far",
    "cancelled": "interrupted, with the best so far",
}


def printable(text: str) -> str:
    """Ids and file names are users' text, and must not be able to steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def print_report(result: Result) -> None:
    parts: list[Table | str] = [_subnetworks(result)]
    if (hidden := len(result.subnetworks) - _MAX_ROWS) > 0:
        parts.append(f"... and {hidden:,} more. --output writes them all.")
    if result.rates is not None and result.ues:
        parts += ["", _rates(result.rates)]
        if result.rates.uplink.effective_bandwidth_hz and result.rates.uplink.overhead is None:
            parts.append(_NO_OVERHEAD)
        parts += ["", _worst_ues(result.ues, result.rates)]
    _print([*parts, "", _summary(result)])


def print_explanation(why: Explanation, to_stderr: bool) -> None:
    heading = (
        f"UE {quoted(why.ue)} in subnetwork {why.subnetwork} gets {_figure(why.uplink_bps_hz)} "
        f"bit/s/Hz in the uplink, limited by {why.limited_by}."
    )
    links = _table("Strongest BSs", "Subnetwork", "SNR, dB", "")
    for link in why.links:
        notes = ["asleep"] * link.asleep + ["estimated"] * link.estimated
        cells = str(link.subnetwork), f"{link.snr_db:z.1f}", ", ".join(notes)
        links.add_row(Text(printable(link.base_station)), *cells)
    others = _table("Strongest interferers", "Subnetwork", "Over its own, dB", "Sends in", "")
    for each in why.interferers:
        cells = str(each.subnetwork), f"{each.relative_power_db:z.1f}", f"{each.sending_share:.0%}"
        others.add_row(Text(printable(each.ue)), *cells, "same pilot" * each.same_pilot)
    tables = [part for table in (links, others) if table.row_count for part in ("", table)]
    _print(["", printable(heading), printable(why.message), *tables], to_stderr)


def _print(parts: Iterable[Table | str], to_stderr: bool = False) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    with console.capture() as capture:
        for part in parts:
            console.print(part)
    text = "\n".join(line.rstrip() for line in capture.get().splitlines())
    encoding = sys.stdout.encoding or "utf-8"
    click.echo(text.encode(encoding, "replace").decode(encoding), err=to_stderr)


def print_warnings(warnings: Iterable[Notice]) -> None:
    for warning in warnings:
        click.echo(printable(f"Warning ({warning.code}): {warning.message}"), err=True)


def _subnetworks(result: Result) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    has_layers = result.subnetworks[0].layers is not None
    for heading in ("Subnetwork", "UEs", *["Layers"] * has_layers, "BSs", "Capacity", "Worst rate"):
        table.add_column(heading, justify="right", no_wrap=True)
    has_pools = any(each.pool is not None for each in result.subnetworks)
    for heading in ("Pool",) * has_pools + ("UE ids", "BS ids"):
        table.add_column(heading, overflow="fold")
    shown = 10 if len(result.subnetworks) <= 10 and not has_layers else 2
    rate_of = {ue.id: ue.uplink_bps_hz for ue in result.ues or ()}
    for each in result.subnetworks[:_MAX_ROWS]:
        table.add_row(
            str(each.index),
            str(len(each.ues)),
            *[str(each.layers)] * has_layers,
            str(len(each.base_stations)),
            _figure(each.capacity_bps_hz),
            _figure(min(rate_of[name] for name in each.ues)) if each.ues else "-",
            *[Text(printable(each.pool or "-"))] * has_pools,
            *(Text(printable(some_of(ids, shown))) for ids in (each.ues, each.base_stations)),
        )
    return table


def _units(rates: RateStatistics) -> dict[str, float]:
    """The units that rates can be shown in, each with its factor."""
    hertz = rates.effective_bandwidth_hz
    return {"bit/s/Hz": 1.0} | ({"Mbit/s": hertz / 1e6} if hertz else {})


def _table(first_heading: str, *headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column(first_heading, overflow="fold")
    for heading in headings:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _rates(rates: Rates) -> Table:
    total = "Sum" if rates.uplink.carried_bps_hz is None else "Carried"
    table = _table("UE rates", "Geometric mean", "Median", "5th percentile", "Worst", total)
    for name, each in (("Uplink", rates.uplink), ("Downlink", rates.downlink)):
        if each is None:
            continue
        typical = each.geometric_mean_bps_hz, each.median_bps_hz
        summed = each.sum_bps_hz if each.carried_bps_hz is None else each.carried_bps_hz
        figures = *typical, each.p5_bps_hz, each.min_bps_hz, summed
        for unit, factor in _units(each).items():
            table.add_row(f"{name}, {unit}", *(_figure(factor * figure) for figure in figures))
    return table


def _worst_ues(ues: list[UeResult], rates: Rates) -> Table:
    worst = heapq.nsmallest(_WORST_SHOWN, ues, key=lambda ue: ue.uplink_bps_hz)
    columns = {"Subnetwork": [str(ue.subnetwork) for ue in worst]}
    has_both = rates.downlink is not None and rates.uplink.effective_bandwidth_hz is not None
    for name, direction in vars(rates).items():
        # With both directions and their powers, 80 columns have room for one unit.
        for unit, factor in list(_units(direction).items())[has_both:] if direction else ():
            figures = (factor * getattr(ue, f"{name}_bps_hz") for ue in worst)
            columns[f"{name.title()}\n{unit}"] = list(map(_figure, figures))
    if worst[0].airtime is not None:
        columns["Airtime"] = [f"{ue.airtime:.2f}" for ue in worst]
    if worst[0].power_backoff_db is not None:
        columns["Back-off\ndB"] = [f"{ue.power_backoff_db:.3g}" for ue in worst]
        if worst[0].tx_power_dbm is not None:
            columns["Power\ndBm"] = [f"{ue.tx_power_dbm:.3g}" for ue in worst]
    if worst[0].downlink_power_dbm is not None:
        columns["Downlink\ndBm"] = [f"{ue.downlink_power_dbm:.1f}" for ue in worst]
    table = _table("Worst UEs", *columns)
    for ue, *cells in zip(worst, *columns.values(), strict=True):
        table.add_row(Text(printable(ue.id)), *cells)
    return table


def _summary(result: Result) -> Table:
    capacity = result.capacity
    total = f"{_figure(capacity.sum_bps_hz)} bit/s/Hz"
    total += f" (standard error {_figure(capacity.std_error_bps_hz)})"
    if capacity.sum_bps is not None:
        total += f", {_figure(capacity.sum_bps / 1e6)} Mbit/s"
    lines = [
        (
            "Network",
            f"{len(result.ue_subnetwork):,} UEs and {len(result.bs_subnetwork):,} BSs "
            f"in {len(result.subnetworks):,} subnetwork(s)",
        ),
        ("Sum capacity", total),
    ]
    if wanted := [ue for ue in result.ues or () if ue.min_rate_bps_hz]:
        met = sum(ue.uplink_bps_hz >= (ue.min_rate_bps_hz or 0) for ue in wanted)
        lines.append(("Minimum rates", f"met for {met:,} of {len(wanted):,} UEs"))
    num_awake = len(result.bs_subnetwork) - len(result.sleeping_base_stations or ())
    if (asleep := result.sleeping_base_stations) is not None:
        awake = [each.id for each in result.base_stations or () if not each.asleep]
        for label, ids in (("BSs awake", awake), ("BSs asleep", asleep)):
            lines.append((label, f"{len(ids):,}: {some_of(ids)}" if ids else "none"))
    if result.ues and result.ues[0].power_backoff_db is not None:
        lines.append(("UE powers", _powers(result.ues)))
    if loaded := [each for each in result.base_stations or () if each.downlink_load]:
        busiest = max(loaded, key=lambda each: each.downlink_load or 0)
        mean = sum(each.downlink_load or 0 for each in loaded) / num_awake
        text = (
            f"{mean:.0%} of the limit on average, and {busiest.downlink_load:.0%} at {busiest.id}"
        )
        lines.append(("BS powers", text))
    if result.sum_cut_bound is not None:
        lines.append(("Sum cut", f"{result.sum_cut:.6g} (lower bound {result.sum_cut_bound:.6g})"))
    if result.changes is not None:
        lines += _changes(result.changes)
    if result.violations is None:
        ending = _ENDINGS[result.termination]
        lines.append(("Algorithm", f"{result.algorithm}, {ending}, {result.solve_time_s:.3f} s"))
    else:
        broken = some_of([violation.message for violation in result.violations])
        lines.append(("Violations", broken or "none"))
    lines.append(("Preset", _preset(result.filled_by_preset)))
    grid = Table.grid(padding=(0, 2))
    for label, text in lines:
        grid.add_row(label, Text(printable(text)))
    return grid


def _preset(filled: dict[str, str] | None) -> str:
    if filled is None:
        return _NO_PRESET
    named = (f"{path.rpartition('.')[2]}={value}" for path, value in filled.items())
    return f"nr, which has set {', '.join(named) or 'nothing'}"


def _powers(ues: list[UeResult]) -> str:
    """How many back off, and the furthest."""
    lowered = [ue for ue in ues if ue.power_backoff_db]
    lowered.sort(key=lambda ue: -(ue.power_backoff_db or 0))
    named = some_of([f"{ue.id} ({ue.power_backoff_db:.3g} dB)" for ue in lowered])
    return (
        f"{len(lowered):,} of {len(ues):,} back off: {named}" if lowered else "all at their highest"
    )


def _changes(changes: list[Change]) -> list[tuple[str, str]]:
    named: dict[str, list[str]] = {"Handovers": [], "Moved BSs": []}
    for change in changes:
        source, target = change.from_subnetwork, change.to_subnetwork
        if source is None:
            label, route = "Joined", f"to {target}"
        elif target is None:
            label, route = "Left", f"from {source}"
        else:
            label, route = (
                "Handovers" if change.kind == "ue" else "Moved BSs",
                f"{source} to {target}",
            )
        named.setdefault(label, []).append(f"{change.id} ({route})")
    return [
        (label, f"{len(each):,}: {some_of(each)}" if each else "none")
        for label, each in named.items()
    ]


def _figure(number: float) -> str:
    return f"{number:,.2f}" if number == 0 or number >= 0.1 else f"{number:.2g}"
