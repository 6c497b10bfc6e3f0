"""The console and /docs ask for nothing outside the path prefix."""

import pytest

from testbed.processes import Serve

pytestmark = pytest.mark.browser


def test_the_console_and_the_reference_stay_under_the_prefix(page, tmp_path):
    with Serve(tmp_path, PATH_PREFIX="/planner") as server:
        home, asked = f"{server.wait_ready().url}/planner", []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(home)
        page.get_by_role("button", name="Try the example", exact=True).click()
        page.locator("#picture > svg").wait_for()
        page.get_by_role("link", name="API reference").click()
        page.get_by_text("/healthz").first.click()
        with page.expect_response(f"{home}/healthz"):
            page.get_by_role("button", name="Execute").click()
        assert [url for url in asked if url.startswith("http") and not url.startswith(home)] == []
