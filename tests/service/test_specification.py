"""The OpenAPI document, /docs, and the examples."""

import json
import re
import subprocess
from pathlib import Path

import pytest

from cellfree_net.service.settings import Settings
from testbed.jobs import result_of
from testbed.processes import CELLFREE

ROOT = Path(__file__).parents[2]
SPECIFICATION = json.loads((ROOT / "openapi/openapi.json").read_text())
OPERATIONS = [
    (path, operation)
    for path, operations in SPECIFICATION["paths"].items()
    for operation in operations.values()
]
FIELDS = [
    (name, field)
    for schema in SPECIFICATION["components"]["schemas"].values()
    for name, field in schema.get("properties", {}).items()
]
EXAMPLES = [
    pytest.param(path, example["value"], id=f"{path}-{name}")
    for path, operation in OPERATIONS
    for content in operation.get("requestBody", {}).get("content", {}).values()
    for name, example in content.get("examples", {}).items()
]
UNITS = {"_bps_hz": "bit/s/Hz", "_bps": "bit/s", "_dbm": "dBm", "_db": "dB", "_hz": "Hz"}
UNITS |= {"_s": "seconds"}


def nodes(tree):
    if isinstance(tree, dict):
        yield tree
    if isinstance(tree, dict | list):
        for child in tree.values() if isinstance(tree, dict) else tree:
            yield from nodes(child)


def test_the_committed_specification_is_the_served_one(client):
    hint = "run: cellfree openapi > openapi/openapi.json"
    assert client.get("/openapi.json").json() == SPECIFICATION, hint
    assert json.loads(subprocess.check_output([*CELLFREE, "openapi"])) == SPECIFICATION, hint


def test_everything_has_a_description_with_its_unit():
    for _, operation in OPERATIONS:
        described = [operation, *operation.get("parameters", []), *operation["responses"].values()]
        assert all(each["description"] for each in described)
        assert re.fullmatch("[a-z]+(_[a-z]+){1,2}", operation["operationId"])
    assert [name for name, field in FIELDS if not field.get("description")] == []
    for name, field in FIELDS:
        unit = next((unit for suffix, unit in UNITS.items() if name.endswith(suffix)), "")
        assert unit.lower() in field["description"].lower(), name


def test_nothing_is_there_that_generators_stumble_on():
    for node in nodes(SPECIFICATION):
        kinds = node.get("type") if isinstance(node.get("type"), list) else [node.get("type")]
        if "number" in kinds or "integer" in kinds:
            assert node["format"] in ("double", "int32", "int64")
        assert not {"oneOf", "prefixItems", "discriminator", "patternProperties"} & node.keys()
        if "anyOf" in node:
            assert [list(each) for each in node["anyOf"]] == [["$ref"], ["type"]]
        if "$ref" in node:
            assert node["$ref"].rpartition("/")[2] in SPECIFICATION["components"]["schemas"]


@pytest.mark.parametrize(("path", "body"), EXAMPLES)
def test_each_example_in_the_specification_runs(client, path, body):
    result = result_of(client, body, path)
    assert result["capacity"]["sum_bps_hz"] > 0


@pytest.mark.parametrize("file", sorted(ROOT.glob("examples/*.json")), ids=lambda file: file.name)
def test_each_example_file_runs_without_a_warning(client, file):
    body = json.loads(file.read_text())
    result = result_of(client, body, "/v1/evaluations" if "assignment" in body else "/v1/jobs")
    assert result["warnings"] == []


def test_docs_load_nothing_from_elsewhere(client):
    page = client.get("/docs").text
    assets = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert "://" not in page
    assert len(assets) == 3
    assert all(asset.startswith("/docs/") and client.get(asset).is_success for asset in assets)


def test_every_setting_is_in_the_manual():
    manual = "".join(
        (ROOT / f"docs/{page}.md").read_text() for page in ("operations", "deployment")
    )
    assert [
        name for name in Settings.model_fields if f"CELLFREE_{name.upper()}" not in manual
    ] == []
