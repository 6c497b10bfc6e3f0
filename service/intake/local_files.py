"""Reads a problem from files on this machine, for the commands and for Python programs."""

import csv
import difflib
import io
import logging
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import IO, Any, TypeAlias

import numpy as np
import pydantic_core
from pydantic import ValidationError

from cellfree_net.service.errors import ApiError, as_refusal
from cellfree_net.service.intake.files import items
from cellfree_net.service.intake.files.field_options import (
    FIELD_OPTIONS,
    in_form_terms,
    option_schemas,
)
from cellfree_net.service.intake.files.request import read_request
from cellfree_net.service.intake.files.source import Source
from cellfree_net.service.intake.translate import problem_of
from cellfree_net.service.settings import Limits
from cellfree_net.solver import InputError, Pool, Problem, Result

File: TypeAlias = str | PathLike[str] | IO[bytes]


def read_problem(
    file: File | np.ndarray | None = None,
    *,
    ues: File | None = None,
    base_stations: File | None = None,
    previous: File | Result | None = None,
    assignment: File | Result | None = None,
    **options: Any,
) -> Problem:
    """Read any input of `cellfree solve`. The keywords are its flags, with `_` for `-`.

        read_problem("path-loss.csv", unit="path_loss_db", max_ues=4, ue_weights={"ue-a": 2})

    `file` may also be a NumPy array, which is read as an .npy file with it would be.
    What the reader had to assume is in `problem.network.warnings`. How it took each file is logged
    at the level INFO. Bad input raises `InputError`.
    """
    files = {"file": file, "ues": ues, "base_stations": base_stations}
    plans = {"previous": previous, "assignment": assignment}
    try:
        limits = Limits()
        sources = {
            name: source_of(name, given, limits)
            for name, given in (files | plans).items()
            if given is not None
        }
        draft = read_request(sources, _as_flags(options))
        for source in sources.values():
            if source.summary:
                logging.getLogger("cellfree_net").info("%s", source.summary)
        return problem_of(draft.request, draft.notices)
    except (InputError, ValidationError, ApiError) as error:
        refusal = as_refusal(error)
        faults = [(fault.field, fault.message) for fault in refusal.errors]
        field, message = faults[0] if faults else ("", refusal.detail)
        raise InputError(field or "file", in_form_terms(message)) from None


def source_of(
    option: str, given: File | Result | np.ndarray, limits: Limits, name: str = ""
) -> Source:
    """No more is read than it takes to see that a file is too large."""
    if isinstance(given, Result):
        return Source("the result", pydantic_core.to_json(given), limits, option)
    if option == "file" and isinstance(given, np.ndarray) and not given.dtype.hasobject:
        np.save(saved := io.BytesIO(), np.ma.filled(given, np.nan))
        return Source("the array", saved.getvalue(), limits, option)
    if isinstance(given, str | PathLike):
        with open(given, "rb") as stream:
            return source_of(option, stream, limits)
    data = given.read(limits.max_body_bytes + 1) if hasattr(given, "read") else None
    if not isinstance(data, bytes):
        advice = "Give a path, or a file opened with 'rb'. Levels may also be a NumPy array."
        raise InputError(option, advice)
    return Source(name or str(getattr(given, "name", option)), data, limits, option)


def _as_flags(options: Mapping[str, Any]) -> dict[str, Any]:
    """Python's values as the flags take them. Text in a flag's own form stays as it is."""
    schemas, flags = option_schemas(), {}
    for name, value in options.items():
        if name not in schemas:
            similar = difflib.get_close_matches(name, schemas, 1)
            advice = f"Did you mean {similar[0]}?" if similar else "See `cellfree solve --help`."
            raise InputError(name, f"There is no such option. {advice}")
        value = value.item() if isinstance(value, np.generic) else value
        is_repeated = schemas[name]["type"] == "array" and value is not None
        flags[name] = _as_items(name, value) if is_repeated else value
    return flags


def _as_items(name: str, value: Any) -> list[Any]:
    parse = FIELD_OPTIONS[name].parse if name in FIELD_OPTIONS else None
    if isinstance(value, str) or not isinstance(value, Iterable):
        return [str(value)]
    if parse is items.ids:
        return [_csv_row(value)]
    if hasattr(value, "items") and name != "missing_value":
        as_text = _csv_row if parse is items.pools else str
        return [f"{key}={as_text(each)}" for key, each in value.items()]
    listed = list(value)
    if parse is items.numbers_by_id and not all(isinstance(each, str) for each in listed):
        raise InputError(name, "Give a dict or a Series by id, since the file decides the order.")
    if any(isinstance(each, Pool) for each in listed):
        raise InputError(name, "Give a dict of each pool's BS ids, and pool_max_subnetworks.")
    return list(map(str, listed))


def _csv_row(ids: Iterable[object]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow([ids] if isinstance(ids, str) else ids)
    return text.getvalue()
