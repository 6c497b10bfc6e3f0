"""Completes FastAPI's OpenAPI document, in the form that client generators read best."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from cellfree_net.service.api.error_responses import problem_responses
from cellfree_net.service.api.middleware.access import is_public
from cellfree_net.service.api.middleware.strict_clients import STRICT_RESULT_FORMAT
from cellfree_net.service.schemas import EvaluationRequest, JobRequest, ProblemDetails
from cellfree_net.service.schemas.base import INT32_MAX
from cellfree_net.worker.migrations import added_after

Json = dict[str, Any]

DESCRIPTION = """\
Splits a cell-free radio network into subnetworks that are each small enough to process jointly,
and predicts each UE's rate and the Shannon capacity.

Submit a job with the header `Prefer: wait=30` to get its result in the same call, or poll it.
Errors are `application/problem+json` (RFC 9457) and name the field at fault.
"""

TAGS = [
    {"name": "jobs", "description": "Submit networks and read the results."},
    {"name": "monitoring", "description": "Health checks and metrics."},
]

_API_KEY = {
    "type": "http",
    "scheme": "bearer",
    "description": "One of the server's keys. A named key sees only its own jobs, and a metrics "
    "key only `/metrics`. A server that has no keys needs none.",
}
# Answers whose optional fields may be null: only `middleware/strict_clients.py` leaves them out.
_ALWAYS_SENT = (
    "Job",
    "JobSummary",
    "Result",
    "UeResult",
    "Subnetwork",
    "RateStatistics",
    "PlannedSubnetwork",
    "Plan",
    "ComparedMethod",
)
# The solver's dataclasses that have defaults, by the result's part that holds them.
_RESULT_PARTS = {
    None: "Result",
    "ues": "UeResult",
    "subnetworks": "Subnetwork",
    "warnings": "Notice",
    "rates": "RateStatistics",
}


def refine_specification(app: FastAPI) -> None:
    generate = app.openapi
    app.openapi = cache(lambda: _refined(generate()))  # type: ignore[method-assign]


def _refined(document: Json) -> Json:
    components = document["components"]
    components["securitySchemes"] = {"apiKey": _API_KEY}
    # Routes refer to these by name only, so FastAPI has not seen them.
    _, unseen = models_json_schema(
        [(model, "validation") for model in (JobRequest, EvaluationRequest, ProblemDetails)],
        ref_template="#/components/schemas/{model}",
    )
    schemas = components["schemas"] | unseen["$defs"]
    for fastapi_error in ("HTTPValidationError", "ValidationError"):
        schemas.pop(fastapi_error, None)
    components["schemas"] = dict(sorted(schemas.items()))
    _describe_results_as_sent(schemas)
    for schema in schemas.values():
        _simplify(schema)
    for path, operations in document["paths"].items():
        for operation in operations.values():
            _complete(operation, path)
    return document


def _describe_results_as_sent(schemas: Json) -> None:
    """A result has all its fields, whatever their defaults, but for those hidden from old clients.

    In one that the first release stored, a warning's `ids` are null.
    """
    hidden = added_after(STRICT_RESULT_FORMAT)
    for rows, name in _RESULT_PARTS.items():
        fields = schemas[name]["properties"]
        schemas[name]["required"] = [each for each in fields if (rows, each) not in hidden]
    schemas["Notice"]["properties"]["ids"]["type"] = ["array", "null"]


def _complete(operation: Json, path: str) -> None:
    """Declare what the middleware does, which FastAPI cannot know."""
    responses = operation["responses"]
    if "application/json" in responses.get("422", {}).get("content", {}):
        del responses["422"]  # FastAPI's guess; a route that can answer 422 declares it.
    statuses = [403]
    if not is_public(path):
        operation["security"] = [{"apiKey": []}]
        statuses += [401, 503]
    responses |= {str(status): each for status, each in problem_responses(*statuses).items()}
    operation["responses"] = dict(sorted(responses.items()))
    operation["summary"] = operation["summary"].capitalize()
    _unwrap_description(operation)
    for body in operation.get("requestBody", {}).get("content", {}).values():
        _simplify(body["schema"])
    for parameter in operation.get("parameters", []):
        parameter["schema"].pop("description", None)
        _simplify_member(parameter["schema"], keep_null=False)


def _simplify(schema: Json) -> None:
    _unwrap_description(schema)
    if schema.get("type") == "number":
        schema["format"] = "double"
    elif schema.get("type") == "integer":
        schema["format"] = "int64" if schema.get("maximum", 0) > INT32_MAX else "int32"
    if "const" in schema:
        schema["enum"] = [schema.pop("const")]
    for name, member in schema.get("properties", {}).items():
        # An optional field can be left out, so it need not be nullable too. A list stays so,
        # because the Java generator would otherwise send an empty one in its place.
        is_list = any(each.get("type") == "array" for each in member.get("anyOf", []))
        is_sent = name in schema.get("required", []) or schema.get("title") in _ALWAYS_SENT
        _simplify_member(member, keep_null=is_list or is_sent)
    for element in _elements(schema):
        _simplify_member(element, keep_null=True)


def _simplify_member(schema: Json, *, keep_null: bool) -> None:
    """Collapse `anyOf: [X, null]`, and drop what makes generators stumble.

    They name inline types after a `title`, and some take a field with a `default` as required.
    Descriptions state the defaults.
    """
    for keyword in ("title", "default"):
        schema.pop(keyword, None)
    choices = schema.get("anyOf", [])
    is_nullable = len(choices) == 2 and choices[1] == {"type": "null"}
    if is_nullable and not (keep_null and "$ref" in choices[0]):
        schema.update(schema.pop("anyOf")[0])
    _simplify(schema)
    if is_nullable and keep_null and "type" in schema:
        schema["type"] = [schema["type"], "null"]


def _elements(schema: Json) -> Iterator[Json]:
    for keyword in ("items", "additionalProperties"):
        if isinstance(schema.get(keyword), dict):
            yield schema[keyword]


def _unwrap_description(node: Json) -> None:
    """Docstrings are wrapped for the source; /docs would show each of those line breaks."""
    if "description" in node:
        node["description"] = re.sub(r"(?<!\n)\n(?!\n)", " ", node["description"])
