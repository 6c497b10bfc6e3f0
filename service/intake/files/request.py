"""Files and flat options in, one validated request out. For the command and the route."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from cellfree_net.service.intake.files.arrays.channels import refuse_options_for_levels
from cellfree_net.service.intake.files.assignments import read_plan
from cellfree_net.service.intake.files.documents import Json
from cellfree_net.service.intake.files.field_options import FIELD_OPTIONS, POOL_LIMITS, Options
from cellfree_net.service.intake.files.items import set_pool_limit
from cellfree_net.service.intake.files.network import read_network
from cellfree_net.service.intake.files.options import LevelOptions
from cellfree_net.service.intake.files.source import FileError, Source
from cellfree_net.service.intake.limits import check_list_lengths
from cellfree_net.service.intake.presets import Lookup, fields_to_fill
from cellfree_net.service.schemas import EvaluationRequest, Inputs, JobRequest
from cellfree_net.service.schemas.network import CHANNEL_UNIT
from cellfree_net.solver import Notice
from cellfree_net.solver.model.columns import COLUMNS

_FORMS = {"matrix": "a matrix", "measurements": "measurements", "coordinates": "site lists"}
# Every algorithm takes these.
_SEARCH_DEFAULTS = {"objective": "sum_capacity", "effort": "balanced"}


@dataclass(frozen=True)
class Draft:
    """A parsed request, and the warnings that reading it gave."""

    request: JobRequest | EvaluationRequest
    notices: tuple[Notice, ...] = ()
    inputs: Inputs | None = None


def read_request(sources: Mapping[str, Source], given: Mapping[str, Any]) -> Draft:
    """The request that files make up, with the `given` options set over what they say.

    `sources` is keyed as `options.FILES` is. An option that is None was not given.
    """
    options = Options.model_validate(given)
    fields = options.model_dump(include=set(FIELD_OPTIONS), exclude_none=True)
    if are_channels := "file" in sources and fields.get("unit") == CHANNEL_UNIT:
        refuse_options_for_levels(options.model_dump(exclude_none=True))
        del fields["unit"]
    levels = LevelOptions(
        are_channels=are_channels,
        unit=fields.get("unit"),
        rows=fields.get("rows"),
        markers=tuple(fields.pop("missing_value", ())),
        is_normalised="snr_db" in fields,
        has_reference_power=bool({"reference_power_dbm", "bs_reference_power_dbm"} & fields.keys()),
        listed_sides=frozenset(side for side in ("ue", "bs") if f"{side}_ids" in fields),
    )
    document = read_network(sources, options, levels)
    # A reader has applied the markers to measurements: those of a request have no such field.
    is_read = "file" in sources and sources["file"].summary
    if levels.markers and not (is_read and "measurements" in _section(document, "network")):
        fields["missing_value"] = levels.markers[0]
        _blank(document, levels.markers[1:])
    for name in fields:
        if parse := FIELD_OPTIONS[name].parse:
            fields[name] = parse(name, fields[name])
    of_pools = {name: fields.pop(name) for name in POOL_LIMITS if name in fields}
    if "previous" in sources or "previous_job_id" in fields:
        for replaced in ("job_id", "assignment", *(column.name for column in COLUMNS)):
            _section(document, "previous").pop(replaced, None)
    is_set = partial(_is_set, partial(_given, document, fields), "assignment" in sources)
    plan_in = partial(read_plan, options=options, is_set=is_set)
    if "previous" in sources:
        _section(document, "previous").update(plan_in(sources["previous"]))
    if "assignment" in sources:
        document |= plan_in(sources["assignment"])
        document.pop("solver", None)
    model = EvaluationRequest if "assignment" in document else JobRequest
    overridden = _drop_search_settings(document, fields)
    _set_fields(document, model, fields)
    for name, given_limits in of_pools.items():
        if given_limits:
            set_pool_limit(name, given_limits, _section(document, "constraints").get("pools"))
    _check_complete(document, fields, any(source.is_request for source in sources.values()))
    check_list_lengths(document, next(iter(sources.values())).limits)
    notices = tuple(notice for source in sources.values() for notice in source.notices)
    return Draft(model.model_validate(document), (*notices, *overridden))


def _drop_search_settings(document: Json, fields: Json) -> list[Notice]:
    """An algorithm that is given as an option overrides the file's objective and effort too."""
    algorithm, settings = fields.get("algorithm"), document.get("solver")
    if algorithm in (None, "auto", "search") or not isinstance(settings, dict):
        return []
    names = ("effort",) if algorithm == "brute_force" else ("objective", "effort")
    dropped = [
        name
        for name in names
        if name not in fields and settings.get(name) not in (None, _SEARCH_DEFAULTS[name])
    ]
    if not dropped:
        return []
    for name in dropped:
        del settings[name]
    message = f"{algorithm} has no use for the request's {' and '.join(dropped)}, and ran without."
    return [Notice("ignored_setting", message)]


def _blank(document: Json, markers: tuple[float, ...]) -> None:
    """A request's matrix has a field for one marker, so the others become nulls."""
    match document:
        case {"network": {"matrix": {"values": list(rows)}}} if markers:
            for row in filter(lambda row: isinstance(row, list), rows):
                row[:] = [None if value in markers else value for value in row]


def _given(document: Json, fields: Json, path: str) -> Any:
    """The request's field, from an option for it or a part of it, or else from a file."""
    for name, value in fields.items():
        if any(place == path for _, place in FIELD_OPTIONS[name].paths):
            return value
    if any(at.startswith(f"{path}.") for name in fields for _, at in FIELD_OPTIONS[name].paths):
        return True
    node: Any = document
    for name in path.split("."):
        if not isinstance(node, dict) or name not in node:
            return None
        node = node[name]
    return False if node is None and path == "network.scheduler" else node


def _is_set(given: Lookup, is_evaluation: bool, path: str) -> bool:
    """By the request, or by its preset."""
    value = given(path)
    is_given = value is not None and value is not False
    return is_given or path in fields_to_fill(given, is_evaluation)


def _set_fields(document: Json, model: type, fields: Json) -> None:
    network = _section(document, "network")
    form = next((name for name in _FORMS if network.get(name) is not None), None)
    if form is None:
        raise FileError("network", "A request needs matrix, coordinates or measurements here.")
    for name, value in fields.items():
        option = FIELD_OPTIONS[name]
        paths = [path.split(".") for owner, path in option.paths if owner is model]
        fitting = [path for path in paths if _FORMS.keys() & path <= {form}]
        if not fitting:
            task = "solving" if model is JobRequest else "scoring an assignment"
            what = _FORMS[form] if paths else task
            raise FileError(name, f"It does not apply to {what}. Leave it out.")
        *parents, field = fitting[0]
        section = _section(document, *parents)
        if option.declared.is_switch:
            value = (section.get(field) or {}) if value else None
        if option.declared.merges and isinstance(section.get(field), dict):
            value = section[field] | value
        section[field] = value


def _section(document: Json, *path: str) -> Json:
    """The object at `path`, which is added if the document lacks it."""
    for depth, name in enumerate(path, 1):
        if document.get(name) is None:
            document[name] = {}
        document = document[name]
        if not isinstance(document, dict):
            raise FileError(".".join(path[:depth]), "Input should be a JSON object")
    return document


def _check_complete(document: Json, given: Json, is_request: bool) -> None:
    """Name what is missing as an option, unless the user wrote a request's sections."""
    previous = document.get("previous")
    if "assignment" in document and previous is not None:
        raise FileError("previous", "It does not apply to scoring an assignment. Leave it out.")
    if isinstance(previous, dict) and previous and previous.keys() <= FIELD_OPTIONS.keys():
        name = min(previous)
        field = name if name in given else f"previous.{name}"
        raise FileError(field, "It needs an earlier result, given with --previous.")
    limits = document.get("constraints", {})
    if (
        isinstance(limits, dict)
        and "max_ues" not in limits
        and (limits or "assignment" not in document)
    ):
        field = "constraints.max_ues" if is_request else "max_ues"
        raise FileError(field, "Say how many UEs one subnetwork can process jointly.")
