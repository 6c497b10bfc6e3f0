"""Large requests leave room for other keys, and nothing behind when their API is killed."""

import gzip
import json
import signal
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from cellfree_net.service.intake.limits import SMALL_BODY_BYTES
from testbed.jobs import uniform_request
from testbed.processes import Api, Broker, eventually, is_alive

pytestmark = pytest.mark.extended

SMALL = json.dumps(uniform_request()).encode()
# It takes some seconds to read.
SLOW = {"file": ("m.csv", b"\n".join([b",".join([b"101.5"] * 1_500)] * 1_500))}
FIELDS = {"unit": "path_loss_db", "max_ues": 10}


def helpers_of(api):
    own = {each.pid for each in api.process.children()}
    return [each for each in api.family()[1:] if each.pid not in own and is_alive(each)]


def upload(api, key, files, data=None):
    with httpx.Client(base_url=api.url, trust_env=False, timeout=120) as client:
        headers = {"Authorization": f"Bearer {key}"}
        return client.post("/v1/jobs/upload", files=files, data=data, headers=headers)


def test_one_keys_large_uploads_hold_up_no_other_upload(tmp_path):
    with (
        Broker(tmp_path) as broker,
        Api(tmp_path, broker.url, NAMED_KEYS="north=key-n,south=key-s") as api,
        ThreadPoolExecutor(3) as threads,
    ):
        waiting = [threads.submit(upload, api, "key-n", SLOW, FIELDS) for _ in range(3)]
        (frozen,) = eventually(lambda: helpers_of(api))
        frozen.suspend()
        assert upload(api, "key-s", {"file": SMALL + b" " * SMALL_BODY_BYTES}).status_code == 202
        assert upload(api, "key-n", {"file": gzip.compress(SMALL)}).status_code == 202
        assert not any(each.done() for each in waiting)
        frozen.resume()
        assert {each.result().status_code for each in waiting} == {202}


def test_a_killed_api_leaves_no_upload_and_no_helper(tmp_path, monkeypatch):
    (folder := tmp_path / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    with (
        Broker(tmp_path) as broker,
        Api(tmp_path, broker.url, HELPER_TIME_LIMIT_S=5) as api,
        ThreadPoolExecutor(1) as threads,
    ):
        threads.submit(upload, api, "none", SLOW, FIELDS)
        (helper,) = eventually(lambda: helpers_of(api))
        family = api.family()
        api.stop(signal.SIGKILL)
        assert not [each for each in folder.rglob("*") if each.is_file()]
        eventually(lambda: not any(map(is_alive, [helper, *family])))
