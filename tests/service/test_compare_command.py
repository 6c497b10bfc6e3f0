"""`cellfree compare`."""

import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from cellfree_net.service.cli import main

EXAMPLES = Path(__file__).parents[2] / "examples"
PATH_LOSS = (EXAMPLES / "path-loss.csv", "--unit", "path_loss_db", "--max-ues", 4)
SITES = ("--ues", EXAMPLES / "ues.csv", "--base-stations", EXAMPLES / "base-stations.csv")


def run(*arguments, status=0):
    outcome = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome


def rows_of(*arguments):
    return {row["method"]: row for row in json.loads(run("compare", *arguments, "--json").stdout)}


def test_the_table_the_csv_and_the_cdf_agree_with_solve(tmp_path):
    flags = (*PATH_LOSS, "--pilot-length", 4, "--power-control")
    table = run("compare", *flags, "-o", tmp_path / "t.csv", "--plot", tmp_path / "c.svg").stdout

    rows = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    names = [row["method"] for row in rows]
    assert {"fair_rates", "bc2f", "user_centric", "cellular"} <= set(names)
    curves = ElementTree.parse(tmp_path / "c.svg").findall(".//*[@data-curve]")
    assert [each.get("data-curve") for each in curves] == names
    assert len({each.get("stroke") for each in curves}) == len(names)
    lines = {line.split()[0]: line.split() for line in table.splitlines() if line}
    for row in rows:
        shown = float(lines[row["method"]][1])
        assert shown == pytest.approx(float(row["geometric_mean_bps_hz"]), rel=0.006)
    solved = json.loads(run("solve", *flags, "--objective", "fair_rates", "--json").stdout)
    assert float(rows[0]["p5_bps_hz"]) == solved["rates"]["uplink"]["p5_bps_hz"]
    assert rows[names.index("bc2f")]["note"] == "without power_control"


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.json")), ids=lambda path: path.stem)
def test_every_example_gives_each_method_figures_or_a_reason(example):
    rows = rows_of(example, *(() if example.stem == "evaluation" else ("--effort", "fast")))
    assert rows["fair_rates"]["geometric_mean_bps_hz"] > 0
    assert ("evaluation" in rows) == (example.stem == "evaluation")
    for row in rows.values():
        assert (row["most_ues"] is None) == row["note"].startswith("not run: ")


def test_methods_choose_the_rows_and_an_algorithm_adds_brute_force():
    flags = ("--max-ues", 4, "--methods", "cellular, bc2f", "--methods", "cellular")
    assert list(rows_of(*SITES, *flags)) == ["cellular", "bc2f"]
    rows = rows_of(EXAMPLES / "matrix.json", "--algorithm", "brute_force")
    assert rows["brute_force"]["note"] == "for fair_rates"
    assert "'metis'" in run("compare", *PATH_LOSS, "--methods", "metis", status=2).stderr


def test_it_fails_if_nothing_can_run_or_the_input_is_bad(tmp_path):
    flags = ("--methods", "bc2f", "--plot", tmp_path / "c.svg")
    outcome = run("compare", EXAMPLES / "pools.json", *flags, status=1)
    assert "cannot honour constraints.pools" in outcome.stdout
    assert "--max-ues" in run("compare", *PATH_LOSS[:3], status=1).stderr


def test_an_algorithm_flag_overrides_the_files_objective_but_not_another_flag():
    flags = ("solve", EXAMPLES / "matrix.json", "--algorithm", "bc2f")
    result = json.loads(run(*flags, "--json").stdout)
    assert result["algorithm"] == "bc2f"
    assert [each["code"] for each in result["warnings"]] == ["ignored_setting"]
    assert "leave it out" in run(*flags, "--objective", "fair_rates", status=1).stderr
