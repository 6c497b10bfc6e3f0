"""Up to the largest network that the limits allow, through HTTP."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from scipy.spatial import KDTree

from benchmarks.load.answers import Stages, city_request, median, timed
from testbed.jobs import matrix_request
from testbed.processes import Serve

_REPORTS_PER_UE = 16
_REPEATS = 3
# A small job with a body so large that the API hands it to a helper process.
_STARTS_THE_HELPERS = matrix_request(
    np.random.default_rng(0).uniform(80, 140, (150, 150)).tolist(), "path_loss_db", max_ues=10
)


def _reports_request(num_ues: int, num_bs: int, **solver: object) -> dict:
    """The same sites, as each UE's reports of its nearest BSs."""
    request = city_request(num_ues, num_bs, **solver)
    sites = request["network"]["coordinates"]
    ues, bss = ([(at["x"], at["y"]) for at in sites[side]] for side in ("ues", "base_stations"))
    ground_m, nearest = KDTree(bss).query(ues, _REPORTS_PER_UE)
    losses_db = (30.5 + 36.7 * np.log10(np.hypot(ground_m, 10))).round(1)
    links = [
        {"ue": f"ue-{ue}", "bs": f"bs-{bs}", "value": loss_db}
        for ue, row in enumerate(zip(nearest.tolist(), losses_db.tolist(), strict=True))
        for bs, loss_db in zip(*row, strict=True)
    ]
    return request | {"network": {"measurements": {"unit": "path_loss_db", "links": links}}}


_FORMS = {"coordinates": city_request, "reports": _reports_request}
_RUNS = (
    ("coordinates", "sum_capacity", "fast"),
    ("coordinates", "fair_rates", "fast"),
    ("coordinates", "fair_rates", "balanced"),
    ("reports", "fair_rates", "fast"),
)


def large_networks(folder: Path, quick: bool) -> Iterator[str]:
    """10,000 and 100,000 UEs on two threads; medians, and peak memory above the idle server's"""
    sizes, repeats = ((400, 4_000), 1) if quick else ((10_000, 100_000), _REPEATS)
    for number, (form, objective, effort) in enumerate(_RUNS):
        (own := folder / str(number)).mkdir()
        with Serve(own, "--threads", 2) as server:
            timed(server.wait_ready(), _STARTS_THE_HELPERS)
            idle_gb, figures = _memory_gb(server), []
            for num_ues in sizes:
                request = _FORMS[form](num_ues, num_ues // 4, objective=objective, effort=effort)
                runs, results, peaks_gb = zip(
                    *(_watched(server, request) for _ in range(repeats)), strict=True
                )
                stages, memory_gb = median(runs), peaks_gb[0] - idle_gb
                figures.append([*stages, memory_gb])
                yield (
                    f"{form}, {objective}, {effort}, {num_ues:,} UEs: {stages}, "
                    f"{memory_gb:.2f} GB; {'; '.join(sorted(set(results)))}"
                )
        ratios = zip((*Stages._fields, "memory"), np.divide(*figures[::-1]), strict=True)
        yield "  ratios: " + ", ".join(f"{name} {ratio:.1f}" for name, ratio in ratios)


def views_of_a_result(folder: Path, quick: bool) -> Iterator[str]:
    """the table, one explanation and the picture of a result, against the time to the answer"""
    with Serve(folder, "--threads", 2) as server:
        client = server.wait_ready().client
        for num_ues in (400,) if quick else (10_000, 100_000):
            request = city_request(num_ues, num_ues // 4, objective="fair_rates", effort="fast")
            runs = []
            for _ in range(1 if quick else _REPEATS):
                stages, result = timed(server, request)
                (job,) = client.get("/v1/jobs", params={"limit": 1}).json()["jobs"]
                views = ("ues.csv", f"explanation?ue={result['ues'][0]['id']}", "plot.svg")
                responses = [client.get(f"/v1/jobs/{job['id']}/{v}", timeout=600) for v in views]
                seconds = [each.raise_for_status().elapsed.total_seconds() for each in responses]
                runs.append([stages.total, *seconds])
                client.delete(f"/v1/jobs/{job['id']}")
            answer_s, *views_s = np.median(runs, axis=0)
            named = zip(("table", "explanation", "picture"), views_s, strict=True)
            parts = ", ".join(f"{name} {s:.2f} s ({s / answer_s:.0%})" for name, s in named)
            yield f"{num_ues:,} UEs: answer {answer_s:.1f} s, {parts}"


def _watched(server: Serve, request: dict) -> tuple[Stages, str, float]:
    """The times, the quality of the plan, and the peak memory."""
    peak_gb = 0.0
    with ThreadPoolExecutor(1) as caller:
        call = caller.submit(timed, server, request)
        while not call.done():
            peak_gb = max(peak_gb, _memory_gb(server))
            time.sleep(0.5)
    stages, result = call.result()
    unheard = sum(ue["serving_base_station"] is None for ue in result["ues"])
    typical = result["rates"]["uplink"]["geometric_mean_bps_hz"]
    quality = f"{result['termination']}, {unheard} unheard, geometric mean {typical:.3f}"
    return stages, quality, peak_gb


def _memory_gb(server: Serve) -> float:
    """Where the system can tell, pages that processes share are counted once."""
    total = 0
    for process in server.family():
        with suppress(psutil.NoSuchProcess):
            memory = process.memory_full_info()
            total += getattr(memory, "pss", memory.rss)
    return total / 1e9
