"""What a controller waits for: the time from its request to the answer, stage by stage."""

import json
import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from testbed.jobs import WAIT, result_of, uniform_request
from testbed.processes import Serve

Json = dict[str, Any]

_DEADLINE_S = 0.25
# Between two rounds of re-planning: every UE moves so far, and this part may be handed over.
_STEP_M, _HANDOVER_SHARE = 10.0, 0.1


class Stages(NamedTuple):
    """In seconds. `intake` lasts until the job is stored, and `rest` is loading, predicting and
    storing. The API's clock is this machine's."""

    total: float
    intake: float
    queue: float
    search: float
    rest: float
    reply: float

    @property
    def from_acceptance(self) -> float:
        return self.queue + self.search + self.rest

    def __str__(self) -> str:
        scale, unit = (1, "s") if self.total >= 1 else (1000, "ms")
        parts = ", ".join(f"{name} {scale * s:.1f}" for name, s in list(self._asdict().items())[1:])
        return f"{scale * self.total:.1f} {unit} ({parts})"


def timed(server: Serve, request: Json) -> tuple[Stages, Json]:
    body, sent = json.dumps(request).encode(), time.time()
    response = server.client.post("/v1/jobs", content=body, headers=WAIT, timeout=600)
    while (
        response.raise_for_status().status_code == 202
        or b'"finished_at":null' in response.content[:999]
    ):
        response = server.client.get(f"/v1/jobs/{response.json()['id']}", headers=WAIT, timeout=600)
    answered, job = time.time(), response.json()
    assert job["status"] == "succeeded", job["error"]
    created, started, finished = (
        datetime.fromisoformat(job[f"{name}_at"]).timestamp()
        for name in ("created", "started", "finished")
    )
    search = job["result"]["solve_time_s"]
    parts = created - sent, started - created, search, finished - started - search
    return Stages(answered - sent, *parts, answered - finished), job["result"]


def median(runs: Sequence[Stages]) -> Stages:
    return Stages(*np.median(runs, axis=0))


def city_request(num_ues: int, num_bs: int, **solver: object) -> Json:
    """One BS every 150 m, under TR 38.901's UMi."""
    request = uniform_request(num_ues, num_bs, 10, side=150 * np.sqrt(num_bs), **solver)
    network = request["network"]
    network["coordinates"]["path_loss"] = {"model": "umi", "carrier_frequency_hz": 3.5e9}
    del network["radio"]
    return request


def small(folder: Path, quick: bool) -> Iterator[str]:
    """40 UEs by 50 BSs at effort fast, over 20 layouts"""
    requests = [uniform_request(40, 50, 10, layout_seed=n, effort="fast") for n in range(20)]
    with Serve(folder) as server:
        server.wait_ready()
        runs = [timed(server, request)[0] for request in requests * (1 if quick else 6)]
    yield f"median {median(runs[10:])}"


def deadline(folder: Path, quick: bool) -> Iterator[str]:
    """re-plans of 2,000 UEs by 500 BSs with a deadline of 0.25 s, against unhurried ones"""
    rounds, repeats = (1, 3) if quick else (3, 34)
    with Serve(folder) as server:
        client = server.wait_ready().client
        for objective in ("fair_rates", "sum_capacity"):
            request, rng = city_request(2000, 500, objective=objective), np.random.default_rng(0)
            plan, runs, shares = result_of(client, request), [], []
            for _ in range(rounds):
                _walk(request["network"]["coordinates"]["ues"], rng)
                cap = int(_HANDOVER_SHARE * len(plan["ues"]))
                request["previous"] = {"assignment": plan["subnetworks"], "max_handovers": cap}
                slow, plan = timed(server, request)
                hurried = request | {"solver": {"objective": objective, "deadline_s": _DEADLINE_S}}
                answers = [timed(server, hurried) for _ in range(repeats)]
                runs += [stages for stages, _ in answers]
                shares.append(
                    _merit(client, request, answers[-1][1]) / _merit(client, request, plan)
                )
            in_time = sum(each.from_acceptance <= _DEADLINE_S for each in runs)
            yield f"{objective}: {in_time} of {len(runs)} in time, at {np.mean(shares):.1%}"
            yield f"  median {median(runs)}; unhurried {slow}"


def _walk(ues: list[Json], rng: np.random.Generator) -> None:
    for ue, step in zip(ues, _STEP_M * np.exp(2j * np.pi * rng.random(len(ues))), strict=True):
        ue["x"], ue["y"] = ue["x"] + step.real, ue["y"] + step.imag


def _merit(client: Any, request: Json, plan: Json) -> float:
    """By an evaluation, since a hurried job's own prediction is rough."""
    evaluation = {"network": request["network"], "assignment": plan["subnetworks"]}
    result = result_of(client, evaluation, "/v1/evaluations")
    if request["solver"]["objective"] == "fair_rates":
        return result["rates"]["uplink"]["geometric_mean_bps_hz"]
    return result["capacity"]["sum_bps_hz"]
