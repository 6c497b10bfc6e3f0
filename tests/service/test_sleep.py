"""Sleeping BSs through the API and the commands, and `cellfree compare --vary`."""

import csv
import io
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from cellfree_net.service import read_problem
from cellfree_net.service.api.middleware.strict_clients import STRICT_USER_AGENT
from cellfree_net.solver import InputError, solve, vary
from testbed.jobs import WAIT, problem_of, result_of
from tests.service.test_compare_command import run

EXAMPLES = Path(__file__).parents[2] / "examples"
NEXT_RADIO, NR = EXAMPLES / "next-radio.json", EXAMPLES / "nr.json"
FAST = ("--effort", "fast")


def night(heard, bs_ids=("x", "y", "z"), **parts):
    links = [{"ue": ue, "bs": bs, "value": 90} for ue, bss in heard.items() for bs in bss]
    reports = {"unit": "path_loss_db", "ue_ids": list(heard), "bs_ids": bs_ids, "links": links}
    return {
        "network": {"measurements": reports, "scheduler": {"activity": 0.05}},
        "constraints": {"max_ues": 4},
        "solver": {"objective": "fair_rates", "sleep": True, "min_rate_bps": 1e6},
    } | parts


def test_a_series_keeps_its_sleepers_even_without_ues(client):
    first = client.post(
        "/v1/jobs?view=plan", json=night({"a": "xy", "b": "yz"}), headers=WAIT
    ).json()
    assert first["plan"]["sleeping_base_stations"] == ["x", "z"]
    for heard in ({"a": "y", "b": "y"}, {}):
        result = result_of(client, night(heard, previous={"job_id": first["id"]}))
        assert result["sleeping_base_stations"] == ["x", "z"]
        assert "bs_without_links" not in [each["code"] for each in result["warnings"]]


def test_a_sleeping_bs_that_is_not_listed_is_warned_of(client):
    assignment = [{"ues": ["a"], "base_stations": ["x", "y"]}]
    previous = {"assignment": assignment, "sleeping_base_stations": ["x"]}
    request = night({"a": "y"}, ["y"], previous=previous)
    request["constraints"]["always_awake"] = ["x"]
    warned = {each["code"]: each["ids"] for each in result_of(client, request)["warnings"]}
    assert warned["sleeping_bs_absent"] == warned["ignored_ids"] == ["x"]


def test_a_cap_that_leaves_a_ue_unheard_is_refused_but_fails_no_round(client):
    request = night({"a": "x", "b": "z"}, constraints={"max_ues": 4, "max_awake_base_stations": 1})
    (error,) = problem_of(client.post("/v1/jobs", json=request), 422)["errors"]
    assert error["field"] == "constraints.max_awake_base_stations"
    assert error["message"].rstrip(".").endswith("is 2")
    previous = {"assignment": [{"ues": ["a", "b"], "base_stations": ["x", "y", "z"]}]}
    result = result_of(client, request | {"previous": previous})
    assert len(result["sleeping_base_stations"]) == 2
    assert "unheard_ue" in [each["code"] for each in result["warnings"]]


def test_an_evaluation_refuses_an_unknown_sleeper(client):
    request = {"network": night({"a": "x"})["network"], "sleeping_base_stations": ["w"]}
    request["assignment"] = [{"ues": ["a"], "base_stations": ["x", "y", "z"]}]
    assert "'w'" in problem_of(client.post("/v1/evaluations", json=request), 422)["detail"]


def test_a_strict_client_sees_the_list_only_if_it_is_used(client):
    strict, request = WAIT | {"User-Agent": STRICT_USER_AGENT}, night({"a": "x"})
    for sleeps in (True, False):
        request["solver"]["sleep"] = sleeps
        for view, part in (("", "result"), ("?view=plan", "plan")):
            job = client.post(f"/v1/jobs{view}", json=request, headers=strict).json()
            assert ("sleeping_base_stations" in job[part]) == sleeps


def test_flags_cap_each_pool():
    pools = "--pools", "a=north,east", "--pools", "b=south,west"
    caps = "--pool-max-awake-base-stations", 1, "--pool-max-awake-base-stations", "b=2"
    shown = run("solve", NR, *FAST, *pools, *caps, "--always-awake", "north").stdout
    assert "BSs asleep    1: east" in shown


def test_the_next_radio_is_the_best_of_the_candidates():
    request = json.loads(NEXT_RADIO.read_text())
    sites = request["network"]["coordinates"]["base_stations"]
    means = {}
    for candidate in sites[4:]:
        request["network"]["coordinates"]["base_stations"] = [*sites[:4], candidate]
        built = read_problem(io.BytesIO(json.dumps(request).encode()), effort="fast")
        means[candidate["id"]] = solve(built).rates.uplink.geometric_mean_bps_hz
    asleep = solve(read_problem(NEXT_RADIO)).sleeping_base_stations
    assert means.keys() - asleep == {max(means, key=means.get)}


@pytest.mark.parametrize(("field", "values"), [("max-ues", [1, 3]), ("tx_power_dbm", [-2.5, 23])])
def test_each_value_gives_what_solve_gives(field, values, tmp_path):
    files = "-o", tmp_path / "t.csv", "--plot", tmp_path / "p.svg"
    table = run("compare", NR, *FAST, "--vary", f"{field}={values[0]},{values[1]}", *files).stdout

    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    for row, value in zip(rows, values, strict=True):
        flag = f"--{field.replace('_', '-')}={value}"
        uplink = json.loads(run("solve", NR, *FAST, flag, "--json").stdout)["rates"]["uplink"]
        mbit_s = uplink["geometric_mean_bps_hz"] * uplink["effective_bandwidth_hz"] / 1e6
        assert (float(row["value"]), row["method"]) == (value, "fair_rates")
        assert float(row["geometric_mean_mbit_s"]) == pytest.approx(mbit_s)
        (line,) = [line for line in table.splitlines() if line.startswith(f"{value} ")]
        assert float(line.split()[1]) == pytest.approx(mbit_s, rel=0.006)
    assert len(ElementTree.parse(tmp_path / "p.svg").findall(".//*[@data-curve]")) == 3

    name = field.replace("-", "_")
    sweep = vary(lambda value: read_problem(NR, effort="fast", **{name: value}), name, values)
    if name == "max_ues":  # The preset's pilots follow it.
        sweep = vary(read_problem(NR, effort="fast"), name, values)
    assert [str(row["p5_bps_hz"]) for row in sweep.rows()] == [row["p5_bps_hz"] for row in rows]


def test_a_refused_value_is_a_row_and_the_others_run():
    varied = "--vary", "constraints.max_awake_base_stations=3,5,0"
    low, fine, zero = json.loads(run("compare", NEXT_RADIO, *FAST, *varied, "--json").stdout)
    assert low["note"].endswith("is 4")
    assert (fine["note"], fine["base_stations_asleep"]) == ("'station'", 3)
    assert zero["note"].startswith("not run: ")
    assert low.keys() == fine.keys() == zero.keys()
    only_bad = run("compare", NEXT_RADIO, "--vary", "max_awake_base_stations=1", status=1)
    assert "None of these values" in only_bad.stderr


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("max_ue=2", "Did you mean max_ues"),
        ("effort=1", "takes one number"),
        ("max_ues", "FIELD=A,B,C"),
        ("max_ues=2.5", "whole number"),
        ("activity=0.1,,", "not a number"),
        ("activity=nan", "not a number"),
    ],
)
def test_a_bad_vary_is_explained(text, advice):
    assert advice in run("compare", NR, "--vary", text, status=2).stderr


def test_a_problem_cannot_vary_what_made_its_links():
    for field in ("bandwidth_hz", "tx_power_dbm", "effort"):
        with pytest.raises(InputError, match="give a function"):
            vary(read_problem(NR), field, [1, 2])
