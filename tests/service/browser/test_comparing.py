"""A comparison in the console."""

import csv
import json
import uuid

import pytest

from testbed.jobs import read, uniform_request
from tests.service.browser.steps import (
    downloaded,
    in_address,
    number_in,
    press,
    shown_job,
)

pytestmark = pytest.mark.browser


def test_each_row_is_the_services_and_leads_to_its_result(console, client, expect):
    console.get_by_label("Time limit").fill("1")
    press(console, "Compare algorithms")
    expect(console.locator("#comparison-status")).to_have_text("succeeded")

    rows = read(client, in_address(console, "comparison"))["comparison"]
    ran = {row["method"]: row["geometric_mean_bps_hz"] for row in rows if row["job_id"]}
    assert {"fair_rates", "bc2f", "static_clusters", "cellular"} <= ran.keys()
    expect(console.locator("#comparison-rows th")).to_have_text([row["method"] for row in rows])
    shown = [number_in(cell) for cell in console.locator("#comparison .bar").all()]
    assert shown == pytest.approx(list(ran.values()), abs=0.051)
    expect(console.locator("#comparison .remark", has_text="brute_force")).to_contain_text(
        "too large"
    )
    expect(console.locator("#job-title")).to_have_text("fair_rates")
    console.get_by_role("link", name="cellular").click()
    expect(console.locator("#job-title")).to_have_text("cellular")
    assert len(shown_job(console, client)["result"]["subnetworks"]) == 80


def test_a_json_request_keeps_its_aims_and_leaves_its_series_alone(console, client, expect):
    name = uuid.uuid4().hex
    aims = {"objective": "fair_rates", "power_control": True, "ue_weights": {"ue-0": 2}}
    request = uniform_request(5, 4, **aims) | {"series": name, "label": name}
    file = {
        "name": "request.json",
        "mimeType": "text/plain",
        "buffer": json.dumps(request).encode(),
    }
    console.get_by_role("radio", name="File").check()
    console.set_input_files("[name=file]", file)
    press(console, "Compare algorithms")

    expect(console.locator("#comparison .bar")).to_have_count(12)
    notes = console.locator("#comparison .remark")
    expect(notes.filter(has_text="for fair_rates")).to_contain_text("without “Power control”")
    expect(notes.first).to_contain_text("without “UE weights”, “Power control”")
    assert client.get("/v1/jobs", params={"series": name}).json()["jobs"] == []

    console.goto(console.url.partition("#")[0])
    console.get_by_label("Search by label").fill(name[:12])
    expect(console.locator("#jobs a")).to_have_count(1)
    console.locator("#jobs a").click()
    expect(console.locator("#comparison-title")).to_have_text(f"Comparison: {name}")


def test_curves_keep_their_colours_and_the_link_and_the_csv_have_it_all(console, client, expect):
    console.locator("#example").select_option("matrix")
    console.locator("[name=preset]").select_option("paper")
    console.get_by_label("Time limit").fill("2")
    console.evaluate("""() => {
        window.colours = new Set();
        const note = (each) => colours.add(`${each.dataset.curve} ${each.getAttribute("stroke")}`);
        const frame = document.getElementById("comparison-rates");
        new MutationObserver(() => frame.querySelectorAll("[data-curve]").forEach(note))
            .observe(frame, { childList: true });
    }""")
    press(console, "Compare algorithms")
    expect(console.locator("#comparison-status")).to_have_text("succeeded")
    expect(console.locator("#comparison [data-curve]")).to_have_count(11)
    assert console.evaluate("colours.size") == 11
    console.get_by_label("Curve of bssr").uncheck()
    link = console.get_by_role("link", name="Copy link").get_attribute("href")

    console.goto("about:blank")
    console.goto(link)

    expect(console.locator("#comparison [data-curve]:visible")).to_have_count(10)
    expect(console.get_by_label("Curve of bssr")).not_to_be_checked()
    table = csv.DictReader(downloaded(console, "Download CSV").decode().splitlines())
    for cells, row in zip(
        table, read(client, in_address(console, "comparison"))["comparison"], strict=True
    ):
        assert (cells["method"], cells["note"]) == (row["method"], row["note"])
        assert (float(cells["p5_bps_hz"]) if cells["p5_bps_hz"] else None) == row["p5_bps_hz"]


def test_a_submission_that_meets_an_outage_leaves_no_link(console, expect):
    console.locator("#example").select_option("tiny")
    console.context.set_offline(True)
    press(console, "Compare algorithms")
    expect(console.locator("#form-error")).to_contain_text("does not answer")
    assert "comparison" not in console.url

    console.context.set_offline(False)
    press(console, "Compare algorithms")

    expect(console.locator("#comparison-status")).to_have_text("succeeded")


def test_an_optimum_names_its_objective(console, expect):
    console.locator("#example").select_option("tiny")
    console.locator("[name=algorithm]").select_option("brute_force")
    console.locator("[name=objective]").select_option("sum_capacity")
    press(console, "Run")

    expect(console.locator("#figures")).to_contain_text("proven optimal for sum_capacity")


def test_a_link_to_a_forgotten_comparison_says_so(page, server, expect):
    page.goto(f"{server.url}/#comparison={'0' * 32}")

    expect(page.get_by_role("alert")).to_contain_text("It was deleted, has expired")
