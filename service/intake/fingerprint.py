"""Tells a retry from another use of an idempotency key."""

import hashlib

from pydantic import BaseModel

from cellfree_net.service.intake.presets import turns_scheduler_off
from cellfree_net.worker.records import Fingerprint


def fingerprint_of(request: BaseModel) -> Fingerprint:
    """Blind to spacing, to the order of fields, and to optional fields that later versions add."""
    as_sent, in_order = _digest(request), _with_sorted_maps(request)
    return Fingerprint(as_sent, as_sent if in_order is request else _digest(in_order))


def _digest(request: BaseModel) -> str:
    digest = hashlib.sha256(request.model_dump_json(exclude_defaults=True).encode())
    if getattr(request, "preset", None) and turns_scheduler_off(request):
        digest.update(b"no scheduler")
    matrix = getattr(getattr(request, "network", None), "matrix", None)
    if matrix is not None and (channels := matrix.channels) is not None:  # JSON leaves them out.
        digest.update(f"{channels.axes} {channels.values.shape} {channels.values.dtype}".encode())
        digest.update(channels.values.tobytes())
    return digest.hexdigest()


def _with_sorted_maps(model: BaseModel) -> BaseModel:
    """A copy with each map in the order of its keys, or the model itself if they all are."""
    changes: dict[str, object] = {}
    for name, value in model:
        if isinstance(value, dict) and list(value) != sorted(value):
            changes[name] = dict(sorted(value.items()))
        elif isinstance(value, BaseModel) and (inner := _with_sorted_maps(value)) is not value:
            changes[name] = inner
    return model.model_copy(update=changes) if changes else model
