"""A retry with the same `Idempotency-Key` gets its job, whatever has happened meanwhile."""

import json

import pytest

from cellfree_net.service.intake.limits import SMALL_BODY_BYTES
from testbed.jobs import WAIT, matrix_request, problem_of, submit, uniform_request

# What release 85eab68 stored for `with_powers(UNSORTED)`.
RELEASED_FINGERPRINT = b"fc497724728a307e83431d526993181f90da62ebd77a8e6cdcd9b70382a2117b"
UNSORTED = {"ue-1": 20, "ue-0": 10}


def with_powers(powers):
    request = matrix_request([[80, 90], [95, 85]], "path_loss_db")
    request["network"]["radio"] = {"ue_tx_power_dbm": powers}
    return request


@pytest.mark.parametrize("padding", [0, pytest.param(SMALL_BODY_BYTES, marks=pytest.mark.extended)])
def test_a_retry_outlives_its_previous_job(client, padding):
    previous = client.post("/v1/jobs", json=uniform_request(), headers=WAIT).json()["id"]
    body = json.dumps(uniform_request() | {"previous": {"job_id": previous}}) + " " * padding

    def post(key):
        return client.post("/v1/jobs", content=body, headers={"Idempotency-Key": key, **WAIT})

    job = post(previous).json()
    client.delete(f"/v1/jobs/{previous}")
    assert post(previous).json() == job
    assert problem_of(post("another key"), 422)["errors"][0]["field"] == "previous.job_id"


def test_the_order_of_a_map_does_not_matter_but_its_values_do(client):
    key = {"Idempotency-Key": "powers", **WAIT}
    first, reordered, swapped = (
        client.post("/v1/jobs", json=with_powers(powers), headers=key)
        for powers in (UNSORTED, {"ue-0": 10, "ue-1": 20}, {"ue-1": 10, "ue-0": 20})
    )
    assert reordered.json()["id"] == first.json()["id"]
    assert problem_of(swapped, 422)["code"] == "idempotency_key_reused"


@pytest.mark.extended
def test_keys_are_shared_with_the_release_in_both_directions(api, broker):
    key = {"Idempotency-Key": "released"}
    job_id = submit(api, with_powers(UNSORTED), **key)
    assert broker.redis.hget(f"cellfree:job:{job_id}", "fingerprint") == RELEASED_FINGERPRINT
    broker.redis.hdel(f"cellfree:job:{job_id}", "sorted_fingerprint")
    assert submit(api, with_powers(UNSORTED), **key) == job_id
