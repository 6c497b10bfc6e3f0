"""A series of noisy rounds, with and without the filter: its changes, and its true rates."""

from dataclasses import replace
from itertools import islice

import numpy as np

from benchmarks.report import Report
from cellfree_net.solver import Assignment, Floats, Network, Options, Radio, RateStatistics, solve
from testbed import slot_simulator
from testbed.moving_city import MovingCity
from testbed.sampled_rates import sinr_on
from testbed.series import CHANGES, rounds_in, true_network

_UES, _BSS, _LAYERS, _ERROR_DB, _DEADLINE_S, _REPORT_WEIGHT = 300, 75, 12, 2.5, 0.1, 0.25
_STEPS_M = {"stand": [0.0], "walk": [1.4], "drive": [12.0], "a third each": [0.0, 1.4, 12.0]}
_SETTLING, _ROUNDS, _JUDGED_EVERY = 10, 40, 10
_DRAWS, _SLOTS = 60, 400


def _true_rates(network: Network, plan: Assignment) -> Floats:
    """By simulators that share no code with the solver."""
    if network.activity is not None:
        return slot_simulator.throughput(network, plan.among(plan.numbers()), _SLOTS)[0]
    snr = network.snr.toarray() * 10 ** (-plan.power_backoff_db[:, None] / 10)
    normal = np.random.default_rng(0).normal(size=(_DRAWS, *snr.shape, network.bs_antennas, 2))
    sinr = sinr_on(np.sqrt(snr / 2)[..., None] * (normal @ [1, 1j]), plan, network.pilot_length)
    return network.data_share * network.modem.nats(sinr).mean(axis=0) / np.log(2)


def _series(
    steps_m: list[float], activity: float | None, weight: float | None, seed: int, rounds: int
) -> list[float]:
    """The mean of each kind of change, the true geometric mean, and that of a fresh plan."""
    city = MovingCity(_UES, _BSS, seed, steps_m=steps_m, churn=0, error_db=_ERROR_DB)
    modem = {"pilot_length": _LAYERS, "sinr_gap_db": 2.5, "max_rate_bps_hz": 7.41}
    radio = Radio(bs_antennas=4 if activity else 2, bs_tx_power_dbm=30, **modem)
    fresh = Options(objective="fair_rates", power_control=True, downlink_power_control=True)
    series = rounds_in(
        city, radio, replace(fresh, deadline_s=_DEADLINE_S), report_weight=weight, activity=activity
    )
    changes, means = [], []
    for number, each in enumerate(islice(series, _SETTLING, _SETTLING + rounds), 1):
        changes.append(list(each.changes.values()))
        if number % _JUDGED_EVERY == 0:
            true, results = true_network(city, each.problem.network, radio), [each.result]
            if number == rounds:
                results.append(solve(replace(each.problem, options=fresh, previous=None)))
            rates = (_true_rates(true, result.assignment()) for result in results)
            means += [RateStatistics.of(each).geometric_mean_bps_hz for each in rates]
    return [*np.mean(changes, axis=0), np.mean(means[:-1]), means[-2] / means[-1]]


def steady(report: Report) -> None:
    """Changes in each round of a series with 2.5 dB of error, and its rates on the true gains."""
    rows, rounds = [], _JUDGED_EVERY if report.quick else _ROUNDS
    kinds = [(name, activity) for activity in (None, 0.3) for name in _STEPS_M]
    for name, activity in report.track(kinds[:1] if report.quick else kinds, "series"):
        for weight in (None, _REPORT_WEIGHT):
            runs = [_series(_STEPS_M[name], activity, weight, s, rounds) for s in report.seeds(3)]
            handovers, moved, *shares, mean, of_fresh = np.mean(runs, axis=0)
            cells = f"{handovers:.1%}", f"{moved:.2f}", *(f"{each:.1%}" for each in shares)
            scheduler = "yes" if activity else "no"
            rows.append(
                [name, scheduler, weight or "none", *cells, f"{mean:#.3g}", f"{of_fresh:.1%}"]
            )
    header = ["UEs", "scheduler", "report_weight", *CHANGES, "geometric mean", "of a fresh plan's"]
    report.table(f"Means over {rounds} rounds, after {_SETTLING} to settle", header, rows)
