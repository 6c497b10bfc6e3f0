"""The values of options that are repeated: ids, numbers by id, and pools."""

import csv

from cellfree_net.service.intake.files.documents import Json
from cellfree_net.service.intake.files.source import FileError
from cellfree_net.service.intake.files.tables.cells import is_whole, to_number
from cellfree_net.solver import quoted


def ids(option: str, items: list[str]) -> list[str]:
    """Each item is a row of CSV, so an id with a comma goes in double quotes."""
    try:
        rows = [next(csv.reader([item], skipinitialspace=True, strict=True), []) for item in items]
    except csv.Error:
        message = 'Put commas between ids, and an id that has one in double quotes: a,"b,c".'
        raise FileError(option, message) from None
    return [name.strip() for row in rows for name in row if name.strip()]


def numbers_by_id(option: str, items: list[str]) -> dict[str, float]:
    numbers = {}
    for item in items:
        name, _, text = item.rpartition("=")
        if not name or (number := to_number(text.strip())) is None:
            raise FileError(option, f"Write {quoted(item)} as ID=NUMBER, such as ue-7=23.")
        numbers[name] = number
    return numbers


def pools(option: str, items: list[str]) -> list[Json]:
    members: dict[str, list[str]] = {}
    for item in items:
        name, equals, listed = item.partition("=")
        if not (name.strip() and equals):
            raise FileError(option, f"Write {quoted(item)} as POOL=BS,BS, such as du-1=bs-0,bs-1.")
        members.setdefault(name.strip(), []).extend(ids(option, [listed]))
    return [{"id": name, "base_stations": each} for name, each in members.items()]


def set_pool_limit(option: str, items: list[str], listed: object) -> None:
    """The option is `pool_` and the field's name.

    It is set on the request's pools, whichever way they were given. A bare number is for all
    others.
    """
    if not isinstance(listed, list) or not all(isinstance(pool, dict) for pool in listed):
        raise FileError(option, "It needs pools: give --pools, or --use-pools with site lists.")
    bare = [int(item) for item in items if is_whole(item)]
    own = numbers_by_id(option, [item for item in items if not is_whole(item)])
    if unknown := own.keys() - {str(pool.get("id")) for pool in listed}:
        raise FileError(option, f"There is no pool {quoted(min(unknown))}.")
    for pool in listed:
        if (room := own.get(str(pool.get("id")), bare[-1] if bare else None)) is not None:
            pool[option.removeprefix("pool_")] = room
