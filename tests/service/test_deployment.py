"""The compose file's commands, settings and health checks, run as plain processes on loopback."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from testbed.jobs import read, result_of, submit, uniform_request, wait_until_final
from testbed.processes import (
    CELLFREE,
    Broker,
    HttpProcess,
    Process,
    environment,
    eventually,
    free_port,
)

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_only_the_api_is_published_and_it_requires_keys():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert SERVICES["redis"]["volumes"] == ["jobs:/data"]
    # Compose would ask for a required variable on every command, `down` and `logs` too.
    assert not re.search(r"\$\{\w+:?\?", (ROOT / "docker-compose.yml").read_text())
    assert SERVICES["api"]["environment"]["CELLFREE_API_KEYS"] == "${CELLFREE_API_KEYS:-}"
    command, variables = (
        [*CELLFREE, *SERVICES["api"]["command"], "--port", "0"],
        environment(API_KEYS=""),
    )
    refusal = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=60)
    assert refusal.returncode
    assert "CELLFREE_API_KEYS" in refusal.stderr


@pytest.mark.extended
def test_the_services_work_together_on_redis_server(tmp_path):
    broker = Broker(tmp_path, shlex.split(SERVICES["redis"]["command"]))
    local = {"0.0.0.0": "127.0.0.1", "8000": str(free_port())}
    local |= {"redis:6379": f"127.0.0.1:{broker.port}"}
    programs = {"cellfree": CELLFREE, "python": [sys.executable]}
    programs |= {"redis-cli": ["redis-cli", "-p", str(broker.port)]}

    def localised(text):
        for there, here in local.items():
            if there in text:
                return text.replace(there, here)
        return "a-key" if text.startswith("${CELLFREE_API_KEYS") else text

    def settings(name):
        variables = SERVICES[name].get("environment", {}).items()
        return {key.removeprefix("CELLFREE_"): localised(value) for key, value in variables}

    def start(kind, name):
        command = [*CELLFREE, *map(localised, SERVICES[name]["command"])]
        return kind(tmp_path, command, **settings(name))

    def is_healthy(name):
        _, program, *arguments = SERVICES[name]["healthcheck"]["test"]
        command = [*programs[program], *map(localised, arguments)]
        variables = environment(**settings(name)) | {"no_proxy": "127.0.0.1"}
        return subprocess.run(command, env=variables, capture_output=True).returncode == 0

    with broker, start(HttpProcess, "api") as api:
        early = submit(api.client, uniform_request())
        assert [is_healthy(name) for name in ("redis", "api", "worker")] == [True, False, False]
        with start(Process, "worker") as first, start(Process, "worker") as second:
            eventually(lambda: api.client.get("/readyz").json().get("long_workers") == 2, 300)
            eventually(lambda: all(map(is_healthy, SERVICES)))
            job = wait_until_final(api.client, early)
            assert job["status"] == "succeeded"

            broker.kill()
            assert not any(map(is_healthy, SERVICES))
            broker.start()
            assert read(api.client, early) == job
            result_of(api.client, uniform_request(algorithm="bc2f"))
            assert (first.stop(), second.stop()) == (0, 0)
        assert not is_healthy("worker")
