"""Small requests that build much, or that take long to predict."""

import gzip
import json
import re

import pytest

from cellfree_net.service.intake.drafts import new_job
from cellfree_net.service.intake.files.request import Draft
from cellfree_net.service.schemas import JobRequest
from cellfree_net.service.settings import Limits
from testbed.jobs import WAIT, problem_of, read, submit, uniform_request, wait_until_final
from testbed.processes import Serve, eventually

GZIP = {"Content-Encoding": "gzip", **WAIT}


def many_antennas(**solver):
    request = uniform_request(2000, 300, 200, side=2000, objective="fair_rates", **solver)
    network = request["network"]
    network["coordinates"]["path_loss"] = {"model": "umi", "carrier_frequency_hz": 3.5e9}
    network["radio"] = {"bs_antennas": 64, "pilot_length": 20, "bs_tx_power_dbm": 40}
    return request


def queue_of(server, job_id):
    def accepted():
        return [each["queue"] for each in server.events("job accepted") if each["job_id"] == job_id]

    return eventually(accepted)[0]


def test_a_hopeless_deadline_is_refused_with_one_that_is_accepted(server, client):
    (fault,) = problem_of(client.post("/v1/jobs", json=many_antennas(deadline_s=1)), 422)["errors"]
    assert fault["field"] == "solver.deadline_s"
    advised_s = int(re.search(r"about (\d+) s", fault["message"])[1])
    job_id = submit(client, many_antennas(deadline_s=advised_s, time_limit_s=0.1))
    assert queue_of(server, job_id) == "urgent"
    client.delete(f"/v1/jobs/{job_id}")


@pytest.mark.extended
def test_a_cancel_keeps_a_plan_whose_prediction_is_slow(tmp_path):
    request = uniform_request(10_000, 3_000, 50, side=8_000, objective="fair_rates")
    request["network"]["coordinates"]["path_loss"] = {"model": "umi", "carrier_frequency_hz": 3.5e9}
    request["network"]["radio"] = {"bs_antennas": 8, "pilot_length": 20}
    # On the shared server, another test's urgent job would lower this job's priority.
    with Serve(tmp_path) as server:
        client = server.wait_ready().client
        job_id = submit(client, request)
        eventually(lambda: read(client, job_id)["progress"] > 0)
        client.post(f"/v1/jobs/{job_id}/cancel")
        job = wait_until_final(client, job_id)
    assert (job["status"], len(job["result"]["ues"])) == ("cancelled", 10_000)


@pytest.mark.parametrize(
    ("solver", "antennas", "queues"),
    [
        ({"deadline_s": 1}, 1, ("urgent", None)),
        ({"deadline_s": 6}, 1, ("urgent", "quick")),
        ({"deadline_s": 5}, 150, ("urgent", "long")),
        ({}, 1, ("quick", None)),
        ({}, 150, ("long", None)),
    ],
)
def test_the_queue_goes_by_the_deadline_and_the_work(solver, antennas, queues):
    request = uniform_request(900, 8, 450, **solver)
    request["network"]["radio"]["bs_antennas"] = antennas
    job = new_job(Draft(JobRequest.model_validate(request)), Limits(), None, None)
    assert (job.queue, job.slow_queue) == queues


def test_coordinates_are_limited_by_the_links_that_they_build(client):
    refusal = problem_of(client.post("/v1/jobs", json=uniform_request(5000, 5000, 400)), 422)
    assert refusal["code"] == "limit_exceeded"
    assert re.search("25,000,000 links .* .CELLFREE_MAX_JOB_BYTES", refusal["detail"])


def test_a_body_may_be_gzipped_but_not_unpack_without_bound(client):
    text = json.dumps(uniform_request(effort="fast")).encode()
    plain = client.post("/v1/jobs", content=text, headers=WAIT).json()["result"]
    for padding in (0, 3 * 2**20):
        packed = gzip.compress(text + b" " * padding)
        result = client.post("/v1/jobs", content=packed, headers=GZIP).json()["result"]
        assert result["ues"] == plain["ues"]
    endless = gzip.compress(bytes(2**20)) * 200
    problem_of(client.post("/v1/jobs", content=endless, headers=GZIP), 413)
    for damaged in (text, gzip.compress(text)[:-9]):
        assert (
            "gzip"
            in problem_of(client.post("/v1/jobs", content=damaged, headers=GZIP), 400)["detail"]
        )
