"""APIs and workers of different releases on one Redis."""

import json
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
from tests.jobs import (
    SMALL_EXACT,
    long_request,
    problem_of,
    read,
    submit,
    wait_until_final,
    wait_until_running,
)
from tests.processes import HttpProcess, Process, eventually

pytestmark = pytest.mark.extended

ROOT = Path(__file__).parents[2]
RELEASE = "85eab68"


@pytest.fixture
def start_released(tmp_path, broker):
    """Starts a command of the release, from its source in the repository's history."""
    archive = subprocess.run(["git", "archive", RELEASE, "src"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"release {RELEASE} is not in this clone's history: git fetch --unshallow")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=tmp_path, check=True)
    # Compiling all its kernels would take minutes, and these jobs need few of them.
    with (tmp_path / "src/cellfree_net/solver/__init__.py").open("a") as source:
        source.write("warm_up = lambda: None\n")
    program = ["env", f"PYTHONPATH={tmp_path}/src", sys.executable, "-m", "cellfree_net.service"]
    settings = {"REDIS_URL": broker.url, "LEASE_S": 2, "SHUTDOWN_GRACE_S": 0}
    with ExitStack() as stack:
        yield lambda kind, *arguments: stack.enter_context(
            kind(tmp_path, [*program, *arguments], **settings)
        )


def test_a_rolling_upgrade_in_the_worst_order_fails_no_job(api, start_released, start_worker):
    """The new API comes first, and the old API's sweeper stays to the end."""
    old_api = start_released(HttpProcess, "api", "--port", 0)
    old_worker = start_released(Process, "worker", "--queue", "long")
    old = old_api.client
    newer_request = long_request(3)
    newer_request["network"]["radio"] = {"pilot_length": 8}
    newer, plain = submit(api, newer_request), submit(api, SMALL_EXACT)
    ended = wait_until_final(old, plain, timeout_s=120)
    assert ended["status"] == "succeeded"
    assert "ues" not in ended["result"]
    assert (read(api, newer)["status"], read(api, newer)["attempts"]) == ("queued", 0)

    running = wait_until_running(old, submit(old, long_request(120)))
    key = {"Idempotency-Key": "across the upgrade"}
    waiting = submit(old, SMALL_EXACT, **key)
    assert submit(api, SMALL_EXACT, **key) == waiting
    doomed = start_worker()
    wait_until_running(api, newer)
    doomed.kill()
    eventually(lambda: read(old, newer)["status"] == "queued")
    assert old_worker.stop() == 0

    start_worker()
    assert wait_until_final(api, newer)["result"]["ues"][0]["pilot"] is not None
    assert read(api, wait_until_running(api, running))["attempts"] == 1
    assert old.post(f"/v1/jobs/{running}/cancel").is_success
    assert wait_until_final(old, waiting)["status"] == "succeeded"
    assert api.get("/v1/jobs", params={"status": "failed"}).json()["jobs"] == []
    # Any process's sweeper may take the job back from the dead worker, the old worker's too.
    mentions = [line for line in old_worker.output.splitlines() if newer in line]
    assert [line for line in mentions if "lease expired" not in line] == []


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
    monkeypatch.setattr("cellfree_net.worker.script.version", lambda _: "99.0.0")
    store = JobStore(WorkerSettings(redis_url=broker.url))
    assert [store.claim(Queue.LONG, FORMAT_VERSION).job_id for _ in later] == later

    broker.redis.hset(f"cellfree:job:{null_option}", "format", 99)
    assert problem_of(api.get(f"/v1/jobs/{null_option}"), 503)["code"] == "newer_release"
