"""The preset `nr` is the same as writing its fields out, by every way in."""

import copy
import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from cellfree_net.service import read_problem
from cellfree_net.service.api.middleware.strict_clients import STRICT_USER_AGENT
from cellfree_net.service.cli import main
from cellfree_net.service.intake.translate import problem_of as translated
from cellfree_net.service.schemas import EvaluationRequest, JobRequest
from cellfree_net.solver import solve
from testbed.jobs import WAIT, problem_of, result_of

EXAMPLES = Path(__file__).parents[2] / "examples"
NR = json.loads((EXAMPLES / "nr.json").read_text())
LEVELS = {"network": {"matrix": NR["network"]["matrix"]}, "constraints": {"max_ues": 2}}
ALL = {
    "solver.objective": "fair_rates",
    "network.scheduler": {},
    "solver.power_control": True,
    "network.radio.pilot_length": 2,
    "network.radio.sinr_gap_db": 2.5,
    "network.radio.max_rate_bps_hz": 7.41,
    "network.radio.overhead": 0.2,
    "network.radio.min_tx_power_dbm": -33.0,
    "network.unreported_links": "estimated",
}
OF_THE_SEARCH = {"solver.objective", "network.scheduler", "solver.power_control"}


def changed(request, fields):
    request = copy.deepcopy(request)
    for path, value in fields.items():
        *sections, name = path.split(".")
        node = request
        for section in sections:
            node = node.setdefault(section, {})
        node[name] = value
    return request


def run(*arguments):
    outcome = CliRunner().invoke(main, list(map(str, arguments)))
    assert outcome.exit_code == 0, outcome.output
    return outcome.stdout


def test_levels_and_max_ues_are_enough_and_the_result_lists_the_rest(client):
    result = result_of(client, LEVELS | {"preset": "nr"})
    written_out = result_of(client, changed(LEVELS, ALL))
    assert result["ues"] == written_out["ues"]
    assert result["filled_by_preset"] == {path: json.dumps(v).strip('"') for path, v in ALL.items()}
    assert written_out["filled_by_preset"] is None


def test_the_default_is_the_papers(client):
    plain, paper = (result_of(client, LEVELS | each) for each in ({}, {"preset": "paper"}))
    assert plain["ues"] == paper["ues"]
    assert (plain["ues"][0]["airtime"], paper["filled_by_preset"]) == (None, None)
    assert (
        "preset"
        in problem_of(client.post("/v1/jobs", json=LEVELS | {"preset": "lte"}), 422)["detail"]
    )


@pytest.mark.parametrize(
    ("fields", "left_out"),
    [
        ({"network.radio.sinr_gap_db": 0, "network.radio.overhead": 0}, set()),
        ({"solver.power_control": False, "network.scheduler": None}, set()),
        ({"solver.algorithm": "bc2f", "constraints.max_ues": 3}, OF_THE_SEARCH),
        ({"solver.objective": "sum_capacity"}, OF_THE_SEARCH),
        ({"solver.algorithm": "brute_force"}, OF_THE_SEARCH - {"solver.objective"}),
        ({"network.radio.p0_dbm": -80, "network.radio.alpha": 0.8}, {"solver.power_control"}),
        ({"network.radio.snr_db": 110}, {"network.radio.min_tx_power_dbm"}),
        ({"network.matrix.unit": "snr_linear"}, {"network.radio.min_tx_power_dbm"}),
        ({"constraints.max_ues": 200}, {"network.radio.pilot_length"}),
        (
            {
                "previous.assignment": [{"ues": ["ue-a"], "base_stations": ["north"]}],
                "previous.pilots": {"ue-a": 1},
            },
            {"network.scheduler"},
        ),
    ],
)
def test_it_fills_in_only_what_is_left_out_and_can_apply(fields, left_out):
    problem = translated(JobRequest.model_validate(changed(LEVELS, fields | {"preset": "nr"})))
    assert problem.filled_by_preset.keys() == ALL.keys() - fields.keys() - left_out
    is_off = "network.scheduler" in {*fields, *left_out}
    assert (problem.network.activity is None) == is_off


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.json")), ids=lambda path: path.name)
def test_every_example_stays_valid_under_it(example):
    request = json.loads(example.read_text()) | {"preset": "nr"}
    model = EvaluationRequest if "assignment" in request else JobRequest
    assert translated(model.model_validate(request)).network.overhead == 0.2


def test_the_plan_of_a_job_evaluates_alike_under_it(client):
    job = client.post("/v1/jobs", json=NR, headers=WAIT).json()
    assert job["result"]["filled_by_preset"]["solver.downlink_power_control"] == "true"
    plan = client.get(f"/v1/jobs/{job['id']}?view=plan").json()["plan"]
    columns = {
        name: plan[name] for name in ("assignment", "power_backoff_db", "downlink_power_dbm")
    }
    scored = result_of(
        client, columns | {"preset": "nr", "network": NR["network"]}, "/v1/evaluations"
    )
    assert scored["ues"] == job["result"]["ues"]


def test_a_retry_that_turns_the_scheduler_off_is_another_request(client):
    request, headers = LEVELS | {"preset": "nr"}, WAIT | {"Idempotency-Key": "preset"}
    assert client.post("/v1/jobs", json=request, headers=headers).status_code == 200
    other = client.post(
        "/v1/jobs", json=changed(request, {"network.scheduler": None}), headers=headers
    )
    assert problem_of(other, 422)["code"] == "idempotency_key_reused"


def test_the_form_the_command_and_the_library_agree(client):
    path, options = (
        EXAMPLES / "path-loss.csv",
        {"unit": "path_loss_db", "preset": "nr", "max_ues": 4},
    )
    files = {"file": (path.name, path.read_bytes())}
    uploaded = client.post("/v1/jobs/upload", files=files, data=options, headers=WAIT).json()
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    rates = [ue["uplink_bps"] for ue in uploaded["result"]["ues"]]
    assert [
        ue["uplink_bps"] for ue in json.loads(run("solve", path, *flags, "--json"))["ues"]
    ] == rates
    levels = np.genfromtxt(path, delimiter=",", skip_header=1)[:, 1:]
    for source in (path, levels):
        assert solve(read_problem(source, **options)).uplink_bps.tolist() == rates


@pytest.mark.parametrize("flags", [[], ["--no-scheduler"]])
@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_a_plans_file_brings_the_columns_that_the_preset_asks_for(tmp_path, suffix, flags):
    command = ["solve", EXAMPLES / "path-loss.csv", "--unit=path_loss_db", "--max-ues=4", *flags]
    command += ["--preset=nr", "--bs-tx-power-dbm=30", "--json"]
    solved, scored = (
        json.loads(run(*command, flag, tmp_path / f"plan.{suffix}"))
        for flag in ("-o", "--assignment")
    )
    assert (solved["ues"][0]["pilot"] is None) == (not flags)
    assert scored["ues"] == solved["ues"]


def test_the_summary_mentions_the_preset_and_a_missing_overhead():
    plain, real = (run("solve", EXAMPLES / name) for name in ("geographic.json", "nr.json"))
    assert "--preset nr" in plain
    assert "without overhead" in plain
    assert "without overhead" not in real
    result = json.loads(run("solve", EXAMPLES / "nr.json", "--json"))
    (row,) = [line for line in real.splitlines() if line.startswith("Downlink, Mbit/s")]
    assert f"{min(ue['downlink_bps'] for ue in result['ues']) / 1e6:.2f}" in row


def test_a_strict_client_sees_nothing_that_it_did_not_ask_for(client):
    request = json.loads((EXAMPLES / "geographic.json").read_text())
    headers = WAIT | {"User-Agent": STRICT_USER_AGENT}
    for view in ("result", "plan"):
        answer = client.post(f"/v1/jobs?view={view}", json=request, headers=headers).json()[view]
        assert not {"base_stations", "filled_by_preset", "downlink_power_dbm"} & answer.keys()
        assert not {"effective_bandwidth_hz", "overhead"} & answer["rates"]["downlink"].keys()
        assert not any({"uplink_bps", "downlink_bps"} & ue.keys() for ue in answer.get("ues", ()))
