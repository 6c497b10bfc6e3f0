"""Jobs from users' own files."""

from dataclasses import replace
from functools import partial
from typing import Any

import anyio.to_thread
from fastapi import APIRouter, Request, Response
from starlette.datastructures import FormData, UploadFile

from cellfree_net.service.api.backend import Size
from cellfree_net.service.api.bodies import unpacked
from cellfree_net.service.api.submission import SUBMISSION_RESPONSES, SubmissionDep
from cellfree_net.service.errors import ApiError, invalid_request, shorten
from cellfree_net.service.intake.files.field_options import in_form_terms, option_schemas
from cellfree_net.service.intake.files.kinds import PACKED
from cellfree_net.service.intake.files.options import FILES
from cellfree_net.service.intake.files.request import Draft, read_request
from cellfree_net.service.intake.files.source import FileError, FileTooLargeError, Source
from cellfree_net.service.intake.limits import SMALL_BODY_BYTES
from cellfree_net.service.intake.open_files import OpenFile, content_of
from cellfree_net.service.schemas import FieldError, Inputs, Job
from cellfree_net.service.settings import Limits

router = APIRouter(tags=["jobs"])

# Reading a table holds the GIL several times longer than parsing as many bytes of JSON.
_SMALL_BYTES = 64 * 1024
_SHOWN_CHARS = 200
_REPEATED = {name for name, schema in option_schemas().items() if schema["type"] == "array"}

Files = dict[str, tuple[str, bytes | OpenFile]]
"""By option: an upload's name and its content."""


def _form() -> dict[str, Any]:
    """The route reads the form itself, to bound it and to refuse a field that is given twice."""
    fields: dict[str, dict[str, Any]] = {
        name: {"type": "string", "format": "binary", "description": description}
        for name, description in FILES.items()
    }
    for name, schema in option_schemas().items():
        if name == "missing_value":  # Generated clients know it as one number.
            schema = schema["items"] | {"description": schema["description"]}
        # Without an empty example, /docs would fill every field with a made-up value and send it.
        fields[name] = schema | {"example": [] if schema["type"] == "array" else ""}
    form = {
        "type": "object",
        "description": "Files, and options named as a request's fields. An empty one is not given.",
        "properties": fields,
        "additionalProperties": False,
    }
    # Unless told to repeat a field, /docs and the Go client join its items with commas.
    lists = [name for name, field in fields.items() if field["type"] == "array"]
    encoding = {name: {"style": "form", "explode": True} for name in lists}
    return {"schema": form, "encoding": encoding}


@router.post(
    "/v1/jobs/upload",
    status_code=202,
    response_model=Job,
    responses=SUBMISSION_RESPONSES,
    openapi_extra={"requestBody": {"required": True, "content": {"multipart/form-data": _form()}}},
)
async def upload_job(request: Request, submission: SubmissionDep) -> Response:
    """Submit a network from files: a matrix, measurements, two site lists or a JSON request.

    Send `file`, or `ues` and `base_stations`, with `max_ues`. A matrix or measurements also need
    `unit`, unless a heading states it. Options override the fields of a JSON request. Encodings,
    delimiters, titles and headings are detected; where a file can be read in two ways, a 422 names
    the row, the column and the option that settles it. Otherwise this is `POST /v1/jobs`.
    """
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        message = "Send multipart/form-data, as curl -F does. JSON goes to /v1/jobs."
        raise ApiError(415, "unsupported_media_type", message)
    body = unpacked(request, submission.backend.settings)
    async with body.form(max_files=2 * len(FILES), max_fields=1000, max_part_size=4096) as form:
        uploads, options = _sort(form)
        files, size = await anyio.to_thread.run_sync(_contents, uploads)
        record = await submission.accept(partial(_read, files, options), size)
    del files
    return await submission.answer(record)


def _sort(form: FormData) -> tuple[dict[str, UploadFile], dict[str, Any]]:
    """The files and the options that were filled in. Browsers send the others too, empty."""
    uploads: dict[str, UploadFile] = {}
    options: dict[str, Any] = {}
    for name, value in form.multi_items():
        if value == "" or (isinstance(value, UploadFile) and not value.filename and not value.size):
            continue
        if name in uploads or (name in options and name not in _REPEATED):
            raise _refusal(name, "It is given twice. Keep one.")
        if isinstance(value, UploadFile) != (name in FILES):
            advice = f"Send it as a file, as in curl -F {name}=@data.csv."
            others = f"Only these fields take a file: {', '.join(FILES)}."
            raise _refusal(name, advice if name in FILES else others)
        if isinstance(value, UploadFile):
            uploads[name] = value
        elif name in _REPEATED:
            options.setdefault(name, []).append(value)
        else:
            options[name] = value
    return uploads, options


def _contents(uploads: dict[str, UploadFile]) -> tuple[Files, Size]:
    """A large upload stays in the nameless temporary file that it was received in."""
    total = sum(upload.size or 0 for upload in uploads.values())
    size = Size.SMALL if total <= _SMALL_BYTES else Size.MEDIUM
    size = size if total <= SMALL_BODY_BYTES else Size.LARGE
    files: Files = {}
    for option, upload in uploads.items():
        content: bytes | OpenFile
        if size == Size.LARGE:
            content = OpenFile(upload.file.fileno())
            upload.file.flush()
        elif (content := upload.file.read()).startswith(PACKED):
            size = Size.MEDIUM
        files[option] = upload.filename or option, content
    return files, size


def _read(files: Files, options: dict[str, Any], limits: Limits) -> Draft:
    try:
        sources = {
            option: Source(name, content_of(content), limits, option)
            for option, (name, content) in files.items()
        }
        draft = read_request(sources, options)
    except FileError as error:
        code = "limit_exceeded" if isinstance(error, FileTooLargeError) else "invalid_request"
        raise _refusal(error.field, in_form_terms(error.message), code) from None
    notices = (replace(each, message=in_form_terms(each.message)) for each in draft.notices)
    inputs = Inputs(
        files={option: source.name for option, source in sources.items()},
        options={name: shorten(_as_text(value), _SHOWN_CHARS) for name, value in options.items()},
        readings=[source.summary for source in sources.values() if source.summary],
    )
    return replace(draft, notices=tuple(notices), inputs=inputs)


def _as_text(value: str | list[str]) -> str:
    return value if isinstance(value, str) else "; ".join(value)


def _refusal(field: str, message: str, code: str = "invalid_request") -> ApiError:
    return invalid_request(FieldError(field=field[:60], message=message), code=code)
