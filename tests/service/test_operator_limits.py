"""Pools, sectors, full lists, locks and changes, over HTTP."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from testbed.jobs import WAIT, problem_of, result_of

POOLS = json.loads((Path(__file__).parents[2] / "examples" / "pools.json").read_text())


def reports(links, previous=None, **ids):
    links = [{"ue": ue, "bs": bs, "value": 80} for ue, bs in links]
    measurements = {"unit": "path_loss_db", "links": links, **ids}
    return {
        "network": {"measurements": measurements},
        "constraints": {"max_ues": 1},
        "previous": previous,
    }


def test_a_pooled_plan_is_drawn_and_can_be_sent_back(client):
    job = client.post("/v1/jobs", json=POOLS, headers=WAIT).raise_for_status().json()
    parts, limits = job["result"]["subnetworks"], POOLS["constraints"]
    wired = {pool["id"]: set(pool["base_stations"]) for pool in limits["pools"]}
    assert all(wired[part["pool"]] >= set(part["base_stations"]) for part in parts)
    assert job["result"]["changes"] is None

    svg = ElementTree.fromstring(client.get(f"/v1/jobs/{job['id']}/plot.svg").text)
    assert wired.keys() <= {text.text for text in svg.iterfind(".//{*}text")}
    assert len(svg.findall(".//*[@data-pool]")) == len(wired)
    wedges = "".join(
        each.get("d") for each in svg.iterfind(".//*[@data-subnetwork]/*[@data-sites='sectors']")
    )
    assert wedges.count("z") == 6

    evaluation = {"network": POOLS["network"], "constraints": limits, "assignment": parts}
    assert result_of(client, evaluation, "/v1/evaluations")["violations"] == []
    parts[0]["base_stations"] = [name for part in parts for name in part["base_stations"]]
    evaluation["assignment"] = [parts[0] | {"ues": [ue["id"] for ue in job["result"]["ues"]]}]
    broken = result_of(client, evaluation, "/v1/evaluations")["violations"]
    assert [each["constraint"] for each in broken] == ["max_ues", "pools"]


def test_sites_without_reports_stay_and_those_not_listed_leave(client):
    ids = {"ue_ids": ["v", "u"], "bs_ids": ["idle", "a", "b"]}
    first = result_of(client, reports([("u", "a"), ("v", "b")], **ids))
    assert [ue["id"] for ue in first["ues"]] == ["v", "u"]
    assert len(first["bs_subnetwork"]) == 3

    previous = {"assignment": first["subnetworks"]}
    silent = result_of(client, reports([], previous, **ids))
    assert (silent["changes"], silent["rates"]["uplink"]["sum_bps_hz"]) == ([], 0)

    previous |= {"locked_ues": ["u", "v"], "max_moved_base_stations": 0}
    later = result_of(client, reports([("u", "a"), ("w", "b")], previous, bs_ids=["a", "b"]))
    v, idle = first["ue_subnetwork"][0], first["bs_subnetwork"][0]
    assert later["changes"] == [
        {"kind": "bs", "id": "idle", "from_subnetwork": idle, "to_subnetwork": None},
        {"kind": "ue", "id": "v", "from_subnetwork": v, "to_subnetwork": None},
        {"kind": "ue", "id": "w", "from_subnetwork": None, "to_subnetwork": v},
    ]


@pytest.mark.parametrize(
    ("request_", "field", "message"),
    [
        (reports([("u", "a"), ("u", "x")], bs_ids=["a"]), "links[1].bs", "'x' is not in bs_ids"),
        (reports([("u", "a")], ue_ids=["u", "u"]), "ue_ids[1]", "listed twice"),
        (reports([], bs_ids=["a"]), "links", "list them in ue_ids"),
        (
            reports(
                [("u", "a"), ("v", "b")],
                {
                    "assignment": [{"ues": ["u"], "base_stations": ["a", "b"]}],
                    "max_moved_base_stations": 0,
                },
            ),
            "max_moved_base_stations",
            "the smallest feasible max_moved_base_stations is 1",
        ),
    ],
)
def test_refusals_name_the_field(client, request_, field, message):
    (error,) = problem_of(client.post("/v1/jobs", json=request_), 422)["errors"]
    assert error["field"].endswith(f".{field}")
    assert message in error["message"]
