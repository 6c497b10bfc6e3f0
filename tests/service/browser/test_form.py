"""What is typed into the form, and what the form says back."""

import re

import pytest

from tests.service.browser.steps import open_groups, press, shown_job, upload

pytestmark = pytest.mark.browser

TWO_BANDS = "ue,bs,path_loss_db,Band\nu,a,80,LTE 1800\nu,a,90,LTE 800\nv,a,85,LTE 1800\n"


def options_of(page, client):
    return shown_job(page, client)["inputs"]["options"]


@pytest.mark.parametrize("locale", ["en-US", "de-DE"])
def test_a_decimal_comma_is_read_and_a_doubtful_number_is_refused(
    browser, server, client, expect, locale
):
    with browser.new_page(locale=locale) as page:
        page.goto(server.url)
        open_groups(page, "Modem and Mbit/s", "Priorities")
        gap = page.get_by_label("SINR gap")
        for typed in ("1,500", "1.2,5", *["1.500"] * (locale == "de-DE")):
            gap.fill(typed)
            press(page, "Run")
            expect(page.get_by_role("alert")).to_contain_text(f"SINR gap, dB: '{typed}'")
            expect(gap).to_be_focused()
        gap.fill("")
        gap.press_sequentially("2,5")
        page.get_by_label("Top rate").press_sequentially("0,55e1")
        page.get_by_label("UE weights").fill("ue-1=2,5, ue-2 = 3;ue-3=0.5")
        press(page, "Run")

        options = options_of(page, client)
    assert (options["sinr_gap_db"], options["max_rate_bps_hz"]) == ("2.5", "0.55e1")
    assert options["ue_weights"] == "ue-1=2.5; ue-2=3; ue-3=0.5"


def test_a_message_names_opens_and_fills_its_control(console, client, expect):
    upload(console, TWO_BANDS, max_ues=2)
    press(console, "Run")
    shown_job(console, client)

    console.locator("#warnings").get_by_role("button", name="Only rows where").click()

    where = console.get_by_label("Only rows where")
    expect(where).to_be_focused()
    expect(where).to_have_value("Band=LTE 1800")
    where.fill("where='Band=LTE 800'")
    press(console, "Run")
    expect(console.locator("#job-facts")).to_contain_text("1 UE, 1 BS")
    inputs = console.locator("#job-inputs")
    expect(inputs).to_contain_text("Read network.csv as measurements")
    expect(inputs).to_contain_text("Only rows where: Band=LTE 800")
    expect(inputs).to_contain_text("Unit: Path loss, dB")


def test_a_refusal_marks_the_control_that_it_advises_and_hides_the_old_result(
    console, client, expect
):
    press(console, "Run")
    shown_job(console, client)
    upload(console, "ue,bs,rsrp,rsrp_dbm\nu,a,-80,-81\n", max_ues=2)
    press(console, "Run")

    expect(console.get_by_role("alert")).to_contain_text(
        re.compile("'rsrp_dbm'.* with “Value column")
    )
    expect(console.locator("[name=value_column]")).to_be_focused()
    expect(console.locator("[name=value_column]")).to_have_attribute("aria-invalid", "true")
    expect(console.locator("#job")).to_be_hidden()
    console.go_back()
    expect(console.locator("#picture > svg")).to_be_visible()


def test_a_previous_job_is_in_sight_and_goes_with_its_network(console, client, expect):
    previous = console.locator("[name=previous_job_id]")
    console.locator("#example").select_option("tiny")
    press(console, "Run")
    first = shown_job(console, client)["id"]

    press(console, "Re-plan from this")
    expect(console.locator("#replanning")).to_be_in_viewport()
    open_groups(console, "Deadline and re-planning")
    expect(previous).to_have_value(first)
    previous.fill(f" {first} ")
    press(console, "Run")
    expect(console.locator("#job-inputs a")).to_have_text(f"job {first}")
    console.locator("#example").select_option("square")
    expect(previous).to_have_value("")
    expect(console.locator("#replanning")).to_be_hidden()

    press(console, "Re-plan from this")
    upload(console, "ue,bs,snr_db\nue-0,bs-0,9\n", max_ues=3)
    press(console, "Run")
    expect(console.locator("#change-rows")).to_contain_text("UE leaves")
    upload(console, "ue,bs,snr_db\nother,bs-0,9\n", max_ues=3)
    expect(previous).to_have_value("")


def test_a_file_that_was_mended_on_disk_is_asked_for_again(console, tmp_path, expect):
    (path := tmp_path / "levels.csv").write_text("ue,bs,snr_db\nu,a,high\n")
    upload(console, "", max_ues=2)
    console.set_input_files("[name=file]", path)
    press(console, "Run")
    expect(console.get_by_role("alert")).to_contain_text("levels.csv")
    path.write_text("ue,bs,snr_db\nu,a,12.5\nv,a,14\n")

    press(console, "Run")

    expect(console.get_by_role("alert")).to_contain_text("has changed on disk")
    console.set_input_files("[name=file]", path)
    press(console, "Run")
    expect(console.locator("#job-status")).to_have_text("succeeded")


def test_a_cell_list_goes_with_a_file_of_reports(console, client, expect):
    upload(console, "ue,cell,rsrp\nu,a,-80\nu,b,-95\nv,b,-85\n", max_ues=2)
    cells = b"cell,reference_power_dbm,DU\na,15,west\nb,12,east\n"
    file = {"name": "cells.csv", "mimeType": "text/csv", "buffer": cells}
    console.get_by_label("Cell list").set_input_files(file)
    console.get_by_label("Pools from a pool or DU column").select_option("true")
    press(console, "Run")

    expect(console.locator("#job-inputs")).to_contain_text("Read cells.csv as a list of cells")
    expect(console.locator("#subnetwork-rows td bdi")).to_have_text(["west", "east"])
    press(console, "Remove")
    expect(console.get_by_label("Pools from a pool or DU column")).to_be_hidden()
