"""The README and the docs say what the product does."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from testbed.jobs import WAIT
from testbed.processes import CELLFREE, environment

ROOT = Path(__file__).parents[1]
README = (ROOT / "README.md").read_text()
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def commands(program):
    lines = "".join(blocks(README, "sh")).replace("\\\n", "").splitlines()
    found = [line for line in lines if line.startswith(program)]
    assert found
    return found


def shell(command):
    return subprocess.check_output(command, shell=True, cwd=ROOT, env=environment(), text=True)


def assert_shown(shown, real):
    """Everything that the README shows is in the real answer; it may leave fields out."""
    if isinstance(shown, dict):
        for name, value in shown.items():
            assert_shown(value, real[name])
    elif isinstance(shown, list):
        for pair in zip(shown, real, strict=True):
            assert_shown(*pair)
    else:
        assert real == (pytest.approx(shown, abs=0.51e6) if isinstance(shown, float) else shown)


def test_the_readmes_curl_gives_the_answer_it_shows(server):
    (command,) = commands("curl")
    command = command.replace("http://127.0.0.1:8000", server.url)
    (shown,) = blocks(README, "json")
    assert_shown(json.loads(shown), json.loads(shell(f"{command} --silent --noproxy '*'")))


def test_the_readmes_solve_and_compare_commands_run():
    for command in commands(".venv/bin/cellfree"):
        assert "bit/s/Hz" in shell(command.replace(".venv/bin/cellfree", CELLFREE[0]))


def test_the_readmes_make_targets_install_and_then_run():
    """They are not run for real, since this test is itself part of one of them."""
    steps = [shell(f"make --dry-run --always-make {line.split()[1]}") for line in commands("make")]
    assert all("-m venv .venv" in each and "pip install" in each for each in steps)
    assert "cellfree serve" in steps[0]
    assert "pytest" in steps[1]


def test_the_controllers_example_request_gives_a_handover(client):
    (request,) = blocks((ROOT / "docs/controller.md").read_text(), "json")
    job = client.post("/v1/jobs?view=plan", content=request, headers=WAIT).json()
    assert job["plan"]["changes"] == [
        {"kind": "ue", "id": "ue-b", "from_subnetwork": 0, "to_subnetwork": 1}
    ]


@pytest.mark.extended
def test_the_python_page_runs_and_prints_what_it_shows(tmp_path):
    page = (ROOT / "docs/python.md").read_text()
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")))
    printed = subprocess.check_output(
        [sys.executable, "page.py"], cwd=tmp_path, env=environment(), text=True
    )
    assert all(shown in printed for shown in blocks(page, "text"))
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")
    assert "data-curve" in (tmp_path / "methods.svg").read_text()


@pytest.mark.parametrize(
    "page", ["start.md", "algorithms.md", "power.md", "downlink.md", "sleep.md"]
)
@pytest.mark.extended
def test_a_pages_commands_run(tmp_path, page):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = "".join(blocks((ROOT / "docs" / page).read_text(), "sh"))
    script = re.sub("^cellfree", CELLFREE[0], script, flags=re.MULTILINE)
    printed = subprocess.check_output(["sh", "-ec", script], cwd=tmp_path, env=environment())
    assert b"bit/s/Hz" in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_readme_and_the_index_list_every_page():
    index = (ROOT / "docs/README.md").read_text()
    assert all(f"{page.name})" in index for page in PAGES if page.name != "README.md")
    assert all(f"({page.relative_to(ROOT)})" in README for page in PAGES[1:])


def test_the_page_of_warnings_has_each_code_that_the_source_spells_out():
    source = "".join(
        path.read_text() for part in ("service", "solver") for path in (ROOT / part).rglob("*.py")
    )
    codes = set(re.findall(r'(?:Notice|\.warn)\(\s*"([a-z_]+)"', source))
    page = (ROOT / "docs/warnings.md").read_text()
    assert "starved_ue" in codes
    assert [code for code in sorted(codes) if f"`{code}`" not in page] == []
