"""Released Python names, flags and settings still take what they took."""

import json

import pytest

from tests.released import interface


@pytest.fixture
def released(release):
    return json.loads((release / "interface.json").read_text())


def assert_still_works(old, new, where):
    assert set(old.get("values", ())) <= set(new.get("values", ())), where
    if "parameters" in old:
        assert_same_calls_work(old["parameters"], new["parameters"], where)
    for name, member in old.get("members", {}).items():
        assert name in new["members"], f"{where}.{name} is gone"
        assert_still_works(member, new["members"][name], f"{where}.{name}")


def assert_same_calls_work(old, new, where):
    positional = [each for each in old if each["kind"] != "KEYWORD_ONLY"]
    assert new[: len(positional)] == positional, where
    assert all(each in new for each in old), where
    assert all(each["default"] is not None for each in new if each not in old), where


def test_python_names_keep_their_signatures(released):
    today = interface.python_names()
    for name, described in released["python"].items():
        assert name in today
        assert_still_works(described, today[name], name)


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
