"""Series, owners and the urgent queue in the state machine, on a real Valkey."""

import random
from dataclasses import replace

import pytest

from cellfree_net.worker.records import Admission, Failure, JobStatus, NewJob, Outcome, Queue
from cellfree_net.worker.script import StoreUnavailableError
from cellfree_net.worker.settings import WorkerSettings
from cellfree_net.worker.store import JobStore, QueueFullError, ShareFullError, StoreShareFullError

JOB = NewJob(b"arrays", 1, Queue.QUICK, "auto", 8, 6)
SUCCESS = Outcome(JobStatus.SUCCEEDED, b'{"n":1}', algorithm="search", solve_time_s=0.2)
KEEP = 3


@pytest.fixture
def store(broker):
    broker.redis.config_set("maxmemory", 0)
    broker.redis.flushall()
    return JobStore(WorkerSettings(redis_url=broker.url))


def create(store, max_depth=100, num_owners=1, keep=KEEP, **fields):
    admission = Admission(max_depth, keep, num_owners)
    return store.create(replace(JOB, **fields), admission, request_id="r").record.id


def run_next(store, queue=Queue.QUICK, outcome=SUCCESS):
    lease = store.claim(queue, 1)
    assert store.finish(lease, outcome)
    return lease.job_id


def listed(store, **filters):
    return [record.id for record in store.page(limit=500, **filters)[0]]


def test_a_round_replaces_only_the_waiting_rounds_of_its_own_series(store):
    running = create(store, series="a")
    store.claim(Queue.QUICK, 1)
    stale = create(store, series="a", queue=Queue.LONG)
    others = [create(store, series="b"), create(store), create(store.for_owner("x"), series="a")]
    newest = create(store, series="a")
    assert (store.get(running).status, store.get(stale).status) == ("running", "cancelled")
    assert [run_next(store) for _ in range(4)] == [*others, newest]


def test_a_round_takes_the_place_of_a_stale_one_in_a_full_queue(store):
    stale = create(store, series="a")
    with pytest.raises(QueueFullError):
        create(store, max_depth=1, series="b")
    create(store, max_depth=1, series="a")
    assert store.get(stale).status == "cancelled"


def test_a_round_whose_worker_dies_is_not_run_again_behind_a_newer_one(store, broker):
    old = create(store, series="a")
    store.claim(Queue.QUICK, 1)
    broker.redis.zadd("cellfree:leases", {old: 1})
    assert store.sweep() == {old: "queued"}
    store.claim(Queue.QUICK, 1)
    create(store, series="a")
    broker.redis.zadd("cellfree:leases", {old: 1})
    assert store.sweep() == {old: "cancelled"}


def test_a_series_keeps_its_last_rounds_and_the_one_that_it_plans_from(store):
    create(store, series="a")
    in_force = run_next(store)
    rounds = [create(store, series="a", previous_id=in_force) for _ in range(9)]
    assert listed(store, series="a") == [*reversed(rounds[-KEEP - 1 :]), in_force]
    run_next(store)
    newest = create(store, series="a", previous_id=rounds[-1])
    assert listed(store, series="a") == [newest, *reversed(rounds[-KEEP:])]


def test_a_series_runs_in_constant_memory(store, broker):
    def entries():
        sizes = {b"zset": broker.redis.zcard, b"hash": broker.redis.hlen}
        return sum(
            sizes.get(broker.redis.type(key), lambda _: 1)(key) for key in broker.redis.keys("*")
        )

    owned, counts = store.for_owner("x"), []
    for _ in range(2):
        for _ in range(20):
            create(owned, series="a")
            run_next(store)
        broker.redis.delete("cellfree:counters")  # It gains a field for each bucket that is used.
        counts.append(entries())
    assert counts[0] == counts[1]


def test_lists_agree_with_a_plain_filter(store):
    rng, jobs = random.Random(0), []
    for _ in range(60):
        owner, series = rng.choice([None, "x", "y"]), rng.choice([None, None, None, "a", "b c"])
        jobs.insert(0, (create(store.for_owner(owner), series=series), owner, series))
        if rng.random() < 0.5:
            run_next(store)
    kept = [(*job, record.status) for job in jobs if (record := store.get(job[0]))]
    for owner in (None, "x", "z"):
        for series in (None, "a", "b c"):
            for status in (None, *JobStatus):
                asked, found, cursor = (owner, series, status), [], None
                while not found or cursor:
                    page, cursor = store.for_owner(owner).page(
                        limit=4, series=series, status=status, cursor=cursor
                    )
                    found.append([record.id for record in page])
                assert [job_id for page in found for job_id in page] == [
                    job_id
                    for job_id, *its in kept
                    if all(a in (None, b) for a, b in zip(asked, its, strict=True))
                ]


def test_owners_have_a_share_of_the_queue_and_take_turns(store):
    x, y = store.for_owner("x"), store.for_owner("y")
    flood = [create(x, max_depth=20, num_owners=2) for _ in range(10)]
    with pytest.raises(ShareFullError):
        create(x, max_depth=20, num_owners=2)
    few = [create(y, max_depth=20, num_owners=2) for _ in range(2)]
    order = [run_next(store) for _ in range(12)]
    assert [each for each in order if each in flood] == flood
    assert [each for each in order[:5] if each in few] == few


def test_an_owners_waiting_jobs_cannot_fill_the_store(store, broker):
    broker.redis.config_set("maxmemory", 60 * 10**6)
    x, y, large = store.for_owner("x"), store.for_owner("y"), bytes(2 * 10**6)
    with pytest.raises(ShareFullError):
        [create(x, num_owners=2, problem=large) for _ in range(10)]
    assert create(y, num_owners=2, problem=large)


def test_urgent_jobs_go_to_the_quick_queue_while_only_that_has_workers(store):
    waits_for_a_worker = create(store, queue=Queue.URGENT)
    store.announce("old@host", Queue.QUICK, 1, valid_s=60)
    redirected = create(store, queue=Queue.URGENT)
    store.announce("new@host", Queue.URGENT, 1, valid_s=60)
    urgent = create(store, queue=Queue.URGENT)
    assert run_next(store) == redirected
    assert [run_next(store, Queue.URGENT) for _ in range(2)] == [waits_for_a_worker, urgent]


def test_other_jobs_are_told_to_yield_once_there_are_urgent_ones(store):
    create(store), create(store)
    first = store.claim(Queue.QUICK, 1)
    assert (first.must_yield, store.renew(first, 0)) == (False, "held")
    create(store, queue=Queue.URGENT)
    assert (store.claim(Queue.QUICK, 1).must_yield, store.renew(first, 0)) == (True, "yield")
    assert not store.claim(Queue.URGENT, 1).must_yield


def test_a_series_filter_is_its_owners_and_outlasts_rounds_and_restarts(store, broker):
    mine = store.for_owner("x")
    job_id = create(mine, series="a", filtered_reports=b"mine")
    create(store, series="a", filtered_reports=b"unnamed")
    with pytest.raises(QueueFullError):
        create(mine, max_depth=1, series="a", filtered_reports=b"refused")
    lease = store.claim(Queue.QUICK, 1)
    assert lease.job_id == job_id
    store.finish(lease, Outcome(JobStatus.FAILED, error=Failure("solver_error", "")))
    restarted = JobStore(WorkerSettings(redis_url=broker.url))
    found = [restarted.for_owner(owner).filtered_reports("a") for owner in ("x", None, "y")]
    assert found == [b"mine", b"unnamed", None]
    assert all(broker.redis.ttl(key) > 0 for key in broker.redis.keys("cellfree:reports:*"))


RESULT_BYTES = 200_000
LARGE_RESULT = replace(SUCCESS, result_json=bytes(RESULT_BYTES))


def leave_room(broker, size):
    most = broker.redis.info("memory")["used_memory"] + size
    broker.redis.config_set("maxmemory", most)
    return most


def fill(store, **fields):
    """With ended jobs, until one is refused. Returns their ids and the refusal."""
    ended = []
    with pytest.raises((StoreUnavailableError, StoreShareFullError)) as refusal:  # noqa: PT012
        while len(ended) < 500:
            create(store, result_bytes=RESULT_BYTES, **fields)
            ended.append(run_next(store, outcome=LARGE_RESULT))
    return ended, refusal.type


def play_round(store, previous, **fields):
    create(store, series="a", previous_id=previous, result_bytes=RESULT_BYTES, **fields)
    return run_next(store, outcome=LARGE_RESULT)


def test_a_series_goes_on_in_a_store_that_it_or_others_have_filled(store, broker):
    leave_room(broker, 8 * 10**6)
    last = None
    for _ in range(60):
        last = play_round(store, last, keep=1_000)
    assert 10 < len(listed(store, series="a")) < 40

    ended, _ = fill(store)
    assert len(ended) > 10
    # The store may be full by only a few bytes, and Redis's own buffers shrink by more.
    broker.redis.set("ballast", bytes(RESULT_BYTES))
    for _ in range(20):
        before, last = last, play_round(store, last, keep=1_000)
    assert listed(store, series="a") == [last, before]
    assert all(store.get(each) for each in ended)
    with pytest.raises(StoreUnavailableError):
        create(store, series="b")


def test_results_to_come_count_as_stored(store, broker):
    most, accepted = leave_room(broker, 10 * 10**6), []
    with pytest.raises(StoreUnavailableError):
        [accepted.append(create(store, result_bytes=RESULT_BYTES)) for _ in range(100)]
    for _ in accepted:
        run_next(store, outcome=LARGE_RESULT)
    assert 0.7 * most < broker.redis.info("memory")["used_memory"] < most
    for each in accepted:
        store.delete(each)
    assert not broker.redis.exists("cellfree:reserved", "cellfree:sizes", "cellfree:owners_bytes")


def test_deleting_a_waiting_round_forgets_no_other(store):
    ended = [(create(store, series="a"), run_next(store))[0] for _ in range(KEEP)]
    store.delete(create(store, series="a"))
    assert listed(store, series="a") == ended[::-1]


def test_the_keys_without_a_name_are_held_to_their_share_too(store):
    for _ in range(3):
        create(store, max_depth=9, num_owners=3)
    with pytest.raises(ShareFullError):
        create(store, max_depth=9, num_owners=3)
    assert create(store.for_owner("x"), max_depth=9, num_owners=3)


def test_one_owners_results_leave_room_for_the_others(store, broker):
    leave_room(broker, 20 * 10**6)
    x, y = store.for_owner("x"), store.for_owner("y")
    last = play_round(x, None, num_owners=2)
    (first, refusal), (second, _) = fill(x, num_owners=2), fill(y, num_owners=2)
    assert refusal is StoreShareFullError
    assert len(second) > 0.5 * len(first)
    assert play_round(x, last, num_owners=2)

    # An earlier release forgets jobs without a word to the sums.
    broker.redis.delete("cellfree:recounted", *(f"cellfree:job:{each}" for each in first))
    broker.redis.delete(*(f"cellfree:result:{each}" for each in first))
    assert create(x, num_owners=2)


def test_slow_jobs_leave_a_workers_other_processes_to_urgent_ones(store):
    slow = [create(store, queue=Queue.URGENT, slow_queue=Queue.LONG) for _ in range(4)]
    assert not store.claim(Queue.URGENT, 1, "a", 5).must_yield
    urgent = create(store, queue=Queue.URGENT)
    second, third, none = (store.claim(Queue.URGENT, 1, "a", 5) for _ in range(3))
    assert (second.job_id, third.job_id, none) == (slow[1], urgent, None)
    assert (second.must_yield, third.must_yield) == (True, False)
    assert store.claim(Queue.URGENT, 1, "b", 5).job_id == slow[2]
    store.finish(second, SUCCESS)
    assert store.claim(Queue.URGENT, 1, "a", 5).job_id == slow[3]
