"""What the solver tells its caller about an input: refusals and warnings."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

IGNORABLE = {"ignorable": True}
"""Metadata of a field that changes no plan and no rate, so that older workers may do without it."""


class InputError(ValueError):
    """An input that cannot be solved. `field` is its dotted path in a request."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field
        self.message = message

    def __str__(self) -> str:
        return f"{self.field}: {self.message}"


class UnknownChoiceError(InputError):
    """A name, such as an algorithm's, that this release does not have."""


@dataclass(frozen=True)
class Notice:
    """Something to know about the input or the result. It did not stop the job."""

    code: str
    """A stable name for the kind of warning."""
    message: str
    """What happened, in words."""
    ids: tuple[str, ...] = field(default=(), metadata=IGNORABLE)
    """All the UEs, or all the base stations, that it is about. Empty if it is about neither. Null
    in a result of an earlier release."""


def quoted(name: str) -> str:
    """A user's id as it stands in a message: short, and with control characters escaped."""
    return repr(name if len(name) <= 40 else name[:39] + "…")


def some_of(names: Sequence[str], shown: int = 5) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - shown} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + more


def require_one_of(field: str, value: str, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise UnknownChoiceError(field, f"{quoted(str(value))} is not one of {', '.join(choices)}")


def require_known(field: str, names: Collection[str], ids: Iterable[str], kind: str) -> None:
    """Refuse the name of a UE or BS that is not among the network's `ids`."""
    if names and (unknown := set(names).difference(ids)):
        raise InputError(field, f"the network has no {kind} {quoted(min(unknown))}")


def require_within(field: str, value: float | None, low: float, high: float) -> None:
    """Refuse a value that is given and outside [low, high]. NaN is outside."""
    if value is not None and not low <= value <= high:
        raise InputError(field, f"must be between {low:g} and {high:g}, not {value}")
