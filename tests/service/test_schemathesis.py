"""Schemathesis generates valid and invalid requests for every operation of a server of our own."""

import subprocess
import sys
from pathlib import Path

import pytest

from testbed.jobs import metric
from testbed.processes import Serve

HOOKS = Path(__file__).with_name("schemathesis_hooks.py")
# A request can fit the schema and still be infeasible, and a null is accepted for any optional
# field, so the two checks of what is accepted do not apply.
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "unsupported_method",
    "use_after_free",
    "ignored_auth",
)


@pytest.mark.extended
def test_no_request_gets_a_500_and_every_answer_matches_the_specification(tmp_path, monkeypatch):
    monkeypatch.setenv("SCHEMATHESIS_HOOKS", str(HOOKS))
    with Serve(tmp_path, API_KEYS="a-key", MAX_TIME_LIMIT_S=2, MAX_WAIT_S=2) as server:
        server.wait_ready()
        command = [Path(sys.executable).with_name("schemathesis"), "run"]
        command += [f"{server.url}/openapi.json", "--header", "Authorization: Bearer a-key"]
        command += ["--checks", ",".join(CHECKS), "--max-examples", "40", "--seed", "1"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=1500)
        assert run.returncode == 0, run.stdout[-20_000:] + run.stderr
        assert server.events("unexpected error") == []
        assert server.events("solver failed") == []
        assert metric(server.client, "cellfree_jobs_finished_total", status="succeeded") > 0
