"""Callers that stall, idle or come in crowds, against an API with small limits."""

import socket
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from testbed.jobs import SMALL_EXACT, metric, problem_of, submit
from testbed.processes import PATIENCE_S, Api, Broker, eventually

MB = 2**20
LIMITS = {"MAX_CONNECTIONS": 8, "MAX_BODY_BYTES": 6 * MB, "MAX_BYTES_IN_FLIGHT": 8 * MB}


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with Broker(tmp_path_factory.mktemp("broker")) as broker:
        yield broker


@pytest.fixture(scope="module")
def patient(tmp_path_factory, broker):
    with Api(tmp_path_factory.mktemp("api"), broker.url, CLIENT_TIMEOUT_S=600, **LIMITS) as api:
        yield api


@pytest.fixture(scope="module")
def impatient(tmp_path_factory, broker):
    with Api(tmp_path_factory.mktemp("api"), broker.url, CLIENT_TIMEOUT_S=1) as api:
        yield api


@pytest.fixture
def connect():
    with ExitStack() as stack:

        def connect(api, sent=b""):
            address = urlsplit(api.url)
            connection = socket.create_connection((address.hostname, address.port), PATIENCE_S)
            stack.enter_context(connection).sendall(sent)
            return connection

        yield connect


def head(line, *headers):
    return "\r\n".join([f"{line} HTTP/1.1", "Host: localhost", *headers, "", ""]).encode()


def until_closed(connection):
    received = b""
    with suppress(ConnectionResetError):
        while chunk := connection.recv(MB):
            received += chunk
    return received


def test_stalled_heads_and_bodies_are_given_up(impatient, connect):
    form = "Content-Type: multipart/form-data; boundary=b"
    file = b'--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n1,2'
    silent, half_head, json, upload = (
        connect(impatient, sent)
        for sent in (
            b"",
            b"GET /healthz HT",
            head("POST /v1/jobs", "Content-Length: 99") + b"{",
            head("POST /v1/jobs/upload", "Content-Length: 999", form) + file,
        )
    )
    assert until_closed(silent) == until_closed(half_head) == b""
    for answer in map(until_closed, (json, upload)):
        assert answer.startswith(b"HTTP/1.1 408")
        assert b"CELLFREE_CLIENT_TIMEOUT_S" in answer


def test_a_caller_that_does_not_read_its_answer_is_dropped(impatient, broker, connect):
    job_id = submit(impatient.client, SMALL_EXACT)
    broker.redis.set(f"cellfree:result:{job_id}", b'"%b"' % (b"x" * 30 * MB))
    broker.redis.hset(f"cellfree:job:{job_id}", "result_format", 99)
    reader = connect(impatient, head(f"GET /v1/jobs/{job_id}"))
    assert reader.recv(12) == b"HTTP/1.1 200"
    port = reader.getsockname()[1]
    eventually(
        lambda: all(port not in each.raddr for each in impatient.process.net_connections("tcp"))
    )
    assert len(until_closed(reader)) < 30 * MB
    assert len(impatient.client.get(f"/v1/jobs/{job_id}").content) > 30 * MB


def test_idle_connections_make_way_for_new_ones(patient, connect):
    idle = [connect(patient) for _ in range(100)]
    assert until_closed(idle[0]) == b""
    assert patient.client.get("/healthz").is_success
    submit(patient.client, SMALL_EXACT)
    assert patient.process.num_fds() < 100


def test_past_the_limit_on_requests_only_probes_are_answered(patient, connect):
    waiting = head(f"GET /v1/jobs/{submit(patient.client, SMALL_EXACT)}", "Prefer: wait=100")
    waiters = []

    def is_full():
        waiters.append(connect(patient, waiting))
        return patient.client.get("/v1/jobs").status_code != 200

    eventually(is_full)
    assert "CELLFREE_MAX_CONNECTIONS" in problem_of(patient.client.get("/v1/jobs"), 503)["detail"]
    assert patient.client.get("/healthz").is_success
    for each in waiters:
        each.close()
    eventually(lambda: metric(patient.client, "cellfree_http_requests_total", status="499") == 8)
    assert patient.client.get("/v1/jobs").is_success


def nameless_bytes(process):
    """Of its open files that are in no folder."""
    total = 0
    for descriptor in Path(f"/proc/{process.pid}/fd").iterdir():
        with suppress(OSError):
            total += descriptor.stat().st_size * (descriptor.stat().st_nlink == 0)
    return total


@pytest.mark.skipif(not Path("/proc").is_dir(), reason="needs Linux")
def test_large_bodies_in_flight_leave_room_for_small_ones(patient, connect):
    large = b" " * 4 * MB
    stalled = connect(patient, head("POST /v1/jobs", f"Content-Length: {5 * MB}") + large)
    eventually(lambda: nameless_bytes(patient.process) > 3 * MB)
    refusal = problem_of(patient.client.post("/v1/jobs", content=large), 503)
    assert "CELLFREE_MAX_BYTES_IN_FLIGHT" in refusal["detail"]
    submit(patient.client, SMALL_EXACT)
    stalled.close()
    eventually(lambda: patient.client.post("/v1/jobs", content=large).status_code == 400)
