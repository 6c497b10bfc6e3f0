"""A controller's loop: measure, submit, wait, apply, and re-plan as the UEs move.

    python examples/controller.py [--url http://127.0.0.1:8000] [--rounds 5]

It needs only the standard library. Set CELLFREE_API_KEY if the service has keys. To drive a real
network, replace `measure` and `apply`.
"""

import argparse
import json
import math
import os
import random
import sys
import time
import uuid
from collections.abc import Iterator
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

Json = dict[str, Any]

MAX_UES = 10
PILOTS = 10
MAX_HANDOVERS = 4
WAIT_S = 20
ATTEMPTS = 8


def measure(rounds: int) -> Iterator[list[Json]]:
    """The RSRP reports of 40 UEs that wander among 36 cells, 100 m apart."""
    rng = random.Random(0)
    cells = {f"cell-{n}": complex(n % 6, n // 6) * 100 for n in range(36)}
    ues = {f"ue-{n}": complex(rng.random(), rng.random()) * 500 for n in range(40)}
    for _ in range(rounds):
        yield [
            {"ue": ue, "bs": cell, "value": round(rsrp_dbm)}
            for ue, here in ues.items()
            for cell, there in cells.items()
            if (rsrp_dbm := -19 - 35 * math.log10(math.hypot(abs(here - there), 9))) > -105
        ]
        ues = {ue: here + complex(rng.gauss(0, 10), rng.gauss(0, 10)) for ue, here in ues.items()}


def apply(result: Json) -> None:
    """A real controller would reconfigure its processing units, pilots and handovers."""
    uplink = result["rates"]["uplink"]
    print(
        f"{len(result['subnetworks'])} subnetworks, "
        f"typical UE {uplink['geometric_mean_bps_hz']:.2f} and 5th percentile "
        f"{uplink['p5_bps_hz']:.2f} bit/s/Hz, "
        f"handovers: {', '.join(result['handovers'] or ['none'])}"
    )


def call(url: str, body: Json | None = None) -> Json:
    """POST `body`, or GET, and try again while the service is busy or away."""
    headers = {"Prefer": f"wait={WAIT_S}"}
    if key := os.environ.get("CELLFREE_API_KEY"):
        headers["Authorization"] = f"Bearer {key}"
    if body:
        # One key for all attempts: if only the answer was lost, the retry gets the same job.
        headers |= {"Content-Type": "application/json", "Idempotency-Key": str(uuid.uuid4())}
    request = Request(url, json.dumps(body).encode() if body else None, headers)
    for attempt in range(ATTEMPTS):
        pause_s = 0.25 * 2**attempt
        try:
            with urlopen(request, timeout=WAIT_S + 10) as response:
                return dict(json.load(response))
        except HTTPError as error:
            if error.code not in (429, 503):
                sys.exit(f"{error}: {error.read().decode()}")
            pause_s = float(error.headers.get("Retry-After", pause_s))
            print(f"{error}; trying again", file=sys.stderr)
        except (OSError, HTTPException) as error:
            print(f"No answer ({error}); trying again", file=sys.stderr)
        time.sleep(pause_s * random.uniform(1, 1.5))
    sys.exit(f"Gave up on {url} after {ATTEMPTS} attempts")


def plan(url: str, links: list[Json], applied: Json | None) -> Json:
    measurements = {"links": links, "unit": "rsrp_dbm", "reference_power_dbm": 15}
    request: Json = {
        "network": {"measurements": measurements, "radio": {"pilot_length": PILOTS}},
        "constraints": {"max_ues": MAX_UES},
        "solver": {"objective": "fair_rates"},
    }
    if applied:
        # The assignment itself, not its `job_id`: a job expires.
        request["previous"] = {
            "assignment": applied["subnetworks"],
            "pilots": {ue["id"]: ue["pilot"] for ue in applied["ues"]},
            "max_handovers": MAX_HANDOVERS,
        }
    job = call(f"{url}/v1/jobs", request)
    while job["status"] in ("queued", "running"):
        job = call(f"{url}/v1/jobs/{job['id']}")
    if job["status"] != "succeeded":
        sys.exit(f"Job {job['id']} ended as {job['status']}: {job['error']}")
    return dict(job["result"])


def main() -> None:
    parser = argparse.ArgumentParser(description="Plan a simulated network as its UEs move.")
    parser.add_argument("--url", default="http://127.0.0.1:8000", help="where the service is")
    parser.add_argument("--rounds", type=int, default=5, help="how many times to plan")
    arguments = parser.parse_args()
    applied = None
    for links in measure(arguments.rounds):
        applied = plan(arguments.url.rstrip("/"), links, applied)
        apply(applied)


if __name__ == "__main__":
    main()
