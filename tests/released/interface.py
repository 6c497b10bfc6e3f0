"""What a program can rely on besides HTTP: Python names, flags and settings, as plain data."""

import dataclasses
import inspect
from functools import cached_property
from typing import get_args

import click

from cellfree_net import solver
from cellfree_net.service.cli import main
from cellfree_net.service.settings import Settings


def python_names():
    return {name: described(getattr(solver, name)) for name in solver.__all__}


def described(thing):
    if inspect.isfunction(thing):
        return {"parameters": _parameters(thing)}
    if not inspect.isclass(thing):
        return {"values": [each for each in get_args(thing) if isinstance(each, str)]}
    members = {}
    for name, member in vars(thing).items():
        if isinstance(member, property | cached_property):
            members[name] = {}
        elif inspect.isroutine(getattr(thing, name, None)) and not name.startswith("_"):
            members[name] = {"parameters": _parameters(getattr(thing, name))}
    if dataclasses.is_dataclass(thing):
        members |= {field.name: {} for field in dataclasses.fields(thing)}
    bases = [base.__name__ for base in thing.__mro__ if base.__module__ == "builtins"]
    return {"parameters": _parameters(thing), "members": members, "values": bases}


def _parameters(function):
    return [
        {
            "name": each.name,
            "kind": each.kind.name,
            "default": None if each.default is each.empty else repr(each.default),
        }
        for each in inspect.signature(function).parameters.values()
    ]


def flags():
    """By command and flag. An argument goes by its name."""
    context = click.Context(main)
    commands = {name: main.get_command(context, name) for name in main.list_commands(context)}
    return {
        f"{name} {flag}": {
            "type": each.type.name,
            "values": list(getattr(each.type, "choices", ())),
            "repeats": each.multiple,
            "required": each.required,
            "variable": each.envvar,
            "default": each.default if isinstance(each.default, str | int | float) else None,
        }
        for name, command in {"cellfree": main, **commands}.items()
        for each in command.params
        for flag in (*each.opts, *each.secondary_opts)
    }


def settings():
    return sorted(Settings.model_fields)
