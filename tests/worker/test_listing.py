"""Searching the store's jobs, listing its series, and keeping a comparison's methods."""

from dataclasses import replace

import pytest

from cellfree_net.worker.records import ComparisonUpdate, Failure, JobStatus, Outcome, Queue
from tests.worker.test_series_and_owners import SUCCESS, create, listed, run_next, store

__all__ = ["store"]

FAILURE = Outcome(JobStatus.FAILED, error=Failure("solver_error", "singular"))


def test_a_search_pages_through_more_jobs_than_one_call_examines(store, broker):
    wanted = [create(store, label="a.c (Straße)") for _ in range(2)]
    broker.redis.zadd("cellfree:index:all", {f"expired-{place}": place for place in range(3, 4500)})
    broker.redis.set("cellfree:sequence", 4500)
    wanted.append(create(store, label="A.C (STRASSE)"))
    create(store, label="abc (Straße)")

    first, cursor = store.page(limit=2, label="a.c (strasse")
    second, end = store.page(limit=2, label="a.c (strasse", cursor=cursor)

    assert ([each.id for each in first + second], end) == (wanted[::-1], None)
    assert listed(store, label="nowhere") == []


def test_each_owner_has_its_own_series_with_their_failures(store):
    north, south = store.for_owner("north"), store.for_owner("south")
    create(store)
    run_next(store)
    for outcome in (FAILURE, SUCCESS):
        create(north, series="city")
        last = run_next(store, outcome=outcome)
    waiting = create(south, series="city")

    def summary(view):
        return [(s.owner, s.kept_rounds, s.failed_rounds, s.last_round.id) for s in view.series()]

    assert summary(store) == [("south", 1, 0, waiting), ("north", 2, 1, last)]
    assert summary(north) == summary(store)[1:]
    south.delete(waiting)
    assert summary(south) == []


def test_an_earlier_releases_rounds_and_labels_are_found(store, broker):
    job_id = create(store, series="city", label="North")
    broker.redis.delete("cellfree:index:rounds")
    broker.redis.hdel(f"cellfree:job:{job_id}", "folded_label")
    indexes = broker.redis.hget("cellfree:indexes", job_id)
    broker.redis.hset("cellfree:indexes", job_id, indexes.removesuffix(b" rounds"))

    assert [each.last_round.id for each in store.series()] == listed(store, label="nOR") == [job_id]
    store.delete(job_id)
    assert broker.redis.keys("cellfree:index*") == []


@pytest.mark.parametrize("ends", [False, True])
def test_a_comparisons_methods_have_its_owner_and_leave_nothing_behind(store, broker, ends):
    job_id = create(store.for_owner("north"), comparison_json="[]")
    lease, outcome = store.claim(Queue.QUICK, 1), replace(SUCCESS, plan_json=b"{}")
    update = ComparisonUpdate('[{"method": "p4"}]', '{"p4": [1]}', "p4", "m" * 32, None, outcome)
    assert not store.update_comparison(replace(lease, token="of another attempt"), update, 0.5)
    assert store.get(update.job_id) is None

    assert all(store.update_comparison(lease, update, 0.5) for _ in range(2))

    assert store.for_owner("north").get(update.job_id).result_json == SUCCESS.result_json
    assert store.for_owner("south").get(update.job_id) is None
    assert (store.get(job_id).comparison, store.curves(job_id)) == ([{"method": "p4"}], {"p4": [1]})
    its_keys = [*broker.redis.keys(f"*{update.job_id}"), f"cellfree:curves:{job_id}"]
    if ends:
        store.finish(lease, SUCCESS)
        assert all(broker.redis.ttl(name) > 0 for name in its_keys)
        stored = 2 * len(SUCCESS.result_json) + len(outcome.plan_json) + len(update.curves_json)
        assert int(broker.redis.hget("cellfree:owners_bytes", "north")) == stored
    store.delete(job_id)
    assert (len(its_keys), broker.redis.exists(*its_keys)) == (4, 0)
