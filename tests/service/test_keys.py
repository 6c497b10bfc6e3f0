"""Named keys and metrics keys."""

import pytest
from pydantic import ValidationError

from cellfree_net.service.settings import Settings
from testbed.jobs import SMALL_EXACT, WAIT, problem_of, submit, uniform_request
from testbed.processes import Api, Broker, Worker

KEYS = {
    "API_KEYS": "key-of-admin",
    "NAMED_KEYS": "north=key-of-north, north=rotated-key==,south=key-of-south",
    "METRICS_KEYS": "key-of-keda",
}


def by(holder, **headers):
    return {"Authorization": f"Bearer key-of-{holder}", **headers}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    """Long jobs wait for ever."""
    folder = tmp_path_factory.mktemp("keys")
    with (
        Broker(folder) as broker,
        Worker(folder, broker.url, "--queue", "urgent"),
        Api(folder, broker.url, MAX_QUEUE_DEPTH=9, **KEYS) as api,
    ):
        yield api


def test_a_metrics_key_reads_metrics_and_nothing_else(api):
    assert api.client.get("/metrics", headers=by("keda")).is_success
    job = f"/v1/jobs/{'0' * 32}"
    for method, path in [("GET", "/v1/jobs"), ("POST", "/v1/jobs"), ("DELETE", job), ("GET", job)]:
        refusal = problem_of(api.client.request(method, path, headers=by("keda")), 403)
        assert refusal["code"] == "forbidden"
    problem_of(api.client.get("/metrics", headers=by("north")), 403)
    assert api.client.get("/metrics").is_success


def test_a_named_key_sees_only_its_own_jobs(api):
    client, request = api.client, uniform_request(deadline_s=5)
    ours, theirs = (
        client.post("/v1/jobs", json=request, headers=by(name, **WAIT)).json()["id"]
        for name in ("north", "south")
    )
    for method, path in [
        *(("GET", f"{theirs}{end}") for end in ("", "/plot.svg", "/rates.svg")),
        ("GET", f"{ours}/rates.svg?compare={theirs}"),
        ("POST", f"{theirs}/cancel"),
        ("DELETE", theirs),
    ]:
        problem_of(client.request(method, f"/v1/jobs/{path}", headers=by("north")), 404)
    replan = request | {"previous": {"job_id": theirs}}
    assert "no such job" in client.post("/v1/jobs", json=replan, headers=by("north")).text
    assert client.post("/v1/jobs", json=replan, headers=by("south")).is_success

    def listed(headers):
        return {job["id"] for job in client.get("/v1/jobs", headers=headers).json()["jobs"]}

    assert listed(by("north")) == listed({"Authorization": "Bearer rotated-key=="}) == {ours}
    assert listed(by("admin")) >= {ours, theirs}
    assert client.get(f"/v1/jobs/{theirs}/plot.svg", headers=by("admin")).is_success
    assert {each.get("key_name") for each in api.events("job accepted")} == {"north", "south"}
    assert "key-of-" not in api.output


def test_series_idempotency_keys_and_room_in_the_queue_are_each_owners_own(api):
    client, request, key = api.client, SMALL_EXACT | {"series": "s"}, {"Idempotency-Key": "k"}
    ids = [submit(client, request, **by(name, **key)) for name in ("north", "south", "admin")]
    assert len(set(ids)) == 3
    assert submit(client, request, **by("north", **key)) == ids[0]
    waiting = client.get("/v1/jobs", params={"series": "s", "status": "queued"}).json()["jobs"]
    assert [job["id"] for job in waiting] == ids[::-1]

    for _ in range(2):
        submit(client, SMALL_EXACT, **by("north"))
    refusal = problem_of(client.post("/v1/jobs", json=SMALL_EXACT, headers=by("north")), 429)
    assert "its share" in refusal["detail"]
    submit(client, request, **by("north"))
    submit(client, SMALL_EXACT, **by("south"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"named_keys": "hunter22"}, "NAME=KEY"),
        ({"named_keys": "hunter22=="}, "NAME=KEY"),
        ({"named_keys": "a b=hunter22"}, "NAME=KEY"),
        ({"named_keys": "a=hunter22,b=hunter22"}, "the key of b also"),
        ({"named_keys": "a=hunter22", "api_keys": "hunter22"}, "the key of a also"),
        ({"metrics_keys": "hunter22"}, "set CELLFREE_API_KEYS"),
    ],
)
def test_unclear_keys_are_refused_without_being_shown(settings, message):
    with pytest.raises(ValidationError, match=message) as refusal:
        Settings(**settings)
    assert "hunter22" not in str(refusal.value)
