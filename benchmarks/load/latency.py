"""How fast a healthy `cellfree serve` answers."""

import json
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.load.answers import city_request
from testbed.jobs import (
    WAIT,
    long_request,
    matrix_request,
    result_of,
    submit,
    uniform_request,
    wait_until_running,
)
from testbed.processes import Serve


def throughput(folder: Path, quick: bool) -> Iterator[str]:
    """jobs of 40 UEs and 50 base stations at default effort, from 8 callers"""
    requests = [uniform_request(40, 50, 10, layout_seed=n) for n in range(16 if quick else 400)]
    rates = []
    for workers in (1, 2):
        with Serve(folder, "--workers", workers) as server, ThreadPoolExecutor(8) as callers:
            clients = [server.wait_ready().client] * len(requests)
            started = time.perf_counter()
            list(callers.map(result_of, clients, requests))
            rates.append(len(requests) / (time.perf_counter() - started))
        yield f"--workers {workers}: {rates[-1]:.1f} jobs/s ({rates[-1] / rates[0]:.2f}x)"


def stall(folder: Path, quick: bool) -> Iterator[str]:
    """/healthz while a 1,000 by 1,000 JSON matrix is being submitted"""
    side = 300 if quick else 1000
    values = np.random.default_rng(0).uniform(60, 160, (side, side)).tolist()
    body = json.dumps(matrix_request(values, "path_loss_db", max_ues=10)).encode()
    with Serve(folder) as server, ThreadPoolExecutor(1) as caller:
        client = server.wait_ready().client
        idle = [_milliseconds(client.get, "/healthz") for _ in range(100)]
        posting, busy = caller.submit(client.post, "/v1/jobs", content=body), []
        while not posting.done():
            busy.append(_milliseconds(client.get, "/healthz"))
            time.sleep(0.005)
        accepted_s = posting.result().raise_for_status().elapsed.total_seconds()
    yield f"idle: {_spread(idle)}"
    yield f"during the {accepted_s:.1f} s that {len(body) / 1e6:.0f} MB take: {_spread(busy)}"


def cancel(folder: Path, quick: bool) -> Iterator[str]:
    """from the cancel request to the cancelled job with its best assignment"""
    thorough = {"effort": "thorough", "time_limit_s": 600}
    jobs = [("p4 in SCIP", long_request(), np.linspace(0.1, 2, 10))]
    jobs += [("search of 2,000 UEs", city_request(2_000, 500, **thorough), np.linspace(0.1, 2, 10))]
    if not quick:
        jobs += [("search of 100,000 UEs", city_request(100_000, 25_000), (2, 6, 12, 25))]
    with Serve(folder) as server:
        client = server.wait_ready().client
        for name, request, delays_s in jobs:
            times = []
            for delay_s in delays_s[: 2 if quick else None]:
                job_id = wait_until_running(client, submit(client, request))
                time.sleep(delay_s)
                started = time.perf_counter()
                response = client.post(f"/v1/jobs/{job_id}/cancel", headers=WAIT)
                times.append(1000 * (time.perf_counter() - started))
                job = response.json()
                assert job["status"] == "cancelled", job["status"]
                assert job["result"] is not None
            yield f"{name}: {_spread(times)}"


def _milliseconds(action: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    action(*arguments)
    return 1000 * (time.perf_counter() - started)


def _spread(milliseconds: np.ndarray | list[float]) -> str:
    median, high, worst = np.percentile(milliseconds, [50, 95, 100])
    return f"median {median:.1f} ms, 95% {high:.1f} ms, worst {worst:.1f} ms"
