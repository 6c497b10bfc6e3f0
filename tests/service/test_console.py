"""The console's files as served. Its behaviour is tested in browser/."""

import re
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import urljoin

import pytest

from cellfree_net.service.intake.files.field_options import FIELD_OPTIONS, option_schemas
from cellfree_net.service.intake.files.items import ids
from cellfree_net.service.intake.files.options import FILES

# The console re-plans from a job, scores no assignment, and has a button for a comparison.
WITHOUT_CONTROL = {"previous", "assignment", "compare"}


class JobForm(HTMLParser):
    """The attributes of each control by name, and under `choices` those of a select."""

    def __init__(self):
        super().__init__()
        self.controls = {}
        page = (Path(__file__).parents[2] / "service/console/index.html").read_text()
        self.feed(re.search(r'<form id="job-form".*?</form>', page, re.DOTALL)[0])
        del self.controls["source"]

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        if "name" in attributes:
            self.last = self.controls[attributes["name"]] = attributes | {"choices": set()}
        elif tag == "option":
            self.last["choices"].add(attributes["value"])


def test_the_form_has_a_control_for_each_field_of_the_upload_route():
    assert JobForm().controls.keys() == {*FILES, *option_schemas()} - WITHOUT_CONTROL


def test_each_control_fits_its_field():
    controls = JobForm().controls
    for name, field in option_schemas().items():
        if name in WITHOUT_CONTROL:
            continue
        control = controls[name]
        choices = field.get("enum", ["true", "false"] if field["type"] == "boolean" else [])
        assert control["choices"] <= {"", *choices}, name
        if name != "algorithm":  # A script adds these. An empty choice may stand for the default.
            assert len(set(choices) - control["choices"]) <= ("" in control["choices"]), name
        # A browser's own number field drops a decimal comma.
        assert control.get("type") != "number", name
        if field["type"] != "array":
            number = {"integer": "whole", "number": "decimal"}.get(field["type"])
            assert control.get("data-number") == number, name
        lists_ids = name in FIELD_OPTIONS and FIELD_OPTIONS[name].parse is ids
        is_split_here = field["type"] == "array" and not lists_ids
        assert ("data-split" in control) == is_split_here, name


def test_everything_the_page_loads_comes_from_the_service(client):
    types = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
    page = client.get("/")
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    paths = [urljoin("/", link) for link in re.findall(r'(?:src|href)="([^"]+\.\w+)"', page.text)]

    for path in paths:
        assert path.startswith("/console/")
        response = client.get(path)
        assert response.headers["Content-Type"].startswith(types[path.rpartition(".")[2]]), path
        imports = {urljoin(path, link) for link in re.findall(r'from "([^"]+)";', response.text)}
        paths += imports.difference(paths)

    assert "/console/api.js" in paths


@pytest.mark.parametrize("name", ["missing.js", "..%2Fapp.py", "%00"])
def test_other_files_are_not_served(client, name):
    assert client.get(f"/console/{name}").status_code == 404
