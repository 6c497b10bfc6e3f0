"""What proxies, load balancers and general HTTP clients expect."""

import gzip
import json
import re

import httpx
import pytest
from pydantic import ValidationError

from cellfree_net.service.settings import Settings
from testbed.jobs import WAIT, problem_of, uniform_request
from testbed.processes import Api, Broker


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/metrics", "/", "/docs", "/v1/jobs/no"])
def test_head_is_get_without_a_body(client, path):
    head, get = client.head(path), client.get(path)
    assert (head.status_code, head.content) == (get.status_code, b"")
    assert head.headers["Content-Type"] == get.headers["Content-Type"]


@pytest.mark.parametrize(
    ("path", "methods"),
    [
        ("/v1/jobs", "GET, HEAD, POST"),
        ("/v1/jobs/any", "DELETE, GET, HEAD"),
        ("/v1/jobs/any/cancel", "POST"),
        ("/readyz", "GET, HEAD"),
        ("/docs/static/swagger-ui.css", "GET, HEAD"),
    ],
)
def test_a_405_lists_every_method(client, path, methods):
    response = client.put(path)
    problem_of(response, 405)
    assert response.headers["Allow"] == methods


def test_a_wait_counts_in_any_of_several_prefer_headers(client):
    headers = [("Prefer", "respond-async"), ("Prefer", "wait=60"), ("Prefer", "wait=0")]
    response = client.post("/v1/jobs", json=uniform_request(), headers=headers)
    assert response.json()["status"] == "succeeded"


@pytest.mark.parametrize("prefix", ["planner", "//host", "/a b", "/a/../b", '/"', "/v1", "/docs/x"])
def test_a_prefix_that_cannot_work_is_refused(prefix):
    with pytest.raises(ValidationError, match="path_prefix"):
        Settings(path_prefix=prefix)


@pytest.mark.extended
def test_links_follow_the_prefix_whether_or_not_a_proxy_takes_it_off(tmp_path):
    settings = {"PATH_PREFIX": "/ran/planner/", "API_KEYS": "a-key"}
    with Broker(tmp_path) as broker, Api(tmp_path, broker.url, **settings) as api:
        client = api.client
        assert client.get("/ran/planner").headers["Location"] == "/ran/planner/"
        for seen in ("/ran/planner", ""):
            accepted = client.post(f"{seen}/v1/jobs", json=uniform_request())
            location = accepted.headers["Location"]
            assert location == f"/ran/planner/v1/jobs/{accepted.json()['id']}"
            assert client.get(location).is_success
            assert client.put(f"{seen}/v1/jobs").headers["Allow"] == "GET, HEAD, POST"
            with httpx.Client(base_url=api.url, trust_env=False) as stranger:
                problem_of(stranger.get(f"{seen}/v1/jobs"), 401)
                links = re.findall(r"""["'](/[^"']+\.\w+)["']""", stranger.get(f"{seen}/docs").text)
                assert "/ran/planner/openapi.json" in links
                for link in links:
                    assert link.startswith("/ran/planner/")
                    assert stranger.get(seen + link.removeprefix("/ran/planner")).is_success
                servers = stranger.get(f"{seen}/openapi.json").json()["servers"]
                assert servers == [{"url": "/ran/planner"}]


def test_no_cache_may_keep_a_job_or_a_probe(client):
    job = client.post("/v1/jobs", json=uniform_request(), headers=WAIT)
    path = job.headers["Location"]
    for response in (job, *map(client.get, (path, f"{path}/plot.svg", "/v1/jobs", "/v1/jobs/no"))):
        assert response.headers["Cache-Control"] == "no-store"
        assert {"Prefer", "User-Agent"} <= set(response.headers["Vary"].split(", "))
    for probe in ("/healthz", "/readyz", "/metrics"):
        assert client.get(probe).headers["Cache-Control"] == "no-store"
    assert client.get("/docs/static/swagger-ui.css").headers["Cache-Control"] == "no-cache"


@pytest.mark.parametrize(
    ("accepted", "is_packed"),
    [
        ("gzip", True),
        ("br, GZIP ; q=0.5", True),
        ("x-gzip", True),
        ("*", True),
        ("gzip;q=0", False),
        ("*, gzip;q=0.000", False),
        ("br, *;q=0", False),
        ("not-gzip", False),
        ("", False),
    ],
)
def test_gzip_is_sent_only_if_it_is_accepted(client, accepted, is_packed):
    response = client.get("/openapi.json", headers={"Accept-Encoding": accepted})
    assert ("Content-Encoding" in response.headers) == is_packed


@pytest.mark.parametrize("coding", ["gzip", "x-gzip"])
def test_json_and_uploads_may_be_packed(client, coding):
    text = json.dumps(uniform_request()).encode()
    padded = text + b" " * 600_000  # It is unpacked in several pieces.
    for path, body in (
        ("/v1/jobs", {"content": text}),
        ("/v1/jobs/upload", {"files": {"file": padded}}),
    ):
        plain = client.build_request("POST", path, **body)
        headers = WAIT | {"Content-Encoding": coding}
        headers["Content-Type"] = plain.headers.get("Content-Type", "application/json")
        packed = gzip.compress(plain.read())
        assert client.post(path, content=packed, headers=headers).json()["status"] == "succeeded"
        for damaged in (packed[:-20], plain.read()):
            refusal = problem_of(client.post(path, content=damaged, headers=headers), 400)
            assert "says gzip" in refusal["detail"]
        problem_of(
            client.post(path, content=packed, headers=headers | {"Content-Encoding": "br"}), 415
        )
