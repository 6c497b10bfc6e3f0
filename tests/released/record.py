"""Records the installed release as fixtures: python -m tests.released.record CHECKOUT FOLDER"""

import json
import shutil
import signal
import sys
import tempfile
from pathlib import Path

import numpy as np

from testbed.jobs import WAIT, long_request, read, wait_until_final, wait_until_running
from testbed.processes import Broker, Serve, eventually
from tests.released import interface
from tests.released.sending import send

CENTURY_S = 100 * 365 * 24 * 3600


def record(checkout, folder):
    shutil.copytree(checkout / "examples", folder / "examples")
    shutil.copy(checkout / "openapi/openapi.json", folder)
    described = {
        "python": interface.python_names(),
        "flags": interface.flags(),
        "settings": interface.settings(),
    }
    (folder / "interface.json").write_text(json.dumps(described, indent=1) + "\n")
    with tempfile.TemporaryDirectory() as scratch:
        jobs, data_dir = _store_jobs(scratch, folder)
        _keep_only_jobs(data_dir)
        shutil.copytree(data_dir / "appendonlydir", folder / "data/appendonlydir")
    (folder / "jobs.json").write_text(json.dumps(jobs) + "\n")


def _store_jobs(scratch, folder):
    """Jobs in every state. Each has its name as its idempotency key."""
    jobs = {}

    def submit(server, name, request, **headers):
        answer = send(server.client, folder, request, **{"Idempotency-Key": name}, **headers)
        jobs[name] = {"request": request, "job": answer.raise_for_status().json()}
        return jobs[name]["job"]["id"]

    examples = sorted(folder.glob("examples/*.json"))
    requests = {file.stem: json.loads(file.read_text()) for file in examples}
    requests |= _with_options(requests) | _with_powers(requests) | _on_channel_samples(folder)
    with Serve(scratch, JOB_TTL_S=CENTURY_S, MAX_ATTEMPTS=1, LEASE_S=2) as server:
        client = server.wait_ready().client
        for name, request in requests.items():
            submit(server, f"ended {name}", request, **WAIT)
        cancelled = wait_until_running(client, submit(server, "cancelled", long_request()))
        client.post(f"/v1/jobs/{cancelled}/cancel", headers=WAIT)
        failed = wait_until_running(client, submit(server, "failed", long_request()))
        _signal_workers(server, signal.SIGKILL)
        wait_until_final(client, failed)

    with Serve(scratch, JOB_TTL_S=CENTURY_S) as server:
        client = server.wait_ready().client
        server.wait_for_output("Ready")
        wait_until_running(client, submit(server, "running", long_request(time_limit_s=2)))
        _signal_workers(server, signal.SIGSTOP)
        for name, request in requests.items():
            submit(server, f"waiting {name}", request)
        previous = {"job_id": jobs["ended matrix"]["job"]["id"]}
        submit(server, "waiting on a job", requests["matrix"] | {"previous": previous})
        previous = {"job_id": jobs["ended series"]["job"]["id"], "max_handovers": 1}
        submit(server, "next round", requests["series"] | {"previous": previous})
        client.post(f"/v1/jobs/{submit(server, 'never ran', requests['matrix'])}/cancel")
        for entry in jobs.values():
            entry["job"] = read(client, entry["job"]["id"])
        server.kill()
    return jobs, server.data_dir


def _with_options(requests):
    """What no example has: locks, a deadline, and a re-plan with pools and pilots in force."""
    locks = {"locked_ues": ["ue-a"], "locked_base_stations": ["east"], "max_moved_base_stations": 1}
    replanning, pools = requests["replanning"], requests["pools"]
    in_force = [
        {"ues": [f"ue-{ue}" for ue in ues], "base_stations": base_stations}
        for ues, base_stations in (
            ((0, 1, 5), ["west-1", "market"]),
            ((2, 3, 4), ["west-2", "west-3"]),
            ((7, 9, 10, 11), ["east-1", "east-3"]),
            ((6, 8), ["east-2", "station"]),
        )
    ]
    pilots = {f"ue-{ue}": ue % 6 for ue in range(12)}
    previous = {"assignment": in_force, "pilots": pilots, "locked_ues": ["ue-5"]}
    return {
        "locks": replanning | {"previous": replanning["previous"] | locks},
        "deadline": pools | {"solver": pools["solver"] | {"deadline_s": 30}},
        "pools replanned": pools | {"previous": previous | {"locked_base_stations": ["market"]}},
    }


def _with_powers(requests):
    """Chosen, fractional, previous and given powers, minimum rates, and a series."""
    pools, replanning, matrix = (requests[name] for name in ("pools", "replanning", "matrix"))
    chosen = {"objective": "fair_rates", "power_control": True}
    minimums = {"min_rate_bps_hz": 0.5, "ue_min_rates_bps_hz": {"ue-f": 1.2}}
    radio = {"p0_dbm": -85, "alpha": 0.9, "sinr_gap_db": 2.5, "max_rate_bps_hz": 7.41}
    estimated = matrix["network"] | {"radio": radio, "unreported_links": "estimated"}
    backoffs = {"power_backoff_db": {"ue-a": 6, "ue-c": 3}}
    return {
        "power control": pools | {"solver": chosen},
        "minimum rates": matrix | {"solver": chosen | minimums},
        "fractional powers": matrix | {"network": estimated},
        "powers replanned": replanning
        | {"solver": chosen, "previous": replanning["previous"] | backoffs},
        "given powers": requests["evaluation"] | backoffs,
        "series": matrix | {"solver": chosen, "series": "night shift"},
    }


def _on_channel_samples(folder):
    rng, shape = np.random.default_rng(0), (16, 6, 4, 2)
    amplitude = 10 ** rng.uniform(-6, -4.5, (*shape[1:3], 1))
    fading = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    np.save(folder / "channels.npy", (amplitude * fading).astype(np.complex64))
    fields = {"unit": "channel", "axes": "sample,ue,bs,antenna", "max_ues": 3, "pilot_length": 3}
    return {"channel samples": {"file": "channels.npy", "objective": "fair_rates", **fields}}


def _signal_workers(server, number):
    for process in server.family():
        if "cellfree_net.worker" in process.cmdline():
            process.send_signal(number)


def _keep_only_jobs(data_dir):
    """Drop the workers' names, which hold the host's, and rewrite the log without them."""
    with Broker(data_dir) as broker:
        store = broker.redis
        store.delete(*store.keys("cellfree:workers:*"), *store.keys("*pidbox*"))
        store.bgrewriteaof()
        eventually(lambda: not store.info("persistence")["aof_rewrite_in_progress"])
        eventually(lambda: len(list(data_dir.glob("appendonlydir/*.aof"))) == 1)


if __name__ == "__main__":
    record(*map(Path, sys.argv[1:]))
