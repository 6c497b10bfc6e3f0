"""Single UEs' rates, pilots and their pictures, over HTTP."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from testbed.jobs import WAIT, matrix_request, problem_of, result_of, uniform_request

# Generated networks. Their rates come from 100,000 draws of a separate implementation, which equals
# the code of Demir, Björnson and Sanguinetti's book under the same fading.
CASES = sorted(Path(__file__).with_name("rates").glob("*.json"))
LOSSES_DB = [[80, 110], [112, 85], [84, 105], [108, 88]]


def column(result, name):
    return [ue[name] for ue in result["ues"]]


def radio_request(**radio):
    request = matrix_request(LOSSES_DB, "path_loss_db")
    request["network"]["radio"] = radio
    return request


def job_of(client, request, path="/v1/jobs"):
    return client.post(path, json=request, headers=WAIT).raise_for_status().json()


@pytest.mark.parametrize("file", CASES, ids=lambda file: file.stem)
def test_the_textbooks_rates_are_reproduced(client, file):
    request, expected = json.loads(file.read_text()).values()
    result = result_of(client, request, "/v1/evaluations")
    assert column(result, "pilot") == list(request.pop("pilots").values())
    for name in ("uplink_bps_hz", "downlink_bps_hz"):
        assert column(result, name) == pytest.approx(expected[name], rel=0.02, abs=0.02)
    del request["network"]["radio"]["pilot_length"]
    known = column(result_of(client, request, "/v1/evaluations"), "uplink_bps_hz")
    assert known == pytest.approx(expected["uplink_perfect_csi_bps_hz"], rel=0.02, abs=0.02)


@pytest.mark.parametrize("pilots", [[0, 0, 1, 1], [1, 1, 0, 0]])
def test_a_previous_job_brings_its_pilots(client, pilots):
    request, by_id = radio_request(pilot_length=2), {f"ue-{n}": p for n, p in enumerate(pilots)}
    assignment = result_of(client, request)["subnetworks"]
    first = job_of(client, request | {"assignment": assignment, "pilots": by_id}, "/v1/evaluations")
    for previous in ({"job_id": first["id"]}, {"assignment": assignment, "pilots": by_id}):
        assert column(result_of(client, request | {"previous": previous}), "pilot") == pilots
    without = result_of(client, radio_request() | {"previous": {"job_id": first["id"]}})
    assert column(without, "pilot") == [None] * 4


@pytest.mark.parametrize(
    ("radio", "pilots", "message"),
    [
        ({"pilot_length": 2}, {"ue-0": 0}, "have no pilot: 'ue-1'"),
        ({"pilot_length": 2}, {"x": 0}, "not in the network: 'x'"),
        ({}, {f"ue-{n}": 0 for n in range(4)}, "need network.radio.pilot_length"),
    ],
)
def test_an_evaluations_pilots_are_checked(client, radio, pilots, message):
    assignment = [{"ues": [f"ue-{n}" for n in range(4)], "base_stations": ["bs-0", "bs-1"]}]
    request = radio_request(**radio) | {"assignment": assignment, "pilots": pilots}
    (error,) = problem_of(client.post("/v1/evaluations", json=request), 422)["errors"]
    assert error["field"] == "pilots"
    assert message in error["message"]


def test_the_upload_form_takes_the_same_options(client):
    request = radio_request(pilot_length=2, coherence_length=50, bs_tx_power_dbm=30)
    request["constraints"]["max_subnetworks"] = 2
    request["solver"] = {"objective": "fair_rates", "ue_weights": {"ue-0": 2, "ue-3": 0.5}}
    fields = request["network"]["radio"] | request["constraints"] | request["solver"]
    fields |= {"unit": "path_loss_db", "ue_weights": ["ue-0=2", "ue-3=0.5"]}
    table = "\n".join(f"{a}.0,{b}.0" for a, b in LOSSES_DB).encode()
    job = client.post("/v1/jobs/upload", files={"file": table}, data=fields, headers=WAIT).json()
    assert job["result"]["ues"] == result_of(client, request)["ues"]


def curves(response):
    """By name, the x of each step."""
    paths = ElementTree.fromstring(response.raise_for_status().text).iterfind(".//*[@data-curve]")
    steps = {path.get("data-curve"): re.findall(r"H([\d.]+)V", path.get("d")) for path in paths}
    return {name: np.array(x, dtype=float) for name, x in steps.items()}


def test_the_cdf_has_a_step_at_each_rate_and_a_curve_for_each_plan(client):
    first = job_of(client, radio_request(bs_tx_power_dbm=30))
    drawn = curves(client.get(f"/v1/jobs/{first['id']}/rates.svg"))
    rates = [np.sort(column(first["result"], f"{name}_bps_hz")) for name in drawn]
    assert list(drawn) == ["uplink", "downlink"]
    x, rates = np.concatenate(list(drawn.values())), np.concatenate(rates)
    assert x / x.max() == pytest.approx(rates / rates.max(), abs=0.001)

    solvers = [{"algorithm": "bc2f"}, {"objective": "fair_rates"}]
    others = [job_of(client, radio_request() | {"solver": each})["id"] for each in solvers]
    drawn = curves(client.get(f"/v1/jobs/{first['id']}/rates.svg", params={"compare": others}))
    assert list(drawn) == ["sum_capacity", "bc2f", "fair_rates"]
    problem_of(client.get(f"/v1/jobs/{first['id']}/rates.svg", params={"compare": "gone"}), 404)


def test_the_map_marks_starved_and_unheard_ues(client):
    request = uniform_request(3, 1)
    del request["solver"]
    request["network"]["coordinates"]["ues"][1] = {"x": 50, "y": 50}
    request["assignment"] = [
        {"ues": ["ue-0", "ue-1"], "base_stations": ["bs-0"]},
        {"ues": ["ue-2"], "base_stations": []},
    ]
    job = job_of(client, request, "/v1/evaluations")
    svg = ElementTree.fromstring(client.get(f"/v1/jobs/{job['id']}/plot.svg").text)
    dots = [
        re.findall(r"M\S+ [\d.]+", path.get("d"))
        for path in svg.iterfind(".//*[@data-sites='ues']")
    ]
    for code, dot in (("starved_ue", dots[0][1]), ("unheard_ue", dots[1][0])):
        marks = svg.find(f"{{*}}svg/*[@data-marks='{code}']").get("d")
        assert re.findall(r"M\S+ [\d.]+", marks) == [dot]


@pytest.mark.parametrize("name", ["plot", "rates"])
def test_pictures_are_drawn_for_the_width_that_is_asked_for(client, name):
    path = f"/v1/jobs/{job_of(client, uniform_request())['id']}/{name}.svg"
    assert (
        ElementTree.fromstring(client.get(path, params={"width": 300}).text).get("width") == "300"
    )
    assert problem_of(client.get(path, params={"width": 5}), 422)["errors"][0]["field"] == "width"


def test_a_retry_with_its_weights_in_another_order_is_the_same_job(client):
    def submit(weights):
        request = radio_request() | {"solver": {"objective": "fair_rates", "ue_weights": weights}}
        return client.post("/v1/jobs", json=request, headers={"Idempotency-Key": "weights"}).json()

    assert submit({"ue-0": 2, "ue-1": 3})["id"] == submit({"ue-1": 3, "ue-0": 2})["id"]
