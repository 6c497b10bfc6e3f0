"""Mends a crash in Schemathesis 4.32, which the test loads into its process.

For some invalid uploads, its generator hands a file's content to a validator that takes only JSON.
Elsewhere it puts an empty string in the file's place for the check, and so does this.
"""

from schemathesis.generation.jsonschema import strategy
from schemathesis.specs.openapi.negative import _strip_binary

json_validator = strategy._validator


def validator_for_files_too(schema):
    is_valid = json_validator(schema)
    return lambda value: is_valid(_strip_binary(value))


strategy._validator = validator_for_files_too
