"""A result's UEs as CSV, a UE's explanation, a job's inputs, and the ways to find jobs."""

import csv
import json
import subprocess
import uuid
from dataclasses import asdict

import pytest

from cellfree_net.service import read_problem
from cellfree_net.solver import explain, solve
from testbed.jobs import WAIT, matrix_request, problem_of
from testbed.processes import CELLFREE, environment

IDS = ["=1+1", "Müller; a,b", "ue 3"]
LEVELS = [[80, 100], [95, 85], [118, 121]]
REQUEST = matrix_request(LEVELS, "path_loss_db", max_ues=2, ue_ids=IDS)
REQUEST["solver"] = {"objective": "fair_rates", "ue_min_rates_bps_hz": {IDS[1]: 30, IDS[2]: 20}}


def ended(client, request):
    return client.post("/v1/jobs", json=request, headers=WAIT).raise_for_status().json()


@pytest.fixture(scope="module")
def job(client):
    return ended(client, REQUEST)


@pytest.mark.parametrize(
    ("dialect", "between", "mark"), [(None, ",", "."), ("semicolon", ";", ",")]
)
def test_the_csv_has_each_ues_figures(client, job, dialect, between, mark):
    response = client.get(f"/v1/jobs/{job['id']}/ues.csv", params=dialect and {"dialect": dialect})

    assert response.headers["Content-Type"].startswith("text/csv")
    assert response.content.startswith(b"\xef\xbb\xbf")
    rows = list(
        csv.DictReader(response.content.decode("utf-8-sig").splitlines(), delimiter=between)
    )
    assert [row["id"] for row in rows] == ["'=1+1", *IDS[1:]]
    assert [row["min_rate_bps_hz"] for row in rows] == ["", f"30{mark}0", f"20{mark}0"]
    for row, ue in zip(rows, job["result"]["ues"], strict=True):
        assert row["uplink_bps_hz"] == repr(ue["uplink_bps_hz"]).replace(".", mark)
        assert float(row["uplink_mbit_s"].replace(mark, ".")) == ue["uplink_bps"] / 1e6
        assert (row["subnetwork"], row["pilot"]) == (str(ue["subnetwork"]), "")


def test_those_that_miss_their_minimum_are_named_the_worst_first(job):
    ues = job["result"]["ues"][1:]
    shares = {ue["id"]: ue["uplink_bps_hz"] / ue["min_rate_bps_hz"] for ue in ues}
    (warning,) = (each for each in job["result"]["warnings"] if each["code"] == "min_rate_missed")

    assert warning["ids"] == IDS[1:]
    assert sorted(shares, key=warning["message"].index) == sorted(shares, key=shares.get) != IDS[1:]


def test_the_route_the_library_and_the_command_explain_alike(client, job, tmp_path):
    (path := tmp_path / "request.json").write_text(json.dumps(REQUEST))
    problem = read_problem(path)
    why = explain(problem, solve(problem), IDS[2])

    answer = client.get(f"/v1/jobs/{job['id']}/explanation", params={"ue": IDS[2]}).json()
    command = [*CELLFREE, "solve", path, "--json", "--explain", IDS[2]]
    run = subprocess.run(command, env=environment(), capture_output=True, text=True, check=True)

    assert answer == asdict(why)
    assert json.loads(run.stdout)["ues"][2]["uplink_bps_hz"] == why.uplink_bps_hz
    assert f"limited by {why.limited_by}. {why.message}" in " ".join(run.stderr.split())


def test_an_unknown_ue_dialect_or_job_is_refused_by_name(client, job):
    path = f"/v1/jobs/{job['id']}"

    assert "no UE 'x'" in problem_of(client.get(f"{path}/explanation?ue=x"), 422)["detail"]
    assert "dialect" in problem_of(client.get(f"{path}/ues.csv?dialect=tab"), 422)["detail"]
    assert "deleted" in problem_of(client.get(f"/v1/jobs/{'0' * 32}/ues.csv"), 404)["detail"]


def test_a_job_says_what_it_was_made_from(client, job):
    text = "ue,bs,path_loss_db,band\nue 3,bs-0,80,n78\nue 3,bs-0,90,n1\n"
    fields = {"max_ues": "2", "where": "band=n78", "previous_job_id": f"{job['id']} "}

    upload = client.post("/v1/jobs/upload", data=fields, files={"file": ("log.csv", text)}).json()

    assert job["inputs"] == {"files": {}, "options": {"unit": "path_loss_db"}, "readings": []}
    assert upload["inputs"]["files"] == {"file": "log.csv"}
    assert upload["inputs"]["options"] == fields | {"unit": "path_loss_db"}
    assert upload["inputs"]["readings"][0].startswith("Read log.csv as measurements: 1 UEs")


def test_jobs_are_found_by_label_and_series_are_listed(client):
    word, request = uuid.uuid4().hex, matrix_request([[10]])
    plain = ended(client, request | {"label": f"SÜD {word}"})
    rounds = [ended(client, request | {"label": word, "series": word}) for _ in range(2)]

    def found(**query):
        return [each["id"] for each in client.get("/v1/jobs", params=query).json()["jobs"]]

    assert found(label=f"süd {word[:9]}") == found(label=word, in_series=False) == [plain["id"]]
    assert found(label=word, in_series=True) == [rounds[1]["id"], rounds[0]["id"]]
    (series,) = (each for each in client.get("/v1/series").json()["series"] if each["name"] == word)
    assert series.pop("last_round").items() <= rounds[1].items()
    assert series == {"name": word, "owner": None, "kept_rounds": 2, "failed_rounds": 0}
