"""A client of a released specification can still send its requests and read the answers."""

import json
import subprocess
import sys

import jsonschema_rs
import pytest

from testbed.jobs import WAIT
from testbed.processes import environment

# Limits on a value. Loosening one is no break, but rare enough to be looked at when it happens.
FIXED = ("type", "format", "minimum", "maximum", "exclusiveMinimum", "minLength", "maxLength")
FIXED += ("minItems", "maxItems", "pattern")
# A round without any report is valid with the full lists of ids.
LOOSENED = {"network.measurements.links": "minItems"}


@pytest.fixture
def released(release):
    return json.loads((release / "openapi.json").read_text())


class Comparison:
    def __init__(self, old, new):
        self.documents = old, new

    def operation(self, old, new, where):
        assert new["operationId"] == old["operationId"], where
        before, now = ({each["name"]: each for each in o.get("parameters", [])} for o in (old, new))
        assert not any(now[name]["required"] for name in now.keys() - before.keys()), where
        for name, parameter in before.items():
            assert name in now, f"{where} {name} is gone"
            assert now[name]["required"] == parameter["required"], where
            self.schema(parameter["schema"], now[name]["schema"], f"{where} {name}", True)
        self.content(old.get("requestBody", {}), new.get("requestBody"), where, True)
        for status, response in old["responses"].items():
            self.content(response, new["responses"][status], f"{where} {status}", False)

    def content(self, old, new, where, is_sent):
        for media_type, body in old.get("content", {}).items():
            self.schema(body["schema"], new["content"][media_type]["schema"], where, is_sent)

    def schema(self, old, new, where, is_sent):
        """A request may allow more than it did, and an answer may promise more."""
        old, new = map(resolved, self.documents, (old, new))
        dropped = is_sent and LOOSENED.get(where.partition(".")[2])
        expected = [None if key == dropped else old.get(key) for key in FIXED]
        assert [new.get(key) for key in FIXED] == expected, where
        narrow, wide = (old, new) if is_sent else (new, old)
        assert "enum" not in wide or set(narrow["enum"]) <= set(wide["enum"]), where
        assert set(wide.get("required", ())) <= set(narrow.get("required", ())), where
        # One release declared some upload fields as patterns that each match one name.
        patterns = {key.strip("^$"): each for key, each in old.get("patternProperties", {}).items()}
        for name, member in (old.get("properties", {}) | patterns).items():
            assert name in new["properties"], f"{where}.{name} is gone"
            self.schema(member, new["properties"][name], f"{where}.{name}", is_sent)
        for key in ("items", "additionalProperties"):
            if isinstance(old.get(key), dict):
                self.schema(old[key], new[key], f"{where}[]", is_sent)
        for pair in zip(old.get("anyOf", ()), new.get("anyOf", ()), strict=True):
            self.schema(*pair, where, is_sent)

    def run(self):
        old, new = self.documents
        for path, operations in old["paths"].items():
            for method, operation in operations.items():
                self.operation(operation, new["paths"][path][method], f"{method} {path}")


def resolved(document, schema):
    name = schema.get("$ref", "").rpartition("/")[2]
    return document["components"]["schemas"][name] if name else schema


def test_todays_specification_covers_the_released_one(released, client):
    Comparison(released, client.get("/openapi.json").json()).run()


@pytest.mark.parametrize(
    "damage",
    [
        lambda schemas: schemas["Result"]["properties"]["termination"]["enum"].append("late"),
        lambda schemas: schemas["Solver"]["properties"]["effort"]["enum"].pop(),
        lambda schemas: schemas["Constraints"]["required"].append("min_base_stations"),
        lambda schemas: schemas["Capacity"]["properties"].pop("jain_index"),
    ],
)
def test_a_breaking_change_is_caught(released, damage):
    changed = json.loads(json.dumps(released))
    damage(changed["components"]["schemas"])
    with pytest.raises(AssertionError):
        Comparison(released, changed).run()


def test_the_released_examples_get_answers_of_the_released_schema(release, released, client):
    schema = jsonschema_rs.Draft202012Validator(released | {"$ref": "#/components/schemas/Job"})
    files = sorted(release.glob("examples/*.json"))
    assert files
    for file in files:
        request = json.loads(file.read_text())
        path = "/v1/evaluations" if "assignment" in request else "/v1/jobs"
        job = client.post(path, json=request, headers=WAIT).json()
        assert job["status"] == "succeeded", file.name
        schema.validate(job)


@pytest.mark.parametrize(
    "fields",
    [
        {"file": "path-loss.csv", "unit": "path_loss_db"},
        {"file": "measurements.csv", "reference_power_dbm": "15"},
        {"ues": "ues.csv", "base_stations": "base-stations.csv", "path_loss_model": "power_law"},
    ],
)
def test_the_released_example_files_upload(release, client, fields):
    names = {key: name for key, name in fields.items() if name.endswith(".csv")}
    files = {key: (name, (release / "examples" / name).read_bytes()) for key, name in names.items()}
    options = {key: fields[key] for key in fields.keys() - names.keys()} | {"max_ues": "4"}
    job = client.post("/v1/jobs/upload", files=files, data=options, headers=WAIT).json()
    assert job["status"] == "succeeded", job


def test_the_released_controller_runs(release, server):
    command = [sys.executable, release / "examples/controller.py", "--url", server.url]
    variables = environment() | {"no_proxy": "127.0.0.1"}
    run = subprocess.run([*command, "--rounds", "2"], env=variables, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
