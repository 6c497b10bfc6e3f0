"""The least ACL of the docs is enough on Redis 7, and a smaller one is named as the fault."""

import re
from pathlib import Path

import pytest

from cellfree_net.worker.script import StoreUnavailableError
from cellfree_net.worker.settings import WorkerSettings
from cellfree_net.worker.store import JobStore
from testbed.jobs import (
    SMALL_EXACT,
    long_request,
    metric,
    result_of,
    submit,
    wait_until_final,
    wait_until_running,
)
from testbed.processes import Api, Broker
from testbed.replication import PRIMARY_NAME, SentinelGroup

pytestmark = pytest.mark.extended

ROOT = Path(__file__).parents[2]
(ACL,) = re.findall(
    r"ACL SETUSER cellfree (.*?)```", (ROOT / "docs/deployment.md").read_text(), re.S
)
RULES = ACL.replace("\\", " ").replace("'", "").split()


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path, ["redis-server", "--appendonly", "yes"]) as broker:
        broker.redis.execute_command("ACL", "SETUSER", "cellfree", *RULES)
        broker.url = f"redis://cellfree:PASSWORD@127.0.0.1:{broker.port}/3"
        yield broker


def test_jobs_run_end_and_are_cancelled_without_channels(tmp_path, broker, start_worker):
    with Api(tmp_path, broker.url) as api:
        worker, client = start_worker(), api.client
        running = wait_until_running(client, submit(client, long_request()))
        queued, behind = submit(client, SMALL_EXACT), submit(client, SMALL_EXACT)
        for job_id in (queued, running):
            assert client.post(f"/v1/jobs/{job_id}/cancel").json()["status"] == "cancelled"
        assert wait_until_final(client, behind)["status"] == "succeeded"
        assert client.get(f"/v1/jobs/{behind}/plot.svg").is_success
        assert len(client.get("/v1/jobs").json()["jobs"]) == 3
        assert client.delete(f"/v1/jobs/{behind}").is_success
        result_of(client, SMALL_EXACT)
        assert metric(client, "cellfree_workers", queue="long") == 1
        assert worker.stop() == 0
        assert '"level": "warning"' not in worker.output
    denied = {each["object"] for each in broker.redis.acl_log(100)}
    assert denied <= {"cellfree:finished", "subscribe", "publish", "info"}


def test_each_missing_permission_is_found_before_any_job_needs_it(broker):
    for rule in (each for each in RULES if each[0] in "+~"):
        others = [each for each in RULES if each != rule]
        broker.redis.execute_command("ACL", "SETUSER", "cellfree", "reset", *others)
        broker.redis.script_flush()
        with pytest.raises(StoreUnavailableError, match=r"refuses the operation"):
            JobStore(WorkerSettings(redis_url=broker.url)).check_usable()


def test_a_client_name_needs_no_permission(broker):
    store = JobStore(WorkerSettings(redis_url=f"{broker.url}?client_name=planner"))
    store.check_usable()
    broker.redis.execute_command("ACL", "SETUSER", "cellfree", "+client|setname")
    broker.redis.client_kill_filter(user="cellfree")
    store.check_usable()
    assert "planner" in [each["name"] for each in broker.redis.client_list()]


def test_sentinels_need_two_commands_and_say_what_they_refuse(tmp_path):
    with SentinelGroup(tmp_path, sentinels=1) as group:
        allowed = "+sentinel|master", "+sentinel|get-master-addr-by-name", "+ping"
        for user, rules in (("least", allowed), ("less", allowed[1:])):
            group.sentinels[0].redis.execute_command("ACL", "SETUSER", user, "on", ">pw", *rules)

        def check(user, password="pw", name=PRIMARY_NAME):
            url = group.url.partition("?")[0].replace(PRIMARY_NAME, name)
            url += f"?sentinel_username={user}&sentinel_password={password}"
            JobStore(WorkerSettings(redis_url=url)).check_usable()

        check("least")
        for arguments, reason in (
            (["less"], r"ACL must allow sentinel\|master"),
            (["least", "wrong"], "refuse sentinel_username or sentinel_password"),
            (["least", "pw", "other"], "know no primary of that name"),
        ):
            with pytest.raises(StoreUnavailableError, match=reason):
                check(*arguments)
