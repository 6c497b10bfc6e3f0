"""Keys that Redis has evicted or someone has changed, and the settings that invite it."""

import pytest

from testbed.jobs import SMALL_EXACT, metric, submit, wait_until_final
from testbed.processes import Api, Broker, eventually

pytestmark = pytest.mark.extended


def test_a_worker_passes_a_job_that_is_gone_and_reports_a_claim_that_fails(
    api, broker, start_worker
):
    gone, behind = submit(api, SMALL_EXACT), submit(api, SMALL_EXACT)
    broker.redis.delete(f"cellfree:job:{gone}")
    worker = start_worker()
    assert wait_until_final(api, behind)["status"] == "succeeded"
    worker.wait_for_output(f'{gone}.*"job lost')

    worker.kill()
    job_id = submit(api, SMALL_EXACT)
    broker.redis.hset(f"cellfree:job:{job_id}", "queued_ms", "not a number")
    worker = start_worker()
    eventually(lambda: worker.events("claim failed"))
    eventually(lambda: metric(api, "cellfree_workers", queue="long") == 0)
    broker.redis.hset(f"cellfree:job:{job_id}", "queued_ms", 0)
    assert wait_until_final(api, job_id)["status"] == "succeeded"
    assert len(worker.events("claim failed")) == 1


def test_an_api_warns_of_a_risky_redis_and_its_sweeper_survives_any_error(tmp_path):
    with Broker(tmp_path) as broker:
        broker.redis.config_set("appendonly", "no")
        broker.redis.config_set("maxmemory", "1gb", "maxmemory-policy", "volatile-lru")
        with Api(tmp_path, broker.url) as api:
            api.wait_for_output("volatile-lru.*Redis evicts jobs")
            api.wait_for_output("Redis loses jobs when it restarts")

            broker.redis.zadd("cellfree:leases", {b"\xff": 0})
            api.wait_for_output("UnicodeDecodeError.*store unavailable")
            submit(api.client, SMALL_EXACT)
            broker.redis.delete("cellfree.long")
            eventually(lambda: broker.redis.llen("cellfree.long"))
