"""The scheduler and the UEs' activities, through the service and the command line."""

import json

import pytest
from click.testing import CliRunner

from cellfree_net.service.api.middleware.strict_clients import STRICT_USER_AGENT
from cellfree_net.service.cli import main
from testbed.jobs import WAIT, problem_of, result_of, uniform_request

PLAIN = uniform_request(objective="fair_rates", effort="fast")
UES = "id,x,y,activity\ncamera,0,10,1\nphone,40,0,\nmeter,90,20,0\n"
BSS = "id,x,y\nwest,0,40\neast,100,40\n"


def scheduled(**scheduler):
    return PLAIN | {"network": PLAIN["network"] | {"scheduler": scheduler}}


def carried(result, activities):
    return sum(a * ue["uplink_bps_hz"] for a, ue in zip(activities, result["ues"], strict=True))


@pytest.mark.parametrize(
    ("scheduler", "activities"),
    [({}, [1] * 8), ({"activity": 0.25, "ue_activity": {"ue-0": 1}}, [1] + [0.25] * 7)],
)
def test_a_job_takes_activities_for_all_and_by_id(client, scheduler, activities):
    result = result_of(client, scheduled(**scheduler))
    assert result["rates"]["uplink"]["carried_bps_hz"] == pytest.approx(carried(result, activities))
    assert all(1 <= each["layers"] <= 3 for each in result["subnetworks"])
    assert all(0 < ue["airtime"] <= 1 and ue["pilot"] is None for ue in result["ues"])


@pytest.mark.parametrize(
    ("scheduler", "words"),
    [({"activity": 15}, "activity"), ({"ue_activity": {"nobody": 1}}, "nobody")],
)
def test_a_bad_activity_is_refused(client, scheduler, words):
    assert words in json.dumps(
        problem_of(client.post("/v1/jobs", json=scheduled(**scheduler)), 422)
    )


def test_a_released_strict_client_gets_no_field_of_the_scheduler(client):
    headers = WAIT | {"User-Agent": STRICT_USER_AGENT}
    for view in ({}, {"view": "plan"}):
        answer = client.post("/v1/jobs", json=PLAIN, params=view, headers=headers)
        assert answer.json()["status"] == "succeeded"
        assert not any(name in answer.text for name in ("layers", "airtime", "carried_bps_hz"))


def solve_lists(folder, *flags, ues=UES):
    (folder / "ues.csv").write_text(ues)
    (folder / "bss.csv").write_text(BSS)
    lists = f"--ues={folder}/ues.csv", f"--base-stations={folder}/bss.csv"
    return CliRunner().invoke(
        main, ["solve", *lists, "--max-ues=1", "--objective=fair_rates", *flags]
    )


def test_the_ue_lists_column_gives_activities_and_the_flag_the_rest(tmp_path):
    result = json.loads(solve_lists(tmp_path, "--activity=0.2", "--json").stdout)
    assert result["rates"]["uplink"]["carried_bps_hz"] == pytest.approx(
        carried(result, [1, 0.2, 0])
    )
    table = solve_lists(tmp_path, "--scheduler").stdout
    assert all(heading in table for heading in ("Layers", "Airtime", "Carried"))


def test_a_bad_activity_in_the_ue_list_is_refused_by_name(tmp_path):
    done = solve_lists(tmp_path, "--scheduler", ues=UES.replace("20,0", "20,15"))
    assert done.exit_code != 0
    assert "activity" in done.output
