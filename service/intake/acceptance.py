"""From a request's bytes to a stored job. For a large request this runs in a helper process."""

from collections.abc import Callable
from typing import NamedTuple

from pydantic import ValidationError

from cellfree_net.service.errors import RETRY_SOON, ApiError, as_refusal, invalid_request
from cellfree_net.service.intake.drafts import new_job
from cellfree_net.service.intake.files.request import Draft
from cellfree_net.service.intake.fingerprint import fingerprint_of
from cellfree_net.service.schemas import FieldError
from cellfree_net.service.settings import Settings
from cellfree_net.solver import InputError
from cellfree_net.worker.records import Admission, Idempotency, NewJob
from cellfree_net.worker.store import (
    Accepted,
    IdempotencyConflictError,
    JobStore,
    JobTooLargeError,
    QueueFullError,
    ShareFullError,
    StoreShareFullError,
    shared_store,
)

Read = Callable[[Settings], Draft]
"""Parses a request within these limits."""


class Origin(NamedTuple):
    """What a request's headers say of it."""

    owner: str | None
    idempotency_key: str | None
    request_id: str
    trace_id: str | None


def accept(read: Read, origin: Origin, settings: Settings) -> Accepted:
    """Parse, check and store the request.

    A retry that would be refused today, say for a `previous` job that is gone, gives the job that
    its idempotency key has made.
    """
    store, key = shared_store(settings).for_owner(origin.owner), origin.idempotency_key
    try:
        draft = read(settings)
        idempotency = Idempotency(key, fingerprint_of(draft.request)) if key else None
        try:
            job = new_job(draft, settings, store, idempotency)
        except (InputError, ApiError):
            if idempotency and (earlier := store.replay(idempotency)):
                return Accepted(earlier)
            raise
    except (InputError, ValidationError) as error:
        raise as_refusal(error) from None
    # A large request's objects take more memory than its job, which is copied to be sent.
    del draft
    return _store(job, store, origin, settings)


def _store(job: NewJob, store: JobStore, origin: Origin, settings: Settings) -> Accepted:
    admission = Admission(settings.max_queue_depth, settings.series_keep, settings.num_owners)
    try:
        return store.create(job, admission, request_id=origin.request_id, trace_id=origin.trace_id)
    except QueueFullError:
        detail = (
            f"The {job.queue} queue is at its limit of {admission.max_depth:,} waiting jobs "
            "(CELLFREE_MAX_QUEUE_DEPTH). Try again shortly."
        )
        raise ApiError(429, "queue_full", detail, headers=RETRY_SOON) from None
    except ShareFullError:
        detail = (
            f"This key's waiting jobs have used up its share of the {job.queue} queue, which is "
            f"1 part in {admission.num_owners} by their number or by their size. Try again shortly."
        )
        raise ApiError(429, "queue_full", detail, headers=RETRY_SOON) from None
    except StoreShareFullError:
        detail = (
            f"This key's jobs and results have used up its share of the store, which is 1 part in "
            f"{admission.num_owners}. Delete some, or wait until they expire."
        )
        raise ApiError(429, "queue_full", detail, headers=RETRY_SOON) from None
    except JobTooLargeError:
        message = (
            f"The job takes {len(job.problem):,} bytes and its result up to {job.result_bytes:,}, "
            "which is too much for the store's memory (CELLFREE_STORE_MAX_BYTES, or Redis's "
            "maxmemory)."
        )
        fault = FieldError(field="network", message=message)
        raise invalid_request(fault, code="limit_exceeded") from None
    except IdempotencyConflictError:
        message = "This key was used with a different request. Use a new key for a new request."
        fault = FieldError(field="Idempotency-Key", message=message)
        raise invalid_request(fault, code="idempotency_key_reused") from None
