"""The manifests' commands, settings, probes and scalers, run as plain processes on loopback."""

import re
import subprocess
from pathlib import Path
from urllib.parse import urlsplit

import httpx
import pytest
import yaml

from cellfree_net.service.api.backend import LARGE_REQUESTS_AT_ONCE
from cellfree_net.service.settings import Settings
from testbed.jobs import (
    SMALL_EXACT,
    long_request,
    submit,
    uniform_request,
    wait_until_final,
    wait_until_running,
)
from testbed.processes import CELLFREE, Broker, HttpProcess, Process, environment, eventually

DEPLOY = Path(__file__).parents[2] / "deploy"
FILES = {file: list(yaml.safe_load_all(file.read_text())) for file in DEPLOY.rglob("*.yaml")}


def specs(kind):
    manifests = (each for file in FILES.values() for each in file if each["kind"] == kind)
    return {each["metadata"]["name"]: each["spec"] for each in manifests}


PODS = {name: spec["template"]["spec"] for name, spec in specs("Deployment").items()}
CONTAINERS = {name: pod["containers"][0] for name, pod in PODS.items()}
API, WORKERS = "cellfree-api", ("cellfree-worker-quick", "cellfree-worker-long")


def settings_of(name, secret):
    (generator,) = FILES[DEPLOY / "base/kustomization.yaml"][0]["configMapGenerator"]
    assert CONTAINERS[name]["envFrom"] == [{"configMapRef": {"name": generator["name"]}}]
    variables = dict(literal.split("=") for literal in generator["literals"])
    for each in CONTAINERS[name]["env"]:
        source = each.get("valueFrom", {}).get("secretKeyRef")
        if not source or not source.get("optional") or source["key"] in secret:
            variables[each["name"]] = secret[source["key"]] if source else each["value"]
    return {name.removeprefix("CELLFREE_"): value for name, value in variables.items()}


@pytest.mark.parametrize("name", [API, *WORKERS])
def test_each_pod_is_confined_and_has_time_to_stop(name):
    container = CONTAINERS[name]
    assert container["securityContext"]["readOnlyRootFilesystem"]
    assert [mount["mountPath"] for mount in container["volumeMounts"]] == ["/tmp"]
    assert container["resources"]["requests"].keys() == {"cpu", "memory"}
    settings = settings_of(name, {"redis-url": "redis://localhost", "api-keys": "a-key"})
    grace_s = Settings(**{name.lower(): value for name, value in settings.items()}).shutdown_grace_s
    assert PODS[name]["terminationGracePeriodSeconds"] > grace_s + 5


def test_the_apis_helpers_fit_its_pod():
    limit = int(CONTAINERS[API]["resources"]["limits"]["memory"].removesuffix("Gi")) * 2**30
    assert LARGE_REQUESTS_AT_ONCE * Settings().helper_max_bytes + 2**30 <= limit
    room = int(PODS[API]["volumes"][0]["emptyDir"]["sizeLimit"].removesuffix("Gi")) * 2**30
    assert 2 * Settings().max_bytes_in_flight < room  # An upload is copied once.


def test_the_alerts_use_metrics_that_exist(client):
    client.get("/v1/jobs")
    (group,) = yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"]
    used = {name for rule in group["rules"] for name in re.findall(r"cellfree_\w+", rule["expr"])}
    assert len(used) > 5
    assert used <= set(re.findall(r"(?m)^cellfree_\w+", client.get("/metrics").text))


def test_the_scalers_call_the_service_of_the_api():
    namespace = FILES[DEPLOY / "kustomization.yaml"][0]["namespace"]
    ((name, service),) = specs("Service").items()
    assert service["selector"] == specs("Deployment")[API]["template"]["metadata"]["labels"]
    scalers = specs("ScaledObject").values()
    assert sorted(scaler["scaleTargetRef"]["name"] for scaler in scalers) == sorted(WORKERS)
    urls = {trigger["metadata"]["url"] for scaler in scalers for trigger in scaler["triggers"]}
    assert urls == {f"http://{name}.{namespace}.svc:{service['ports'][0]['port']}/metrics"}


def scaler_readings(worker, api, secret):
    """What KEDA would read for each trigger."""
    readings = []
    for trigger in specs("ScaledObject")[worker]["triggers"]:
        (source,) = specs("TriggerAuthentication")[trigger["authenticationRef"]["name"]][
            "secretTargetRef"
        ]
        headers = {"Authorization": f"Bearer {secret[source['key']]}"}
        text = api.client.get(urlsplit(trigger["metadata"]["url"]).path, headers=headers).text
        readings += re.findall(
            rf"(?m)^{re.escape(trigger['metadata']['valueLocation'])} (.*)", text
        )
    return list(map(float, readings))


@pytest.mark.extended
def test_the_pods_work_together_on_redis_server(tmp_path):
    broker = Broker(tmp_path, ["redis-server", "--appendonly", "yes"])
    secret = {"redis-url": broker.url, "api-keys": "a-key", "metrics-key": "for-keda"}
    as_keda = {"Authorization": "Bearer for-keda"}
    local = {"0.0.0.0": "127.0.0.1", str(CONTAINERS[API]["ports"][0]["containerPort"]): "0"}

    def start(kind, name):
        arguments = [local.get(each, each) for each in CONTAINERS[name]["args"]]
        return kind(tmp_path, [*CELLFREE, *arguments], **settings_of(name, secret))

    def is_ready(worker):
        program, *arguments = CONTAINERS[worker]["readinessProbe"]["exec"]["command"]
        command = [Path(CELLFREE[0]).with_name(program), *arguments]
        variables = environment(**settings_of(worker, secret))
        return subprocess.run(command, env=variables, capture_output=True).returncode == 0

    def readings():
        return [scaler_readings(worker, api, secret) for worker in WORKERS]

    with broker, start(HttpProcess, API) as api:
        for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
            url = api.url + CONTAINERS[API][probe]["httpGet"]["path"]
            assert httpx.get(url, timeout=60, trust_env=False).is_success
        requests = (long_request(), SMALL_EXACT, uniform_request())
        endless, *others = (submit(api.client, each) for each in requests)
        assert readings() == [[1, 0], [2]]
        assert not any(map(is_ready, WORKERS))
        with start(Process, WORKERS[0]) as quick, start(Process, WORKERS[1]) as long:
            wait_until_running(api.client, endless)
            eventually(lambda: readings() == [[0, 0], [2]], 300)
            eventually(lambda: all(map(is_ready, WORKERS)))
            assert api.client.get("/v1/jobs", headers=as_keda).status_code == 403
            api.client.delete(f"/v1/jobs/{endless}")
            assert {wait_until_final(api.client, each)["status"] for each in others} == {
                "succeeded"
            }
            assert (quick.stop(), long.stop()) == (0, 0)
