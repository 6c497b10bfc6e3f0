"""Requests, and the steps that a caller takes with them."""

import numpy as np
from prometheus_client.parser import text_string_to_metric_families

from testbed.processes import PATIENCE_S, eventually

WAIT = {"Prefer": "wait=60"}


def uniform_request(num_ues=8, num_bs=6, max_ues=3, *, layout_seed=1, side=1.0, **solver):
    """UEs and base stations spread evenly over a square."""
    rng = np.random.default_rng(layout_seed)

    def sites(count):
        return [{"x": x, "y": y} for x, y in (side * rng.random((count, 2))).tolist()]

    coordinates = {"ues": sites(num_ues), "base_stations": sites(num_bs)}
    return {
        "network": {"coordinates": coordinates, "radio": {"snr_db": 10}},
        "constraints": {"max_ues": max_ues},
        "solver": solver,
    }


SMALL_EXACT = uniform_request(algorithm="bc2f")
"""Ends at once, but goes to the long queue."""


def long_request(time_limit_s=600):
    """With gains this alike SCIP can prove nothing, so it runs until its time limit."""
    snr_db = np.random.default_rng(0).uniform(45, 55, (30, 60)).round(1).tolist()
    solver = {"algorithm": "p4", "time_limit_s": time_limit_s}
    return matrix_request(snr_db, max_ues=8) | {"solver": solver}


def matrix_request(values, unit="snr_db", max_ues=2, **fields):
    matrix = {"values": values, "unit": unit, **fields}
    return {"network": {"matrix": matrix}, "constraints": {"max_ues": max_ues}}


def submit(client, request, **headers):
    """The id of the accepted job."""
    response = client.post("/v1/jobs", json=request, headers=headers)
    assert response.status_code == 202, response.text
    return response.json()["id"]


def result_of(client, request, path="/v1/jobs"):
    response = client.post(path, json=request, headers=WAIT)
    assert response.status_code == 200, response.text
    assert response.json()["status"] == "succeeded", response.text
    return response.json()["result"]


def read(client, job_id):
    return client.get(f"/v1/jobs/{job_id}").raise_for_status().json()


def wait_until_running(client, job_id, attempt=1):
    def is_running():
        job = read(client, job_id)
        return job["status"] == "running" and job["attempts"] >= attempt

    eventually(is_running)
    return job_id


def end_attempt(client, job_id, attempt):
    """Cancel a `long_request` once this attempt runs. The ended job, which has a result."""
    client.post(f"/v1/jobs/{wait_until_running(client, job_id, attempt)}/cancel")
    job = wait_until_final(client, job_id)
    assert (job["attempts"], job["result"]["termination"]) == (attempt, "cancelled")
    return job


def wait_until_final(client, job_id, timeout_s=PATIENCE_S):
    def final():
        response = client.get(f"/v1/jobs/{job_id}", headers={"Prefer": "wait=5"})
        if response.status_code == 503:
            return None
        job = response.raise_for_status().json()
        return job if job["finished_at"] else None

    return eventually(final, timeout_s)


def problem_of(response, status):
    """The body of a refusal, which must be problem+json with this status."""
    assert response.status_code == status, response.text[:2000]
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    return response.json()


def metric(client, name, **labels):
    """The sum of the samples with this name and these labels."""
    families = text_string_to_metric_families(client.get("/metrics").raise_for_status().text)
    samples = (sample for family in families for sample in family.samples)
    return sum(s.value for s in samples if s.name == name and labels.items() <= s.labels.items())
