"""APIs and workers of different releases on one Redis."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
import safetensors.numpy

from cellfree_net.solver import FORMAT_VERSION
from cellfree_net.worker.records import Queue
from cellfree_net.worker.settings import WorkerSettings
from cellfree_net.worker.store import JobStore
from testbed.jobs import (
    SMALL_EXACT,
    end_attempt,
    long_request,
    problem_of,
    read,
    submit,
    wait_until_final,
    wait_until_running,
)
from testbed.processes import COLD_START_S, HttpProcess, Process, eventually
from tests.released.conftest import RELEASES

pytestmark = pytest.mark.extended

ROOT = Path(__file__).parents[2]
# For each release, radio options that it knows, and ones that came after it.
OPTIONS = {
    "85eab68": ({"bs_antennas": 2}, {"pilot_length": 8}),
    "42d2b36": ({"pilot_length": 8, "bs_antenna_counts": {"bs-0": 2}}, {"sinr_gap_db": 2.5}),
    "a22e0b8": ({"pilot_length": 8, "sinr_gap_db": 2.5}, {"overhead": 0.2}),
}
# These never take a job of a later format. Later releases open the job to learn what it needs.
GO_BY_FORMAT = ("85eab68", "42d2b36")
HANDED_BACK_ONCE = ["job started", "job left to a worker of a later release", "job handed back"]


@pytest.fixture(params=[folder.name for folder in RELEASES])
def release(request):
    return request.param


def with_radio(request, options):
    network = request["network"]
    return request | {"network": network | {"radio": network.get("radio", {}) | options}}


def fields_of(model, folder):
    schemas = json.loads((ROOT / folder / "openapi.json").read_text())["components"]["schemas"]
    return schemas[model]["properties"].keys()


@pytest.fixture
def start_released(release, tmp_path, broker):
    """Starts a command of the release, from its source in the repository's history."""
    archive = subprocess.run(["git", "archive", release], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"release {release} is not in this clone's history: git fetch --unshallow")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=tmp_path, check=True)
    if not (tmp_path / "src").exists():  # Only the first release has its packages there.
        for package in ("service", "solver", "worker"):
            os.renames(tmp_path / package, tmp_path / "src/cellfree_net" / package)
    # Compiling all its kernels would take minutes, and these jobs need few of them.
    with (tmp_path / "src/cellfree_net/solver/__init__.py").open("a") as source:
        source.write("warm_up = lambda: None\n")
    program = ["env", f"PYTHONPATH={tmp_path}/src", sys.executable, "-m", "cellfree_net.service"]
    settings = {"REDIS_URL": broker.url, "LEASE_S": 2, "SHUTDOWN_GRACE_S": 0}
    with ExitStack() as stack:
        yield lambda kind, *arguments: stack.enter_context(
            kind(tmp_path, [*program, *arguments], **settings)
        )


def test_a_rolling_upgrade_in_the_worst_order_fails_no_job(
    release, api, start_released, start_worker
):
    """The new API comes first, and the old API's sweeper stays to the end."""
    old_api = start_released(HttpProcess, "api", "--port", 0)
    old_worker = start_released(Process, "worker", "--queue", "long")
    old = old_api.client
    known = submit(api, with_radio(SMALL_EXACT, OPTIONS[release][0]))
    ended = wait_until_final(old, known, timeout_s=COLD_START_S)
    assert ended["status"] == "succeeded"
    assert ended["result"].keys() == fields_of("Result", f"tests/released/{release}")
    assert read(api, known)["result"]["ue_subnetwork"] == ended["result"]["ue_subnetwork"]

    running = wait_until_running(old, submit(old, long_request()))
    key = {"Idempotency-Key": f"across the upgrade from {release}"}
    waiting = submit(old, SMALL_EXACT, **key)
    assert submit(api, SMALL_EXACT, **key) == waiting
    assert old_worker.stop() == 0

    start_worker()
    assert read(api, wait_until_running(api, running))["attempts"] == 1
    assert old.post(f"/v1/jobs/{running}/cancel").is_success
    assert wait_until_final(old, waiting)["status"] == "succeeded"
    assert api.get("/v1/jobs", params={"status": "failed"}).json()["jobs"] == []


def test_a_job_with_a_later_option_waits_for_a_later_worker(
    release, api, start_released, start_worker
):
    if not (later := OPTIONS[release][1]):
        added = fields_of("Radio", "openapi") - fields_of("Radio", f"tests/released/{release}")
        assert not added, f"put one of {added} in OPTIONS"
        pytest.skip(f"no radio option has been added since {release}")
    old = start_released(HttpProcess, "api", "--port", 0).client
    old_worker = start_released(Process, "worker", "--queue", "long")
    newer, plain = submit(api, with_radio(long_request(), later)), submit(api, SMALL_EXACT)
    assert wait_until_final(old, plain, timeout_s=COLD_START_S)["status"] == "succeeded"
    assert (read(api, newer)["status"], read(api, newer)["attempts"]) == ("queued", 0)

    doomed = start_worker()
    wait_until_running(api, newer)
    doomed.kill()
    eventually(lambda: read(old, newer)["status"] == "queued")
    start_worker()
    result = end_attempt(api, newer, 2)["result"]
    assert (result["ues"][0]["pilot"] is not None) == ("pilot_length" in later)
    # Any process's sweeper may take the job back from the dead worker, the old worker's too.
    mentions = [line for line in old_worker.output.splitlines() if newer in line]
    events = [json.loads(line)["event"] for line in mentions if "lease expired" not in line]
    assert events == ([] if release in GO_BY_FORMAT else HANDED_BACK_ONCE)


def test_a_worker_leaves_what_it_cannot_read_to_a_later_one(api, broker, start_worker, monkeypatch):
    def stored_with(part, **changes):
        job_id = submit(api, SMALL_EXACT)
        arrays = safetensors.numpy.load(broker.redis.get(f"cellfree:problem:{job_id}"))
        header = json.loads(arrays["header"].tobytes())
        (header[part] if part else header).update(changes)
        arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
        broker.redis.set(f"cellfree:problem:{job_id}", safetensors.numpy.save(arrays))
        return job_id

    later = [
        stored_with(None, format=FORMAT_VERSION + 1),
        stored_with(None, needs=["network.colour"], colour="red"),
        stored_with("options", colour="red"),
        stored_with("options", algorithm="oracle"),
        stored_with("constraints", max_colours=0),
    ]
    null_option = stored_with("options", colour=None)
    worker = start_worker()
    assert wait_until_final(api, null_option)["status"] == "succeeded"
    worker.wait_for_output("jobs wait for a worker of a later release")
    jobs = [read(api, each) for each in later]
    assert {(job["status"], job["attempts"]) for job in jobs} == {("queued", 0)}
    monkeypatch.setattr("cellfree_net.worker.script.VERSION", "99.0.0")
    store = JobStore(WorkerSettings(redis_url=broker.url))
    assert [store.claim(Queue.LONG, FORMAT_VERSION).job_id for _ in later] == later

    broker.redis.hset(f"cellfree:job:{null_option}", "format", 99)
    assert problem_of(api.get(f"/v1/jobs/{null_option}"), 503)["code"] == "newer_release"
