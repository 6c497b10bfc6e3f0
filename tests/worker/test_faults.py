"""Kills and freezes each part while SCIP is at work on a job."""

import signal
import time

import psutil
import pytest

from testbed.jobs import (
    SMALL_EXACT,
    end_attempt,
    long_request,
    metric,
    problem_of,
    read,
    result_of,
    submit,
    wait_until_final,
    wait_until_running,
)
from testbed.processes import eventually, is_alive


def start_job(api, time_limit_s=600):
    return wait_until_running(api, submit(api, long_request(time_limit_s)))


@pytest.mark.extended
def test_a_job_survives_its_pool_child_and_then_its_whole_worker(api, start_worker):
    worker = start_worker()
    ended = metric(api, "cellfree_jobs_finished_total")
    retries = metric(api, "cellfree_jobs_retries_total", reason="lease_expired")
    job_id = start_job(api)
    psutil.Process(eventually(lambda: worker.events("job started"))[0]["pid"]).kill()
    wait_until_running(api, job_id, attempt=2)
    worker.kill()
    start_worker()

    end_attempt(api, job_id, 3)
    assert metric(api, "cellfree_jobs_finished_total") == ended + 1
    assert metric(api, "cellfree_jobs_retries_total", reason="lease_expired") == retries + 2


@pytest.mark.extended
def test_a_frozen_worker_that_wakes_cannot_overwrite_the_result(api, start_worker):
    frozen = start_worker(REDIS_TIMEOUT_S=60)  # Patient enough not to end itself on waking.
    job_id = start_job(api)
    frozen.signal_family(signal.SIGSTOP)
    start_worker()
    job = end_attempt(api, job_id, 2)

    frozen.signal_family(signal.SIGCONT)
    frozen.wait_for_output("job abandoned|result discarded")
    assert read(api, job_id) == job


@pytest.mark.extended
def test_the_api_and_a_worker_ride_out_a_killed_frozen_and_full_broker(api, broker, start_worker):
    def assert_unavailable(reason):
        for response in (api.post("/v1/jobs", json=SMALL_EXACT), api.get("/readyz")):
            problem = problem_of(response, 503)
            assert (problem["code"], reason in problem["detail"]) == ("store_unavailable", True)
            assert int(response.headers["Retry-After"]) > 0
        assert api.get("/healthz").status_code == 200

    worker = start_worker()
    running, queued = start_job(api), submit(api, SMALL_EXACT)
    broker.kill()
    assert_unavailable("not answering")
    broker.start()
    ended = end_attempt(api, running, 1)
    assert wait_until_final(api, queued)["status"] == "succeeded"

    broker.signal_family(signal.SIGSTOP)
    assert_unavailable("not answering")
    broker.signal_family(signal.SIGCONT)
    assert result_of(api, SMALL_EXACT)["termination"] == "optimal"

    broker.redis.config_set("maxmemory", 1)
    assert_unavailable("out of memory")
    assert read(api, running) == ended
    broker.redis.config_set("maxmemory", 0)
    assert result_of(api, SMALL_EXACT)["termination"] == "optimal"
    assert worker.events("part died") == []


@pytest.mark.extended
def test_a_long_outage_of_the_broker_costs_a_running_job_no_attempt(api, broker, start_worker):
    worker = start_worker()
    job_id = start_job(api)
    broker.kill()
    worker.wait_for_output("job not updated")
    time.sleep(5)  # The outage itself: more than two leases.
    broker.start()
    job = api.get(f"/v1/jobs/{job_id}", headers={"Prefer": "wait=4"}).json()
    assert (job["status"], job["attempts"]) == ("running", 1)
    api.delete(f"/v1/jobs/{job_id}")
    assert result_of(api, SMALL_EXACT)["termination"] == "optimal"


@pytest.mark.extended
def test_a_worker_that_starts_on_a_full_broker_runs_waiting_and_requeued_jobs(
    api, broker, start_worker
):
    doomed = start_worker()
    requeued, waiting = start_job(api), submit(api, SMALL_EXACT)
    broker.redis.delete(*broker.redis.keys("cellfree.*"), *broker.redis.keys("_kombu*"))
    broker.redis.config_set("maxmemory", 1)
    try:
        doomed.kill()
        eventually(lambda: read(api, requeued)["status"] == "queued")
        worker = start_worker()
        end_attempt(api, requeued, 2)
        assert wait_until_final(api, waiting)["status"] == "succeeded"
        assert '"level": "warning"' not in worker.output
    finally:
        broker.redis.config_set("maxmemory", 0)


@pytest.mark.extended
def test_on_sigterm_a_worker_finishes_a_job_that_ends_within_the_grace(api, start_worker):
    worker = start_worker(SHUTDOWN_GRACE_S=20)
    job_id = start_job(api, time_limit_s=1)
    assert worker.stop() == 0
    assert read(api, job_id)["status"] == "succeeded"


@pytest.mark.extended
def test_on_sigterm_a_worker_hands_back_a_long_job(api, start_worker):
    worker = start_worker(SHUTDOWN_GRACE_S=0, LEASE_S=600)
    job_id = start_job(api)
    family = worker.family()
    assert worker.stop() == 0
    job = read(api, job_id)
    assert (job["status"], job["attempts"]) == ("queued", 0)
    assert not any(map(is_alive, family))
    api.delete(f"/v1/jobs/{job_id}")
