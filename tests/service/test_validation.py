"""Bad input is refused before it is queued, with a short answer that names the place."""

import json
import math

import pytest

from testbed.jobs import matrix_request, metric, problem_of, result_of, uniform_request

GOOD = matrix_request([[1, 2], [3, 4]])
WIDE = dict.fromkeys(range(500), 0)
ORIGIN = {"x": 0, "y": 0}


def sites(ues, base_stations=(ORIGIN,), **radio):
    network = {"coordinates": {"ues": ues, "base_stations": base_stations}, "radio": radio}
    return GOOD | {"network": network}


@pytest.mark.parametrize(
    ("request_", "field", "words"),
    [
        ([], "", "JSON object"),
        ({"network": GOOD["network"]}, "constraints", "required"),
        (GOOD | {"solvr": {}}, "solvr", "Unknown field"),
        (GOOD | {"solver": WIDE}, "solver", "500 fields"),
        (
            GOOD | {"network": {"measurements": {"unit": "snr_db", "links": [WIDE]}}},
            "network.measurements.links[0]",
            "500 fields",
        ),
        (GOOD | {"network": {}}, "network", "exactly one of matrix, coordinates, measurements"),
        (GOOD | {"constraints": {"max_ues": "2"}}, "constraints.max_ues", "integer"),
        (GOOD | {"constraints": {"max_ues": 2.5}}, "constraints.max_ues", "integer"),
        (GOOD | {"constraints": {"max_ues": 10**30}}, "constraints.max_ues", "less than"),
        (GOOD | {"solver": {"algorithm": "best"}}, "solver.algorithm", "'bc2f'"),
        (GOOD | {"solver": {"algorithm": "p4", "effort": "fast"}}, "solver.effort", "p4"),
        (GOOD | {"previous": {}}, "previous", "exactly one"),
        (GOOD | {"previous": {"job_id": "gone"}}, "previous.job_id", "no such job"),
        (matrix_request([[1, math.nan]]), "network.matrix.values[0][1]", "finite"),
        (matrix_request([[1], [-math.inf]]), "network.matrix.values[1][0]", "finite"),
        (matrix_request([[True]]), "network.matrix.values[0][0]", "number"),
        (matrix_request([[1, 2], [3]]), "network.matrix.values[1]", "has 1 values"),
        (matrix_request([[]]), "network.matrix.values[0]", "at least 1"),
        (matrix_request([[1, 9000]]), "network.matrix.values", "9000"),
        (matrix_request([[-90]], "rsrp_dbm"), "network.matrix.reference_power_dbm", "rsrp_dbm"),
        (matrix_request([[1], [2]], ue_ids=["a", "a"]), "network.matrix.ue_ids", "'a'"),
        (matrix_request([[1], [2]], ue_ids=["a"]), "network.matrix.ue_ids", "2"),
        (uniform_request(9, 2, 3), "constraints.max_ues", "5"),
        (sites([{"x": 1}]), "network.coordinates.ues[0]", "got x"),
        (sites([{"lat": 91, "lon": 0}]), "network.coordinates.ues[0].lat", "90"),
        (sites([{"lat": 1, "lon": 0}]), "network.coordinates.base_stations[0]", "lat and lon"),
        (
            sites([ORIGIN | {"tx_power_dbm": 9}], ue_tx_power_dbm={"ue-0": 8}),
            "network.radio.ue_tx_power_dbm",
            "once",
        ),
    ],
)
def test_a_fault_is_named(client, request_, field, words):
    accepted = metric(client, "cellfree_jobs_submitted_total")
    problem = problem_of(client.post("/v1/jobs", content=json.dumps(request_)), 422)
    assert problem["errors"][0]["field"].startswith(field)
    assert words in problem["errors"][0]["message"]
    assert metric(client, "cellfree_jobs_submitted_total") == accepted


@pytest.mark.parametrize(
    "request_",
    [
        matrix_request([["x" * 100] * 40] * 40),
        GOOD | {f"{number}{'x' * 5000}": 0 for number in range(40)},
    ],
)
def test_a_refusal_is_short_whatever_came_in(client, request_):
    response = client.post("/v1/jobs", json=request_)
    assert problem_of(response, 422)
    assert len(response.content) < 2500


@pytest.mark.parametrize("body", [b"", b'{"network": ', b"\xff\xfe{}", b'{"a": "\\ud800"}'])
def test_broken_json_is_a_400_with_the_position(client, body):
    assert "line 1" in problem_of(client.post("/v1/jobs", content=body), 400)["detail"]


@pytest.mark.parametrize(
    ("value", "unit", "likely"), [(-90, "path_loss_db", "gain_db"), (90, "gain_db", "path_loss_db")]
)
def test_an_implausible_sign_gets_a_warning_that_names_the_likely_unit(client, value, unit, likely):
    warnings = result_of(client, matrix_request([[value, value]], unit))["warnings"]
    assert any(likely in warning["message"] for warning in warnings)


def test_a_byte_order_mark_is_allowed(client):
    assert client.post("/v1/jobs", content=json.dumps(GOOD).encode("utf-8-sig")).status_code == 202


def test_a_forgotten_content_type_is_explained(client):
    assert "application/json" in problem_of(client.post("/v1/jobs", data={"a": 1}), 415)["detail"]


def test_the_frameworks_own_errors_are_problems_too(client):
    assert problem_of(client.get("/v2"), 404)["code"] == "not_found"
    assert problem_of(client.put("/healthz"), 405)["code"] == "method_not_allowed"
    assert problem_of(client.get("/v1/jobs?limit=0"), 422)["errors"][0]["field"] == "limit"
