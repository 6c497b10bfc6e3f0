"""Starting and stopping on slim, read-only or power-cut machines, and under systemd."""

import gzip
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

from cellfree_net.service.intake.limits import SMALL_BODY_BYTES
from testbed.jobs import (
    SMALL_EXACT,
    long_request,
    problem_of,
    read,
    submit,
    wait_until_final,
    wait_until_running,
)
from testbed.processes import CELLFREE, Api, Broker, HttpProcess, Process, Serve, is_alive

pytestmark = pytest.mark.extended

# Every mount, in a namespace that ends with the command. Root would ignore mere permissions.
READ_ONLY = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
READ_ONLY += [
    'for m in $(findmnt -ln -o TARGET); do mount -o remount,bind,ro "$m" 2>/dev/null; done; '
    '! test -w /tmp && exec "$@"',
    "sh",
]


def last_line(process):
    return process.output.splitlines()[-1]


def test_a_worker_that_cannot_start_stops_serve_with_the_reason(tmp_path, monkeypatch):
    (tmp_path / "tzdata.py").write_text("raise ImportError")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("PYTHONTZPATH", "")
    with Serve(tmp_path) as server:
        server.wait_for_output("Listening on")
        family = server.family()
        assert server.wait_for_exit() == 1
        assert "worker process failed to start 3 times" in last_line(server)
        assert "No time zone found" in last_line(server)
        assert not any(map(is_alive, family))


def test_sigterm_to_all_then_a_power_cut_cost_no_job_and_no_attempt(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONTZPATH", "")  # No time zones but those that we depend on.
    with Serve(tmp_path, SHUTDOWN_GRACE_S=0.5, LEASE_S=600) as server:
        job_id = wait_until_running(
            server.client, submit(server.wait_ready().client, long_request())
        )
        server.signal_family(signal.SIGTERM)
        assert server.wait_for_exit() == 0

        (log,) = server.data_dir.glob("appendonlydir/*.incr.aof")
        damaged = log.read_bytes() + b"*3\r\n$3\r\nSE" + bytes(3 * 2**20)
        log.write_bytes(damaged)
        server.start()
        assert read(server.client, wait_until_running(server.client, job_id))["attempts"] == 1
        (event,) = server.events("zeros cut from the append-only file")
        assert Path(event["copy"], log.name).read_bytes() == damaged


def test_other_damage_is_cut_only_when_asked_for(tmp_path):
    data_dir = tmp_path / Serve.DATA_DIR
    data_dir.mkdir()
    with Broker(data_dir) as broker, Api(tmp_path, broker.url) as api:
        job_id = submit(api.client, SMALL_EXACT)
    (log,) = data_dir.glob("appendonlydir/*.incr.aof")
    damaged = log.read_bytes() + bytes(4096) + b"*1\r\n$4\r\nEXEC\r\n"
    log.write_bytes(damaged)
    with Serve(tmp_path) as server:
        assert server.wait_for_exit() == 1
        assert "cellfree serve --repair" in last_line(server)
        assert "check-aof" not in last_line(server)
    assert log.read_bytes() == damaged
    with Serve(tmp_path, "--repair") as server:
        assert wait_until_final(server.client, job_id)["status"] == "succeeded"
    assert [each.read_bytes() for each in data_dir.glob(f"damaged-*/{log.name}")] == [damaged]


def test_with_nothing_writable_the_api_works_and_a_worker_says_what_it_needs(tmp_path):
    if not shutil.which("unshare") or subprocess.run([*READ_ONLY, "true"]).returncode:
        pytest.skip("this system allows no mount namespace")
    command = [*READ_ONLY, *CELLFREE]
    with (
        Broker(tmp_path) as broker,
        HttpProcess(tmp_path, [*command, "api", "--port", 0], REDIS_URL=broker.url) as api,
        Process(tmp_path, [*command, "worker"], REDIS_URL=broker.url) as worker,
    ):
        for example in Path(__file__).parents[2].glob("examples/*.json"):
            path = "/v1/evaluations" if "evaluation" in example.name else "/v1/jobs"
            assert api.client.post(path, content=example.read_bytes()).status_code == 202
        large = api.client.post("/v1/jobs", content=" " * 2 * SMALL_BODY_BYTES)
        upload = api.client.post("/v1/jobs/upload", files={"file": gzip.compress(b"1,2")})
        assert {problem_of(each, 503)["code"] for each in (large, upload)} == {"no_temporary_space"}
        assert worker.wait_for_exit() == 1
        assert "Set TMPDIR" in last_line(worker)
