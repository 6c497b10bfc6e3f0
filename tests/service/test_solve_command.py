import csv
import io
import json
import os
import re
import shlex
import signal
import subprocess
import sys
import threading
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner

from cellfree_net import solver
from cellfree_net.service.cli import main, solve_progress

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
PATH_LOSS = (EXAMPLES / "path-loss.csv", "--unit", "path_loss_db", "--max-ues", 4)


def run(*arguments, status=0, **options):
    outcome = CliRunner().invoke(
        main, ["solve", *map(str, arguments)], catch_exceptions=False, **options
    )
    assert outcome.exit_code == status, outcome.output
    return outcome


def solved(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


def test_a_file_and_flags_give_what_the_same_request_gives_over_http(client):
    header, *rows = csv.reader((EXAMPLES / "path-loss.csv").read_text().splitlines())
    matrix = {
        "values": [[float(cell) if cell else None for cell in row[1:]] for row in rows],
        "unit": "path_loss_db",
        "ue_ids": [row[0] for row in rows],
        "bs_ids": header[1:],
    }
    request = {
        "network": {"matrix": matrix, "radio": {"bs_antennas": 2, "ue_tx_power_dbm": {"ue-3": 5}}},
        "constraints": {"max_ues": 4},
        "solver": {"algorithm": "bc2f", "seed": 7},
    }
    served = client.post("/v1/jobs", json=request, headers={"Prefer": "wait=60"}).json()["result"]
    flags = ("--bs-antennas", 2, "--ue-tx-power-dbm", "ue-3=5", "--algorithm", "bc2f", "--seed", 7)

    for result in (solved(*PATH_LOSS, *flags), solved("-", input=json.dumps(request))):
        assert result.keys() == served.keys()
        assert result["ue_subnetwork"] == served["ue_subnetwork"]
        assert result["capacity"] == pytest.approx(served["capacity"])


def test_the_table_shows_what_the_json_holds():
    result, table = solved(*PATH_LOSS), run(*PATH_LOSS).stdout
    assert f"{result['capacity']['sum_bps_hz']:.2f} bit/s/Hz" in table
    assert f"{result['rates']['uplink']['sum_bps_hz']:.2f}" in table
    words = re.split(r"[\s,]+", table.partition("UE rates")[0])
    for each in result["subnetworks"]:
        assert {*each["ues"], *each["base_stations"]} <= set(words)


def test_the_csv_holds_each_ues_rates_and_brings_its_pilots_back(tmp_path):
    flags, file = ("--pilot-length", 3, "--bs-tx-power-dbm", 30), tmp_path / "plan.csv"
    result = solved(*PATH_LOSS, *flags, "-o", file, "--plot-rates", tmp_path / "rates.svg")
    rows = {row["id"]: row for row in csv.DictReader(io.StringIO(file.read_text()))}
    for ue in result["ues"]:
        ue |= {f"{way}_mbit_s": ue.pop(f"{way}_bps") / 1e6 for way in ("uplink", "downlink")}
        cells = {name: "" if value is None else str(value) for name, value in ue.items()}
        assert cells.items() <= rows[ue["id"]].items()
    assert len(ElementTree.parse(tmp_path / "rates.svg").findall(".//*[@data-curve]")) == 2

    file.write_text(re.sub(r",(\d),bs", lambda m: f",{2 - int(m[1])},bs", file.read_text()))
    for option in ("--assignment", "--previous"):
        again = solved(*PATH_LOSS, *flags, option, file)
        assert [2 - ue["pilot"] for ue in again["ues"]] == [ue["pilot"] for ue in result["ues"]]
    assert solved(*PATH_LOSS, "--assignment", file)["ues"][0]["pilot"] is None


def test_no_ue_of_the_example_reports_is_unheard():
    flags = ("--reference-power-dbm", 15, "--max-ues", 4)
    assert all(
        ue["serving_base_station"] for ue in solved(EXAMPLES / "measurements.csv", *flags)["ues"]
    )


def test_the_commands_in_the_manual_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(EXAMPLES)
    lines = (ROOT / "docs/files.md").read_text().replace("\\\n", "").splitlines()
    commands = [shlex.split(line)[2:] for line in lines if line.startswith("cellfree solve")]
    assert len(commands) >= 5
    for command in commands:
        assert "Sum capacity" in run(*command).stdout
    assert ElementTree.parse("map.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize("name", ["result.json", "result.csv"])
def test_a_written_result_can_be_scored_and_replanned_from(tmp_path, name):
    path = tmp_path / name
    first = solved(*PATH_LOSS, "--algorithm", "ue_centric", "-o", path)

    scored = solved(*PATH_LOSS[:-1], 3, "--assignment", path)
    assert scored["capacity"] == pytest.approx(first["capacity"], rel=0.02)
    assert {each["constraint"] for each in scored["violations"]} == {"max_ues"}

    again = solved(*PATH_LOSS, "--previous", path, "--max-handovers", 0, "-o", path)
    assert (again["handovers"], again["ue_subnetwork"]) == ([], first["ue_subnetwork"])


def test_ids_stay_text_in_the_terminal_and_in_spreadsheets(tmp_path):
    ids = ["=1+1", "[red]\x1b[2J", '\'Zoë, "Z"']
    path, output = tmp_path / "links.csv", tmp_path / "out.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("ue", "bs", "snr"), *((name, "b", 10) for name in ids)])

    table = run(path, "--max-ues", 3, "-o", output, color=True).stdout

    assert r"[red]\x1b[2J" in table
    cells = [row[1] for row in csv.reader(output.read_text("utf-8-sig").splitlines())]
    assert cells[1:4] == ["'=1+1", ids[1], "'" + ids[2]]
    assert solved(path, "--assignment", output)["subnetworks"][0]["ues"] == ids


def test_warnings_of_reading_and_solving_go_to_stderr_and_into_the_result():
    links = "ue,bs,snr\nu,a,10\nu,a,20\nv,a,\n"
    outcome = run("-", "--max-ues", 1, "--json", input=links)
    codes = [warning["code"] for warning in json.loads(outcome.stdout)["warnings"]]
    assert {"no_measurements", "repeated_link"} <= set(codes)
    assert "averaged in linear power" in outcome.stderr


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (PATH_LOSS[:3], 1, "--max-ues: "),
        ((*PATH_LOSS[:-1], 0), 1, "--max-ues: "),
        ((*PATH_LOSS[:-1], 1), 1, "--max-ues: "),
        ((PATH_LOSS[0], "--max-ues", 4), 1, "--unit: "),
        ((*PATH_LOSS, "--snr-db", "nan"), 1, "--snr-db: "),
        ((EXAMPLES / "measurements.csv", "--max-ues", 4), 1, "--reference-power-dbm: "),
        ((*PATH_LOSS, "--no-header"), 1, "path-loss.csv, row 1, column 2: "),
        ((*PATH_LOSS, "-o", "out.txt"), 2, "must end in .json or .csv"),
        ((*PATH_LOSS, "--plot", "no/such/folder.svg"), 2, "not a folder"),
        ((), 2, "Give FILE"),
    ],
)
def test_a_refusal_names_the_flag_or_the_cell(arguments, status, message):
    outcome = run(*arguments, status=status)
    assert message in outcome.stderr
    assert not outcome.stdout


@pytest.mark.parametrize(
    ("change", "flags", "start"),
    [
        ({"constraints": {"max_ues": 0}}, (), "constraints.max_ues: "),
        ({"constraints": {}}, (), "constraints.max_ues: "),
        ({"solver": {"seed": "x"}}, ("--max-ues", 4), "solver.seed: "),
        ({"previous": {"max_handovers": 1}}, (), "previous.max_handovers: "),
        ({}, ("--max-ues", 0), "--max-ues: "),
        ({}, ("--where", "a=b"), "--where: "),
    ],
)
def test_a_fault_in_a_json_request_names_a_flag_only_if_it_was_given(change, flags, start):
    request = json.loads((EXAMPLES / "matrix.json").read_text()) | change
    assert run("-", *flags, status=1, input=json.dumps(request)).stderr.startswith(
        f"Error: {start}"
    )


def test_the_advice_on_several_carriers_can_be_pasted_into_the_command():
    text = "ue,Freq. Band,bs,path loss\nu,Band 3,a,80\nv,Band 3,a,90\nu,Band 20,b,70\n"
    warned = run("-", "--max-ues", 2, input=text).stderr
    flags = shlex.split(re.search(r"several_carriers.* (--where=.*)\.", warned)[1])
    followed = run("-", "--max-ues", 2, *flags, input=text).stderr
    assert "2 UEs, 1 BSs" in followed
    assert "kept the rows with 'Freq_Band=Band 3'" in followed
    assert "several_carriers" not in followed


def test_one_line_says_what_was_read():
    text = "t,ue,pci,snr,n1_pci,n1_snr,rsrq\n1,u,7,9,8,-99,-9\n2,u,7,10,8,3,-9\n1,v,8,6,7,99,-9\n"
    flags = ("--at", "last", "--missing-value", -99, "--missing-value", 99, "--max-ues", 2)
    assert run("-", *flags, "--json", input=text).stderr.splitlines()[0] == (
        "Read standard input as measurements of up to 2 cells a row: 2 UEs, 2 BSs, 3 links in "
        "snr_db from 'snr'; left out 'rsrq'."
    )
    assert "Read " not in run(EXAMPLES / "matrix.json").stderr


def test_an_input_is_never_overwritten(tmp_path):
    path = tmp_path / "gains.csv"
    path.write_text("-70,-80\n")
    run(path, "--unit", "gain_db", "--max-ues", 1, "-o", path, status=2)
    assert path.read_text() == "-70,-80\n"


def test_a_long_solve_shows_progress_and_ctrl_c_keeps_its_best(tmp_path):
    gains, output = tmp_path / "gains.npy", tmp_path / "result.json"
    np.save(gains, np.random.default_rng(0).uniform(0, 3, (60, 60)))  # No good cut: P4 never ends.
    command = [Path(sys.executable).with_name("cellfree"), "solve", gains, "--unit", "snr_db"]
    command += ["--max-ues", "10", "--algorithm", "p4", "-o", output]
    environment = {name: value for name, value in os.environ.items() if name != "FORCE_COLOR"}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=environment
    ) as process:
        assert any(line.startswith("Solving") for line in process.stderr)
        process.send_signal(signal.SIGINT)
        table, _ = process.communicate(timeout=30)

    result = json.loads(output.read_text())
    assert (process.returncode, result["termination"]) == (130, "cancelled")
    assert np.bincount(result["ue_subnetwork"]).tolist() == [10] * 6
    assert "interrupted" in table


def test_an_algorithm_that_overruns_its_time_limit_is_left_behind(monkeypatch):
    released = threading.Event()

    def stuck(problem, control):
        control.best = solver.Assignment(np.arange(12) % 3, np.arange(8) % 3)
        control.start_clock(problem.options.time_limit_s)
        released.wait()

    monkeypatch.setattr(solver, "solve", stuck)
    monkeypatch.setattr(solve_progress, "_GRACE_S", 0)
    result = solved(*PATH_LOSS, "--time-limit-s", 0.01)
    released.set()
    assert (result["termination"], result["ue_subnetwork"]) == ("time_limit", [0, 1, 2] * 4)
