"""The table of all UEs, and the explanation of a chosen one."""

import json
import re

import pytest

from testbed.jobs import WAIT, uniform_request
from tests.service.browser.steps import (
    downloaded,
    is_cut_off,
    open_groups,
    press,
    shown_job,
    upload,
)

pytestmark = pytest.mark.browser

MATRIX = "ue,a,b\n<i>u,80,110\nv,112,85\nw,118,120\n"


def ids_shown(page):
    return page.locator("#ue-rows th").all_inner_texts()


def test_the_table_has_every_ue_sorted_filtered_and_as_csv(console, client, expect):
    press(console, "Try the example")
    job = shown_job(console, client)
    ues, seen = job["result"]["ues"], []

    press(console, "Downlink bit/s/Hz")
    press(console, "Downlink bit/s/Hz")
    for _ in range(3):
        seen += ids_shown(console)
        press(console, "Next UEs")
    expect(console.locator("#ue-count")).to_have_text("31 to 40 of 40")
    best_first = sorted(ues, key=lambda ue: -ue["downlink_bps_hz"])
    assert seen + ids_shown(console) == [ue["id"] for ue in best_first]

    press(console, "UE")
    console.get_by_label("Filter by UE").fill("UE-3")
    console.get_by_label("Filter by subnetwork").fill("1")
    wanted = [ue["id"] for ue in ues if ue["id"].startswith("ue-3") and ue["subnetwork"] == 1]
    expect(console.locator("#ue-rows th")).to_have_text(wanted[:10])
    for button, dialect in (("English CSV", "comma"), ("European CSV", "semicolon")):
        served = client.get(f"/v1/jobs/{job['id']}/ues.csv", params={"dialect": dialect})
        assert downloaded(console, button) == served.content


def test_a_hundred_thousand_ues_make_one_page_of_rows(console, client, expect, tmp_path):
    job = client.post("/v1/jobs", json=uniform_request(), headers=WAIT).json()
    first = dict.fromkeys(job["result"]["ues"][0]) | {"subnetwork": 0}
    job["result"]["ues"] = [first | {"id": f"u{n}", "uplink_bps_hz": n} for n in range(100_000)]
    (stored := tmp_path / "job.json").write_text(json.dumps(job))
    console.route(re.compile("view=result"), lambda route: route.fulfill(path=stored))
    console.goto(f"{console.url}#job={job['id']}")

    expect(console.locator("#ue-count")).to_have_text("1 to 10 of 100,000")
    press(console, "Uplink bit/s/Hz")
    expect(console.locator("#ue-rows th").first).to_have_text("u99999")
    console.get_by_label("Filter by UE").fill("u4321")
    expect(console.locator("#ue-count")).to_have_text("1 to 10 of 11")


def test_all_who_miss_their_minimum_are_marked_the_worst_first(console, client, expect):
    console.get_by_label("Minimum rate", exact=True).fill("5")
    console.get_by_label("Time limit").fill("1")
    press(console, "Run")

    ues = sorted(shown_job(console, client)["result"]["ues"], key=lambda ue: ue["uplink_bps_hz"])
    missed = [ue["id"] for ue in ues if ue["uplink_bps_hz"] < 5]
    expect(console.locator("#figures .missed")).to_contain_text(f"{len(missed)} missed of 40 UEs")
    expect(console.locator("#ue-rows .missed th")).to_have_text(missed[:10])
    console.get_by_label("Only missed minimums").check()
    expect(console.locator("#ue-count")).to_have_text(f"1 to 10 of {len(missed)}")

    console.get_by_label("Minimum rate", exact=True).fill("0.01")
    press(console, "Run")
    expect(console.locator("#figures")).to_contain_text("All met")


@pytest.mark.parametrize("width", [1280, 375])
def test_a_chosen_ue_is_explained_and_panned_to(console, client, expect, width):
    console.set_viewport_size({"width": width, "height": 800})
    console.locator("#example").select_option("district")
    console.get_by_label("Time limit").fill("1")
    press(console, "Run")
    job = shown_job(console, client)
    name = ids_shown(console)[0]
    why = client.get(f"/v1/jobs/{job['id']}/explanation", params={"ue": name}).json()

    press(console, name)

    for _ in range(2):
        expect(console.locator("#explanation-message")).to_have_text(why["message"])
        expect(console.locator("#limited-by")).to_contain_text(why["limited_by"])
        bss = [each["base_station"] for each in why["links"]]
        expect(console.locator("#link-rows bdi")).to_have_text(bss)
        expect(console.locator("#picture")).to_have_class(re.compile("zoomed"))
        expect(console.locator("#picture text.chosen-ue")).to_have_text(name)
        expect(console.locator("#picture circle.chosen-ue")).to_be_in_viewport()
        console.reload()
    press(console, "Close")
    expect(console.locator("#subnetworks")).to_be_visible()
    expect(console.locator("#picture circle.chosen-ue")).to_have_count(0)


def test_the_map_names_what_is_under_the_pointer_and_a_click_chooses_it(console, client, expect):
    sites = {"ues": [{"id": "west", "x": 0, "y": 0}, {"id": "east", "x": 90, "y": 0}]}
    sites["base_stations"] = [{"id": "mast", "x": 20, "y": 50}]
    request = {"network": {"coordinates": sites}, "constraints": {"max_ues": 2}}
    console.goto(f"{console.url}#job={client.post('/v1/jobs', json=request).json()['id']}")
    bss, ues = (
        console.locator(f"[data-subnetwork] [data-sites={kind}]") for kind in ("bss", "ues")
    )

    bss.hover(force=True)
    expect(console.locator("[data-layout] text")).to_have_text("mast")
    ues.scroll_into_view_if_needed()
    box = ues.bounding_box()
    console.mouse.click(box["x"] + box["width"] - 5, box["y"] + box["height"] / 2)

    expect(console.locator("#explanation-title")).to_have_text("east")
    expect(console.locator("#ue-rows .current th")).to_have_text("east")


def test_a_matrix_marks_a_chosen_ues_row_and_ids_stay_text(console, expect):
    upload(console, MATRIX, max_ues=2)
    console.locator("[name=unit]").select_option("path_loss_db")
    press(console, "Run")
    label = console.locator("#picture svg text", has_text="<i>u")

    label.scroll_into_view_if_needed()
    box = label.bounding_box()
    console.mouse.click(box["x"] + box["width"] + 30, box["y"] + box["height"] / 2)

    expect(console.locator("#explanation-title")).to_have_text("<i>u")
    expect(console.locator("#link-rows bdi")).to_have_text(["a", "b"])
    expect(console.locator("#picture .chosen-ue.row")).to_be_attached()
    expect(console.locator("main i")).to_have_count(0)


@pytest.mark.parametrize("width", [1280, 375])
def test_a_plan_with_every_column_fits_the_screen(console, expect, width):
    console.set_viewport_size({"width": width, "height": 800})
    console.get_by_label("Minimum rate", exact=True).fill("0.2")
    console.get_by_label("Time limit").fill("1")
    open_groups(console, "Sleeping BSs")
    console.locator("[name=sleep]").select_option("true")
    press(console, "Compare algorithms")
    expect(console.locator("#comparison-status")).to_have_text("succeeded")
    expect(console.locator("#ue-headings th")).to_have_count(11)

    assert console.evaluate("document.documentElement.scrollWidth") == width
    if width == 1280:
        assert not any(map(is_cut_off, console.locator(".scrolls:visible").all()))
    for note in console.locator("#comparison .remark span").all():
        box = note.bounding_box()
        assert box["x"] + box["width"] <= width
