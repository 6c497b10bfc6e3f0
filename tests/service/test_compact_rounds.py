"""Links as columns, the plan alone as the answer, and gzip both ways."""

import gzip
import json

import numpy as np
import pytest

from cellfree_net.service.errors import ApiError
from cellfree_net.service.intake.limits import check_json_shape
from cellfree_net.service.intake.translate import to_problem
from cellfree_net.service.schemas import Job, JobRequest
from cellfree_net.service.settings import Limits
from testbed.jobs import WAIT, problem_of, result_of
from testbed.moving_city import MovingCity

PLAN = {"view": "plan"}
COLUMNS = "network.measurements.columns"


def city_request(num_ues=40, as_columns=True, **solver):
    city = MovingCity(num_ues, num_ues // 2, seed=0)
    return city.request(as_columns=as_columns, effort="fast", **solver)


@pytest.mark.parametrize("beside", [{}, {"links": []}])
def test_columns_give_the_result_of_the_same_links(client, beside):
    request = city_request()
    request["network"]["measurements"] |= beside
    results = [result_of(client, each) for each in (request, city_request(as_columns=False))]
    for result in results:
        del result["solve_time_s"]
    assert results[0] == results[1]


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        (lambda form: form["columns"]["ue"].pop(), f"{COLUMNS}.ue", "319 items"),
        (lambda form: form["columns"]["bs"].__setitem__(5, 20), f"{COLUMNS}.bs[5]", "0 to 19"),
        (lambda form: form["columns"]["ue"].__setitem__(2, -1), f"{COLUMNS}.ue[2]", "0"),
        (lambda form: form.pop("bs_ids"), "network.measurements.bs_ids", "needs this list"),
        (lambda form: form["ue_ids"].append("ue-0"), "network.measurements.ue_ids", "ue-0"),
        (lambda form: form.pop("columns"), "network.measurements", "got none"),
        (
            lambda form: form.update(links=[{"ue": "ue-0", "bs": "cell-0", "value": -80}]),
            "network.measurements",
            "got links and columns",
        ),
    ],
)
def test_faulty_columns_are_refused_at_their_field(client, change, field, words):
    request = city_request()
    change(request["network"]["measurements"])
    [fault] = problem_of(client.post("/v1/jobs", json=request), 422)["errors"]
    assert fault["field"].startswith(field)
    assert words in fault["message"]


def test_columns_may_hold_as_many_links_as_the_limit_says():
    ue, bs = (each.ravel().tolist() for each in np.indices((100, 100)))
    request = city_request()
    request["network"]["measurements"] |= {
        "ue_ids": [f"ue-{n}" for n in range(100)],
        "bs_ids": [f"bs-{n}" for n in range(100)],
        "columns": {"ue": ue, "bs": bs, "value": [-90] * len(ue)},
    }
    body, sites = json.dumps(request).encode(), {"max_ues": 100, "max_base_stations": 100}
    check_json_shape(body, Limits(max_links=len(ue), **sites))
    with pytest.raises(ApiError, match="CELLFREE_MAX_LINKS"):
        check_json_shape(body, Limits(max_links=len(ue) // 2, **sites))


def test_the_plan_is_that_of_the_result_and_can_be_sent_back(client):
    request = city_request(power_control=True)
    job = client.post("/v1/jobs", json=request, params=PLAN, headers=WAIT).json()
    whole = client.get(f"/v1/jobs/{job['id']}").json()
    plan, result = job["plan"], whole["result"]

    assert Job.model_validate(job).model_dump(mode="json") == job
    assert (job["result"], whole["plan"]) == (None, None)
    assert plan["assignment"] == [
        {name: each[name] for name in ("index", "ues", "base_stations", "layers")}
        for each in result["subnetworks"]
    ]
    assert plan["pilots"] == {ue["id"]: ue["pilot"] for ue in result["ues"]}
    assert plan["power_backoff_db"] == {ue["id"]: ue["power_backoff_db"] for ue in result["ues"]}
    assert plan["rates"] == result["rates"]
    assert plan["warning_codes"] == [each["code"] for each in result["warnings"]]

    in_force = {name: plan[name] for name in ("assignment", "pilots", "power_backoff_db")}
    sent_back, by_id = (
        result_of(client, request | {"previous": each})
        for each in (in_force, {"job_id": job["id"]})
    )
    assert sent_back["ues"] == by_id["ues"]


def test_a_large_answer_is_compressed_for_a_caller_that_accepts_it(client):
    body = gzip.compress(json.dumps(city_request(200)).encode())
    headers = WAIT | {"Content-Type": "application/json", "Content-Encoding": "gzip"}
    packed = client.post("/v1/jobs", content=body, headers=headers)
    plain = client.get(f"/v1/jobs/{packed.json()['id']}", headers={"Accept-Encoding": "identity"})
    assert packed.headers["Content-Encoding"] == "gzip"
    assert "Content-Encoding" not in plain.headers
    assert packed.json() == plain.json()
    assert packed.num_bytes_downloaded < plain.num_bytes_downloaded / 2


def test_a_short_deadline_lists_fewer_estimated_links_with_the_same_power():
    full, hurried = (
        to_problem(JobRequest.model_validate(city_request(400, **solver))).network
        for solver in ({}, {"deadline_s": 0.05})
    )
    assert hurried.snr.nnz < full.snr.nnz / 2
    received = [network.snr.sum() + network.floor.sum() for network in (full, hurried)]
    assert received[1] == pytest.approx(received[0], rel=0.01)
