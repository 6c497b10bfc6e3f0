"""A job's life over HTTP."""

import json
import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest

from cellfree_net.service.api.waiting import preferred_wait_s
from cellfree_net.service.schemas import Job
from testbed.jobs import (
    WAIT,
    long_request,
    matrix_request,
    problem_of,
    read,
    result_of,
    submit,
    uniform_request,
    wait_until_final,
    wait_until_running,
)
from testbed.processes import eventually


@pytest.fixture
def long_job(client):
    """A job that occupies the only worker for long jobs."""
    job_id = wait_until_running(client, submit(client, long_request()))
    yield job_id
    client.delete(f"/v1/jobs/{job_id}")


def test_submit_then_poll(client):
    response = client.post("/v1/jobs", json=uniform_request())
    assert (response.status_code, response.json()["status"]) == (202, "queued")
    job = client.get(response.headers["Location"], headers=WAIT).json()
    assert (job["status"], job["progress"], job["error"]) == ("succeeded", 1, None)
    assert (job["num_ues"], job["num_base_stations"]) == (8, 6)
    created, started, finished, expires = (
        datetime.fromisoformat(job[f"{name}_at"])
        for name in ("created", "started", "finished", "expires")
    )
    assert created <= started <= finished == expires - timedelta(hours=24)
    assert Job.model_validate(job).model_dump(mode="json") == job


def test_the_job_and_the_list_return_the_label_and_the_objective(client):
    label = 'Hall "7" \\ \0\n\u2028 📡'.ljust(200, "é")
    plan = [{"ues": ["ue-0"], "base_stations": ["bs-0"]}]
    evaluation = {"network": matrix_request([[10]])["network"], "assignment": plan}
    for path, request, expected in [
        ("jobs", uniform_request(), (None, "sum_capacity")),
        ("jobs", uniform_request(objective="fair_rates") | {"label": label}, (label, "fair_rates")),
        ("evaluations", evaluation | {"label": "mine"}, ("mine", None)),
    ]:
        job = client.post(f"/v1/{path}", json=request, headers=WAIT).json()
        listed = client.get("/v1/jobs").json()["jobs"][0]
        assert [(each["label"], each["objective"]) for each in (job, listed)] == [expected] * 2
    refusal = client.post("/v1/jobs", json=uniform_request() | {"label": label + "!"})
    assert problem_of(refusal, 422)["errors"][0]["field"] == "label"


def test_an_offer_of_http_2_is_ignored(client):
    offer = {
        "Connection": "Upgrade, HTTP2-Settings",
        "Upgrade": "h2c",
        "HTTP2-Settings": "AAMAAABk",
    }
    assert submit(client, uniform_request(), **offer)


@pytest.mark.parametrize("algorithm", ["p4", "bc2f"])
def test_a_proven_optimum_is_reproduced(client, algorithm):
    # From a separate SCIP model and Monte Carlo run on the same network.
    result = result_of(client, uniform_request(algorithm=algorithm))
    assert (result["algorithm"], result["termination"]) == (algorithm, "optimal")
    assert result["sum_cut"] == pytest.approx(10023.112, rel=1e-4)
    assert result["capacity"]["sum_bps_hz"] == pytest.approx(30.558, rel=0.01)


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("wait=10", 10),
        ('respond-async, Wait = "2"', 2),
        ("wait=0.5; x=y", 0.5),
        ("wait=-1", None),
        ("wait=soon", None),
        ("nowait=3", None),
        (None, None),
    ],
)
def test_prefer_header(header, seconds):
    assert preferred_wait_s(header) == seconds


def test_a_wait_that_runs_out_answers_with_the_unfinished_job(client, long_job):
    response = client.post("/v1/jobs", json=long_request(), headers={"Prefer": "wait=0.1"})
    assert (response.status_code, response.json()["status"]) == (202, "queued")
    cancelled = client.post(response.headers["Location"] + "/cancel").json()
    assert (cancelled["status"], cancelled["result"]) == ("cancelled", None)


def test_a_long_solve_does_not_hold_up_a_quick_job(client, long_job):
    result_of(client, uniform_request())
    assert read(client, long_job)["status"] == "running"


def test_cancel_stops_scip_and_keeps_the_best_assignment(client, long_job):
    client.get(f"/v1/jobs/{long_job}", headers={"Prefer": "wait=1"})
    response = client.post(f"/v1/jobs/{long_job}/cancel", headers=WAIT)
    job = response.json()
    assert (response.status_code, job["status"]) == (200, "cancelled")
    assert job["result"]["termination"] == "cancelled"
    sizes = [len(each["ues"]) for each in job["result"]["subnetworks"]]
    assert (len(sizes), sum(sizes), max(sizes)) == (4, 30, 8)
    assert client.post(f"/v1/jobs/{long_job}/cancel").json() == job


def test_the_time_limit_gives_a_success(client):
    assert result_of(client, long_request(0.3))["termination"] == "time_limit"


def test_delete_frees_the_worker_and_answers_those_who_wait(client, long_job):
    path = f"/v1/jobs/{long_job}"
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(client.get, path, headers=WAIT)
        assert client.delete(path).status_code == 204
        problem_of(waiting.result(), 404)
    problem_of(client.delete(path), 404)
    assert result_of(client, uniform_request(algorithm="bc2f"))["termination"] == "optimal"


@pytest.mark.parametrize("job_id", ["0" * 32, "nope", "%00", "é" * 32])
def test_an_unknown_job_is_a_404(client, job_id):
    for response in (client.get(f"/v1/jobs/{job_id}"), client.post(f"/v1/jobs/{job_id}/cancel")):
        assert problem_of(response, 404)["code"] == "job_not_found"


def test_list_pages_newest_first_and_filters(client, long_job):
    ids = [submit(client, uniform_request()) for _ in range(3)]
    wait_until_final(client, ids[-1])
    first = client.get("/v1/jobs", params={"limit": 2}).json()
    submit(client, uniform_request())  # Must not shift the next page.
    second = client.get("/v1/jobs", params={"limit": 2, "cursor": first["next_cursor"]}).json()
    assert [job["id"] for job in first["jobs"] + second["jobs"]] == [*reversed(ids), long_job]
    assert "result" not in first["jobs"][0]

    def only_the_long_job_runs():
        page = client.get("/v1/jobs", params={"status": "running"}).json()
        return ([job["id"] for job in page["jobs"]], page["next_cursor"]) == ([long_job], None)

    eventually(only_the_long_job_runs)


def test_concurrent_retries_get_one_job(client):
    headers = {"Idempotency-Key": str(uuid.uuid4())}

    def post(_):
        return client.post("/v1/jobs", json=uniform_request(), headers=headers).json()["id"]

    with ThreadPoolExecutor(8) as pool:
        assert len(set(pool.map(post, range(8)))) == 1


def test_a_key_belongs_to_one_request_however_it_is_spelled(client):
    headers = {"Idempotency-Key": f"cellfree:* {uuid.uuid4()}", **WAIT}
    first = client.post("/v1/jobs", json=uniform_request(), headers=headers)
    respelled = json.dumps(uniform_request(), sort_keys=True, indent=2)
    assert client.post("/v1/jobs", content=respelled, headers=headers).json() == first.json()

    other = client.post("/v1/jobs", json=uniform_request(seed=1), headers=headers)
    assert problem_of(other, 422)["code"] == "idempotency_key_reused"
