"""`unreported_links` from JSON, the upload form and the command."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

from cellfree_net.service.cli import main
from testbed.jobs import WAIT, problem_of, result_of, uniform_request
from testbed.networks import Case, reported_db

GAIN_DB = np.round(10 * np.log10(Case("city", 30, 20, 6).network(0).gain.toarray()))
LINKS = [
    {"ue": f"u{ue}", "bs": f"b{bs}", "value": GAIN_DB[ue, bs]}
    for ue, bs in np.argwhere(~np.isnan(reported_db(GAIN_DB, 4)))
]
TABLE = "ue,bs,value\n" + "".join("{ue},{bs},{value}\n".format(**link) for link in LINKS)


def request(**fields):
    network = {"measurements": {"unit": "gain_db", "links": LINKS}, **fields}
    return {"network": network, "constraints": {"max_ues": 6}}


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def test_the_warning_comes_only_without_the_field_and_changes_no_rate(client):
    unset, absent, estimated = (
        result_of(client, request(unreported_links=choice))
        for choice in (None, "absent", "estimated")
    )
    assert "truncated_reports" in codes(unset)
    assert "truncated_reports" not in codes(absent) + codes(estimated)
    assert unset["ues"] == absent["ues"]
    assert estimated["capacity"]["sum_bps_hz"] < 0.95 * absent["capacity"]["sum_bps_hz"]


def test_the_form_the_command_and_an_evaluation_give_what_json_gives(client, tmp_path):
    body = request(unreported_links="estimated")
    expected = result_of(client, body)
    fields = {"unit": "gain_db", "max_ues": "6", "unreported_links": "estimated"}
    files = {"file": ("reports.csv", TABLE)}
    uploaded = client.post("/v1/jobs/upload", files=files, data=fields, headers=WAIT)
    (path := tmp_path / "reports.csv").write_text(TABLE)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in fields.items()]
    printed = CliRunner().invoke(main, ["solve", str(path), "--json", *flags]).stdout
    parts = [
        {key: each[key] for key in ("ues", "base_stations")} for each in expected["subnetworks"]
    ]
    scored = result_of(client, {"network": body["network"], "assignment": parts}, "/v1/evaluations")

    assert uploaded.json()["result"]["ues"] == expected["ues"]
    assert json.loads(printed)["ues"] == expected["ues"]
    assert scored["ues"] == expected["ues"]


def test_the_picture_shows_only_reported_links(client):
    body = request(unreported_links="estimated") | {"constraints": {"max_ues": 30}}
    pictures = []
    for choice in ("estimated", "absent"):
        body["network"]["unreported_links"] = choice
        job = client.post("/v1/jobs", json=body, headers=WAIT).json()
        pictures.append(client.get(f"/v1/jobs/{job['id']}/plot.svg").text)
    assert "not reported, and estimated" in pictures[0]
    cells = [each[each.index('data-links="between"') : each.index("White:")] for each in pictures]
    assert cells[0] == cells[1]


@pytest.mark.parametrize("choice", ["absent", "estimated"])
def test_coordinates_refuse_it_by_name(client, choice):
    body = uniform_request()
    body["network"]["unreported_links"] = choice
    problem = problem_of(client.post("/v1/jobs", json=body), 422)
    assert [error["field"] for error in problem["errors"]] == ["network.unreported_links"]
