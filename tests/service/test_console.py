"""The console's files as served. Its behaviour is tested in browser/."""

import re
from urllib.parse import urljoin

import pytest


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
