"""Deadlines and threads in the service. How fast it is, benchmarks/ says."""

import subprocess
import sys

import pytest

from cellfree_net.service import cli
from cellfree_net.service.cli import cores
from tests.jobs import submit, uniform_request, wait_until_final


def test_the_time_in_the_queue_counts_against_the_deadline(server, client):
    (pool_child,) = server.member("worker quick").children()
    pool_child.suspend()
    try:
        late, patient = (
            submit(client, uniform_request(deadline_s=deadline_s, effort="fast"))
            for deadline_s in (0.3, 500)
        )
        waited = client.get(f"/v1/jobs/{late}", headers={"Prefer": "wait=0.3"})
        assert waited.json()["status"] == "queued"
    finally:
        pool_child.resume()
    jobs = [wait_until_final(client, job_id) for job_id in (late, patient)]
    assert [job["status"] for job in jobs] == ["succeeded"] * 2
    assert [job["result"]["termination"] for job in jobs] == ["time_limit", "completed"]
    assert "hurried_prediction" in [each["code"] for each in jobs[0]["result"]["warnings"]]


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
    monkeypatch.setattr("cellfree_net.solver.model.threads._CGROUP", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    assert cores.cores_each(jobs) == threads


def test_the_list_of_commands_imports_none_of_them():
    command = [sys.executable, "-X", "importtime", "-m", "cellfree_net.service", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "numpy" not in run.stderr
    for name in cli.COMMANDS:
        assert cli.main.get_command(None, name).help.splitlines()[0] in run.stdout
