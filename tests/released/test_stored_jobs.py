"""Today's `cellfree serve`, started on the data folder of a release."""

import json
import shutil

import jsonschema_rs
import pytest

from testbed.jobs import read, result_of, wait_until_final
from testbed.processes import Serve
from tests.released.conftest import RELEASES
from tests.released.sending import send


@pytest.fixture(
    scope="module",
    params=[
        *(pytest.param(each, marks=pytest.mark.extended) for each in RELEASES[:-1]),
        RELEASES[-1],
    ],
    ids=lambda folder: folder.name,
)
def release(request):
    """Each takes a server of its own, so `make test` has only one."""
    return request.param


@pytest.fixture(scope="module")
def upgraded(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgraded")
    shutil.copytree(release / "data", folder / Serve.DATA_DIR)
    with Serve(folder) as server:
        yield server.wait_ready().client


@pytest.fixture(scope="module")
def jobs(release):
    return json.loads((release / "jobs.json").read_text())


def with_status(jobs, *statuses):
    found = {name: entry for name, entry in jobs.items() if entry["job"]["status"] in statuses}
    assert {entry["job"]["status"] for entry in found.values()} == set(statuses)
    return found


def assert_whole(stored, today):
    """Every stored value is there, and a field that was added since is null."""
    if isinstance(stored, dict):
        assert stored.keys() <= today.keys()
        for name, value in today.items():
            assert_whole(stored.get(name), value)
    elif isinstance(stored, list):
        for pair in zip(stored, today, strict=True):
            assert_whole(*pair)
    else:
        assert today == stored


def test_ended_jobs_open_whole(upgraded, jobs):
    for entry in with_status(jobs, "succeeded", "failed", "cancelled").values():
        job = entry["job"]
        assert_whole(job, read(upgraded, job["id"]))
        picture = upgraded.get(f"/v1/jobs/{job['id']}/plot.svg")
        assert picture.status_code == (200 if job["result"] else 409)
        rates = upgraded.get(f"/v1/jobs/{job['id']}/rates.svg")
        assert rates.status_code == (200 if (job["result"] or {}).get("ues") else 409)


def test_an_old_result_has_every_field_of_todays_schema(upgraded, jobs):
    specification = upgraded.get("/openapi.json").json()
    for schema in specification["components"]["schemas"].values():
        schema |= {"required": list(schema.get("properties", ())), "additionalProperties": False}
    schema = jsonschema_rs.validator_for(specification | {"$ref": "#/components/schemas/Result"})
    for entry in jobs.values():
        if entry["job"]["result"]:
            schema.validate(read(upgraded, entry["job"]["id"])["result"])


def test_an_old_result_gives_a_plan(upgraded, jobs):
    for entry in with_status(jobs, "succeeded").values():
        result = entry["job"]["result"]
        plan = upgraded.get(f"/v1/jobs/{entry['job']['id']}?view=plan").json()["plan"]
        assert [each["ues"] for each in plan["assignment"]] == [
            each["ues"] for each in result["subnetworks"]
        ]
        assert plan["warning_codes"] == [each["code"] for each in result["warnings"]]


def test_all_are_listed_in_their_order(upgraded, jobs):
    listed = [job["id"] for job in upgraded.get("/v1/jobs").json()["jobs"]]
    assert listed[::-1][: len(jobs)] == [entry["job"]["id"] for entry in jobs.values()]


def test_old_results_are_explained_and_old_series_are_listed(upgraded, jobs):
    stored = upgraded.get("/v1/jobs", params={"limit": 500, "status": "succeeded"}).json()["jobs"]
    for summary in stored:
        path = f"/v1/jobs/{summary['id']}"
        ues, table = upgraded.get(path).json()["result"]["ues"], upgraded.get(f"{path}/ues.csv")
        if ues is None:
            assert table.json()["code"] == "no_rates"
            continue
        why = upgraded.get(f"{path}/explanation", params={"ue": ues[0]["id"]}).json()
        assert why["uplink_bps_hz"] == ues[0]["uplink_bps_hz"]
        assert len(table.text.splitlines()) == 1 + len(ues)
    listed = {each["name"] for each in upgraded.get("/v1/series").json()["series"]}
    assert listed >= {summary["series"] for summary in stored} - {None}


def assert_options_held(request, result):
    """The stored problem has lost none of its pilots, pools and locks."""
    if length := request.get("network", {}).get("radio", {}).get("pilot_length"):
        assert {ue["pilot"] for ue in result["ues"]} <= set(range(length))
    pools = request.get("constraints", {}).get("pools", ())
    members = {pool["id"]: set(pool["base_stations"]) for pool in pools}
    for subnetwork in result["subnetworks"] if pools else ():
        assert set(subnetwork["base_stations"]) <= members[subnetwork["pool"]]
    previous = request.get("previous", {})
    now = {subnetwork["index"]: subnetwork for subnetwork in result["subnetworks"]}
    for index, before in enumerate(previous.get("assignment", ())):
        for side in ("ues", "base_stations"):
            for name in set(previous.get(f"locked_{side}", ())) & set(before[side]):
                assert name in now[before.get("index", index)][side]


def assert_powers_held(request, result, ended):
    """It has lost none of its powers and minimum rates. `ended` is the release's own result."""
    options = request.get("solver", {})
    for ue, before in zip(result["ues"], ended.get("ues") or (), strict=False):
        backoff_db = before.get("power_backoff_db")
        assert (ue["power_backoff_db"] is None) == (backoff_db is None)
        assert options.get("power_control") or ue["power_backoff_db"] == backoff_db
        usual = options.get("min_rate_bps_hz", 0)
        assert ue["uplink_bps_hz"] >= options.get("ue_min_rates_bps_hz", {}).get(ue["id"], usual)


def test_waiting_and_interrupted_jobs_run(upgraded, jobs):
    for name, entry in with_status(jobs, "queued", "running").items():
        job = wait_until_final(upgraded, entry["job"]["id"])
        assert job["status"] == "succeeded", name
        assert_options_held(entry["request"], job["result"])
        if "deadline_s" in entry["request"].get("solver", {}):  # It passed long ago.
            assert job["result"]["termination"] == "time_limit", name
        elif ended := jobs.get(name.replace("waiting", "ended"), {"job": {}})["job"].get("result"):
            capacity = job["result"]["capacity"]["sum_bps_hz"]
            assert capacity == pytest.approx(ended["capacity"]["sum_bps_hz"], rel=0.02), name
            assert_powers_held(entry["request"], job["result"], ended)


def test_stored_channel_samples_give_the_rates_that_they_gave(upgraded, jobs):
    if "waiting channel samples" not in jobs:
        pytest.skip("this release took no channel samples")
    today = wait_until_final(upgraded, jobs["waiting channel samples"]["job"]["id"])["result"]
    ended = jobs["ended channel samples"]["job"]["result"]
    assert today["capacity"] == pytest.approx(ended["capacity"], rel=1e-6)


def test_a_stored_series_goes_on_with_its_powers(upgraded, jobs):
    if "next round" not in jobs:
        pytest.skip("this release had no series")
    last = wait_until_final(upgraded, jobs["next round"]["job"]["id"])
    previous = {"job_id": last["id"], "max_handovers": 0}
    result = result_of(upgraded, jobs["next round"]["request"] | {"previous": previous})
    assert last["series"] == "night shift"
    backoffs = [[ue["power_backoff_db"] for ue in each["ues"]] for each in (result, last["result"])]
    assert backoffs[0] == backoffs[1]
    assert any(backoffs[0])


def test_idempotency_keys_still_match(release, upgraded, jobs):
    for key, entry in jobs.items():
        answer = send(upgraded, release, entry["request"], **{"Idempotency-Key": key})
        assert answer.json().get("id") == entry["job"]["id"], answer.text


def test_an_ended_job_can_be_replanned(upgraded, jobs):
    entry = jobs["ended matrix"]
    previous = {"job_id": entry["job"]["id"], "max_handovers": 0}
    result = result_of(upgraded, entry["request"] | {"previous": previous})
    assert result["ue_subnetwork"] == entry["job"]["result"]["ue_subnetwork"]
