"""Timeouts and leases allow for the size of what is sent."""

import signal

import pytest

from cellfree_net.worker.records import Admission, JobStatus, NewJob, Outcome, Queue
from cellfree_net.worker.script import StoreUnavailableError
from cellfree_net.worker.settings import WorkerSettings
from cellfree_net.worker.store import JobStore
from testbed.replication import Proxy

pytestmark = pytest.mark.extended

ADMISSION = Admission(max_depth=9, series_keep=1)
LARGE = NewJob(bytes(range(250)) * 192_000, 1, Queue.LONG, "auto", 8, 6)


def test_48_megabytes_go_both_ways_at_100_megabits_while_an_api_sweeps(api, broker):
    with Proxy(broker, bytes_per_s=100e6 / 8) as proxy:
        store = JobStore(WorkerSettings(redis_url=proxy.url, lease_s=1))
        store.create(LARGE, ADMISSION, request_id="r")
        lease = store.claim(Queue.LONG, 1)
        assert lease.problem == LARGE.problem
        assert store.renew(lease, 0) == "held"
        result = b"1" * len(LARGE.problem)
        assert store.finish(lease, Outcome(JobStatus.SUCCEEDED, result, None, "search", 1))
    assert api.get("/v1/jobs").json()["jobs"][0]["attempts"] == 1


def test_an_upload_to_a_frozen_redis_still_times_out(broker):
    store = JobStore(WorkerSettings(redis_url=broker.url, redis_timeout_s=0.3))
    store.check_accepting()
    broker.signal_family(signal.SIGSTOP)
    with pytest.raises(StoreUnavailableError, match="not answering"):
        store.create(LARGE, ADMISSION, request_id="r")
