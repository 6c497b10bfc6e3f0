"""What a person does in the console, and how the tests read it."""

from urllib.parse import parse_qs, urlsplit


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def open_groups(page, *names):
    for name in names:
        page.locator("summary", has_text=name).click()


def upload(page, text, max_ues):
    page.get_by_role("radio", name="File").check()
    file = {"name": "network.csv", "mimeType": "text/csv", "buffer": text.encode()}
    page.get_by_label("Matrix, measurement table or request").set_input_files(file)
    page.get_by_label("UEs per subnetwork").fill(str(max_ues))


def shown_job(page, client):
    page.locator("#picture > svg").wait_for()
    return client.get(f"/v1/jobs/{in_address(page, 'job')}").json()


def number_in(locator):
    return float(locator.inner_text().replace(",", ""))


def in_address(page, name):
    (value,) = parse_qs(urlsplit(page.url).fragment)[name]
    return value


def downloaded(page, button):
    with page.expect_download() as download:
        press(page, button)
    return download.value.path().read_bytes()


def is_cut_off(locator):
    return locator.evaluate("frame => frame.scrollWidth > frame.clientWidth")
