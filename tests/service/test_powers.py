"""Powers and minimum rates through the API, the upload form and the command."""

import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from cellfree_net.service.cli import main
from testbed.jobs import WAIT, matrix_request, problem_of, result_of

LOSSES_DB = [[70, 95, 110], [112, 118, 125], [100, 80, 99], [120, 110, 104]]
SOLVER = {"objective": "fair_rates", "power_control": True}
REQUEST = matrix_request(LOSSES_DB, "path_loss_db") | {"solver": SOLVER}
TABLE = "".join(",".join(map(str, row)) + "\n" for row in LOSSES_DB)


def column(result, name):
    return [ue[name] for ue in result["ues"]]


def backoffs_of(result):
    return dict(zip(column(result, "id"), column(result, "power_backoff_db"), strict=True))


@pytest.fixture(scope="module")
def job(client):
    return client.post("/v1/jobs", json=REQUEST, headers=WAIT).json()


def test_a_plans_powers_can_be_evaluated(client, job):
    result = job["result"]
    assert max(backoffs := column(result, "power_backoff_db")) > 10
    assert column(result, "tx_power_dbm") == [20 - each for each in backoffs]
    body = {"network": REQUEST["network"], "assignment": result["subnetworks"]}
    scored = result_of(client, body | {"power_backoff_db": backoffs_of(result)}, "/v1/evaluations")
    assert scored["ues"] == result["ues"]
    plain = result_of(client, body, "/v1/evaluations")
    assert column(plain, "power_backoff_db") == [None] * 4
    unknown = client.post("/v1/evaluations", json=body | {"power_backoff_db": {"nobody": 1}})
    assert problem_of(unknown, 422)["errors"][0]["field"] == "power_backoff_db"


def test_previous_brings_its_powers_by_job_id_or_by_ue(client, job):
    late, result = REQUEST | {"solver": SOLVER | {"deadline_s": 1e-9}}, job["result"]
    by_ue = {"assignment": result["subnetworks"], "power_backoff_db": backoffs_of(result)}
    for previous in ({"job_id": job["id"]}, by_ue):
        assert backoffs_of(result_of(client, late | {"previous": previous})) == backoffs_of(result)


def test_a_missed_minimum_is_named_and_drawn(client):
    fields = {"unit": "path_loss_db", "max_ues": 2, **SOLVER, "min_rate_bps_hz": 0.1}
    fields["ue_min_rates_bps_hz"] = ["ue-1=30"]
    files = {"file": ("losses.csv", TABLE)}
    job = client.post("/v1/jobs/upload", files=files, data=fields, headers=WAIT).json()
    warned = {each["code"]: each["ids"] for each in job["result"]["warnings"]}
    assert (job["status"], warned["min_rate_missed"]) == ("succeeded", ["ue-1"])
    picture = ElementTree.fromstring(client.get(f"/v1/jobs/{job['id']}/rates.svg").text)
    marks = picture.findall(".//*[@data-min-rate]")
    assert [each.get("data-min-rate") for each in marks] == ["0.1", "30"]


def test_the_command_shows_powers_and_reads_them_back(job, tmp_path):
    (losses := tmp_path / "losses.csv").write_text(TABLE)
    plan, expected = tmp_path / "plan.csv", job["result"]

    def run(*flags):
        command = ["solve", losses, "--unit=path_loss_db", "--max-ues=2", *flags]
        done = CliRunner().invoke(main, list(map(str, command)))
        assert done.exit_code == 0, done.output
        return done.stdout

    table = run("--objective=fair_rates", "--power-control", "-o", plan)
    assert f"ue-0 ({expected['ues'][0]['power_backoff_db']:g} dB)" in table
    rows = {row["id"]: row for row in csv.DictReader(plan.read_text().splitlines())}
    for ue in expected["ues"]:
        assert float(rows[ue["id"]]["tx_power_dbm"]) == ue["tx_power_dbm"]
        assert float(rows[ue["id"]]["uplink_mbit_s"]) == pytest.approx(20 * ue["uplink_bps_hz"])
    assert json.loads(run("--assignment", plan, "--json"))["ues"] == expected["ues"]
    changed = json.loads(run("--assignment", plan, "--power-backoff-db=ue-1=7", "--json"))
    assert backoffs_of(changed) == backoffs_of(expected) | {"ue-1": 7}
    fractional = json.loads(run("--assignment", plan, "--p0-dbm=-70", "--alpha=0.8", "--json"))
    assert column(fractional, "tx_power_dbm") == [-14, 19.6, -6, 13.2]


def test_a_released_go_client_gets_only_the_fields_that_it_knows(client, job):
    headers = WAIT | {"User-Agent": "OpenAPI-Generator/1.0.0/go"}
    released = json.loads((Path(__file__).parents[1] / "released/42d2b36/openapi.json").read_text())
    schemas = released["components"]["schemas"]
    plain = client.post("/v1/jobs", json=REQUEST | {"solver": {}}, headers=headers).json()
    for found, name in (
        (plain, "Job"),
        (plain["result"], "Result"),
        (plain["result"]["ues"][0], "UeResult"),
    ):
        assert found.keys() == schemas[name]["properties"].keys()
    listed = client.get("/v1/jobs", headers=headers).json()["jobs"][0]
    assert listed.keys() == schemas["JobSummary"]["properties"].keys()
    with_powers = client.get(f"/v1/jobs/{job['id']}", headers=headers).json()["result"]
    known = [*schemas["UeResult"]["properties"], "power_backoff_db", "tx_power_dbm"]
    assert with_powers["ues"] == [{name: ue[name] for name in known} for ue in job["result"]["ues"]]
    assert client.get(f"/v1/jobs/{plain['id']}/plot.svg", headers=headers).text.startswith("<svg")
