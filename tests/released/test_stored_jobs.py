"""Today's `cellfree serve`, started on the data folder of a release."""

import json
import shutil

import pytest

from cellfree_net.service.schemas import Result
from tests.jobs import read, result_of, wait_until_final
from tests.processes import Serve


@pytest.fixture(scope="module")
def upgraded(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgraded")
    shutil.copytree(release / "data", folder / Serve.DATA_DIR)
    with Serve(folder) as server:
        yield server.wait_ready().client


@pytest.fixture(scope="module")
def jobs(release):
    return json.loads((release / "jobs.json").read_text())


def with_status(jobs, *statuses):
    found = {name: entry for name, entry in jobs.items() if entry["job"]["status"] in statuses}
    assert {entry["job"]["status"] for entry in found.values()} == set(statuses)
    return found


def assert_whole(stored, today):
    """Every stored value is there, and a field that was added since is null."""
    if isinstance(stored, dict):
        assert stored.keys() <= today.keys()
        for name, value in today.items():
            assert_whole(stored.get(name), value)
    elif isinstance(stored, list):
        for pair in zip(stored, today, strict=True):
            assert_whole(*pair)
    else:
        assert today == stored


def test_ended_jobs_open_whole(upgraded, jobs):
    for entry in with_status(jobs, "succeeded", "failed", "cancelled").values():
        job = entry["job"]
        assert_whole(job, read(upgraded, job["id"]))
        picture = upgraded.get(f"/v1/jobs/{job['id']}/plot.svg")
        assert picture.status_code == (200 if job["result"] else 409)
        assert upgraded.get(f"/v1/jobs/{job['id']}/rates.svg").status_code == 409


def test_an_old_result_has_every_field_of_todays_schema(upgraded, jobs):
    result = read(upgraded, jobs["cancelled"]["job"]["id"])["result"]
    assert (result["ues"], result["rates"]) == (None, None)
    assert Result.model_validate(result).model_dump() == result


def test_all_are_listed_in_their_order(upgraded, jobs):
    listed = [job["id"] for job in upgraded.get("/v1/jobs").json()["jobs"]]
    assert listed[::-1][: len(jobs)] == [entry["job"]["id"] for entry in jobs.values()]


def test_waiting_and_interrupted_jobs_run(upgraded, jobs):
    for name, entry in with_status(jobs, "queued", "running").items():
        job = wait_until_final(upgraded, entry["job"]["id"], timeout_s=60)
        assert job["status"] == "succeeded", name
        if ended := jobs.get(name.replace("waiting", "ended"), {"job": {}})["job"].get("result"):
            capacity = job["result"]["capacity"]["sum_bps_hz"]
            assert capacity == pytest.approx(ended["capacity"]["sum_bps_hz"], rel=0.02), name


def test_idempotency_keys_still_match(upgraded, jobs):
    for key, entry in jobs.items():
        answer = upgraded.post(
            entry["path"], json=entry["request"], headers={"Idempotency-Key": key}
        )
        assert answer.json().get("id") == entry["job"]["id"], answer.text


def test_an_ended_job_can_be_replanned(upgraded, jobs):
    entry = jobs["ended matrix"]
    previous = {"job_id": entry["job"]["id"], "max_handovers": 0}
    result = result_of(upgraded, entry["request"] | {"previous": previous})
    assert result["ue_subnetwork"] == entry["job"]["result"]["ue_subnetwork"]
