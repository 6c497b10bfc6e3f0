"""Plans from each UE's strongest few links, scored on all true gains."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from benchmarks.measuring import timed
from benchmarks.raytraced import traced_cities
from benchmarks.report import Report, duration
from cellfree_net.solver import (
    Complexes,
    Constraints,
    Floats,
    Network,
    Options,
    Problem,
    Radio,
    Result,
    UnreportedLinks,
    network_from_links,
    network_from_matrix,
    solve,
)
from testbed.networks import Case, reported_db
from testbed.traces import in_force

_MAX_UES = _PILOTS = 10
_COUNTS = (4, 8, 16)
_ERROR_DB = 2.5
_LAYOUTS = 4
_DEADLINE_S, _REPLANS = 0.25, 20

# With the shadowing in dB that is added, and each BS's antennas.
_GENERATED = [
    (Case("city", 200, 100, _MAX_UES), 0, 1),
    (Case("city", 160, 80, _MAX_UES), 7, 4),
    (Case("city", 600, 300, _MAX_UES), 0, 1),
    (Case("hotspots", 120, 120, _MAX_UES), 0, 1),
    (Case("hotspots", 150, 75, _MAX_UES), 7, 4),
    (Case("campus", 105, 120, _MAX_UES), 0, 1),
    (Case("shadowed", 120, 80, _MAX_UES), 0, 1),
    (Case("hall", 30, 60, _MAX_UES), 0, 1),
]


class _Truth(NamedTuple):
    gain_db: Floats
    """UEs by BSs, with NaN for no link."""
    radio: Radio

    def network(self, gain_db: Floats, choice: UnreportedLinks = "absent") -> Network:
        return network_from_matrix(
            gain_db, unit="gain_db", radio=self.radio, unreported_links=choice
        )


def accuracy(report: Report) -> None:
    """Partial reports: the claimed geometric mean and the plan's, against all true gains."""
    names, figures = [], []
    for name, truth_of in report.track(_kinds(report), "networks"):
        names.append(name)
        figures.append([_figures(truth_of(seed), seed) for seed in report.seeds(_LAYOUTS)])
    header = ["network", "8, `absent`", *(f"{count}, `estimated`" for count in _COUNTS), "all"]
    titles = "Exact levels", f"Levels with {_ERROR_DB} dB of error"
    for title, by_kind in zip(titles, np.transpose(figures, (2, 0, 3, 4, 1)), strict=True):
        rows = [[name, *map(_cell, each)] for name, each in zip(names, by_kind, strict=True)]
        rows.append(["Kept on average", *(f"{kept:.1%}" for kept in by_kind[:, :, 1].mean((0, 2)))])
        report.table(f"{title}: the claim's mean error (worst), and the part kept", header, rows)


def _cell(by_layout: Floats) -> str:
    errors, kept = by_layout
    return f"{errors.mean():+z.0%} ({max(errors, key=abs):+z.0%}), {kept.mean():.0%}"


def _kinds(report: Report) -> Iterator[tuple[str, Callable[[int], _Truth]]]:
    for case, shadowing_db, antennas in _GENERATED[::7] if report.quick else _GENERATED:
        extras = f", {shadowing_db} dB, {antennas} antennas" if shadowing_db else ""
        yield f"`{case}`{extras}", partial(_generated, case, shadowing_db, antennas)
    for name, channels in traced_cities(report):
        yield name, partial(_traced, channels)


def _generated(case: Case, shadowing_db: float, antennas: int, seed: int) -> _Truth:
    gain_db = 10 * np.log10(case.network(seed).gain.toarray())
    gain_db += np.random.default_rng([seed, 1]).normal(0, shadowing_db, gain_db.shape)
    return _Truth(gain_db, Radio(pilot_length=_PILOTS, bs_antennas=antennas))


def _traced(channels: Complexes, seed: int) -> _Truth:
    """One layout, in which only the search's seed and the reports' errors vary."""
    gain = (abs(channels.astype(np.complex128)) ** 2).mean((0, 3))
    radio = Radio(pilot_length=_PILOTS, bs_antennas=channels.shape[3])
    return _Truth(10 * np.log10(np.where(gain > 0, gain, np.nan)), radio)


def _figures(truth: _Truth, seed: int) -> list[list[tuple[float, float]]]:
    """For exact and for measured levels, and each column: the claim's error and the part kept."""
    true = truth.network(truth.gain_db)
    best = _mean(_plan(true, seed))

    def scored(levels_db: Floats, choice: UnreportedLinks) -> tuple[float, float]:
        plan = _plan(truth.network(levels_db, choice), seed)
        real = _mean(solve(Problem(true, None, assignment=plan.assignment())))
        return _mean(plan) / real - 1, real / best

    errors_db = np.random.default_rng([seed, 2]).normal(0, _ERROR_DB, truth.gain_db.shape)
    return [
        [
            scored(reported_db(levels_db, 8), "absent"),
            *(scored(reported_db(levels_db, count), "estimated") for count in _COUNTS),
            scored(levels_db, "absent"),
        ]
        for levels_db in (truth.gain_db, np.round(truth.gain_db + errors_db))
    ]


def _plan(network: Network, seed: int) -> Result:
    options = Options(objective="fair_rates", seed=seed)
    return solve(Problem(network, Constraints(_MAX_UES), options))


def _mean(result: Result) -> float:
    return result.rates.uplink.geometric_mean_bps_hz


def times(report: Report) -> None:
    """Partial reports: how the estimate's time grows, and re-plans under a deadline."""
    rows = []
    for num_ues in report.track((500, 2_000) if report.quick else (2_000, 10_000, 100_000), "UEs"):
        build = next(_moving_reports(num_ues, report.seeds(1)[0]))
        absent, estimated = (
            min(timed(partial(build, unreported_links=choice))[1] for _ in range(3))
            for choice in ("absent", "estimated")
        )
        added, links = estimated - absent, build(unreported_links="estimated").snr.nnz
        rows.append(
            [f"{num_ues:,}", duration(added), f"{1e6 * added / num_ues:.0f} µs", f"{links:,}"]
        )
    header = ["UEs", "estimating", "for each UE", "links"]
    report.table("8 reports for each UE, and 4 UEs for each BS", header, rows)

    choices: tuple[UnreportedLinks, ...] = ("absent", "estimated")
    header = ["unreported links", "building", "re-plan", "slowest", "in time"]
    title = f"Re-plans with a deadline of {_DEADLINE_S} s: medians"
    report.table(title, header, [_replans(report, choice) for choice in choices])


def _replans(report: Report, choice: UnreportedLinks) -> list[str]:
    num_ues, count = (500, 2) if report.quick else (2_000, _REPLANS)
    rounds, limits = _moving_reports(num_ues, report.seeds(1)[0]), Constraints(_MAX_UES)
    first = next(rounds)(unreported_links=choice)
    plan = solve(Problem(first, limits, Options(objective="fair_rates", effort="fast")))
    options, building, solving = Options(objective="fair_rates", deadline_s=_DEADLINE_S), [], []
    for _, build in zip(range(count), rounds, strict=False):
        started = time.perf_counter()
        network = build(unreported_links=choice)
        building.append(time.perf_counter() - started)
        problem = Problem(network, limits, options, in_force(network, plan, 0.1))
        started = time.perf_counter()
        plan = solve(problem)
        solving.append(time.perf_counter() - started)
    seconds = np.median(building), np.median(solving), max(solving)
    in_time = sum(each <= _DEADLINE_S for each in solving)
    return [f"`{choice}`, {num_ues:,} UEs", *map(duration, seconds), f"{in_time} of {count}"]


def _moving_reports(num_ues: int, seed: int) -> Iterator[Callable[..., Network]]:
    """Yields what builds each round's network: a `city` whose UEs move about 10 m a round."""
    rng, num_bs, count = np.random.default_rng(seed), num_ues // 4, 8
    ues, bss = (150 * np.sqrt(num_bs) * rng.random((size, 2)) for size in (num_ues, num_bs))
    while True:
        distance_m, bs = KDTree(bss).query(ues, count)
        yield partial(
            network_from_links,
            np.repeat(np.arange(num_ues), count),
            bs.ravel(),
            np.round(30.5 + 36.7 * np.log10(np.hypot(distance_m, 10))).ravel(),
            unit="path_loss_db",
            ue_ids=[f"ue-{index}" for index in range(num_ues)],
            bs_ids=[f"bs-{index}" for index in range(num_bs)],
            radio=Radio(pilot_length=_PILOTS),
        )
        ues = ues + rng.normal(0, 7, ues.shape)
