"""Arrays, DataFrames and NumPy numbers mean what lists, dicts and Python numbers do."""

import pickle
import subprocess
import sys
from dataclasses import fields, replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from cellfree_net.solver import (
    Assignment,
    Constraints,
    Control,
    InputError,
    Network,
    Options,
    PathLoss,
    Pool,
    Previous,
    Problem,
    Radio,
    Sites,
    draw_plan,
    draw_rates,
    dump_problem,
    load_problem,
    network_from_channels,
    network_from_links,
    network_from_matrix,
    network_from_sites,
    score,
    solve,
)

LOSSES_DB = np.array([[80, 110, np.nan], [112, 85, 99], [84, np.nan, 105], [118, 101, 88]])
UES, BSS = ["11", "12", "13", "14"], ["a", "b", "c"]
FRAME = pd.DataFrame(LOSSES_DB, index=[11, 12, 13, 14], columns=BSS)


def network_of(values=FRAME, **keywords):
    return network_from_matrix(values, unit="path_loss_db", unreported_links="absent", **keywords)


def stored(network=None, constraints=None, previous=None, **options):
    """Equal bytes mean equal problems, and that each value is one that can be stored."""
    options = Options(objective="fair_rates", **options)
    problem = Problem(network or network_of(), constraints or Constraints(2), options, previous)
    return dump_problem(load_problem(dump_problem(problem)))


@pytest.mark.parametrize(
    "values",
    [
        FRAME,
        FRAME.astype("Float64"),
        FRAME.astype("Int64"),
        np.ma.masked_equal(np.nan_to_num(LOSSES_DB).astype(int), 0),
        np.asfortranarray(LOSSES_DB, dtype=np.float32),
        *(
            kind(np.nan_to_num(LOSSES_DB))
            for kind in (scipy.sparse.csr_array, scipy.sparse.csc_matrix, scipy.sparse.dok_array)
        ),
    ],
    ids=lambda values: type(values).__name__,
)
def test_every_kind_of_matrix_gives_the_same_network(values):
    ids = {} if isinstance(values, pd.DataFrame) else {"ue_ids": FRAME.index, "bs_ids": BSS}
    expected = network_of(LOSSES_DB.tolist(), ue_ids=UES, bs_ids=BSS)
    assert stored(network_of(values, **ids)) == stored(expected)


def test_labels_are_ids_unless_they_are_the_default_or_ids_are_given():
    assert network_of(pd.DataFrame(LOSSES_DB)).bs_ids == ("bs-0", "bs-1", "bs-2")
    assert network_of(ue_ids=np.arange(4)).ue_ids == ("0", "1", "2", "3")
    assert network_of(ue_ids=[1.0, 2.5, b"x", np.str_("y")]).ue_ids == ("1", "2.5", "x", "y")
    sectors = pd.MultiIndex.from_tuples([("x", 1), ("x", 2), ("y", 1)])
    assert network_of(FRAME.set_axis(sectors, axis=1)).bs_ids == ("x/1", "x/2", "y/1")


def test_a_long_table_may_name_its_links_by_id():
    long = FRAME.rename(index=str).stack().reset_index().sample(frac=1, random_state=0)
    ids = {"ue_ids": UES, "bs_ids": BSS, "unreported_links": "absent"}
    network = network_from_links(long.level_0, long.level_1, long[0], unit="path_loss_db", **ids)
    assert stored(network) == stored(network_of())


@pytest.mark.parametrize(
    "form",
    [
        lambda values, ids: np.array(values),
        lambda values, ids: np.array(values, dtype=np.float32)[:, None],
        lambda values, ids: values,
        lambda values, ids: pd.Series(values),
        lambda values, ids: pd.DataFrame({"x": values}, ids).iloc[::-1],
        lambda values, ids: pd.Series(values, ids).iloc[::-1],
        lambda values, ids: dict(zip(np.array(ids), np.array(values), strict=True)),
    ],
)
def test_numbers_for_each_site_may_come_in_any_form(form):
    def solved(form, usual):
        per_ue, per_bs = form([3, 1, 2, 4], FRAME.index), form([4, 1, 2], BSS)
        names = (
            ("tx_power_dbm", "bs_antennas") if usual else ("ue_tx_power_dbm", "bs_antenna_counts")
        )
        radio = Radio(**dict(zip(names, (per_ue, per_bs), strict=True)))
        reference = {"reference_power_dbm" if usual else "bs_reference_power_dbm": per_bs}
        network = network_from_matrix(-FRAME, unit="rsrp_dbm", radio=radio, **reference)
        minimum = {"min_rate_bps_hz" if usual else "ue_min_rates_bps_hz": per_ue}
        options = Options(objective="fair_rates", ue_weights=per_ue, **minimum)
        problem = Problem(
            network.with_power_backoff(np.ravel([3, 1, 2, 4])), Constraints(2), options
        )
        problem = load_problem(dump_problem(problem))
        arrays = problem.ue_weights, problem.min_rates_bps_hz, problem.network.antennas
        return [each.tolist() for each in (*arrays, problem.network.snr.data)]

    expected = solved(lambda values, ids: dict(zip(map(str, ids), values, strict=True)), False)
    assert expected[:3] == [[3, 1, 2, 4], [3, 1, 2, 4], [4, 1, 2]]
    assert solved(form, False) == solved(form, True) == expected


def test_numpy_numbers_and_integer_ids_work_everywhere():
    def with_numbers(whole, real, name):
        radio = Radio(pilot_length=whole(2), bs_antennas=whole(2), sinr_gap_db=real(2.5))
        network = network_of(radio=radio, bs_ids=[name(n) for n in (1, 2, 3)])
        pools = [Pool(name(7), [name(n) for n in (1, 2, 3)], whole(3))]
        ues, bss = {name(11): whole(0), name(99): whole(1)}, {name(1): whole(0), name(2): whole(1)}
        previous = Previous.from_ids(network, ues, bss, whole(1), locked_ues=[name(11)])
        constraints = Constraints(whole(2), max_subnetworks=whole(3), pools=pools)
        options = {"seed": whole(5), "time_limit_s": real(9), "ue_weights": {name(12): real(2)}}
        return stored(network, constraints, previous, power_control=np.True_, **options)

    expected = with_numbers(int, float, str)
    assert with_numbers(np.int64, np.float32, np.int32) == expected
    assert with_numbers(np.uint8, np.array, int) == with_numbers(int, lambda x: x, str)
    assert Control(np.int64(2)).threads == Constraints(2.0).max_ues == 2


def test_sites_may_be_a_dataframe_complex_numbers_or_three_columns():
    def links(ues, bss):
        return network_from_sites(ues, bss, max_ues=np.int64(2), path_loss=PathLoss(exponent=3))

    ues, bss = np.array([[0.0, 9], [70, 20]]), np.array([[5.0, 5, 10], [60, 0, 25]])
    sectors = {"azimuths_deg": np.array([30, np.nan]), "ids": ["1", "2"]}
    expected = stored(links(Sites(ues), Sites(bss[:, :2], bss[:, 2], **sectors)))
    table = pd.DataFrame(bss, columns=["X", "Y", "z"]).assign(azimuth_deg=[30, None], id=[1, 2])
    assert stored(links(ues @ [1, 1j], table.iloc[:, ::-1])) == expected
    assert stored(links(ues.tolist(), Sites(bss, **sectors))) == expected
    degrees = Sites(pd.DataFrame({"lon": [11.5], "lat": [48.1]}, index=["u"]))
    assert (degrees.geographic, degrees.points.tolist(), degrees.ids) == (
        True,
        [[48.1, 11.5]],
        ("u",),
    )


def test_a_network_may_be_made_of_a_dense_matrix():
    snr = np.array([[4, 0], [1, 9]])
    network = Network(snr, 0, np.arange(2), ["a", "b"], bs_antennas=np.array([1, 4]))
    assert (network.snr.nnz, network.antennas.tolist()) == (3, [1, 4])
    assert solve(Problem(network, Constraints(1))).uplink_bps_hz.min() > 0


def channels():
    return network_from_channels(np.full((2, 2, 2, 2), 1e-5j))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: replace(network_of(), pilot_length=300), "pilot_length: 300 pilots leave no data"),
        (lambda: replace(network_of(), pilot_length=2.5), "must be a whole number"),
        (lambda: replace(network_of(), snr=-network_of().snr), "not negative"),
        (lambda: replace(network_of(), snr=LOSSES_DB), "finite"),
        (lambda: replace(network_of(), floor=[0, 0]), r"this network needs \(3,\)"),
        (lambda: replace(network_of(), bs_antennas=[1, 0, 2]), "between 1 and 256, not 0"),
        (lambda: replace(network_of(), ue_ids=[1, "1", 2, 3]), "'1' is used 2 times"),
        (lambda: replace(channels(), bs_antennas=3), "fading_samples"),
        (lambda: network_of().with_power_backoff({15: 3}), "no UE '15'"),
        (lambda: network_of(FRAME.assign(name="x")), "belong in its index"),
        (lambda: network_of().with_power_backoff(5000), "between -1000 and 1000"),
        (lambda: network_of(deadline_s="soon"), "must be one number"),
        (lambda: network_from_channels([[1j, 1j], [1j]], axes="ue,bs"), "the same length"),
        (lambda: score(Problem(network_of(), Constraints(2)), [0]), "must be an Assignment"),
        (lambda: network_of(LOSSES_DB * 1j), "network_from_channels"),
        (lambda: network_of([[1, 2], [3]]), "array of numbers"),
        (lambda: network_of(ue_ids=[1, 2, None, 4]), "text or an integer, not None"),
        (lambda: network_of(radio={"pilot_length": 2}), "must be a Radio"),
        (lambda: network_of(radio=Radio(tx_power_dbm=[1, 2])), "2 numbers for 4 UEs"),
        (lambda: Radio(tx_power_dbm=[1], ue_tx_power_dbm=[2]), "must be one number"),
        (lambda: Radio(snr_db=np.zeros(3)), r"one number, not an array of shape \(3,\)"),
        (lambda: Radio(bs_antennas=[2, 1.5]), "position 1 must be a whole number"),
        (lambda: stored(ue_weights=[1, np.nan, 1, 1]), "position 1 must be between"),
        (lambda: stored(ue_weights=np.ones((2, 2))), "flat array"),
        (lambda: stored(ue_weights={11: 1, "11": 2}), "used 2 times"),
        (lambda: stored(power_control="no"), "True or False"),
        (lambda: Constraints("10"), "one number, not '10'"),
        (lambda: Constraints(2, pools=[["a"]]), "must be a Pool"),
        (lambda: Problem(LOSSES_DB, Constraints(2)), "network_from_matrix"),
        (lambda: solve(network_of()), "must be a Problem"),
        (lambda: Problem(network_of(), 2), "Constraints"),
        (lambda: Assignment([0, 0.5], [0]), "whole numbers, not 0.5"),
        (lambda: Previous(Assignment([0], [0]), locked_ues=np.array([True])), "text or an integer"),
        (lambda: Sites(np.zeros((2, 40))), "2 or 3 coordinates"),
        (lambda: Sites(np.zeros((3, 2)), heights=[1, 2]), "there are 3 sites"),
        (
            lambda: network_from_links([11], [0], [9], unit="snr_db", ue_ids=[11], bs_ids=[0]),
            "pass them as text",
        ),
        (
            lambda: network_from_links([0, 0], [0], [9], unit="snr_db", ue_ids=[1], bs_ids=[0]),
            "its shape",
        ),
    ],
)
def test_a_wrong_value_is_refused_with_its_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("valid", [Radio(), PathLoss(), Options(), Constraints(2), network_of()])
def test_no_field_takes_a_value_without_meaning(valid):
    for name in {field.name for field in fields(valid)} - {"warnings"}:
        for value in (np.nan, "text", np.ones((5, 7))):
            if not (name == "bs_azimuth_deg" and value is np.nan):  # That means no sectors.
                with pytest.raises(InputError):
                    replace(valid, **{name: value})


def test_a_result_gives_arrays_in_input_order():
    network = network_of(radio=Radio(pilot_length=2, bs_tx_power_dbm=30))
    options = Options(objective="fair_rates", power_control=True)
    result = solve(Problem(network, Constraints(2), options))
    table = pd.DataFrame(result.ues)
    assert result.ue_ids == UES
    for name in ("uplink_bps_hz", "downlink_bps_hz", "power_backoff_db"):
        np.testing.assert_array_equal(getattr(result, name), table[name], strict=True)
    np.testing.assert_array_equal(result.pilots, table.pilot, strict=True)
    assert pickle.loads(pickle.dumps(result)) == result
    plain = solve(Problem(network_of(), Constraints(2)))
    assert (plain.downlink_bps_hz, plain.pilots, plain.power_backoff_db) == (None, None, None)


def test_large_things_have_a_short_repr_and_results_draw_themselves(tmp_path):
    rng = np.random.default_rng(0)
    network = network_from_sites(
        rng.random((200, 2)), rng.random((50, 2)), max_ues=10, radio=Radio(10)
    )
    problem = Problem(network, Constraints(10), Options(effort="fast"))
    result = solve(problem)
    for each in (network, problem, result):
        assert "200 UEs" in repr(each)
        assert len(repr(each)) < 250
    draw_plan(problem, result).save(tmp_path / "map.svg")
    assert "200 UEs and 50 BSs" in (tmp_path / "map.svg").read_text()
    for svg, names in (
        (result._repr_svg_(), ["uplink"]),
        (draw_rates({4: result, "<b>\0": [1, 2]})._repr_svg_(), ["4", "<b>\ufffd"]),
    ):
        curves = ElementTree.fromstring(svg).findall(".//*[@data-curve]")
        assert [each.get("data-curve") for each in curves] == names


def test_the_library_does_without_pandas():
    code = "from cellfree_net.service import *; import sys; sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
