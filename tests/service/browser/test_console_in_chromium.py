"""The console as a person uses it, checked against what the API says."""

import json
import re
from pathlib import Path

import pytest

from testbed.jobs import WAIT
from tests.service.browser.steps import is_cut_off, number_in, open_groups, press, shown_job, upload

pytestmark = pytest.mark.browser

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_example_shows_and_downloads_the_result(console, client, expect):
    press(console, "Try the example")

    result = shown_job(console, client)["result"]
    shown = number_in(console.locator("#figures strong").first)
    assert shown == pytest.approx(result["rates"]["uplink"]["geometric_mean_bps_hz"], abs=0.051)
    expect(console.locator("#rates [data-curve]")).to_have_count(2)
    ranked = sorted(result["ues"], key=lambda ue: ue["uplink_bps_hz"])
    expect(console.locator("#ue-rows th")).to_have_text([ue["id"] for ue in ranked[:10]])
    worst = {ue["subnetwork"]: ue["uplink_bps_hz"] for ue in reversed(ranked)}
    rows = console.locator("#subnetwork-rows tr").all_inner_texts()
    for row, each in zip(rows, result["subnetworks"], strict=True):
        expected = [each["index"], len(each["ues"]), each["layers"], len(each["base_stations"])]
        expected += [each["capacity_bps_hz"], worst[each["index"]]]
        assert list(map(float, row.split())) == pytest.approx(expected, abs=0.051)
    with console.expect_download() as download:
        press(console, "Download result")
    assert json.loads(download.value.path().read_text()) == result
    with console.expect_download() as download:
        press(console, "Download SVG")
    assert "40 UEs and 80 BSs" in download.value.path().read_text()

    width = console.locator("#picture > svg").bounding_box()["width"]
    press(console, "Zoom in")
    assert console.locator("#picture > svg").bounding_box()["width"] > 1.9 * width

    press(console, "Worst rate")
    expect(console.locator("#subnetwork-rows th").first).to_have_text(str(ranked[0]["subnetwork"]))


def test_every_example_runs(console, expect):
    console.get_by_label("Time limit").fill("1")
    network = console.locator("#example")
    for name in network.locator("option").all_inner_texts():
        network.select_option(label=name)
        press(console, "Run")
        heading = name.partition(": ")[2].replace(", ", " and ")
        expect(console.locator("#picture")).to_contain_text(heading)


def test_uploaded_ids_stay_text_and_warnings_show(console, expect):
    ue, bs = "<img src=x onerror=alert(1)>", "<b>&amp;</b>"
    upload(console, f"ue,{bs},south\n{ue},,\nb,80,110\nc,112,85\n", max_ues=3)
    console.locator("[name=unit]").select_option("path_loss_db")
    press(console, "Run")

    expect(console.locator("#warnings")).to_contain_text(ue)
    expect(console.locator("#picture")).to_contain_text(bs)
    press(console, "Subnetwork 0")
    expect(console.locator(".members bdi")).to_have_text([ue, "b", "c", bs, "south"])
    expect(console.locator("main img, main b")).to_have_count(0)


def test_a_time_series_with_several_markers(console, client):
    text = "time,ue,a,b\n1,u,70,70\n2,u,80.5,999\n2,v,-1,85.5\n"
    upload(console, text, max_ues=1)
    console.locator("[name=unit]").select_option("path_loss_db")
    console.get_by_label("Missing values").fill("999; -1")
    open_groups(console, "Part of the file")
    console.get_by_label("At time").fill("last")
    press(console, "Run")

    ues = shown_job(console, client)["result"]["ues"]
    assert [(ue["id"], ue["serving_base_station"]) for ue in ues] == [("u", "a"), ("v", "b")]


def test_site_lists_give_a_map(console, expect):
    console.get_by_role("radio", name="Site lists").check()
    console.locator("[name=ues]").set_input_files(EXAMPLES / "ues.csv")
    console.locator("[name=base_stations]").set_input_files(EXAMPLES / "base-stations.csv")
    console.get_by_label("Path-loss model").select_option("umi")
    console.get_by_label("Carrier").fill("3.5e9")
    console.get_by_label("UEs per subnetwork").fill("8")
    press(console, "Run")

    expect(console.locator("#picture")).to_contain_text("north (m)")


def test_a_refusal_is_worded_and_leads_to_its_field(console, expect):
    upload(console, "80.5,110.5\n112.5,85.5\n", max_ues=1)
    press(console, "Run")

    expect(console.get_by_role("alert")).to_contain_text("Unit")
    expect(console.locator("[name=unit]")).to_be_focused()

    console.locator("[name=unit]").select_option("path_loss_db")
    press(console, "Run")
    expect(console.locator("#job-status")).to_have_text("succeeded")
    expect(console.get_by_role("alert")).to_have_count(0)


def test_an_unknown_job_is_explained(page, server, expect):
    page.goto(f"{server.url}/#job=gone")

    expect(page.get_by_role("alert")).to_contain_text("no such job")


def test_progress_outlasts_an_outage_and_cancel_keeps_the_best(console, client, expect):
    console.locator("#example").select_option("city")
    open_groups(console, "Effort and seed")
    console.locator("[name=effort]").select_option("thorough")
    press(console, "Run")
    expect(console.locator("#job-status")).to_have_text("running")
    expect(console.locator("#progress-text")).to_have_text(re.compile(r"^[1-9]\d?%"))

    console.context.set_offline(True)
    expect(console.locator("#job-error")).to_contain_text("does not answer")
    console.context.set_offline(False)
    expect(console.locator("#job-error")).to_be_hidden()
    press(console, "Cancel")
    assert console.locator("#cancel").text_content() == "Cancelling…"

    expect(console.locator("#figures")).to_contain_text("best so far when cancelled")
    assert shown_job(console, client)["status"] == "cancelled"


def test_keyboard_alone_runs_a_job_and_opens_a_subnetwork(console, expect):
    def tab_to(name):
        target = console.get_by_role("button", name=name, exact=True)
        for _ in range(30):
            console.keyboard.press("Tab")
            if target.evaluate("button => button === document.activeElement"):
                return console.keyboard.press("Enter")
        pytest.fail(f"Tab does not reach {name}")

    tab_to("Run")
    expect(console.locator("#picture > svg")).to_be_visible()
    expect(console.locator("#job-title")).to_be_focused()
    tab_to("Subnetwork 1")

    expect(console.locator(".members")).to_contain_text("ue-")
    expect(console.locator("#subnetwork-1")).to_be_focused()


def test_nothing_overflows_a_narrow_screen(console, expect):
    console.set_viewport_size({"width": 320, "height": 640})
    upload(console, f"ue,bs,snr_db\n{'x' * 200},a,9\nb,c,12\n", max_ues=2)
    open_groups(console, "Layout of the file")
    press(console, "Compare algorithms")
    expect(console.locator("#comparison-title")).to_be_in_viewport()
    press(console, "Subnetwork 0")

    assert console.evaluate("document.documentElement.scrollWidth") == 320


@pytest.mark.parametrize("example", ["blocks", "matrix"])
def test_labels_keep_their_size_on_a_phone(console, expect, example):
    console.locator("#example").select_option(example)
    press(console, "Run")
    expect(console.locator(".drawing > svg")).to_have_count(2)
    console.set_viewport_size({"width": 360, "height": 640})

    for picture in console.locator(".drawing > svg").all():
        expect(picture).to_have_attribute("width", re.compile(r"^3\d\d$"))
        frame = picture.bounding_box()
        boxes = picture.locator("text").evaluate_all(
            "all => all.map(each => each.getBoundingClientRect().toJSON())"
        )
        assert frame["width"] >= float(picture.get_attribute("width")) - 1
        assert all(
            frame["x"] <= box["left"] and box["right"] <= frame["x"] + frame["width"]
            for box in boxes
        )


def test_unreported_links_are_estimated_unless_a_request_decides(console, expect):
    choice = console.locator("[name=unreported_links]")
    console.get_by_label("File", exact=True).check()
    console.set_input_files("[name=file]", EXAMPLES / "path-loss.csv")
    expect(choice).to_have_value("estimated")
    console.set_input_files("[name=file]", EXAMPLES / "matrix.json")
    expect(choice).to_have_value("")


def test_the_objective_is_fair_rates_unless_it_cannot_be(console, client, expect):
    objective = console.locator("[name=objective]")
    expect(objective).to_have_value("fair_rates")
    console.locator("[name=algorithm]").select_option("bc2f")
    expect(objective).to_have_value("")
    console.locator("[name=algorithm]").select_option("search")
    console.locator("[name=preset]").select_option("paper")
    open_groups(console, "Pilots and downlink", "Priorities of UEs")
    for label, text in (("Pilots", "10"), ("BS power", "30"), ("UE weights", "ue-1=2, ue-2 = 3")):
        console.locator("label:visible", has_text=label).locator("input").fill(text)
    press(console, "Run")

    assert shown_job(console, client)["result"]["ues"][0]["pilot"] is not None
    expect(console.locator("#rates [data-curve]")).to_have_count(2)
    expect(console.locator("#ue-headings")).to_contain_text("Downlink")


def test_api_reference_runs_an_example_without_the_internet(console, server, expect):
    foreign = re.compile(f"^(?!{re.escape(server.url)})")
    console.route(foreign, lambda route: route.abort())
    console.get_by_role("link", name="API reference").click()
    console.get_by_text("Submit job", exact=True).click()
    press(console, "Execute")

    expect(console.locator(".live-responses-table")).to_contain_text('"num_ues"')


def test_pools_a_label_and_the_changes_of_a_replan(console, client, expect):
    def choose(name, text):
        file = {"name": f"{name}.csv", "mimeType": "text/csv", "buffer": text.encode()}
        console.set_input_files(f"[name={name}]", file)

    console.get_by_role("radio", name="Site lists").check()
    choose("ues", "id,x,y\nu,0,9\nv,90,9")
    choose("base_stations", "id,x,y,Azimuth,DU\na,0,0,0,<i>west\nb,99,0,0,east")
    console.get_by_label("Pools from a pool or DU column").select_option("true")
    console.get_by_label("UEs per subnetwork").fill("2")
    console.get_by_label("Label", exact=True).fill("<b>north</b>")
    press(console, "Run")

    first = shown_job(console, client)
    expect(console.locator("#job-title")).to_have_text("<b>north</b>")
    expect(console.locator(f"#recent-{first['id']}")).to_contain_text("fair_rates")
    expect(console.locator("#subnetwork-rows td bdi")).to_have_text(["<i>west", "east"])
    expect(console.locator("#changes")).to_be_hidden()

    choose("ues", "id,x,y\nu,0,9\nw,90,9")
    open_groups(console, "Deadline and re-planning")
    console.locator("[name=previous_job_id]").fill(first["id"])
    console.get_by_label("Locked BSs").fill("a, b")
    press(console, "Run")
    expect(console.locator("#change-rows td:first-of-type")).to_have_text(["UE leaves", "UE joins"])


def test_the_defaults_are_a_real_modem_and_powers_are_shown(console, client, expect):
    console.locator("[name=min_rate_bps_hz]").fill("0.5")
    press(console, "Run")
    expect(console.locator("#figures")).to_contain_text("Mean UE power")
    expect(console.locator("#ue-headings")).to_contain_text("Mbit/s")
    expect(console.locator("#ue-headings")).to_contain_text("Back-off")
    expect(console.locator("#rates [data-min-rate]")).to_have_count(1)
    job_id = client.get("/v1/jobs").json()["jobs"][0]["id"]
    rates = [ue["uplink_bps_hz"] for ue in client.get(f"/v1/jobs/{job_id}").json()["result"]["ues"]]
    assert 0.5 <= min(rates) < max(rates) <= 7.41


@pytest.mark.parametrize(("width", "height"), [(1400, 900), (360, 640)])
def test_each_group_opens_alone_and_run_stays_in_sight(console, expect, width, height):
    console.set_viewport_size({"width": width, "height": height})
    console.get_by_role("radio", name="File").check()
    for group in console.locator("details:visible").all():
        group.locator("summary").click()
        expect(console.locator("details[open]")).to_have_count(1)
        assert 1 <= group.locator("[name]:visible").count() <= 11
        expect(console.get_by_role("button", name="Run", exact=True)).to_be_in_viewport(ratio=1)
        group.locator("summary").click()


def test_only_what_applies_is_shown_and_sent(console, client, expect):
    def applies(*names):
        return [console.locator(f"[name={name}]").is_enabled() for name in names]

    upload(console, "ue,a,b\nu,80.5,110\nv,112,85.5\n", max_ues=1)
    assert applies("delimiter", "sheet", "variable", "axes") == [True, False, False, False]
    console.get_by_label("Reference, dBm").fill("15")
    console.locator("[name=unit]").select_option("path_loss_db")
    expect(console.get_by_label("Reference, dBm")).to_be_hidden()
    console.locator("[name=power_control]").select_option("true")
    assert applies("max_backoff_db", "p0_dbm", "max_handovers") == [True, False, False]
    console.locator("[name=algorithm]").select_option("bc2f")
    expect(console.locator("summary", has_text="Priorities")).to_be_hidden()
    press(console, "Run")

    assert shown_job(console, client)["result"]["algorithm"] == "bc2f"


def test_under_a_scheduler_it_shows_layers_airtime_and_carried_traffic(console, client, expect):
    open_groups(console, "Scheduler and traffic")
    console.get_by_label("Activity", exact=True).fill("0.2")
    press(console, "Run")

    result = shown_job(console, client)["result"]
    expect(console.locator("#subnetwork-rows td:nth-of-type(2)")).to_have_text(
        [str(each["layers"]) for each in result["subnetworks"]]
    )
    expect(console.locator("#ue-headings")).to_contain_text("Airtime")
    shown = number_in(console.locator("#figures strong").nth(2))
    assert shown == pytest.approx(result["rates"]["uplink"]["carried_bps_hz"], rel=0.01)


def test_the_preset_says_what_it_set_and_paper_sets_nothing(console, client, expect):
    press(console, "Run")

    result = shown_job(console, client)["result"]
    expect(console.locator("#job-inputs")).to_contain_text("SINR gap, dB: 2.5")
    expect(console.locator("#figures")).to_contain_text("Mean BS power")
    expect(console.locator("#ue-headings th").last).to_have_text("Downlink dBm")
    assert not is_cut_off(console.locator("#of-ues .scrolls"))
    shown = number_in(console.locator("#figures strong").nth(3))
    assert shown == pytest.approx(result["rates"]["downlink"]["geometric_mean_bps_hz"], abs=0.051)

    console.locator("[name=preset]").select_option("paper")
    press(console, "Run")
    expect(console.locator("#no-overhead")).to_be_visible()
    expect(console.locator("#job-inputs")).not_to_contain_text("SINR gap")
    expect(console.locator("#ue-headings")).not_to_contain_text("Airtime")


def test_a_round_without_ues_is_shown(console, client, expect):
    def play_round(ue_ids, **parts):
        columns = (
            {"ue": [0], "bs": [0], "value": [80]} if ue_ids else {"ue": [], "bs": [], "value": []}
        )
        reports = {"unit": "path_loss_db", "ue_ids": ue_ids, "bs_ids": ["x"], "columns": columns}
        request = {"network": {"measurements": reports}, "constraints": {"max_ues": 1}} | parts
        return client.post("/v1/jobs", json=request | {"series": "night"}, headers=WAIT).json()

    job = play_round([], previous={"job_id": play_round(["a"])["id"]})
    console.locator("#series-items a", has_text="night").click()
    console.locator(f"#round-{job['id']}").click()

    expect(console.locator("#job-status")).to_have_text("succeeded")
    expect(console.locator("#change-rows")).to_contain_text("UE leaves")
    expect(console.locator("#of-ues")).to_be_hidden()
    expect(console.locator("#picture")).to_contain_text("no UEs")


def test_it_shows_who_sleeps(console, client, expect):
    open_groups(console, "Sleeping BSs")
    console.get_by_label("Most BSs awake").fill("12")
    press(console, "Run")

    result = shown_job(console, client)["result"]
    asleep = result["sleeping_base_stations"]
    expect(console.locator("#figures")).to_contain_text(f"BSs asleep{len(asleep)} of")
    expect(console.locator("#picture [data-asleep]").first).to_be_attached()
    press(console, "Subnetwork 0")
    own = [name for name in result["subnetworks"][0]["base_stations"] if name in asleep]
    expect(console.locator("#subnetwork-rows .members dd").last.locator("bdi")).to_have_text(own)
