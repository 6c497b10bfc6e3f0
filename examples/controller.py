"""A controller's loop: measure, submit, wait, apply, and re-plan as the UEs move.

    python examples/controller.py [--url http://127.0.0.1:8000] [--rounds 5] [--period 1]

It needs only the standard library. Set CELLFREE_API_KEY if the service has keys. To drive a real
network, replace `measure` and `Ran.apply`. docs/controller.md explains each step.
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
from dataclasses import dataclass, field
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

Json = dict[str, Any]

MAX_UES = 10
MAX_HANDOVERS = 4
MAX_MOVED_CELLS = 3
MAX_POWER_CHANGES = 12
RADIO = {"bs_antennas": 2, "bs_tx_power_dbm": 30, "downlink_share": 0.75}
# The part of the slots in which a UE has data.
ACTIVITY = 0.5
REPORT_ERROR_DB = 2.0
# These are by UE id, both in a plan and in `previous`.
SETTINGS_OF_UES = ("power_backoff_db", "downlink_power_dbm", "serving_base_stations")
SERIES = "example controller"
DEADLINE_S = 0.5
WAIT_S = 20
# After so many attempts the reports are stale, and the next round's are of more use.
ATTEMPTS = 4

# 36 cells, 100 m apart. The western half is wired to one DU and the eastern half to another.
CELLS = {f"cell-{n}": complex(n % 6, n // 6) * 100 for n in range(36)}
DUS = {name: "du-west" if where.real < 300 else "du-east" for name, where in CELLS.items()}
SUBNETWORKS_PER_DU = 3


def measure(rounds: int) -> Iterator[Json]:
    """The noisy RSRP reports of 40 wandering UEs. In each round one leaves and another joins.

    After the third round, a cell fails.
    """
    rng, cells = random.Random(0), dict(CELLS)
    ues = {f"ue-{n}": complex(rng.random(), rng.random()) * 500 for n in range(40)}
    for number, newcomer in enumerate(range(len(ues), len(ues) + rounds), 1):
        links = [
            (ue, bs, round(rsrp_dbm + rng.gauss(0, REPORT_ERROR_DB)))
            for ue, here in enumerate(ues.values())
            for bs, there in enumerate(cells.values())
            if (rsrp_dbm := -19 - 35 * math.log10(math.hypot(abs(here - there), 9))) > -105
        ]
        columns = dict(zip(("ue", "bs", "value"), zip(*links, strict=True), strict=True))
        # `ue` and `bs` are positions in these lists. One without a report stays in the plan.
        yield {"columns": columns, "ue_ids": list(ues), "bs_ids": list(cells)}
        if number == 3:
            del cells["cell-14"]
        ues = {ue: here + complex(rng.gauss(0, 10), rng.gauss(0, 10)) for ue, here in ues.items()}
        del ues[rng.choice(list(ues))]
        ues[f"ue-{newcomer}"] = complex(rng.random(), rng.random()) * 500


@dataclass
class Ran:
    """What is in force: the subnetwork of each UE and BS, their layers, and the UEs' settings."""

    subnetworks: dict[str, dict[str, int]] = field(default_factory=lambda: {"ue": {}, "bs": {}})
    layers: dict[int, int] = field(default_factory=dict)
    settings: dict[str, Json] = field(default_factory=dict)

    def apply(self, plan: Json) -> None:
        """A real controller would reconfigure its DUs, and signal handovers and powers."""
        if plan["changes"] is None:  # The first plan.
            for each in plan["assignment"]:
                self.subnetworks["bs"] |= dict.fromkeys(each["base_stations"], each["index"])
                self.subnetworks["ue"] |= dict.fromkeys(each["ues"], each["index"])
        # BSs come first, so that a subnetwork is there before UEs are handed over to it.
        for change in plan["changes"] or ():
            name, source, target = change["id"], change["from_subnetwork"], change["to_subnetwork"]
            if target is None:
                del self.subnetworks[change["kind"]][name]
                print(f"  {name} leaves {source}")
            else:
                self.subnetworks[change["kind"]][name] = target
                print(
                    f"  {name} {'joins' if source is None else f'moves from {source} to'} {target}"
                )
        self.layers = {each["index"]: each["layers"] for each in plan["assignment"]}
        for name in SETTINGS_OF_UES:
            before, self.settings[name] = self.settings.get(name, {}), plan[name] or {}
            changed = [ue for ue, value in self.settings[name].items() if value != before.get(ue)]
            print(f"  {name}: new for {len(changed)} UEs")

    def assignment(self) -> list[Json]:
        ues, cells = self.subnetworks["ue"], self.subnetworks["bs"]
        return [
            {
                "index": index,
                "layers": self.layers[index],
                "ues": [name for name in ues if ues[name] == index],
                "base_stations": [name for name in cells if cells[name] == index],
            }
            for index in sorted(set(cells.values()))
        ]


class NoPlanError(Exception):
    """This round gave no plan. The one in force stays."""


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
            if error.code == 404 and not body:
                raise NoPlanError("the job is gone") from None
            if error.code not in (408, 429) and error.code < 500:  # The request must be mended.
                sys.exit(f"{error}: {error.read().decode()}")
            pause_s = float(error.headers.get("Retry-After", pause_s))
            print(f"{error}; trying again", file=sys.stderr)
        except (OSError, HTTPException) as error:
            print(f"No answer ({error}); trying again", file=sys.stderr)
        time.sleep(pause_s * random.uniform(1, 1.5))
    raise NoPlanError(f"no answer after {ATTEMPTS} attempts")


def next_plan(url: str, reports: Json, ran: Ran, label: str) -> Json:
    measurements = reports | {"unit": "rsrp_dbm", "reference_power_dbm": 15}
    pools = [
        {
            "id": du,
            "base_stations": [cell for cell in reports["bs_ids"] if DUS[cell] == du],
            "max_subnetworks": SUBNETWORKS_PER_DU,
        }
        for du in sorted(set(DUS.values()))
    ]
    request: Json = {
        "label": label,
        "series": SERIES,
        # In a series, the preset also filters the reports.
        "preset": "nr",
        "network": {
            "measurements": measurements,
            "radio": RADIO,
            "scheduler": {"activity": ACTIVITY},
        },
        "constraints": {"max_ues": MAX_UES, "pools": pools},
    }
    if assignment := ran.assignment():
        request["solver"] = {"deadline_s": DEADLINE_S}  # The first plan may take its time.
        # What is in force, not a `job_id`: a job expires, and a handover can fail.
        request["previous"] = {
            "assignment": assignment,
            **ran.settings,
            "max_handovers": MAX_HANDOVERS,
            "max_moved_base_stations": MAX_MOVED_CELLS,
            "max_power_changes": MAX_POWER_CHANGES,
        }
    job = call(f"{url}/v1/jobs?view=plan", request)
    while job["status"] in ("queued", "running"):
        job = call(f"{url}/v1/jobs/{job['id']}?view=plan")
    if job["status"] != "succeeded":
        raise NoPlanError(f"job {job['id']} ended as {job['status']}: {job['error']}")
    if job["late_s"]:
        print(f"The plan came {job['late_s']:.3f} s late", file=sys.stderr)
    return dict(job["plan"])


def main() -> None:
    parser = argparse.ArgumentParser(description="Plan a simulated network as its UEs move.")
    parser.add_argument("--url", default="http://127.0.0.1:8000", help="where the service is")
    parser.add_argument("--rounds", type=int, default=5, help="how many times to plan")
    parser.add_argument("--period", type=float, default=0.0, help="seconds from round to round")
    arguments = parser.parse_args()
    ran = Ran()
    for number, reports in enumerate(measure(arguments.rounds), 1):
        next_round_at = time.monotonic() + arguments.period
        try:
            plan = next_plan(arguments.url.rstrip("/"), reports, ran, f"round {number}")
        except NoPlanError as error:
            print(f"Round {number} is skipped: {error}", file=sys.stderr)
        else:
            up, down = (
                rates["geometric_mean_bps_hz"] * rates["effective_bandwidth_hz"] / 1e6
                for rates in (plan["rates"]["uplink"], plan["rates"]["downlink"])
            )
            print(
                f"Round {number}: {len(plan['assignment'])} subnetworks, typical UE "
                f"{up:.1f} Mbit/s up and {down:.1f} down"
            )
            ran.apply(plan)
        time.sleep(max(0.0, next_round_at - time.monotonic()))
    if not ran.assignment():
        sys.exit("No round gave a plan")


if __name__ == "__main__":
    main()
