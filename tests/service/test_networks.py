"""Each way to describe a network reaches the solver with its meaning intact."""

import math

import pytest
from scipy.special import exp1

from testbed.jobs import matrix_request, problem_of, result_of, uniform_request

SNR_DB = [[20, 3, None], [17, 9, 0], [None, 6, 22], [-4, 1, 15]]


def evaluation(network, ues=("ue-0",), base_stations=("bs-0",)):
    return {"network": network, "assignment": [{"ues": ues, "base_stations": base_stations}]}


def capacity(client, network):
    return result_of(client, evaluation(network), "/v1/evaluations")["capacity"]["sum_bps_hz"]


def rayleigh_capacity(snr_db):
    """The closed form for one link."""
    inverse = 10 ** (-snr_db / 10)
    return pytest.approx(math.exp(inverse) * exp1(inverse) / math.log(2), rel=0.01)


def one_link(ue, base_station, path_loss, **radio):
    coordinates = {"ues": [ue], "base_stations": [base_station], "path_loss": path_loss}
    return {"coordinates": coordinates, "radio": radio}


NOISE_DBM = -174 + 10 * math.log10(20e6) + 7
UMI_LOS = {"model": "umi", "carrier_frequency_hz": 3.5e9, "line_of_sight": True}
LOSS_100 = {"matrix": {"unit": "path_loss_db", "values": [[100]]}}


@pytest.mark.parametrize(
    ("network", "snr_db"),
    [
        (LOSS_100, 20 - 100 - NOISE_DBM),
        ({**LOSS_100, "radio": {"ue_tx_power_dbm": {"ue-0": 30}}}, 30 - 100 - NOISE_DBM),
        ({"matrix": {"unit": "gain_linear", "values": [[0.1]]}, "radio": {"snr_db": 20}}, 10),
        (
            {"matrix": {"unit": "rsrp_dbm", "values": [[-80]], "reference_power_dbm": 15}},
            20 - 95 - NOISE_DBM,
        ),
        (  # A distance of 10 in three dimensions.
            one_link({"x": 0, "y": 6}, {"x": 0, "y": 0, "z": 8}, {"exponent": 3}, snr_db=45),
            45 - 30,
        ),
        (  # 111.3 m along the equator, across the antimeridian.
            one_link(
                {"lat": 0, "lon": 179.9995, "z": 1.5, "tx_power_dbm": 5},
                {"lat": 0, "lon": -179.9995, "z": 10},
                UMI_LOS,
            ),
            5 - (32.4 + 21 * math.log10(math.hypot(111.3, 8.5)) + 20 * math.log10(3.5)) - NOISE_DBM,
        ),
    ],
)
def test_one_link_has_the_textbook_capacity(client, network, snr_db):
    assert capacity(client, network) == rayleigh_capacity(snr_db)


def test_two_antennas_are_worth_two_base_stations_at_one_site(client):
    def network(values, **radio):
        return {"matrix": {"unit": "snr_db", "values": values}, "radio": radio}

    pair = evaluation(network([[10, 10]]), base_stations=["bs-0", "bs-1"])
    expected = result_of(client, pair, "/v1/evaluations")["capacity"]["sum_bps_hz"]
    assert capacity(client, network([[10]], bs_antennas=2)) == pytest.approx(expected, rel=0.015)


def test_matrix_transposed_matrix_and_measurements_agree(client):
    ues, cells = ["a/1", "<b>", "ü 3", '"[d\\'], ["north", "centre", "south"]
    marked = [[100 if row[bs] is None else row[bs] for row in SNR_DB] for bs in range(3)]
    links = [
        {"ue": ue, "bs": bs, "value": value}
        for ue, row in zip(ues, SNR_DB, strict=True)
        for bs, value in zip(cells, row, strict=True)
        if value is not None
    ]
    measurements = {"measurements": {"unit": "snr_db", "links": links}}
    requests = [
        matrix_request(SNR_DB, ue_ids=ues, bs_ids=cells),
        matrix_request(marked, rows="bs", missing_value=100, ue_ids=ues, bs_ids=cells),
        {"network": measurements, "constraints": {"max_ues": 2.0}},
    ]
    first, *others = (result_of(client, request)["subnetworks"] for request in requests)
    assert others == [first, first]
    assert sorted(each["ues"] for each in first) == sorted([ues[:2], ues[2:]])


def test_an_evaluation_of_a_result_gives_its_capacity_and_the_broken_constraints(client):
    request = uniform_request(12, 9, 4)
    solved = result_of(client, request)
    body = {"network": request["network"], "assignment": solved["subnetworks"]}
    scored = result_of(client, body | {"constraints": {"max_ues": 3}}, "/v1/evaluations")
    assert (scored["algorithm"], scored["ue_subnetwork"]) == ("evaluation", solved["ue_subnetwork"])
    assert scored["capacity"]["sum_bps_hz"] == pytest.approx(solved["capacity"]["sum_bps_hz"], 0.01)
    broken = {(each["constraint"], each["subnetwork"]) for each in scored["violations"]}
    assert broken == {("max_ues", index) for index in range(3)}


@pytest.mark.parametrize(
    ("assignment", "field", "words"),
    [
        ([{"ues": [], "base_stations": ["bs-0"]}], "assignment", "in no subnetwork: 'ue-0'"),
        ([{"ues": ["ue-0", "x"], "base_stations": ["bs-0"]}], "assignment", "not in the network"),
        ([{"ues": ["ue-0"], "base_stations": []}] * 2, "assignment[1].ues[0]", "already in"),
        ([{"index": 4, "ues": [], "base_stations": []}] * 2, "assignment[1].index", "numbered 4"),
    ],
)
def test_an_assignment_lists_each_member_once(client, assignment, field, words):
    response = client.post("/v1/evaluations", json={"network": LOSS_100, "assignment": assignment})
    (error,) = problem_of(response, 422)["errors"]
    assert (error["field"], words in error["message"]) == (field, True)


def test_replanning_by_job_id_and_by_assignment_agree_and_keep_the_cap(client):
    before = client.post("/v1/jobs", json=uniform_request(20, 15, 5), headers={"Prefer": "wait=60"})
    old = before.json()["result"]
    moved = uniform_request(20, 15, 5, layout_seed=2)
    by_id, by_assignment = (
        result_of(client, moved | {"previous": {**source, "max_handovers": 4}})
        for source in ({"job_id": before.json()["id"]}, {"assignment": old["subnetworks"]})
    )
    assert by_id["subnetworks"] == by_assignment["subnetworks"]
    changed = [k for k in range(20) if by_id["ue_subnetwork"][k] != old["ue_subnetwork"][k]]
    assert by_id["handovers"] == [f"ue-{k}" for k in changed]
    assert 0 < len(changed) <= 4
