"""The largest network that must work, through HTTP."""

import json
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from scipy.spatial import KDTree

from tests.jobs import uniform_request, wait_until_final
from tests.processes import Serve

_REPORTED_CELLS = 50


def large_networks(folder: Path, quick: bool) -> Iterator[str]:
    """20,000 UEs by 5,000 base stations; memory is that of all of the server's processes"""
    num_ues, num_bs = (2000, 500) if quick else (20_000, 5000)
    sites = uniform_request(num_ues, num_bs, 10, side=np.sqrt(num_bs / 50))
    for name, request in (("coordinates", sites), ("measurements", _as_measurements(sites))):
        body = json.dumps(request).encode()
        with Serve(folder) as server, ThreadPoolExecutor(1) as caller:
            server.wait_ready()
            idle = peak = _memory_gb(server)
            call = caller.submit(_solve, server, body)
            while not call.done():
                peak = max(peak, _memory_gb(server))
                time.sleep(0.25)
        seconds, result = call.result()
        yield (
            f"{name}, {len(body) / 1e6:.1f} MB: {seconds:.1f} s, of which "
            f"{result['solve_time_s']:.1f} s search ({result['termination']}); "
            f"peak {peak:.2f} GB, idle {idle:.2f} GB"
        )


def _solve(server: Serve, body: bytes) -> tuple[float, dict[str, Any]]:
    started = time.perf_counter()
    job_id = server.client.post("/v1/jobs", content=body).raise_for_status().json()["id"]
    job = wait_until_final(server.client, job_id, timeout_s=900)
    assert job["status"] == "succeeded", job["error"]
    return time.perf_counter() - started, job["result"]


def _as_measurements(request: dict[str, Any]) -> dict[str, Any]:
    """The same network, of which each UE reports its nearest cells."""
    ues, cells = (
        [(site["x"], site["y"]) for site in request["network"]["coordinates"][side]]
        for side in ("ues", "base_stations")
    )
    distances, nearest = KDTree(cells).query(ues, k=_REPORTED_CELLS)
    snr_db = (10 - 40 * np.log10(distances)).round(1)
    links = [
        {"ue": f"ue-{ue}", "bs": f"bs-{bs}", "value": value}
        for ue in range(len(ues))
        for bs, value in zip(nearest[ue].tolist(), snr_db[ue].tolist(), strict=True)
    ]
    return request | {"network": {"measurements": {"unit": "snr_db", "links": links}}}


def _memory_gb(server: Serve) -> float:
    """Where the system can tell, pages that processes share are counted once."""
    total = 0
    for process in server.family():
        with suppress(psutil.NoSuchProcess):
            memory = process.memory_full_info()
            total += getattr(memory, "pss", memory.rss)
    return total / 1e9
