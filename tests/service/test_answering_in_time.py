"""Deadlines and threads in the service. How fast it is, benchmarks/ says."""

import os
import subprocess
import sys
from contextlib import suppress
from datetime import datetime

import pytest

from cellfree_net.service import cli
from cellfree_net.service.cli import cores
from testbed.jobs import (
    WAIT,
    long_request,
    metric,
    read,
    result_of,
    submit,
    uniform_request,
    wait_until_final,
    wait_until_running,
)
from testbed.processes import eventually


def test_the_time_in_the_queue_counts_against_the_deadline(server, client):
    missed = metric(client, "cellfree_jobs_deadlines_total", outcome="missed")
    workers = [server.member(f"worker {queue}") for queue in ("urgent", "quick")]
    pool_children = [child for worker in workers for child in worker.children()]
    for child in pool_children:
        child.suspend()
    try:
        late, patient = (
            submit(client, uniform_request(deadline_s=deadline_s, effort="fast"))
            for deadline_s in (0.3, 500)
        )
        waited = client.get(f"/v1/jobs/{late}", headers={"Prefer": "wait=0.3"})
        assert waited.json()["status"] == "queued"
    finally:
        for child in pool_children:
            child.resume()
    jobs = [wait_until_final(client, job_id) for job_id in (late, patient)]
    assert [job["status"] for job in jobs] == ["succeeded"] * 2
    assert [job["result"]["termination"] for job in jobs] == ["time_limit", "completed"]
    assert "hurried_prediction" in [each["code"] for each in jobs[0]["result"]["warnings"]]
    took_s = [
        datetime.fromisoformat(job["finished_at"]) - datetime.fromisoformat(job["created_at"])
        for job in jobs
    ]
    assert [job["late_s"] for job in jobs] == [pytest.approx(took_s[0].total_seconds() - 0.3), 0]
    assert metric(client, "cellfree_jobs_deadlines_total", outcome="missed") > missed


def test_urgent_jobs_pass_the_others_which_then_yield(server, client):
    (pool_child,) = server.member("worker quick").children()
    pool_child.suspend()
    others = [submit(client, request) for request in (uniform_request(), long_request())]
    try:
        wait_until_running(client, others[1])
        assert result_of(client, uniform_request(deadline_s=0.5))["subnetworks"]
        assert [read(client, job_id)["status"] for job_id in others] == ["queued", "running"]
        (busy,) = server.member("worker long").children()
        if sys.platform == "linux":
            eventually(lambda: any(niceness(each.id) > busy.nice() for each in busy.threads()))
            assert busy.nice() == server.process.nice()
    finally:
        pool_child.resume()
        for job_id in others:
            client.delete(f"/v1/jobs/{job_id}")


def niceness(thread_id):
    with suppress(ProcessLookupError):
        return os.getpriority(os.PRIO_PROCESS, thread_id)
    return -20


def test_a_series_over_http_keeps_its_last_rounds(client):
    request, jobs = uniform_request(effort="fast") | {"series": "<du 1>/\u00e9"}, []
    for _ in range(12):
        jobs.insert(0, client.post("/v1/jobs", json=request, headers=WAIT).json())
        request["previous"] = {"job_id": jobs[0]["id"]}
    assert {(job["series"], job["late_s"]) for job in jobs} == {(request["series"], None)}
    kept = client.get("/v1/jobs", params={"series": request["series"]}).json()["jobs"]
    assert [job["id"] for job in kept] == [job["id"] for job in jobs[:10]]
    assert client.get(f"/v1/jobs/{jobs[10]['id']}").status_code == 404


@pytest.mark.parametrize(
    ("files", "jobs", "threads"),
    [
        ({}, 2, 4),
        ({}, 20, 1),
        ({"cpu.max": "max 100000"}, 1, 8),
        ({"cpu.max": "350000 100000"}, 1, 3),
        ({"cpu.max": "50000 100000"}, 1, 1),
        ({"cpu/cpu.cfs_quota_us": "200000", "cpu/cpu.cfs_period_us": "100000"}, 1, 2),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 1, 8),
    ],
)
def test_jobs_share_the_cores_that_a_container_may_use(files, jobs, threads, tmp_path, monkeypatch):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr("cellfree_net.solver.runtime.threads._CGROUP", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    assert cores.cores_each(jobs) == threads


def test_the_list_of_commands_imports_none_of_them():
    command = [sys.executable, "-X", "importtime", "-m", "cellfree_net.service", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "numpy" not in run.stderr
    for name in cli.COMMANDS:
        assert cli.main.get_command(None, name).help.splitlines()[0] in run.stdout


def test_no_deadline_waits_behind_a_job_without_one(client):
    running = wait_until_running(client, submit(client, long_request()))
    timed = uniform_request(algorithm="bc2f", deadline_s=600)
    assert result_of(client, timed)["termination"] == "optimal"
    assert read(client, running)["status"] == "running"
    client.post(f"/v1/jobs/{running}/cancel")
