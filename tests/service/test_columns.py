"""Each column of a plan takes every way in and out that the table of columns promises."""

import copy
import io
import json

import pytest
from click.testing import CliRunner

from cellfree_net.service import read_problem
from cellfree_net.service.api.middleware.strict_clients import STRICT_USER_AGENT
from cellfree_net.service.cli import main
from cellfree_net.solver import solve
from cellfree_net.solver.model.columns import COLUMNS
from cellfree_net.worker.plans import RESULT, plan_json, result_bytes
from testbed.jobs import WAIT, problem_of, result_of, uniform_request

PLAIN = uniform_request(objective="fair_rates", effort="fast")
NUMBERS = [column for column in COLUMNS if not column.is_mark]


def request_for(column):
    """One whose plan has the column."""
    network, options = PLAIN["network"], PLAIN["solver"] | {"power_control": True}
    network = network | {"radio": network["radio"] | {"pilot_length": 3}}
    network |= {"scheduler": {"activity": 0.5}} if column.name == "layers" else {}
    if column.name == "downlink_power_dbm":
        network |= {"radio": {"bs_tx_power_dbm": -90, "tx_power_dbm": -90}, "scheduler": {}}
        options |= {"downlink_power_control": True}
    if column.name == "kept_rates_bps_hz":
        options |= {"sleep": True, "min_rate_bps_hz": 0.01}
    limits = PLAIN["constraints"] | ({"max_awake_base_stations": 4} if column.is_mark else {})
    return PLAIN | {"network": network, "solver": options, "constraints": limits}


@pytest.fixture(params=COLUMNS, ids=lambda column: column.name)
def column(request):
    return request.param


def values_in(result, column):
    return [row[column.in_result] for row in result[column.rows]]


def plan_of(client, job):
    plan = client.get(f"/v1/jobs/{job['id']}?view=plan").json()["plan"]
    names = ["assignment", *(each.name for each in COLUMNS if each.rows != "subnetworks")]
    return {name: plan[name] for name in names}


def test_the_plan_can_be_evaluated_and_replanned(client, column):
    request = request_for(column)
    job = client.post("/v1/jobs", json=request, headers=WAIT).json()
    plan, values = plan_of(client, job), values_in(job["result"], column)
    assert None not in values
    scored = result_of(client, plan | {"network": request["network"]}, "/v1/evaluations")
    assert values_in(scored, column) == values
    late = request | {"solver": request["solver"] | {"deadline_s": 1e-9}}
    for previous in (plan, {"job_id": job["id"]}):
        assert values_in(result_of(client, late | {"previous": previous}), column) == values


@pytest.mark.parametrize("column", NUMBERS, ids=lambda column: column.name)
def test_a_value_out_of_range_is_refused_by_name(client, column):
    request = request_for(column)
    plan = plan_of(client, client.post("/v1/jobs", json=request, headers=WAIT).json())
    if column.rows == "subnetworks":
        plan["assignment"][0][column.name] = 9999
    else:
        plan[column.name][min(plan[column.name])] = 9999
    refusal = client.post("/v1/evaluations", json=plan | {"network": request["network"]})
    assert f"has {column.noun} 9999" in problem_of(refusal, 422)["detail"]


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_it_comes_back_from_a_file(column, suffix, tmp_path):
    (tmp_path / "request.json").write_text(json.dumps(request_for(column)))
    command, plan = ["solve", f"{tmp_path}/request.json", "--json"], f"{tmp_path}/plan.{suffix}"
    solved, scored = (
        json.loads(CliRunner().invoke(main, [*command, flag, plan]).stdout)
        for flag in ("-o", "--assignment")
    )
    assert scored["algorithm"] == "evaluation"
    assert values_in(scored, column) == values_in(solved, column)


@pytest.mark.parametrize("column", NUMBERS, ids=lambda column: column.name)
def test_a_strict_client_sees_a_later_column_only_if_it_is_used(client, column):
    strict = WAIT | {"User-Agent": STRICT_USER_AGENT}
    unused, used = (
        client.post("/v1/jobs", json=each, headers=strict).json()["result"][column.rows][0]
        for each in (PLAIN, request_for(column))
    )
    assert (column.in_result in unused) == (column.result_format <= 3)
    assert used[column.in_result] is not None


def test_the_store_reserves_enough_for_a_result_with_every_column(column):
    request = copy.deepcopy(request_for(column))
    for side in map(request["network"]["coordinates"].get, ("ues", "base_stations")):
        request_ids = [f"{'long name ' * 5}{len(side)}-{place}" for place in range(len(side))]
        side[:] = [site | {"id": name} for site, name in zip(side, request_ids, strict=True)]
    problem = read_problem(io.BytesIO(json.dumps(request).encode()))
    result = solve(problem)
    assert 1 < result_bytes(problem) / len(RESULT.dump_json(result) + plan_json(result)) < 2.5
