"""`cellfree serve` as a set of processes."""

import signal
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from testbed.jobs import (
    WAIT,
    end_attempt,
    long_request,
    matrix_request,
    problem_of,
    read,
    result_of,
    submit,
    uniform_request,
    wait_until_final,
    wait_until_running,
)
from testbed.processes import CELLFREE, Api, Broker, Serve, environment, eventually, is_alive


def refusal(*arguments, **settings):
    """The one line with which `cellfree` declines to start."""
    command = [*CELLFREE, *map(str, arguments)]
    run = subprocess.run(command, env=environment(**settings), capture_output=True, timeout=60)
    (line,) = (run.stdout + run.stderr).decode().splitlines()
    assert run.returncode == 1
    return line


@pytest.mark.extended
def test_a_taken_port_and_a_locked_folder_are_explained(server, tmp_path):
    port = server.url.rpartition(":")[2]
    assert "already in use" in refusal("serve", "--port", port, "--data-dir", tmp_path)
    assert "locked by another" in refusal("serve", "--port", 0, "--data-dir", server.data_dir)
    (tmp_path / "file").touch()
    assert "data folder" in refusal("serve", "--port", 0, "--data-dir", tmp_path / "file")


@pytest.mark.parametrize("command", ["serve", "api"])
def test_listening_beyond_loopback_needs_keys(command, tmp_path):
    line = refusal(command, "--host", "0.0.0.0", "--port", 0, DATA_DIR=tmp_path, API_KEYS="")
    assert "CELLFREE_API_KEYS" in line


def test_a_bad_setting_is_named_without_its_value():
    line = refusal("worker", REDIS_URL="redis://:hunter/2@127.0.0.1", MAX_UES="many")
    assert all(name in line for name in ("CELLFREE_REDIS_URL", "CELLFREE_MAX_UES"))
    assert "hunter" not in line


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "127.0.0.1.other.example", "Origin": "http://127.0.0.1.other.example"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
    ],
)
def test_a_keyless_server_answers_only_its_own_host_and_origin(client, headers, status):
    assert client.get("/v1/jobs", headers=headers).status_code == status


@pytest.mark.extended
def test_allowing_unauthenticated_use_admits_any_host_but_no_foreign_page(tmp_path):
    with Broker(tmp_path) as broker, Api(tmp_path, broker.url, ALLOW_UNAUTHENTICATED=1) as api:
        assert api.client.get("/v1/jobs", headers={"Host": "planner.example"}).is_success
        problem_of(api.client.get("/v1/jobs", headers={"Origin": "https://other.example"}), 403)


def test_the_embedded_valkey_is_private(server):
    sockets = server.member("valkey-server").net_connections("all")
    (path,) = {each.laddr for each in sockets if each.laddr}
    assert stat.S_IMODE(Path(path).parent.stat().st_mode) == 0o700


def test_a_large_matrix_is_read_aside_while_other_requests_go_on(server, client):
    large = matrix_request([[10.5] * 1000] * 1000, max_ues=10, ue_ids=["too few"])
    problem = problem_of(client.post("/v1/jobs", json=large), 422)
    assert problem["errors"][0]["field"] == "network.matrix.ue_ids"

    fork_server = server.member("forkserver")
    fork_server.suspend()
    with ThreadPoolExecutor() as pool:
        pending = pool.submit(client.post, "/v1/jobs", json=large)
        try:
            result_of(client, uniform_request())
            assert not pending.done()
        finally:
            fork_server.resume()
        assert problem_of(pending.result(), 422)["detail"] == problem["detail"]


@pytest.mark.extended
def test_dead_parts_restart_and_jobs_outlive_ctrl_c(tmp_path):
    with Serve(tmp_path, SHUTDOWN_GRACE_S=0) as server:
        client = server.wait_ready().client
        done = wait_until_final(client, submit(client, uniform_request()))
        for part in [server.member(each) for each in ("valkey-server", "api --fd", "worker quick")]:
            part.kill()
        eventually(lambda: len(server.events("part died")) == 3)
        eventually(lambda: client.get("/v1/jobs").is_success)
        result_of(client, uniform_request())

        running = wait_until_running(client, submit(client, long_request()))
        family = server.family()
        with ThreadPoolExecutor() as pool:
            waiting = pool.submit(client.get, f"/v1/jobs/{running}", headers=WAIT)
            client.get(f"/v1/jobs/{running}", headers={"Prefer": "wait=0.3"})
            assert server.stop(signal.SIGINT) == 0
            assert waiting.result().status_code == 200
        assert not any(map(is_alive, family))

        server.start()
        assert read(server.client, done["id"]) == done
        assert read(server.client, wait_until_running(server.client, running))["attempts"] == 1
        family = server.family()
        assert server.stop(signal.SIGTERM) == 0
        assert not any(map(is_alive, family))


@pytest.mark.extended
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a process with its parent")
def test_no_job_is_lost_when_everything_is_killed_at_once(tmp_path):
    with Serve(tmp_path) as server:
        client = server.wait_ready().client
        running = wait_until_running(client, submit(client, long_request()))
        queued = [submit(client, uniform_request(algorithm="bc2f")) for _ in range(3)]
        family = server.family()
        server.process.kill()
        eventually(lambda: not any(map(is_alive, family)))
        psutil.wait_procs([server.process])

        server.start()
        end_attempt(server.client, running, 2)
        jobs = [wait_until_final(server.client, each) for each in queued]
        assert [(job["status"], job["attempts"]) for job in jobs] == [("succeeded", 1)] * 3
