"""Readiness, metrics and logs."""

import json
import subprocess
from pathlib import Path

import pytest

from cellfree_net.worker.version import VERSION
from testbed.jobs import WAIT, metric, problem_of, result_of, uniform_request
from testbed.processes import CELLFREE, eventually


def test_readiness_counts_warmed_up_workers(client):
    assert client.get("/readyz").json() == {
        "status": "ready",
        "quick_workers": 1,
        "long_workers": 1,
    }


def test_metrics_count_what_another_process_did(client):
    def figures():
        return [
            metric(client, "cellfree_jobs_submitted_total", queue="long"),
            metric(client, "cellfree_job_wait_seconds_count", queue="long"),
            metric(client, "cellfree_job_solve_seconds_bucket", algorithm="bc2f", le="600.0"),
            metric(client, "cellfree_job_solve_seconds_sum", algorithm="bc2f"),
        ]

    before = figures()
    result = result_of(client, uniform_request(algorithm="bc2f"))
    rises = [new - old for old, new in zip(before, figures(), strict=True)]
    assert rises == pytest.approx([1, 1, 1, result["solve_time_s"]])
    assert metric(client, "cellfree_queue_depth", queue="long") == 0


def test_one_request_id_follows_a_job_from_the_api_to_the_worker(server, client):
    response = client.post(
        "/v1/jobs", json=uniform_request(), headers={"X-Request-ID": "t-1", **WAIT}
    )
    assert response.headers["X-Request-ID"] == "t-1"

    def jobs_in(event):
        return [each["job_id"] for each in server.events(event) if each["request_id"] == "t-1"]

    for event in ("job accepted", "job started", "job finished", "request"):
        assert eventually(lambda event=event: jobs_in(event)) == [response.json()["id"]]


def test_a_refusal_carries_its_request_id_and_a_path_stays_one_log_line(server, client):
    response = client.get("/v1/jobs/%0A%1B%22x", headers={"X-Request-ID": "not <an> id"})
    request_id = problem_of(response, 404)["request_id"]
    assert request_id == response.headers["X-Request-ID"] != "not <an> id"
    line = server.wait_for_output(f".*{request_id}.*\n")[0]
    assert json.loads(line)["path"] == '/v1/jobs/\n\x1b"x'


def test_one_version_shows_everywhere(server, client):
    assert subprocess.check_output([*CELLFREE, "--version"], text=True).split()[-1] == VERSION
    assert client.get("/healthz").json()["version"] == VERSION
    assert client.get("/openapi.json").json()["info"]["version"] == VERSION
    assert metric(client, "cellfree_build_info", version=VERSION) == 1
    for event in ("listening", "warming up"):
        assert {each["version"] for each in server.events(event)} == {VERSION}
    kustomization = Path(__file__).parents[2] / "deploy/kustomization.yaml"
    assert f"newTag: {VERSION}\n" in kustomization.read_text()


def test_a_server_starts_without_a_warning(server):
    start = server.wait_for_output("(?s).*\nReady")[0]
    assert '"level": "warning"' not in start


def test_the_id_of_a_trace_is_logged_by_the_api_and_the_worker(server, client):
    trace_id = "4bf92f3577b34da6a3ce929d0e0e4736"
    for name, header in [("valid", f"00-{trace_id}-00f067aa0ba902b7-01"), ("invalid", trace_id)]:
        headers = {"traceparent": header, "X-Request-ID": name, **WAIT}
        client.post("/v1/jobs", json=uniform_request(), headers=headers)

    def traces(event):
        found = {each["request_id"]: each.get("trace_id") for each in server.events(event)}
        return "invalid" in found and (found["valid"], found["invalid"])

    for event in ("request", "job finished"):
        assert eventually(lambda event=event: traces(event)) == (trace_id, None)


def test_requests_are_counted_by_operation_and_not_by_path(client):
    def figures():
        return [
            metric(client, "cellfree_http_requests_total", operation="get_job", status="404"),
            metric(client, "cellfree_http_request_seconds_count", operation="get_job"),
            metric(client, "cellfree_http_requests_total", operation="none", status="404"),
        ]

    before = figures()
    for path in ("/v1/jobs/a", "/v1/jobs/b", "/elsewhere"):
        client.get(path)
    assert [new - old for old, new in zip(before, figures(), strict=True)] == [2, 2, 1]
