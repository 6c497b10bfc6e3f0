"""GET /v1/jobs/{id}/plot.svg."""

from xml.etree import ElementTree

import pytest

SITES = [{"x": 0, "y": 0}, {"x": 9, "y": 1}]
COORDINATES = {"ues": SITES, "base_stations": [site | {"y": 2} for site in SITES]}
MATRIX = {"unit": "snr_db", "values": [[20, None], [3, 25]], "ue_ids": ["<a>", "b"]}


def finished_job(client, path, **body):
    response = client.post(path, json=body, headers={"Prefer": "wait=60"})
    assert response.status_code == 200, response.text
    return response.headers["Location"]


@pytest.mark.parametrize(
    ("network", "text"),
    [({"coordinates": COORDINATES}, "1: 1 UE, 1 BS"), ({"matrix": MATRIX}, "<a>")],
)
def test_the_picture_suits_the_network(client, network, text):
    job = finished_job(client, "/v1/jobs", network=network, constraints={"max_ues": 1})

    response = client.get(f"{job}/plot.svg")

    assert response.headers["Content-Type"] == "image/svg+xml"
    texts = set(ElementTree.fromstring(response.content).itertext())
    assert {"2 UEs and 2 BSs in 2 subnetworks", text} <= texts
    as_bytes = client.get(f"{job}/plot.svg", headers={"Accept": "application/octet-stream"})
    assert as_bytes.headers["Content-Type"] == "application/octet-stream"
    assert as_bytes.content == response.content


def test_an_evaluation_is_drawn_with_its_own_numbers_until_it_is_deleted(client):
    assignment = [
        {"index": 70, "ues": ["<a>", "b"], "base_stations": ["bs-0"]},
        {"index": 900, "ues": [], "base_stations": ["bs-1"]},
    ]
    job = finished_job(client, "/v1/evaluations", network={"matrix": MATRIX}, assignment=assignment)

    assert "Subnetwork 900: 0 UEs, 1 BS" in client.get(f"{job}/plot.svg").text
    client.delete(job)
    assert client.get(f"{job}/plot.svg").json()["code"] == "job_not_found"
