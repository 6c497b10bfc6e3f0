"""The workers under billiard's `spawn`, which is its default on macOS."""

import signal

import psutil
import pytest

from testbed.jobs import (
    end_attempt,
    long_request,
    result_of,
    submit,
    uniform_request,
    wait_until_running,
)
from testbed.processes import Serve

pytestmark = pytest.mark.extended

AS_ON_MACOS = """
import billiard.context as context
context._default_context._default_context = context._concrete_contexts["spawn"]
"""


def test_jobs_run_outlive_their_process_and_are_handed_back(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(AS_ON_MACOS)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with Serve(tmp_path, LEASE_S=2, SHUTDOWN_GRACE_S=0.2) as serve:
        client = serve.wait_ready().client
        for solver in ({}, {"deadline_s": 4}, {"algorithm": "bc2f"}):
            assert result_of(client, uniform_request(**solver))["subnetworks"]

        job_id = wait_until_running(client, submit(client, long_request()))
        serve.wait_for_output(f'"job started".*{job_id}')
        (started,) = [each for each in serve.events("job started") if each["job_id"] == job_id]
        assert started["worker"].startswith("long-")
        child = psutil.Process(started["pid"])
        assert "spawn_main" in " ".join(child.cmdline())
        child.kill()
        assert end_attempt(client, job_id, 2)["result"]

        wait_until_running(client, submit(client, long_request()))
        assert serve.stop(signal.SIGTERM) == 0
        assert serve.events("job handed back")
