"""A controller's rounds on 2,000 UEs and 500 BSs: their time, their quality, and a long run."""

import json
import random
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.load.answers import city_request
from cellfree_net.solver.runtime.machine_speed import slowness
from testbed.jobs import WAIT, long_request, metric, submit
from testbed.moving_city import Json, MovingCity
from testbed.processes import Serve, is_alive

DEADLINE_S, AIM_S = 0.1, 0.15
_UES, _BSS = 2000, 500
# A chain of hurried rounds has lost what it will lose after so many.
_SETTLING_ROUNDS = 10
SOAK_ROUNDS, _SERIES = 20_000, 4
_SOAK_CHECKS = _SOAK_KILLS = 10
_NOISY_DB, _NR_ACTIVITY, _NR_DEADLINE_S = 2.5, 0.3, 0.5
_NR_RADIO = {"bs_antennas": 4, "bs_tx_power_dbm": 30}
_NR_STEPS_M = {"standing": [0.0], "standing, walking and driving": [0.0, 1.4, 12.0]}
_NR_SOAK_ROUNDS = 1_000
_MB = 10**6
_FULL_SPEED_SLOWNESS = 1.2


class Round(NamedTuple):
    request: Json
    job: Json
    total_s: float
    """From the first byte sent to the last received, and unpacked."""
    slowness: float
    """Of the machine, just before and after: a shared host's cores are slower now and then."""
    changes: Sequence[float]
    """Those of `_changes`."""


def _changes(before: Json, after: Json | None) -> Sequence[float]:
    """The BSs moved, and the parts of the UEs with a handover, a new pilot and a new power."""
    if after is None:
        return [np.nan] * 4

    def share(*names: str) -> float:
        pairs = [(before[name], after[name]) for name in names if after[name]]
        return (
            len({ue for old, new in pairs for ue in new if old.get(ue, new[ue]) != new[ue]}) / _UES
        )

    moves = [each for each in after["changes"] if None not in each.values()]
    handovers = sum(each["kind"] == "ue" for each in moves)
    powers = share("power_backoff_db", "downlink_power_dbm")
    return len(moves) - handovers, handovers / _UES, share("pilots"), powers


class Controller:
    """One series, which re-plans from its last successful round."""

    def __init__(
        self,
        server: Serve,
        seed: int,
        *,
        compact: bool = True,
        nr_steps_m: Sequence[float] | None = None,
        **solver: object,
    ) -> None:
        """With `nr_steps_m` it has the preset nr, noisy reports, and UEs that make those steps."""
        self._client, self._compact, self._solver = server.client, compact, solver
        self._is_nr, self._name = nr_steps_m is not None, f"series {seed} {compact} {solver}"
        noisy = {
            "steps_m": nr_steps_m,
            "error_db": _NOISY_DB,
            "churn": 0.01 * any(nr_steps_m or ()),
        }
        self._city = MovingCity(_UES, _BSS, seed, **noisy if self._is_nr else {})
        first = self._client.post("/v1/jobs?view=plan", json=self._request(), headers=WAIT).json()
        self._in_force, self._plan = first["id"], first["plan"]

    def _request(self, **solver: object) -> Json:
        request = self._city.request(as_columns=self._compact, **solver, **self._solver)
        if self._is_nr:
            request["network"] |= {"radio": _NR_RADIO, "scheduler": {"activity": _NR_ACTIVITY}}
        return request | {"series": self._name} | ({"preset": "nr"} if self._is_nr else {})

    def round(self, deadline_s: float | None = None) -> Round:
        self._city.step()
        usual_s = _NR_DEADLINE_S if self._is_nr else DEADLINE_S
        request = self._request(deadline_s=deadline_s or usual_s)
        request["previous"] = self._city.previous(self._in_force)
        body = json.dumps(request, separators=(",", ":")).encode()
        view, before = {"view": "plan"} if self._compact else {}, slowness()
        sent = time.perf_counter()
        response = self._client.post("/v1/jobs", content=body, params=view, headers=WAIT)
        total_s, job = time.perf_counter() - sent, response.raise_for_status().json()
        if job["status"] == "succeeded":
            self._in_force = job["id"]
        changes, self._plan = _changes(self._plan, job["plan"]), job["plan"] or self._plan
        return Round(request, job, total_s, max(before, slowness()), changes)

    def share(self, found: Round, *, of_fresh_plan: bool = False) -> float:
        """A round's geometric mean, as a part of that without a deadline. Both by an evaluation."""
        unhurried = found.request | {"solver": {"objective": "fair_rates", **self._solver}}
        del unhurried["series"]
        if of_fresh_plan:
            del unhurried["previous"]
        best = self._client.post("/v1/jobs", json=unhurried, headers=WAIT).json()["id"]
        ours, its = (self._mean(found.request, job_id) for job_id in (found.job["id"], best))
        self._client.delete(f"/v1/jobs/{best}")
        return ours / its

    def _mean(self, request: Json, job_id: str) -> float:
        plan = self._client.get(f"/v1/jobs/{job_id}", params={"view": "plan"}).json()["plan"]
        evaluation = {name: plan[name] for name in ("assignment", "pilots", "power_backoff_db")}
        evaluation["network"] = request["network"]
        if self._is_nr:  # The reports are too noisy to judge by.
            true = {"unit": "path_loss_db", "values": self._city.true_losses_db().tolist()}
            true |= {
                name: request["network"]["measurements"][name] for name in ("ue_ids", "bs_ids")
            }
            evaluation["network"] = request["network"] | {"matrix": true, "measurements": None}
            evaluation["preset"] = "nr"
        job = self._client.post("/v1/evaluations", json=evaluation, headers=WAIT).json()
        self._client.delete(f"/v1/jobs/{job['id']}")
        return job["result"]["rates"]["uplink"]["geometric_mean_bps_hz"]


def rounds(folder: Path, quick: bool) -> Iterator[str]:
    """re-plans from eight reports for each UE, with pilots and a deadline of 0.1 s"""
    count, compared = (10, 1) if quick else (400, 20)
    with Serve(folder) as server:
        server.wait_ready()
        for name, options in {
            "columns and view=plan": {},
            "the same with power control": {"power_control": True},
            "links and the whole result": {"compact": False},
        }.items():
            controller = Controller(server, 0, **options)
            timed = [controller.round() for _ in range(_SETTLING_ROUNDS + count)][_SETTLING_ROUNDS:]
            shares = [controller.share(controller.round()) for _ in range(compared)]
            yield f"{name}: {_times(timed)}"
            yield from _at_full_speed(timed)
            yield f"  of the unhurried objective: {_shares(shares)}"


def busy_rounds(folder: Path, quick: bool) -> Iterator[str]:
    """the same while a quick and a long job run, and others wait"""
    ordinary = city_request(2000, 500, objective="fair_rates")
    with Serve(folder) as server:
        client = server.wait_ready().client
        controller = Controller(server, 0)
        for deadline_s in (0.25, DEADLINE_S):
            others = [submit(client, each) for each in [ordinary] * 30 + [long_request()] * 2]
            timed = [controller.round(deadline_s) for _ in range(10 if quick else 200)]
            states = Counter(client.get(f"/v1/jobs/{each}").json()["status"] for each in others)
            for job_id in others:
                client.delete(f"/v1/jobs/{job_id}")
            yield f"deadline_s {deadline_s}: {_times(timed)}; the other jobs: {dict(states)}"


def soak(folder: Path, quick: bool, jobs: int | None = None) -> Iterator[str]:
    """series that take turns, half of them with power control, while workers are killed"""
    kinds = {f"series {n}": {"power_control": n % 2 == 1} for n in range(_SERIES)}
    return _soak(folder, quick, jobs or (60 if quick else SOAK_ROUNDS), kinds)


def nr_soak(folder: Path, quick: bool, jobs: int | None = None) -> Iterator[str]:
    """the same under the preset nr, with both directions and 2.5 dB of error in the reports"""
    kinds = {name: {"nr_steps_m": steps_m} for name, steps_m in _NR_STEPS_M.items()}
    return _soak(folder, quick, jobs or (8 if quick else _NR_SOAK_ROUNDS), kinds)


def _soak(folder: Path, quick: bool, count: int, kinds: dict[str, Json]) -> Iterator[str]:
    (checks, kills), rng = (2, 1) if quick else (_SOAK_CHECKS, _SOAK_KILLS), random.Random(0)
    with Serve(folder) as server:
        server.wait_ready()
        controllers = [Controller(server, n, **each) for n, each in enumerate(kinds.values())]
        kill_at = set(rng.sample(range(count), kills))
        timed, shares, memory, started = [], [], [], time.perf_counter()
        for number in range(count):
            if number in kill_at:
                _kill_a_worker(server, rng)
            found = controllers[number % len(kinds)].round()
            timed.append(found._replace(request={}, job=found.job | {"plan": None}))
            if (number + 1) % (count // checks) == 0:
                memory.append(_memory_mb(server))
                checked = controllers[len(memory) % len(kinds)]
                shares.append(checked.share(checked.round(), of_fresh_plan=True))
        kept = len(server.client.get("/v1/jobs", params={"limit": 500}).json()["jobs"])
    outcomes = dict(Counter(each.job["status"] for each in timed))
    yield f"{count} rounds in {time.perf_counter() - started:.0f} s, {kills} kills: {outcomes}"
    yield f"{_times(timed)}; jobs kept: {kept}"
    yield from _at_full_speed(timed)
    for place, name in enumerate(kinds):
        moved, *parts = np.nanmean([each.changes for each in timed[place :: len(kinds)]], axis=0)
        figures = "{:.2%} handovers, {:.1%} new pilots, {:.1%} new powers".format(*parts)
        yield f"{name}, in each round: {figures}, {moved:.2f} BSs moved"
    yield f"of a fresh plan's objective, in order: {', '.join(f'{each:.1%}' for each in shares)}"
    for name in memory[0]:
        yield f"MB of {name}, in order: {', '.join(f'{each[name]:.0f}' for each in memory)}"


def _kill_a_worker(server: Serve, rng: random.Random) -> None:
    """The urgent queue's whole worker, or its processes alone."""
    with suppress(StopIteration, psutil.NoSuchProcess):  # It may not be back from the last kill.
        worker = server.member("worker urgent")
        for process in worker.children() + [worker] * (rng.random() < 0.5):
            process.kill()


def _memory_mb(server: Serve) -> Counter[str]:
    """The store's data and its log on disk, and the proportional set size of each part."""
    used = Counter({"the store": metric(server.client, "cellfree_store_used_bytes") / _MB})
    with suppress(OSError):
        used["its files"] = sum(each.stat().st_size for each in server.data_dir.rglob("*")) / _MB
    used["the supervisor"] = server.process.memory_full_info().pss / _MB
    for name in ("valkey-server", "service api", "worker urgent", "worker quick", "worker long"):
        with suppress(StopIteration, psutil.NoSuchProcess):
            part = next(
                each for each in server.process.children() if name in " ".join(each.cmdline())
            )
            family = filter(is_alive, [part, *part.children(recursive=True)])
            used[name] = sum(each.memory_full_info().pss for each in family) / _MB
    return used


def _times(timed: Sequence[Round]) -> str:
    totals_s = np.array([each.total_s for each in timed])
    figures = ", ".join(f"{q}th {1000 * np.percentile(totals_s, q):.0f}" for q in (50, 95, 99))
    in_time = np.mean([each.job["late_s"] == 0 for each in timed])
    within = f"{np.mean(totals_s <= AIM_S):.1%} within {1000 * AIM_S:.0f} ms"
    return f"{figures}, worst {1000 * totals_s.max():.0f} ms; {within}; {in_time:.1%} not late"


def _at_full_speed(timed: Sequence[Round]) -> Iterator[str]:
    if some := [each for each in timed if each.slowness < _FULL_SPEED_SLOWNESS]:
        yield f"  the {len(some)} of {len(timed)} with the cores at full speed: {_times(some)}"


def _shares(shares: Sequence[float]) -> str:
    return f"mean {np.mean(shares):.1%}, 5th percentile {np.percentile(shares, 5):.1%}"
