"""A series' filter, and what a loop meets every day, through a real service."""

import uuid

import numpy as np
import pytest

from testbed.jobs import WAIT, problem_of, result_of, submit, wait_until_final

LEVELS = np.array([[80.0, 110.0], [112.0, 85.0], [95.0, 100.0]])


def round_of(levels, series, ue_ids=("a", "b", "c"), weight=0.25, **parts):
    ue, bs = np.nonzero(~np.isnan(levels))
    columns = {"ue": ue.tolist(), "bs": bs.tolist(), "value": levels[ue, bs].tolist()}
    sent = {
        "unit": "path_loss_db",
        "ue_ids": list(ue_ids),
        "bs_ids": ["x", "y"],
        "columns": columns,
    }
    network = {"measurements": sent, "report_weight": weight if series else None}
    request = {"series": series, "network": network, "constraints": {"max_ues": 3}}
    return request | {"solver": {"objective": "fair_rates"}} | parts


def rates(result):
    return [ue["uplink_bps_hz"] for ue in result["ues"]]


def assert_planned_for(client, result, levels):
    assert rates(result) == pytest.approx(
        rates(result_of(client, round_of(levels, None))), rel=1e-4
    )


def ignored(result):
    return [
        (each["message"].split()[0], each["ids"])
        for each in result["warnings"]
        if each["code"] == "ignored_ids"
    ]


@pytest.fixture
def series():
    return uuid.uuid4().hex


def test_a_series_is_filtered_once_for_each_accepted_round(client, series):
    first = result_of(client, round_of(LEVELS, series))
    assert_planned_for(client, first, LEVELS)
    second = round_of(LEVELS + 8, series, previous={"assignment": first["subnetworks"]})
    problem_of(client.post("/v1/jobs", json=second | {"constraints": {"max_ues": 1}}), 422)
    for _ in range(2):
        job = client.post(
            "/v1/jobs", json=second, headers=WAIT | {"Idempotency-Key": series}
        ).json()
    assert_planned_for(client, job["result"], LEVELS + 2)
    client.delete(f"/v1/jobs/{job['id']}")
    client.post(f"/v1/jobs/{submit(client, round_of(LEVELS + 10, series))}/cancel")
    assert_planned_for(client, result_of(client, round_of(LEVELS + 8, series)), LEVELS + 5)
    assert_planned_for(client, result_of(client, round_of(LEVELS, series + "2")), LEVELS)


def test_a_round_without_a_filter_ends_it(client, series):
    result_of(client, round_of(LEVELS, series))
    result_of(client, round_of(LEVELS, series, weight=None))
    assert_planned_for(client, result_of(client, round_of(LEVELS + 8, series)), LEVELS + 8)


def test_the_preset_filters_a_series_and_a_weight_needs_one(client, series):
    for name in (series, None):
        filled = result_of(client, round_of(LEVELS, name, weight=None, preset="nr"))[
            "filled_by_preset"
        ]
        assert ("network.report_weight" in filled) == bool(name)
    refusal = client.post("/v1/jobs", json=round_of(LEVELS, series) | {"series": None})
    assert "needs series" in problem_of(refusal, 422)["detail"]


def test_the_serving_bs_is_in_the_plan_and_stays_within_the_error(client, series):
    rng, previous, serving = np.random.default_rng(0), None, []
    for _ in range(12):
        levels = np.array([[80.0, 110], [112, 85], [95, 95]]) + rng.normal(0, 2.5, (3, 2))
        request = round_of(levels, series, previous=previous)
        job = client.post("/v1/jobs?view=plan", json=request, headers=WAIT).json()
        previous = {"job_id": job["id"]}
        serving.append(job["plan"]["serving_base_stations"])
    assert (serving[0]["a"], serving[0]["b"]) == ("x", "y")
    assert serving[1:] == [serving[1]] * 11


def test_settings_for_absent_ues_and_bss_are_ignored_with_a_warning(client, series):
    request = round_of(LEVELS, series)
    request["solver"] |= {"ue_weights": {"a": 2, "w": 3}, "ue_min_rates_bps": {"m": 1e6}}
    request["network"] |= {"scheduler": {"ue_activity": {"s": 1}}}
    request["network"] |= {"radio": {"bs_antenna_counts": {"x": 2, "z": 4}}}
    request["constraints"]["pools"] = [{"id": "du", "base_stations": ["x", "y", "z"]}]
    job = client.post("/v1/jobs", json=request, headers=WAIT).json()
    expected = [
        ("solver.ue_weights", ["w"]),
        ("solver.ue_min_rates_bps", ["m"]),
        ("network.scheduler.ue_activity", ["s"]),
        ("network.radio.bs_antenna_counts", ["z"]),
        ("constraints.pools", ["z"]),
    ]
    assert ignored(job["result"]) == expected
    alone = request | {"series": None, "network": request["network"] | {"report_weight": None}}
    problem_of(client.post("/v1/jobs", json=alone), 422)
    assert ignored(result_of(client, alone | {"previous": {"job_id": job["id"]}})) == expected


def test_a_locked_ue_may_leave_stay_away_and_come_back(client, series):
    previous = None
    for ue_ids, is_ignored in (
        ("abc", False),
        ("abd", True),
        ("abd", True),
        ("abc", True),
        ("abc", False),
    ):
        request = round_of(LEVELS, series, ue_ids, previous=previous)
        job = client.post("/v1/jobs", json=request, headers=WAIT).json()
        assert ignored(job["result"]) == [("previous.locked_ues", ["c"])] * is_ignored
        previous = {"job_id": job["id"], "locked_ues": ["a", "c"]}


@pytest.mark.parametrize("preset", ["paper", "nr"])
def test_a_round_without_ues_keeps_the_bss_and_the_series_goes_on(client, series, preset):
    limits = {"constraints": {"max_ues": 2, "max_base_stations": 1}, "preset": preset}
    first = client.post("/v1/jobs", json=round_of(LEVELS, series, **limits), headers=WAIT).json()
    empty = round_of(LEVELS[:0], series, (), previous={"job_id": first["id"]}, preset=preset)
    job = wait_until_final(client, submit(client, empty))
    result = job["result"]
    assert (job["num_ues"], result["ues"], result["rates"]["uplink"]["sum_bps_hz"]) == (0, [], 0)
    assert result["bs_subnetwork"] == first["result"]["bs_subnetwork"]
    assert {each["id"]: each["to_subnetwork"] for each in result["changes"]} == dict.fromkeys("abc")
    assert [each["code"] for each in result["warnings"]] == ["no_ues"]
    for picture in ("plot", "rates"):
        problem_of(client.get(f"/v1/jobs/{job['id']}/{picture}.svg"), 409)
    back = result_of(client, round_of(LEVELS, series, previous={"job_id": job["id"]}, **limits))
    assert min(rates(back)) > 0
    assert result_of(client, empty | {"previous": None})["ues"] == []
    refusal = client.post("/v1/jobs", json=round_of(LEVELS[:0], None, ()))
    assert "It is empty" in problem_of(refusal, 422)["detail"]
