"""An API with keys, a Redis password, small limits and no worker."""

import json

import httpx
import pytest

from testbed.jobs import matrix_request, problem_of, submit, uniform_request
from testbed.processes import Api, Broker, eventually

KEYS, PASSWORD = ("first-key-0123", "second-key-4567"), "redis-password-89"
LIMITS = {
    "MAX_BODY_BYTES": 100_000,
    "MAX_UES": 10,
    "MAX_BASE_STATIONS": 8,
    "MAX_LINKS": 50,
    "MAX_NESTING": 8,
    "MAX_TIME_LIMIT_S": 30,
    "MAX_QUEUE_DEPTH": 2,
    "MAX_WAIT_S": 0.1,
    "JOB_TTL_S": 1,
}


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with Broker(tmp_path_factory.mktemp("broker"), password=PASSWORD) as broker:
        yield broker


@pytest.fixture(scope="module")
def guarded(broker):
    keys = ", ".join(KEYS)
    with Api(broker.folder, broker.url, API_KEYS=keys, LOG_LEVEL="DEBUG", **LIMITS) as api:
        yield api


@pytest.fixture
def api(guarded, broker):
    broker.redis.flushall()
    return guarded.client


@pytest.fixture(scope="module")
def stranger(guarded):
    with httpx.Client(base_url=guarded.url, timeout=60, trust_env=False) as client:
        yield client


@pytest.mark.parametrize("header", ["", "Bearer", "Bearer first-key", f"Basic {KEYS[0]}", "é"])
def test_a_wrong_key_is_refused(stranger, header):
    response = stranger.get("/v1/jobs", headers={"Authorization": header.encode()})
    assert problem_of(response, 401)
    assert response.headers["WWW-Authenticate"] == "Bearer"


def test_each_key_works_under_any_host_name(stranger):
    for key in KEYS:
        headers = {"Authorization": f"bearer {key}", "Host": "planner.example"}
        assert stranger.get("/v1/jobs", headers=headers).status_code == 200


def test_the_specification_says_truly_which_operations_need_a_key(stranger):
    needs_key = {}
    for path, operations in stranger.get("/openapi.json").json()["paths"].items():
        for method, operation in operations.items():
            needs_key[path] = stranger.request(method, path).status_code == 401
            assert needs_key[path] == ("security" in operation)
    assert {path for path, needs in needs_key.items() if not needs} == {"/healthz", "/readyz"}
    assert stranger.get("/docs").status_code == 200


def test_no_secret_reaches_the_log(guarded, api, broker):
    api.get(f"/v1/jobs/{KEYS[1]}", params={"key": KEYS[0]}, headers={"X-Request-ID": KEYS[0]})
    broker.kill()
    problem_of(api.get("/v1/jobs"), 503)
    guarded.wait_for_output("store unavailable")
    broker.start()
    assert "/v1/jobs/[redacted]" in guarded.output
    assert not any(secret in guarded.output for secret in (*KEYS, PASSWORD))


@pytest.mark.parametrize(
    ("request_", "setting"),
    [
        (uniform_request(11, 8), "MAX_UES"),
        ({"network": {"coordinates": {"ues": ["not even validated"] * 11}}}, "MAX_UES"),
        (matrix_request([[1]] * 9, rows="bs"), "MAX_BASE_STATIONS"),
        (matrix_request([[1] * 6] * 9), "MAX_LINKS"),
        ({"not even parsed": [0] * 1000}, "MAX_LINKS"),
        ({"not even parsed": [[]] * 1000}, "MAX_LINKS"),
        (json.loads("[" * 9 + "]" * 9), "MAX_NESTING"),
        (uniform_request(time_limit_s=31), "MAX_TIME_LIMIT_S"),
    ],
)
def test_a_limit_is_refused_by_name(api, request_, setting):
    problem = problem_of(api.post("/v1/jobs", json=request_), 422)
    assert problem["code"] == "limit_exceeded"
    assert f"{LIMITS[setting]} (CELLFREE_{setting})" in problem["detail"]


def test_a_request_at_the_limits_is_accepted_whatever_its_ids_hold(api):
    ids = [f'{number}\\"{"[{," * 80}\\' for number in range(10)]
    assert submit(api, matrix_request([[1] * 5] * 10, ue_ids=ids))


@pytest.mark.parametrize("path", ["/v1/jobs", "/v1/jobs/upload"])
@pytest.mark.parametrize("chunked", [False, True])
def test_a_large_body_is_refused(api, path, chunked):
    start = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n'
    chunks = [start, *[b" " * 10_000] * 11]
    media_type = "multipart/form-data; boundary=b" if "upload" in path else "application/json"
    content = iter(chunks) if chunked else b"".join(chunks)
    response = api.post(path, content=content, headers={"Content-Type": media_type})
    assert "CELLFREE_MAX_BODY_BYTES" in problem_of(response, 413)["detail"]


def test_a_full_queue_is_a_429_for_that_queue_only(api):
    first, _ = (submit(api, uniform_request(algorithm="p4"), Prefer="wait=9999") for _ in "12")
    response = api.post("/v1/jobs", json=uniform_request(algorithm="p4"))
    assert problem_of(response, 429)["code"] == "queue_full"
    assert int(response.headers["Retry-After"]) > 0
    assert submit(api, uniform_request())
    api.post(f"/v1/jobs/{first}/cancel")
    assert submit(api, uniform_request(algorithm="p4"))


def test_only_finished_jobs_expire(api):
    queued, finished = submit(api, uniform_request()), submit(api, uniform_request())
    api.post(f"/v1/jobs/{finished}/cancel")
    eventually(lambda: api.get(f"/v1/jobs/{finished}").status_code == 404)
    assert [job["id"] for job in api.get("/v1/jobs").json()["jobs"]] == [queued]


def test_without_a_worker_the_service_is_alive_but_not_ready(stranger):
    assert stranger.get("/healthz").json()["status"] == "ok"
    assert problem_of(stranger.get("/readyz"), 503)["code"] == "no_worker"
