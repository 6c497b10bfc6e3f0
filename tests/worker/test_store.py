"""The state machine, on a real Valkey."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import islice

import pytest

from cellfree_net.worker import script
from cellfree_net.worker.records import (
    Admission,
    Backlog,
    Failure,
    Fingerprint,
    Idempotency,
    JobStatus,
    NewJob,
    Outcome,
    Queue,
)
from cellfree_net.worker.script import NewerRecordError, StoreUnavailableError
from cellfree_net.worker.settings import WorkerSettings
from cellfree_net.worker.store import IdempotencyConflictError, JobStore, QueueFullError
from testbed.processes import eventually

JOB = NewJob(b"\x00arrays\xff", 1, Queue.QUICK, "auto", 8, 6)
SUCCESS = Outcome(JobStatus.SUCCEEDED, b'{"n":1}', algorithm="search", solve_time_s=0.2)


@pytest.fixture
def store(broker):
    broker.redis.config_set("maxmemory", 0)
    broker.redis.flushall()
    return JobStore(WorkerSettings(redis_url=broker.url))


def create(store, job=JOB, key=None, max_depth=100, digest="a"):
    job = replace(job, idempotency=key and Idempotency(key, Fingerprint(digest, digest)))
    return store.create(job, Admission(max_depth, series_keep=3), request_id="r").record.id


def claim(store, problem_format=1):
    return store.claim(Queue.QUICK, problem_format)


def expire(broker, lease):
    broker.redis.zadd("cellfree:leases", {lease.job_id: 1})


def test_a_job_is_claimed_by_exactly_one_of_many(store):
    job_id = create(store)
    with ThreadPoolExecutor(8) as pool:
        leases = [lease for lease in pool.map(claim, [store] * 8) if lease]
    assert [(lease.job_id, lease.problem) for lease in leases] == [(job_id, JOB.problem)]


def test_queues_are_separate(store):
    create(store, replace(JOB, queue=Queue.LONG))
    assert claim(store) is None


def test_a_final_state_is_written_once(store):
    job_id = create(store)
    lease = claim(store)
    assert store.finish(lease, SUCCESS)
    assert not store.finish(lease, Outcome(JobStatus.FAILED, error=Failure("late", "")))
    record = store.cancel(job_id)
    assert (record.status, record.result_json, record.error) == ("succeeded", b'{"n":1}', None)


def test_a_lost_lease_can_do_nothing(store, broker):
    job_id = create(store)
    stale = claim(store)
    expire(broker, stale)
    assert store.sweep() == {job_id: "queued"}
    fresh = claim(store)
    store.hand_back(stale)
    assert store.renew(stale, 0.5) == "lost"
    assert not store.finish(stale, SUCCESS)
    assert store.renew(fresh, 0.25) == "held"
    assert (store.get(job_id).progress, store.get(job_id).attempts) == (0.25, 2)


def test_a_returned_job_keeps_its_place_and_a_hand_back_is_not_an_attempt(store):
    first, _ = create(store), create(store)
    store.hand_back(claim(store))
    lease = claim(store)
    assert (lease.job_id, lease.attempt) == (first, 1)


def test_a_cancelled_job_whose_worker_dies_is_not_retried(store, broker):
    job_id = create(store)
    lease = claim(store)
    store.cancel(job_id)
    assert store.renew(lease, 0) == "cancel"
    expire(broker, lease)
    assert store.sweep() == {job_id: "cancelled"}


def test_a_retry_gets_its_job_even_from_a_full_queue(store):
    job_id = create(store, key="k", max_depth=1)
    assert create(store, key="k", max_depth=1) == job_id
    with pytest.raises(IdempotencyConflictError):
        create(store, key="k", digest="b")
    with pytest.raises(QueueFullError):
        create(store, key="other", max_depth=1)


def test_a_full_redis_takes_no_new_job_but_lets_accepted_ones_finish(store, broker):
    job_id = create(store)
    broker.redis.config_set("maxmemory", 1)
    with pytest.raises(StoreUnavailableError, match="out of memory"):
        create(store)
    lease = claim(store)
    assert store.renew(lease, 0.5) == "held"
    assert store.finish(lease, SUCCESS)
    assert [record.id for record in store.page(limit=9)[0]] == [job_id]
    assert store.delete(job_id)


def test_deleted_and_expired_jobs_leave_nothing_behind(store, broker):
    store = JobStore(WorkerSettings(redis_url=broker.url, job_ttl_s=1))
    finished, running, queued = (create(store, key=key) for key in "abc")
    store.finish(claim(store), SUCCESS)
    lease = claim(store)
    assert store.delete(running)
    assert store.delete(queued)
    assert store.renew(lease, 0) == "lost"
    eventually(lambda: store.get(finished) is None)
    assert store.page(limit=9) == ([], None)
    store.sweep()
    assert set(broker.redis.keys()) == {b"cellfree:sequence", b"cellfree:counters"}


def test_a_record_in_format_1_stays_readable(store, broker):
    fields = {"format": 1, "id": "old", "status": "failed", "algorithm": "p4", "num_ues": 8}
    fields |= {"num_base_stations": 6, "progress": 0.5, "attempts": 3, "created_ms": 86_400_000}
    fields |= {"error_code": "worker_lost", "error_message": "died"}
    broker.redis.hset("cellfree:job:old", mapping=fields)
    record = store.get("old")
    assert record.created_at.isoformat() == "1970-01-02T00:00:00+00:00"
    assert record.error == Failure("worker_lost", "died")


def test_jobs_with_lost_keys_hold_up_no_other(store, broker):
    no_record, no_problem, whole = (create(store, key=key) for key in "abc")
    broker.redis.delete(f"cellfree:job:{no_record}", f"cellfree:problem:{no_problem}")
    assert claim(store).job_id == whole
    assert store.get(no_problem).error.code == "data_lost"
    assert broker.redis.keys(f"*{no_record}") == []
    assert store.statistics().queued[Queue.QUICK] == 0
    assert create(store, key="a") != no_record


def test_a_running_job_whose_record_is_gone_is_forgotten(store, broker):
    job_id = create(store)
    expire(broker, claim(store))
    broker.redis.delete(f"cellfree:job:{job_id}")
    assert store.sweep() == {job_id: "lost"}
    assert set(broker.redis.keys()) == {b"cellfree:sequence", b"cellfree:counters"}


def test_a_lost_queue_and_lost_leases_are_rebuilt(store, broker):
    running, queued = create(store), create(store)
    claim(store)
    broker.redis.delete("cellfree:waiting:quick", "cellfree:leases")
    store.sweep()
    assert broker.redis.zrange("cellfree:leases", 0, -1) == [running.encode()]
    assert claim(store).job_id == queued


def test_a_success_whose_result_is_gone_has_expired(store, broker):
    job_id = create(store, key="k")
    store.finish(claim(store), SUCCESS)
    broker.redis.delete(f"cellfree:result:{job_id}")
    assert store.get(job_id) is None
    again = create(store, key="k")
    store.delete(job_id)
    assert create(store, key="k") == again != job_id


def test_each_worker_takes_the_oldest_job_that_it_can_read(store):
    third, first, second, last = (
        create(store, replace(JOB, problem_format=number)) for number in (3, 1, 2, 1)
    )
    with pytest.raises(QueueFullError):
        create(store, max_depth=4)
    assert [claim(store, 2).job_id for _ in range(3)] == [first, second, last]
    assert claim(store, 2) is None
    assert claim(store, 3).job_id == third
    assert store.statistics().running == {Queue.URGENT: 0, Queue.QUICK: 4, Queue.LONG: 0}


def test_a_job_that_one_release_has_left_waits_for_another(store, broker, monkeypatch):
    left, ours = create(store), create(store)
    store.announce("old@host", Queue.QUICK, 4, valid_s=60)
    store.hand_back(claim(store, 4), needs_format=4)
    assert (claim(store, 4).job_id, claim(store, 4)) == (ours, None)
    assert store.backlogs(Queue.QUICK)[-1] == Backlog(4, unannounced=0, is_stranded=True)

    monkeypatch.setattr(script, "VERSION", "99.0.0")
    later = JobStore(WorkerSettings(redis_url=broker.url))
    later.announce("new@host", Queue.QUICK, 4, valid_s=60)
    assert store.backlogs(Queue.QUICK)[-1] == Backlog(4, unannounced=1, is_stranded=False)
    lease = claim(later, 4)
    assert (lease.job_id, lease.attempt) == (left, 1)


def test_a_newer_record_is_neither_read_nor_changed(store, broker):
    running, queued, ours = (create(store, key=key) for key in "abc")
    expire(broker, claim(store))
    names = [f"cellfree:job:{each}" for each in (running, queued)]
    for name in names:
        broker.redis.hset(name, "format", 2)
    before = list(map(broker.redis.hgetall, names))
    for operation in (store.get, store.cancel, store.delete, lambda _: create(store, key="b")):
        with pytest.raises(NewerRecordError):
            operation(queued)
    assert (store.sweep(), claim(store).job_id) == ({}, ours)
    assert [record.id for record in store.page(limit=9)[0]] == [ours]
    assert list(map(broker.redis.hgetall, names)) == before


@pytest.mark.parametrize("protocol", [2, 3])
def test_a_listener_outlasts_quiet_times_and_hears_an_ending(store, broker, protocol):
    listener = JobStore(WorkerSettings(redis_url=f"{broker.url}?protocol={protocol}"))
    endings = listener.endings(interval_s=0.01)
    assert [next(endings) for _ in range(3)] == [None] * 3
    job_id = create(store)
    store.cancel(job_id)
    assert job_id in islice(endings, 100)
