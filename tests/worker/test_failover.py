"""The primary changes under an API and a worker, while one job runs and another waits."""

import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from cellfree_net.worker import connections
from cellfree_net.worker.settings import WorkerSettings
from cellfree_net.worker.store import JobStore
from testbed.jobs import (
    SMALL_EXACT,
    long_request,
    problem_of,
    read,
    result_of,
    submit,
    wait_until_final,
    wait_until_running,
)
from testbed.processes import Api, eventually, free_port
from testbed.replication import Proxy, SentinelGroup, Server

pytestmark = pytest.mark.extended


def assert_jobs_outlive(failover, client):
    running = wait_until_running(client, submit(client, long_request()))
    queued = submit(client, SMALL_EXACT)
    failover()
    eventually(lambda: client.post("/v1/jobs", json=SMALL_EXACT).is_success, 60)
    assert (read(client, running)["status"], read(client, running)["attempts"]) == ("running", 1)
    assert client.post(f"/v1/jobs/{running}/cancel").is_success
    assert wait_until_final(client, queued)["status"] == "succeeded"
    assert result_of(client, SMALL_EXACT)["termination"] == "optimal"


def test_connections_leave_a_demoted_primary(tmp_path, start_worker):
    with (
        Server(tmp_path / "a") as first,
        Server(tmp_path / "b", first) as second,
        Proxy(first) as proxy,
        Api(tmp_path, proxy.url) as api,
    ):

        def swap(old, new):
            assert old.redis.execute_command("FAILOVER")
            eventually(lambda: new.redis.role()[0] == b"master")
            detail = problem_of(api.client.get("/v1/jobs"), 503)["detail"]
            assert "Redis is a replica" in detail
            proxy.target = new

        start_worker(proxy.url, LEASE_S=10)
        assert_jobs_outlive(lambda: swap(first, second), api.client)
        swap(second, first)  # Now the worker is idle, and blocked in a read.
        assert result_of(api.client, SMALL_EXACT)["termination"] == "optimal"


def test_sentinels_lead_away_from_a_frozen_primary(tmp_path, start_worker):
    with (
        SentinelGroup(tmp_path, sentinels=1, down_after_ms=1500) as group,
        Api(
            tmp_path, group.url.replace("://", f"://127.0.0.1:{free_port()},"), REDIS_REPLICAS=1
        ) as api,
    ):
        worker = start_worker(group.url, REDIS_REPLICAS=1, LEASE_S=10)
        old = group.primary

        def freeze():
            old.signal_family(signal.SIGSTOP)
            eventually(lambda: group.primary is not old)

        assert_jobs_outlive(freeze, api.client)
        assert group.PASSWORD not in api.output + worker.output

        for replica in set(group.servers) - {group.primary}:
            replica.kill()
        detail = problem_of(api.client.post("/v1/jobs", json=SMALL_EXACT), 503)["detail"]
        assert "0 of 1 replicas" in detail


@pytest.mark.parametrize("replicas", [0, 1])
def test_a_planned_failover_loses_no_accepted_job(tmp_path, replicas):
    """The first API only writes and the second only reads, so each must notice by itself."""
    settings = {"REDIS_REPLICAS": replicas, "MAX_QUEUE_DEPTH": 10**6}
    with (
        SentinelGroup(tmp_path) as group,
        Api(tmp_path, group.url, **settings) as writer,
        Api(tmp_path, group.url, **settings) as reader,
        ThreadPoolExecutor(1) as operator,
    ):
        accepted, old = [submit(writer.client, SMALL_EXACT)], group.primary
        read(reader.client, accepted[0])
        failover, after = operator.submit(group.hand_over), 0
        while after < 20:
            response = writer.client.post("/v1/jobs", json=SMALL_EXACT)
            assert response.status_code in (202, 503)
            if response.status_code == 202:
                accepted.append(response.json()["id"])
                assert reader.client.get(f"/v1/jobs/{accepted[-1]}").status_code != 404
                after += failover.done()
        failover.result()
        assert group.primary is not old
        assert [
            each for each in accepted if not group.primary.redis.exists(f"cellfree:job:{each}")
        ] == []


def test_jobs_are_accepted_while_sentinels_are_frozen(tmp_path):
    with SentinelGroup(tmp_path) as group, Api(tmp_path, group.url, REDIS_TIMEOUT_S=0.5) as api:
        submit(api.client, SMALL_EXACT)
        for sentinel in group.sentinels:
            sentinel.signal_family(signal.SIGSTOP)
            eventually(lambda: api.client.post("/v1/jobs", json=SMALL_EXACT).is_success)


def test_a_store_works_even_if_threads_have_raced_to_make_its_sentinels(tmp_path, monkeypatch):
    """A cache gives each of several simultaneous first callers an object of its own."""
    monkeypatch.setattr(connections, "_sentinels_of", connections._sentinels_of.__wrapped__)
    with SentinelGroup(tmp_path, sentinels=1) as group:
        assert JobStore(WorkerSettings(redis_url=group.url)).get("0" * 32) is None
