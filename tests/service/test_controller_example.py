"""examples/controller.py, run as a program against the live service."""

import itertools
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from testbed.processes import environment

CONTROLLER = Path(__file__).parents[2] / "examples" / "controller.py"
ROUNDS = 6  # Enough for the UEs to wander so far that a BS is worth moving.


def run_controller(url, rounds, **settings):
    command = [sys.executable, "-S", CONTROLLER, "--url", url, "--rounds", str(rounds)]
    env = environment(**settings) | {"no_proxy": "*"}
    return subprocess.run(command, capture_output=True, text=True, timeout=120, env=env)


class FlakyGateway(BaseHTTPRequestHandler):
    """Passes calls on to the service, after the mishaps in `server.script`."""

    def do_GET(self):
        self.relay(self.server.client.get(self.path, headers={"Prefer": self.headers["Prefer"]}))

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.posts.append(self.headers)
        mishap = self.server.script.pop(0) if self.server.script else None
        if isinstance(mishap, int):
            return self.answer(mishap, b'{"detail": "Not now."}')
        # Without `Prefer`, so that the controller has to poll.
        headers = {name: self.headers[name] for name in ("Content-Type", "Idempotency-Key")}
        response = self.server.client.post(self.path, content=body, headers=headers)
        self.server.job_ids.append(response.json()["id"])
        if mishap != "lose the answer":
            self.relay(response)

    def relay(self, response):
        self.answer(response.status_code, response.content)

    def answer(self, status, body):
        self.send_response(status)
        self.send_header("Retry-After", "0")
        self.end_headers()
        self.wfile.write(body)


@pytest.fixture
def gateway(client):
    with HTTPServer(("127.0.0.1", 0), FlakyGateway) as server:
        server.client, server.script, server.posts, server.job_ids = client, [], [], []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        yield server
        server.shutdown()


def subnetwork_of(result, name):
    parts = result["subnetworks"]
    return next((p["index"] for p in parts if name in p["ues"] + p["base_stations"]), None)


def test_retries_make_one_job_a_round_and_later_rounds_replan(gateway, client):
    gateway.script += [429, 503, "lose the answer"]

    run = run_controller(gateway.url, rounds=ROUNDS)

    assert run.returncode == 0, run.stderr
    assert len(gateway.posts) == ROUNDS + 3
    lost, *applied = gateway.job_ids
    assert lost == applied[0]
    assert len(set(applied)) == ROUNDS
    results = [client.get(f"/v1/jobs/{job_id}").json()["result"] for job_id in applied]
    rounds = [line for line in run.stdout.splitlines() if line.startswith("Round")]
    for result, line in zip(results, rounds, strict=True):
        assert f"typical UE {4 * result['rates']['uplink']['geometric_mean_bps_hz']:.1f}" in line
        assert result["filled_by_preset"]["network.report_weight"] == "0.25"
    assert results[0]["handovers"] is None
    for before, result in itertools.pairwise(results):
        assert len(result["handovers"]) <= 4
        assert len(result["moved_base_stations"]) <= 3
        assert {each["pool"] for each in result["subnetworks"]} == {"du-west", "du-east"}
        # The service lists changes against what the controller says is in force.
        for change in result["changes"]:
            assert change["from_subnetwork"] == subnetwork_of(before, change["id"])
            assert change["to_subnetwork"] == subnetwork_of(result, change["id"])
            assert f"  {change['id']} " in run.stdout
    assert any(change["kind"] == "bs" for result in results[1:] for change in result["changes"])


@pytest.mark.extended
def test_a_round_is_skipped_in_an_outage_and_the_next_starts_from_what_is_in_force(gateway, client):
    gateway.script += [None, 503, 502, 408, 503]

    run = run_controller(gateway.url, rounds=3)

    assert run.returncode == 0, run.stderr
    assert "Round 2 is skipped" in run.stderr
    first, third = (client.get(f"/v1/jobs/{job_id}").json() for job_id in gateway.job_ids)
    assert first["series"] == third["series"] is not None
    assert third["result"]["changes"]
    for change in third["result"]["changes"]:
        assert change["from_subnetwork"] == subnetwork_of(first["result"], change["id"])


@pytest.mark.parametrize(
    ("script", "message"), [([401], "Not now."), ([503] * 4, "after 4 attempts")]
)
def test_it_stops_on_a_refusal_or_an_endless_outage(gateway, script, message):
    gateway.script += script

    run = run_controller(gateway.url, rounds=1, API_KEY="secret")

    assert run.returncode == 1
    assert message in run.stderr
    assert [post["Authorization"] for post in gateway.posts] == ["Bearer secret"] * len(script)
