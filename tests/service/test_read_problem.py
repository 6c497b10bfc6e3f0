"""`read_problem` reads what `cellfree solve` reads."""

import io
import json
import logging
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from cellfree_net.service import read_problem
from cellfree_net.service.cli import main
from cellfree_net.solver import InputError, solve

EXAMPLES = Path(__file__).parents[2] / "examples"
TABLE = b"ue,1,2,3\n11,80,110,999\n12,112,85,99\n13,84,999,105\n"


def from_table(**options):
    return read_problem(io.BytesIO(TABLE), unit="path_loss_db", missing_value=999, **options)


def test_it_gives_the_commands_result():
    lists = {"ues": EXAMPLES / "ues.csv", "base_stations": str(EXAMPLES / "base-stations.csv")}
    options = {"max_ues": np.int64(4), "path_loss_model": "umi", "carrier_frequency_hz": 3.5e9}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in (lists | options).items()]
    printed = json.loads(CliRunner().invoke(main, ["solve", "--json", *flags]).stdout)
    assert solve(read_problem(**lists, **options)).to_dict()["ues"] == printed["ues"]


def test_options_may_be_python_values(caplog):
    with caplog.at_level(logging.INFO, "cellfree_net"):
        problem = from_table(
            max_ues=2,
            objective="fair_rates",
            ue_weights=pd.Series([2.5], [12]),
            bs_antenna_counts={np.int64(3): 4},
            pools={"west": [1, 3], "east": np.array([2])},
            pool_max_subnetworks=1,
        )
    assert problem.ue_weights.tolist() == [1, 2.5, 1]
    assert (problem.network.antennas.tolist(), problem.network.snr.nnz) == ([1, 1, 4], 7)
    assert (problem.pool_map.of_bs.tolist(), problem.pool_map.caps.tolist()) == ([0, 1, 0], [1, 1])
    assert "as a matrix" in caplog.text


def test_a_result_can_be_scored_or_replanned_from():
    result = solve(from_table(max_ues=2))
    assert solve(from_table(assignment=result)).ue_subnetwork == result.ue_subnetwork
    problem = from_table(max_ues=2, previous=result, locked_ues=[11])
    assert problem.previous.locked_ues == ("11",)


def test_what_the_reader_assumed_is_a_warning():
    problem = read_problem(
        io.BytesIO("ue,é\nà,80\n".encode("cp1252")), unit="path_loss_db", max_ues=1
    )
    assert "assumed_encoding" in [each.code for each in solve(problem).warnings]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "max_ues: Say how many"),
        ({"max_ue": 2}, "Did you mean max_ues"),
        ({"max_ues": "two"}, "max_ues: Input should be a valid integer"),
        ({"max_ues": 2, "ue_weights": np.ones(3)}, "Give a dict"),
        ({"max_ues": 2, "previous": np.ones(3)}, "Give a path"),
    ],
)
def test_bad_input_is_an_input_error(options, message):
    with pytest.raises(InputError, match=message):
        from_table(**options)
