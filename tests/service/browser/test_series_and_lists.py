"""Series over time, the lists of series and of jobs, and API keys."""

import json
import re
import signal
from pathlib import Path

import pytest

from cellfree_net.worker.records import Admission, Failure, JobStatus, NewJob, Outcome, Queue
from cellfree_net.worker.settings import WorkerSettings
from cellfree_net.worker.store import JobStore
from testbed.jobs import WAIT, uniform_request
from testbed.processes import Api, Broker, Serve
from tests.service.browser.steps import number_in, press

pytestmark = pytest.mark.browser

EXAMPLES = Path(__file__).parents[3] / "examples"
KEYS = {"API_KEYS": "key-of-admin", "NAMED_KEYS": "north=key-of-north,south=key-of-south"}
FAILURE = Outcome(JobStatus.FAILED, error=Failure("solver_error", "<b>singular</b>"))


def test_a_series_is_shown_over_time_and_followed(console, client, expect):
    name, request = "<i>north & south", json.loads((EXAMPLES / "replanning.json").read_text())

    def play_round(max_handovers, deadline_s):
        request["previous"]["max_handovers"] = max_handovers
        request["solver"]["deadline_s"] = deadline_s
        return client.post("/v1/jobs", json=request | {"series": name}, headers=WAIT).json()

    jobs = [play_round(0, 1e-4), play_round(2, 30)]
    console.goto(f"{console.url}#job={jobs[0]['id']}")
    console.get_by_role("link", name="Show its series").click()
    expect(console.locator("#series-title")).to_have_text(f"Series: {name}")
    expect(console.locator("#series-rows tr")).to_have_count(2)
    jobs.append(play_round(2, 30))

    expect(console.locator("#series-lateness circle")).to_have_count(3)
    expect(console.locator("#series-rates circle")).to_have_count(6)
    for row, job in zip(console.locator("#series-rows tr").all(), reversed(jobs), strict=True):
        uplink, handovers = job["result"]["rates"]["uplink"], len(job["result"]["handovers"])
        figures = (
            uplink["geometric_mean_bps_hz"],
            uplink["p5_bps_hz"],
            handovers,
            1e3 * job["late_s"],
        )
        assert list(map(number_in, row.locator(".number").all())) == pytest.approx(
            figures, abs=0.051
        )
    dots = console.locator("#series-handovers circle").all()
    assert float(dots[0].get_attribute("cy")) > float(dots[1].get_attribute("cy"))


def test_recent_jobs_are_paged_and_survive_a_reload(console, client, expect):
    for num_ues in range(2, 11):
        network = {"matrix": {"unit": "snr_db", "values": [[10]] * num_ues}}
        client.post("/v1/jobs", json={"network": network, "constraints": {"max_ues": 10}})

    expect(console.locator("#jobs a").first).to_contain_text("10 UEs, 1 BS")
    press(console, "Older")
    console.get_by_role("link", name=" 2 UEs, 1 BS").first.click()
    console.reload()

    expect(console.locator("#picture")).to_contain_text("2 UEs and 1 BS in 1 subnetwork")


def test_the_key_is_asked_for_once_it_is_needed(page, tmp_path, expect):
    with Serve(tmp_path, API_KEYS="right-key-0123456789") as guarded:
        page.goto(guarded.wait_ready().url)
        key = page.get_by_label("API key", exact=True)
        press(page, "Not now")
        expect(page.get_by_role("alert")).to_contain_text("needs an API key")

        press(page, "Run")
        key.fill("wrong")
        key.press("Enter")
        expect(page.get_by_text("That key was not accepted.")).to_be_visible()
        key.fill("right-key-0123456789")
        key.press("Enter")
        expect(page.locator("#picture > svg")).to_be_visible()

        page.reload()
        expect(page.locator("#picture > svg")).to_be_visible()
        expect(page.get_by_role("dialog")).to_be_hidden()


@pytest.fixture
def guarded(tmp_path):
    """An API with keys and no worker. The test ends its jobs, through the store."""
    with Broker(tmp_path) as broker, Api(tmp_path, broker.url, **KEYS) as api:
        api.store = JobStore(WorkerSettings(redis_url=broker.url))
        yield api


@pytest.fixture
def success(client):
    job = client.post("/v1/jobs", json=uniform_request(), headers=WAIT).json()
    return Outcome(JobStatus.SUCCEEDED, json.dumps(job["result"]).encode(), None, "search", 0.1)


def play(api, owner, outcome, keep=10, **fields):
    job = NewJob(b"arrays", 1, Queue.QUICK, "auto", 8, 6, **{"series": "city", **fields})
    api.store.for_owner(owner).create(job, Admission(100, keep), request_id="r")
    api.store.finish(lease := api.store.claim(Queue.QUICK, 1), outcome)
    return lease.job_id


def enter_key(page, key):
    page.get_by_label("API key", exact=True).fill(key)
    press(page, "Use this key")


def test_failures_gaps_and_a_frozen_service_are_shown(page, guarded, success, expect):
    for outcome in (success, success, FAILURE, success):
        play(guarded, "north", outcome, keep=4)
    page.goto(guarded.url)
    enter_key(page, "key-of-north")
    expect(page.locator("#series-items")).to_contain_text("1 of 4 rounds failed")
    expect(page.locator("#jobs a")).to_have_count(0)
    page.locator("#series-items a").click()

    facts, line = page.locator("#series-facts"), page.locator("#series-rates .line").first
    expect(facts).to_contain_text("4 rounds seen · 1 failed")
    expect(page.locator("#series-alarms")).to_contain_text("The last: <b>singular</b>")
    expect(page.locator("#series-rates .failure")).to_have_count(1)
    assert re.sub("[^ML]", "", line.get_attribute("d")) == "MLM"
    expect(page.locator("#series-alarms")).to_contain_text("The controller may have stopped")

    for _ in range(3):
        play(guarded, "north", success, keep=4)
    expect(facts).to_contain_text("7 rounds seen · 1 failed · 0 cancelled · 0 late · 1 gap")
    assert re.sub("[^ML]", "", line.get_attribute("d")) == "MLMMLL"
    expect(page.locator("#series-rows a")).to_have_count(4)

    guarded.signal_family(signal.SIGSTOP)
    expect(page.locator("#series-error")).to_contain_text("does not answer")
    expect(facts).to_contain_text(re.compile(r"7 rounds seen.*last round ([5-9]|\d\d) s ago"))
    guarded.signal_family(signal.SIGCONT)
    expect(page.locator("#series-error")).to_be_hidden()


def test_two_owners_series_of_one_name_stay_apart(page, guarded, success, expect):
    for owner in ("north", "north", "south"):
        play(guarded, owner, success)
    page.goto(f"{guarded.url}/#series=city")
    enter_key(page, "key-of-admin")

    expect(page.locator("#series-facts")).to_contain_text("Of south · 1 round seen")
    expect(page.locator("#series-items a")).to_contain_text(["of north", "of south"])
    page.locator("#series-owners").get_by_role("link", name="north").click()
    expect(page.locator("#series-facts")).to_contain_text("Of north · 2 rounds seen")


def test_the_pager_stays_put_and_a_slow_click_is_not_lost(page, guarded, expect):
    for number in range(20):
        play(guarded, None, FAILURE, series=None, label=f"study {number}")
    page.goto(guarded.url)
    enter_key(page, "key-of-admin")
    older, rows = page.get_by_role("button", name="Older"), page.locator("#jobs a")
    expect(rows).to_have_count(8)
    older.scroll_into_view_if_needed()
    place = older.bounding_box()["x"]
    for first in ("study 11", "study 3"):
        older.click()
        expect(rows.first).to_contain_text(first)
        assert older.bounding_box()["x"] == place
    expect(older).to_be_disabled()

    page.get_by_label("Search by label").fill("STUDY 1")
    expect(rows.first).to_contain_text("study 19")
    rows.first.hover()
    page.mouse.down()
    newest = play(guarded, None, FAILURE, series=None, label="study 100")
    with page.expect_response(lambda answer: "label=" in answer.url and newest in answer.text()):
        pass
    page.mouse.up()

    expect(page.locator("#job-title")).to_have_text("study 19")
    expect(rows.first).to_contain_text("study 100")


def test_on_a_phone_a_link_opens_on_what_it_names(page, server, client, expect):
    job = client.post("/v1/jobs", json=uniform_request(), headers=WAIT).json()
    page.set_viewport_size({"width": 375, "height": 667})

    page.goto(f"{server.url}/#job={job['id']}")

    expect(page.locator("#figures strong").first).to_be_in_viewport()


def test_a_key_is_checked_changed_and_forgotten(page, guarded, expect):
    job_id = play(guarded, "north", FAILURE, series=None, comparison_json='[{"method": "p4"}]')
    page.goto(f"{guarded.url}/#comparison={job_id}")
    enter_key(page, "key-of-north")
    expect(page.locator("#comparison-rows th")).to_have_text(["p4"])

    press(page, "API key")
    enter_key(page, "wrong")
    expect(page.get_by_text("That key was not accepted.")).to_be_visible()
    enter_key(page, "key-of-south")
    expect(page.locator("#comparison-error")).to_contain_text("another API key")
    expect(page.locator("#comparison-rows")).to_be_hidden()
    expect(page.get_by_role("button", name="Download CSV")).to_be_hidden()
    expect(page.locator("#jobs a")).to_have_count(0)

    press(page, "API key")
    press(page, "Forget the key")
    expect(page.locator("#jobs-error")).to_contain_text("needs an API key")
    expect(page.locator("#comparison")).to_be_hidden()
    assert page.evaluate("sessionStorage.length") == 0
