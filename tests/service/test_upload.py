import gzip
import io
import json
import uuid
from pathlib import Path

import numpy as np
import pytest

from cellfree_net.service.intake.files.field_options import option_schemas
from cellfree_net.service.intake.files.options import FILES

EXAMPLES = Path(__file__).parents[2] / "examples"
PATH_LOSS = {"file": (EXAMPLES / "path-loss.csv").read_bytes()}
OPTIONS = {"unit": "path_loss_db", "max_ues": "4"}
WAIT = {"Prefer": "wait=60"}


def upload(client, files, fields, headers=WAIT):
    files = {name: ("my data.csv", content) for name, content in files.items()}
    return client.post("/v1/jobs/upload", files=files, data=fields, headers=headers)


def result_of(response):
    assert response.status_code == 200, response.text
    assert response.headers["Location"] == f"/v1/jobs/{response.json()['id']}"
    return response.json()["result"]


def test_site_lists_give_what_the_same_request_gives(client):
    ues = [{"lat": 60.1 + i / 1000, "lon": 24.9 + i % 3 / 500} for i in range(6)]
    stations = [{"id": f"M {i}", "lat": 60.1 + i / 600, "lon": 24.901, "z": 12} for i in range(4)]
    path_loss = {"model": "umi", "carrier_frequency_hz": 3.5e9, "line_of_sight": True}
    coordinates = {"ues": ues, "base_stations": stations, "path_loss": path_loss}
    request = {"network": {"coordinates": coordinates}, "constraints": {"max_ues": 3}}
    files = {
        "ues": "\r\n".join(f"{ue['lon']};{ue['lat']}" for ue in ues).replace(".", ","),
        "base_stations": "Site,Lat,Long,Height\n"
        + "\n".join(",".join(map(str, each.values())) for each in stations),
    }
    fields = {"max_ues": "3", "ues_columns": "lon=1,lat=2", "path_loss_model": "umi"}
    fields |= {"carrier_frequency_hz": "3.5e9", "line_of_sight": "true", "unit": ""}

    expected = result_of(client.post("/v1/jobs", json=request, headers=WAIT))
    from_lists = upload(
        client, {name: text.encode("utf-16") for name, text in files.items()}, fields
    )
    from_request = upload(client, {"file": json.dumps(request).encode()}, {})

    assert result_of(from_lists)["subnetworks"] == expected["subnetworks"]
    assert result_of(from_request)["subnetworks"] == expected["subnetworks"]


def test_a_large_file_is_read_like_a_small_one(client):
    losses = np.random.default_rng(1).uniform(80, 120, (6, 4)).round(1)
    text = "\n".join(",".join(map(str, row)) for row in losses) + "\n" * 100_000
    binary = io.BytesIO()
    np.save(binary, losses.T)
    small = result_of(upload(client, {"file": binary.getvalue()}, {**OPTIONS, "rows": "bs"}))
    large = result_of(upload(client, {"file": text.encode()}, OPTIONS))
    assert large["subnetworks"] == small["subnetworks"]


def test_replanning_from_a_job_or_from_its_file(client):
    first = upload(client, PATH_LOSS, {**OPTIONS, "algorithm": "bs_centric"})
    fields = {**OPTIONS, "max_handovers": "0"}
    by_id = upload(client, PATH_LOSS, {**fields, "previous_job_id": first.json()["id"]})
    by_file = upload(client, {**PATH_LOSS, "previous": first.content}, fields)
    for result in map(result_of, (by_id, by_file)):
        assert result["handovers"] == []
        assert result["ue_subnetwork"] == result_of(first)["ue_subnetwork"]


def test_a_retry_gets_the_same_job_and_another_file_is_refused(client):
    key = {"Idempotency-Key": str(uuid.uuid4())}
    first, retry = (upload(client, PATH_LOSS, OPTIONS, key) for _ in range(2))
    other = upload(client, {"file": PATH_LOSS["file"].replace(b"118.2", b"90")}, OPTIONS, key)
    assert retry.json()["id"] == first.json()["id"]
    assert other.json()["code"] == "idempotency_key_reused"


def test_warnings_of_reading_reach_the_result(client):
    marked = {"file": b"-70,100\n100,-80\n-75,100\n"}
    fields = {"unit": "gain_db", "max_ues": "2", "ue_tx_power_dbm": ["ue-0=10", "ue-1=12"]}
    messages = str(result_of(upload(client, marked, fields))["warnings"])
    assert "my data.csv, row 1, column 2" in messages
    assert "set missing_value=100" in messages


def test_several_carriers_are_warned_of_and_rows_can_be_filtered(client):
    files = {"file": b"ue,band,op,bs,path loss\nu,3,A,a,80\nu,20,A,b,70\nv,3,B,c,90\n"}
    warned = result_of(upload(client, files, {"max_ues": "2"}))["warnings"]
    assert (
        "with where=band=3."
        in {each["code"]: each["message"] for each in warned}["several_carriers"]
    )
    result = result_of(upload(client, files, {"max_ues": "2", "where": ["band=3", "op=A"]}))
    assert [(each["ues"], each["base_stations"]) for each in result["subnetworks"]] == [
        (["u"], ["a"])
    ]


def test_a_packed_stack_with_several_markers(client):
    packed = io.BytesIO()
    np.savez_compressed(packed, loss=[[[80, 90], [90, 80]], [[85, 999], [-1, 85]]])
    fields = {**OPTIONS, "max_ues": "1", "setup": "1", "missing_value": ["999", "-1"]}
    result = result_of(upload(client, {"file": packed.getvalue()}, fields))
    assert [ue["serving_base_station"] for ue in result["ues"]] == ["bs-0", "bs-1"]
    assert [each["code"] for each in result["warnings"]] == [
        "assumed_setup_axis",
        "above_highest_modulation",
    ]
    assert "set setup_axis" in result["warnings"][0]["message"]


def test_every_option_is_listed_in_the_specification(client):
    body = client.get("/openapi.json").json()["paths"]["/v1/jobs/upload"]["post"]["requestBody"]
    schema = body["content"]["multipart/form-data"]["schema"]
    assert list(schema["properties"]) == [*FILES, *option_schemas()]


@pytest.mark.parametrize(
    ("files", "fields", "field", "message"),
    [
        ({"file": b"90,80\n70,x\n"}, OPTIONS, "file", "my data.csv, row 2, column 2: 'x'"),
        ({"file": b"1,2\n95,88\n70,99"}, OPTIONS, "file", "header=true for ids, or header=false"),
        (PATH_LOSS, {"max_ues": "4"}, "unit", "Say what the values are"),
        (PATH_LOSS, {**OPTIONS, "max_ues": "four"}, "max_ues", "integer"),
        (PATH_LOSS, {**OPTIONS, "max_ues": "1"}, "constraints.max_ues", "2"),
        (PATH_LOSS, {**OPTIONS, "max_ues": ["4", "5"]}, "max_ues", "twice"),
        (PATH_LOSS, {**OPTIONS, "snr_db": "nan"}, "snr_db", "finite"),
        (PATH_LOSS, {**OPTIONS, "colour": "red"}, "colour", "Unknown field"),
        (PATH_LOSS, {**OPTIONS, "time_limit_s": "1e6"}, "solver.time_limit_s", "limit"),
        (PATH_LOSS, {**OPTIONS, "ues": "ues.csv"}, "ues", "-F ues=@"),
        ({"matrix": b"1"}, OPTIONS, "matrix", "Only these fields take a file"),
        ({"ues": b"x,y\n1,2"}, {"max_ues": "1"}, "", "both ues and base_stations"),
    ],
)
def test_a_refusal_is_a_problem_that_names_the_field(client, files, fields, field, message):
    response = upload(client, files, fields)
    assert response.status_code == 422
    assert response.headers["Content-Type"] == "application/problem+json"
    assert response.json()["errors"][0]["field"] == field
    assert message in response.json()["detail"]


def test_the_body_limit_holds_for_what_a_file_expands_to(client):
    packed = gzip.compress(b"1" * 2**20) * 129
    problem = upload(client, {"file": packed}, OPTIONS).json()
    assert problem["code"] == "limit_exceeded"
    assert "CELLFREE_MAX_BODY_BYTES" in problem["detail"]


@pytest.mark.parametrize(
    ("content_type", "status"),
    [("text/csv", 415), ("multipart/form-data", 400), ("multipart/form-data; boundary=b", 400)],
)
def test_a_body_that_is_not_a_form_is_refused(client, content_type, status):
    response = client.post(
        "/v1/jobs/upload", content=b"1,2", headers={"Content-Type": content_type}
    )
    assert (response.status_code, response.json()["status"]) == (status, status)
