"""Released Python names, flags and settings still take what they took."""

import json
from pathlib import Path

import pytest

from tests.released import interface
from tests.released.conftest import RELEASES


@pytest.fixture
def released(release):
    return json.loads((release / "interface.json").read_text())


def assert_still_works(old, new, where):
    assert set(old.get("values", ())) <= set(new.get("values", ())), where
    if "parameters" in old:
        assert_same_calls_work(old["parameters"], new["parameters"], where)
    for name, member in old.get("members", {}).items():
        if name.startswith("_"):  # The record also lists private properties.
            continue
        assert name in new["members"], f"{where}.{name} is gone"
        assert_still_works(member, new["members"][name], f"{where}.{name}")


def assert_same_calls_work(old, new, where):
    positional = [each for each in old if each["kind"] != "KEYWORD_ONLY"]
    assert new[: len(positional)] == positional, where
    assert all(each in new for each in old), where
    added = [each for each in new if each not in old and each["kind"] != "VAR_KEYWORD"]
    assert all(each["default"] is not None for each in added), where


def test_python_names_keep_their_signatures(released):
    today = interface.python_names()
    for name, described in released["python"].items():
        assert name in today
        assert_still_works(described, today[name], name)


def test_a_new_public_member_is_in_the_manual():
    """It is released with its class, so an internal one needs an underscore."""
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text()
    releases = [json.loads((each / "interface.json").read_text())["python"] for each in RELEASES]
    for name, described in interface.python_names().items():
        released = {member for each in releases for member in each.get(name, {}).get("members", ())}
        for member in described.get("members", {}).keys() - released:
            assert member.startswith("_") or member in manual, f"{name}.{member}"


def test_flags_keep_their_types_choices_and_defaults(released):
    today = interface.flags()
    for name, old in released["flags"].items():
        new = today[name]
        assert set(old["values"]) <= set(new["values"]), name
        assert new["repeats"] or not old["repeats"], name
        assert all(new[key] == old[key] for key in ("type", "variable", "default")), name
    required = {name for name, flag in today.items() if flag["required"]}
    assert required <= {name for name, flag in released["flags"].items() if flag["required"]}


def test_settings_keep_their_names(released):
    assert set(released["settings"]) <= set(interface.settings())


@pytest.mark.parametrize(
    "changed",
    [lambda b, a=1: 0, lambda a, b=2: 0, lambda a, *, b=1: 0, lambda a, b=1, *, c: 0, lambda a: 0],
)
def test_a_breaking_signature_is_caught(changed):
    with pytest.raises(AssertionError):
        assert_still_works(interface.described(lambda a, b=1: 0), interface.described(changed), "f")
