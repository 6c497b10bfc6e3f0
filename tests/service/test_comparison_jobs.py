"""A request with `compare`: one job that runs every method as `cellfree compare` does."""

import json
import subprocess
import uuid
from xml.etree import ElementTree

import pytest

from cellfree_net.service.schemas.comparison import ComparedMethod
from cellfree_net.solver import METHODS
from testbed.jobs import WAIT, long_request, matrix_request, read, submit, wait_until_final
from testbed.processes import CELLFREE, environment, eventually

LEVELS = [[30, 5, 0], [20, 12, 3], [2, 25, 9], [0, 6, 15]]
SERIES = uuid.uuid4().hex
AIMS = {"power_control": True, "ue_weights": {"ue-0": 2}, "min_rate_bps_hz": 0.5, "effort": "fast"}
REQUEST = matrix_request(LEVELS) | {"solver": AIMS, "series": SERIES, "label": "north"}
REQUEST["network"]["report_weight"] = 0.5


def compared(client, request, path="/v1/jobs"):
    job = (
        client.post(path, json=request | {"compare": True}, headers=WAIT).raise_for_status().json()
    )
    assert job["status"] == "succeeded", job
    return job


@pytest.fixture(scope="module")
def job(client):
    return compared(client, REQUEST)


def test_each_row_is_that_of_the_command(job, tmp_path):
    (path := tmp_path / "request.json").write_text(json.dumps(REQUEST))
    command = [*CELLFREE, "compare", path, "--json", "--methods", ",".join(METHODS)]

    rows = json.loads(subprocess.check_output(command, env=environment()))

    for row, of_job in zip(rows, job["comparison"], strict=True):
        assert row.keys() <= ComparedMethod.model_fields.keys()
        assert row | {"time_s": 0} == {name: of_job[name] for name in row} | {"time_s": 0}
    notes = {row["method"]: row["note"] for row in rows}
    assert notes["bc2f"].endswith("without ue_weights, power_control, min_rate_bps_hz")
    assert "for fair_rates" in notes["brute_force"]
    assert [row["method"] for row in rows if row["p5_bps_hz"] is None] == ["static_clusters"]


def test_it_is_one_listed_job_and_no_round_of_the_series(client, job):
    listed = {each["id"]: each for each in client.get("/v1/jobs?limit=500").json()["jobs"]}

    assert (listed[job["id"]]["algorithm"], job["series"]) == ("comparison", None)
    assert listed.keys().isdisjoint(row["job_id"] for row in job["comparison"])
    assert client.get("/v1/jobs", params={"series": SERIES}).json()["jobs"] == []
    assert "ignored_setting" in [each["code"] for each in job["result"]["warnings"]]


def test_each_plan_is_a_job_that_every_route_reads(client, job):
    for row in job["comparison"]:
        if row["job_id"] is None:
            continue
        own = read(client, row["job_id"])
        assert (own["label"], own["comparison_id"]) == (row["method"], job["id"])
        assert own["expires_at"] == job["expires_at"]
        assert own["result"]["rates"]["uplink"]["p5_bps_hz"] == row["p5_bps_hz"]
    for view in ("plot.svg", "rates.svg", "ues.csv", "explanation?ue=ue-0"):
        assert client.get(f"/v1/jobs/{own['id']}/{view}").status_code == 200
    assert job["result"] == read(client, job["comparison"][0]["job_id"])["result"]
    picture = ElementTree.fromstring(client.get(f"/v1/jobs/{job['id']}/rates.svg").content)
    assert [each.get("data-curve") for each in picture.iterfind(".//*[@data-curve]")] == [
        row["method"] for row in job["comparison"] if row["p5_bps_hz"] is not None
    ]


def test_an_evaluation_comes_first_and_a_scheduler_brings_static_clusters(client):
    network = matrix_request(LEVELS[:2])["network"] | {"scheduler": {}}
    assignment = [{"ues": ["ue-0", "ue-1"], "base_stations": ["bs-0", "bs-1", "bs-2"]}]

    job = compared(client, {"network": network, "assignment": assignment}, "/v1/evaluations")

    rows = {row["method"]: row for row in job["comparison"]}
    assert (next(iter(rows)), job["result"]["algorithm"]) == ("evaluation", "evaluation")
    assert rows["static_clusters"]["job_id"]
    assert rows["user_centric"]["note"] == "not run: overlapping clusters have no scheduler"


def test_rows_come_one_by_one_outlast_a_cancel_and_go_with_the_comparison(client):
    request = long_request() | {"compare": True}
    request["solver"]["effort"] = "fast"
    job_id = submit(client, request)
    first = eventually(lambda: read(client, job_id)["comparison"][0]["job_id"])
    assert read(client, job_id)["comparison"][-1]["note"] is None

    client.post(f"/v1/jobs/{job_id}/cancel")

    job = wait_until_final(client, job_id)
    assert (job["status"], read(client, first)["status"]) == ("cancelled", "succeeded")
    assert job["result"] == read(client, first)["result"]
    client.delete(f"/v1/jobs/{job_id}")
    assert client.get(f"/v1/jobs/{first}").status_code == 404
