"""Files and flat options in, one validated request out. For the command and the route."""

from collections.abc import Mapping
from typing import Any

from cellfree_net.service.intake.drafts import Draft
from cellfree_net.service.intake.files import binary
from cellfree_net.service.intake.files.assignments import read_plan
from cellfree_net.service.intake.files.cells import to_number
from cellfree_net.service.intake.files.documents import Json, is_json, read_document
from cellfree_net.service.intake.files.levels import matrix_form, measurements_form
from cellfree_net.service.intake.files.matrix import read_matrix
from cellfree_net.service.intake.files.measurements import holds_measurements, read_measurements
from cellfree_net.service.intake.files.options import BY_ID, MIRRORS, Options, ReadOptions
from cellfree_net.service.intake.files.sites import holds_sites, read_sites
from cellfree_net.service.intake.files.source import FileError, Source
from cellfree_net.service.intake.files.table import Table
from cellfree_net.service.intake.limits import check_list_lengths
from cellfree_net.service.schemas import EvaluationRequest, JobRequest
from cellfree_net.solver import quoted

_FORMS = {"matrix": "a matrix", "measurements": "measurements", "coordinates": "site lists"}
_FOR_TEXT = {"encoding", "delimiter", "decimal", "skip_rows", "header"}
_READ_OPTIONS = {
    "a JSON request": {"kind", "encoding"},
    "a .npy file": {"kind"},
    "a .mat file": {"kind", "variable"},
    "a matrix": {"kind", "id_column", "keep_empty", *_FOR_TEXT},
    "measurements": {"kind", "ue_column", "bs_column", "value_column", *_FOR_TEXT},
    "site lists": {"ues_columns", "base_stations_columns", *_FOR_TEXT},
}


def read_request(sources: Mapping[str, Source], given: Mapping[str, Any]) -> Draft:
    """The request that files make up, with the `given` options set over what they say.

    `sources` is keyed as `options.FILES` is. An option that is None was not given.
    """
    options = Options.model_validate(given)
    fields = options.model_dump(include=set(MIRRORS), exclude_none=True)
    what, document = _read_network(sources, options, fields)
    for name in options.model_dump(exclude=set(MIRRORS), exclude_none=True):
        if name not in _READ_OPTIONS[what]:
            raise FileError(name, f"It does not apply to {what}. Leave it out.")
    for name in fields.keys() & BY_ID:
        fields[name] = dict(_id_and_number(name, item) for item in fields[name])
    if "previous" in sources or "previous_job_id" in fields:
        for replaced in ("job_id", "assignment", "pilots"):
            _section(document, "previous").pop(replaced, None)
    has_pilots = "pilot_length" in fields or _gives_pilot_length(document)
    if "previous" in sources:
        _section(document, "previous").update(read_plan(sources["previous"], options, has_pilots))
    if "assignment" in sources:
        document |= read_plan(sources["assignment"], options, has_pilots)
        document.pop("solver", None)
    _set_fields(document, fields)
    _check_complete(document)
    check_list_lengths(document, next(iter(sources.values())).limits)
    model = EvaluationRequest if "assignment" in document else JobRequest
    notices = tuple(notice for source in sources.values() for notice in source.notices)
    return Draft(model.model_validate(document), notices)


def _read_network(
    sources: Mapping[str, Source], options: ReadOptions, fields: Json
) -> tuple[str, Json]:
    """What kind of input this is, and as much of a request as it holds."""
    given = sources.keys() & {"file", "ues", "base_stations"}
    if given == {"file"}:
        return _read_file(sources["file"], options, fields)
    if given != {"ues", "base_stations"}:
        raise FileError("", "Give either one file, or both --ues and --base-stations.")
    lists = {}
    for name, columns in (
        ("ues", options.ues_columns),
        ("base_stations", options.base_stations_columns),
    ):
        source = sources[name]
        lists[name] = read_sites(Table(source, source.text(options.encoding), options), columns)
    if ("lat" in lists["ues"][0]) != ("lat" in lists["base_stations"][0]):
        raise FileError("", "One site list has lat and lon, the other x and y. Use one kind.")
    return "site lists", {"network": {"coordinates": lists}}


def _read_file(source: Source, options: ReadOptions, fields: Json) -> tuple[str, Json]:
    unit, missing_value = fields.get("unit"), fields.get("missing_value")
    if binary.is_npy(source):
        what, matrix = "a .npy file", binary.read_npy(source)
    elif binary.is_mat(source):
        what, matrix = "a .mat file", binary.read_mat(source, options.variable)
    else:
        text = source.text(options.encoding)
        if options.kind == "request" or (options.kind is None and is_json(source, text)):
            return "a JSON request", read_document(source, text)
        table = Table(source, text, options)
        if options.kind is None and holds_sites(table) and not holds_measurements(table, unit):
            raise source.error("this is a site list. Give two, as --ues and --base-stations.")
        if options.kind == "measurements" or (not options.kind and holds_measurements(table, unit)):
            form = measurements_form(source, read_measurements(table, unit), unit, missing_value)
            fields.pop("missing_value", None)  # Applied here: a request's measurements have none.
            return "measurements", {"network": {"measurements": form}}
        what, matrix = "a matrix", read_matrix(table, missing_value)
    if options.kind not in (None, "matrix"):
        raise FileError("kind", f"{what.capitalize()} can only hold a matrix.")
    form = matrix_form(source, matrix, unit, fields.get("rows"), missing_value)
    return what, {"network": {"matrix": form}}


def _gives_pilot_length(document: Json) -> bool:
    radio = _section(document, "network").get("radio")
    return isinstance(radio, dict) and radio.get("pilot_length") is not None


def _set_fields(document: Json, fields: Json) -> None:
    network = _section(document, "network")
    form = next((name for name in _FORMS if network.get(name) is not None), None)
    if form is None:
        raise FileError("network", "A request needs matrix, coordinates or measurements here.")
    for name, value in fields.items():
        mirror = MIRRORS[name]
        path = mirror.path.replace("*", "matrix" if form == "coordinates" else form).split(".")
        if path[1] in _FORMS and path[1] != form:
            raise FileError(name, f"It does not apply to {_FORMS[form]}. Leave it out.")
        if path[0] in ("solver", "previous") and "assignment" in document:
            raise FileError(name, "It does not apply to scoring an assignment. Leave it out.")
        _section(document, *path[:-1])[mirror.field] = value


def _section(document: Json, *path: str) -> Json:
    """The object at `path`, which is added if the document lacks it."""
    for depth, name in enumerate(path, 1):
        if document.get(name) is None:
            document[name] = {}
        document = document[name]
        if not isinstance(document, dict):
            raise FileError(".".join(path[:depth]), "Input should be a JSON object")
    return document


def _check_complete(document: Json) -> None:
    """Name what is missing as an option, where validation would speak of a request's sections."""
    previous = document.get("previous")
    if "assignment" in document and previous is not None:
        raise FileError("previous", "It does not apply to scoring an assignment. Leave it out.")
    if isinstance(previous, dict) and previous.keys() == {"max_handovers"}:
        raise FileError("max_handovers", "It needs an earlier result, given with --previous.")
    if document.keys() <= {"network", "solver", "previous"}:
        raise FileError("max_ues", "Say how many UEs one subnetwork can process jointly.")


def _id_and_number(option: str, item: str) -> tuple[str, float]:
    name, _, text = item.rpartition("=")
    number = to_number(text.strip())
    if not name or number is None:
        raise FileError(option, f"Write {quoted(item)} as ID=NUMBER, such as ue-7=23.")
    return name, number
