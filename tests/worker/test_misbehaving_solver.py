"""No solver, however it fails, keeps a job from ending or a worker from working."""

import sys

import httpx
import pytest

from testbed.jobs import read, result_of, submit, uniform_request, wait_until_final
from testbed.processes import COLD_START_S, HttpProcess, Process, eventually
from tests.worker import sabotaged


@pytest.fixture(scope="module", autouse=True)
def worker(tmp_path_factory, broker):
    command = [sys.executable, sabotaged.__file__, "worker"]
    settings = {"REDIS_URL": broker.url, "LEASE_S": 1.5, "REDIS_TIMEOUT_S": 0.5, "HARD_STOP_S": 0.2}
    with Process(tmp_path_factory.mktemp("worker"), command, **settings) as worker:
        worker.wait_for_output("warmed up", COLD_START_S)
        eventually(lambda: broker.redis.exists("cellfree:workers:quick"))
        yield worker


def run(api, fault, **solver):
    job = wait_until_final(api, submit(api, uniform_request(seed=fault, **solver)))
    assert result_of(api, uniform_request())["termination"] in ("completed", "optimal")
    return job


def test_a_job_whose_process_dies_once_succeeds(api):
    job = run(api, sabotaged.KILLS_ITS_PROCESS_ONCE)
    assert (job["status"], job["attempts"]) == ("succeeded", 2)


@pytest.mark.extended
def test_a_job_that_keeps_killing_its_worker_fails_after_three_attempts(api):
    job = run(api, sabotaged.KILLS_ITS_PROCESS)
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 3, "worker_lost")
    assert "3 attempts" in job["error"]["message"]


def test_an_exception_fails_the_job_at_once(api):
    job = run(api, sabotaged.RAISES)
    assert (job["status"], job["attempts"], job["result"]) == ("failed", 1, None)
    assert job["error"] == {"code": "solver_error", "message": "ArithmeticError: singular matrix"}


def test_a_hard_stop_backs_up_the_time_limit(api):
    job = run(api, sabotaged.IGNORES_STOP, time_limit_s=0.1)
    assert (job["status"], job["result"]["termination"]) == ("succeeded", "time_limit")
    assert job["result"]["bs_subnetwork"] == [0, 1, 2, 0, 1, 2]


def test_a_hard_stop_with_no_assignment_fails_the_job(api):
    job = run(api, sabotaged.HANGS_EMPTY_HANDED, time_limit_s=0.1)
    assert (job["status"], job["error"]["code"]) == ("failed", "hard_stop")


def test_a_hard_stop_backs_up_cancel(api):
    job_id = submit(api, uniform_request(seed=sabotaged.IGNORES_STOP))
    eventually(lambda: read(api, job_id)["progress"] == 0.5)
    api.post(f"/v1/jobs/{job_id}/cancel")
    job = wait_until_final(api, job_id)
    assert (job["status"], job["result"]["bs_subnetwork"]) == ("cancelled", [0, 1, 2, 0, 1, 2])


@pytest.mark.extended
def test_a_hard_stop_reaches_the_prediction_of_a_late_job(api):
    job = run(api, sabotaged.PREDICTS_FOR_EVER, deadline_s=0.1)
    assert (job["status"], job["error"]["code"], job["attempts"]) == ("failed", "hard_stop", 1)


@pytest.mark.extended
def test_a_cancel_reaches_the_prediction(api):
    job_id = submit(api, uniform_request(seed=sabotaged.PREDICTS_FOR_EVER))
    eventually(lambda: read(api, job_id)["progress"] == 1)
    api.post(f"/v1/jobs/{job_id}/cancel")
    job = wait_until_final(api, job_id)
    assert (job["status"], job["result"]) == ("cancelled", None)
    assert result_of(api, uniform_request())["termination"] in ("completed", "optimal")


@pytest.mark.extended
def test_a_process_that_hangs_holding_the_gil_is_replaced(api):
    job = run(api, sabotaged.HOLDS_THE_GIL_ONCE)
    assert (job["status"], job["attempts"]) == ("succeeded", 2)


@pytest.mark.extended
def test_a_job_runs_though_its_api_is_killed_before_publishing(api, broker, tmp_path):
    command = [sys.executable, sabotaged.__file__, "api"]
    call = {"json": uniform_request(), "headers": {"Idempotency-Key": "unpublished"}}
    with HttpProcess(tmp_path, command, REDIS_URL=broker.url) as doomed:
        with pytest.raises(httpx.TransportError):
            doomed.client.post("/v1/jobs", **call)
        assert doomed.wait_for_exit() == -9
    stored = api.get("/v1/jobs").json()["jobs"][0]["id"]
    assert wait_until_final(api, stored)["status"] == "succeeded"
    assert api.post("/v1/jobs", **call).json()["id"] == stored


def test_deleting_a_job_that_will_not_stop_logs_no_error(api, worker):
    before = len(worker.output)
    job_id = submit(api, uniform_request(seed=sabotaged.IGNORES_STOP))
    eventually(lambda: read(api, job_id)["progress"] == 0.5)
    assert api.delete(f"/v1/jobs/{job_id}").is_success
    result_of(api, uniform_request())
    assert "replacing this process" in worker.output[before:]
    assert '"level": "error"' not in worker.output[before:]


def test_a_cancel_keeps_the_plan_however_slow_its_prediction_is_thought_to_be(api):
    job_id = submit(api, uniform_request(seed=sabotaged.SEEMS_SLOW))
    eventually(lambda: read(api, job_id)["progress"] == 0.5)
    api.post(f"/v1/jobs/{job_id}/cancel")
    job = wait_until_final(api, job_id)
    assert (job["status"], job["result"]["termination"]) == ("cancelled", "cancelled")
