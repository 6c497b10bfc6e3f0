"""Turns what a Python caller passes into plain numbers, ids and arrays, or says what is wrong.

DataFrames and Series are known by their attributes, so that pandas is never imported.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Bools, Floats, Ints
from .errors import InputError, quoted, require_known, require_within

Ids: TypeAlias = Iterable[str | int]
"""An integer id becomes text."""
PerSite: TypeAlias = Mapping[Any, float] | ArrayLike
"""Numbers for UEs or BSs: for some by id, as a dict or a Series, or for all in input order."""

# As text: missing values, and the entries of a mask.
_NO_IDS = ("None", "nan", "NaT", "<NA>", "True", "False")


def set_field(instance: object, name: str, value: object) -> None:
    """For the `__post_init__` of a frozen dataclass."""
    object.__setattr__(instance, name, value)


def require_type(field: str, value: object, kind: type, advice: str = "") -> None:
    if not isinstance(value, kind):
        wanted = _with_article(kind.__name__)
        raise InputError(field, f"must be {wanted}, not {_described(value)}{advice}")


def is_several(value: object) -> bool:
    """Whether it is an array, a list, a dict or the like, and not one value."""
    is_array_scalar = getattr(value, "ndim", None) == 0
    return hasattr(value, "__len__") and not is_array_scalar and not isinstance(value, str | bytes)


def as_number(field: str, value: Any) -> float:
    if type(value) in (int, float):
        return value
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, Real):
        raise InputError(field, f"must be one number, not {_described(value)}")
    return value if isinstance(value, int) else float(value)


def as_switch(field: str, value: object) -> bool:
    if is_several(value) or value not in (None, False, True):
        raise InputError(field, f"must be True or False, not {_described(value)}")
    return bool(value)


class Range(NamedTuple):
    """The values that a number may take."""

    low: float = -math.inf
    high: float = math.inf
    is_whole: bool = False

    def checked(self, field: str, value: object) -> Any:
        """The value as a Python int or float."""
        number = as_number(field, value)
        require_within(field, number, self.low, self.high)
        if self.is_whole and number % 1 != 0:
            raise InputError(field, f"must be a whole number, not {number}")
        return int(number) if self.is_whole else number

    def holds_plainly(self, values: list[Any]) -> bool:
        """Whether `checked` would return each value as it is. This is much quicker to find."""
        if not set(map(type, values)) <= ({int} if self.is_whole else {int, float}):
            return False
        array = np.array(values)
        return bool(((self.low <= array) & (array <= self.high)).all())


COUNT, POSITIVE_COUNT = Range(0, 2**62, is_whole=True), Range(1, 2**62, is_whole=True)


def check_numbers(instance: Any, section: str, ranges: Mapping[str, Range]) -> None:
    """Check and convert these fields of a dataclass. None stands for a field's default."""
    for name, allowed in ranges.items():
        value = getattr(instance, name)
        value = getattr(type(instance), name, None) if value is None else value
        if value is not None or not hasattr(type(instance), name):
            set_field(instance, name, allowed.checked(f"{section}.{name}", value))


def as_id(field: str, value: Any) -> str:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, tuple):  # From a MultiIndex, such as (site, sector).
        return "/".join(as_id(field, part) for part in value)
    if is_several(value) or str(value) in _NO_IDS:
        raise InputError(field, f"an id must be text or an integer, not {_described(value)}")
    is_whole = isinstance(value, float | np.floating) and value.is_integer()
    return str(int(value) if is_whole else value)


def as_ids(field: str, values: Ids) -> tuple[str, ...]:
    if not isinstance(values, Iterable) or getattr(values, "ndim", 1) != 1:
        raise InputError(field, f"must be a list of ids, not {_described(values)}")
    given = tuple(values)
    if set(map(type, given)) <= {str}:
        return given  # type: ignore[return-value]
    return tuple(as_id(field, each) for each in given)


def checked_ids(field: str, ids: Ids | None, count: int | None, prefix: str) -> tuple[str, ...]:
    """The given ids if there is a distinct one for each site, or `ue-0`, `ue-1`, ... if none."""
    if ids is None and count is not None:
        ids = [f"{prefix}-{index}" for index in range(count)]
    names = as_ids(field, ids)  # type: ignore[arg-type]
    if count == 0 or (count is None and not names):
        raise InputError(field, f"the network needs at least one {prefix.upper()}")
    if count not in (None, len(names)):
        raise InputError(field, f"there are {len(names)} ids for {count} {prefix.upper()}s")
    if len(set(names)) < len(names):
        name, times = Counter(names).most_common(1)[0]
        raise InputError(field, f"the id {quoted(name)} is used {times} times; ids must differ")
    return names


def labels_of(table: object, axis: str) -> Any:
    """The `index` or the `columns` of a DataFrame or Series, unless they are the default ones."""
    labels = getattr(table, axis, None)
    is_default = (getattr(labels, "start", None), getattr(labels, "step", None)) == (0, 1)
    return None if is_default or callable(labels) else labels


def as_floats(field: str, values: Any) -> Floats:
    """Masked and missing values become NaN. An array of doubles is not copied."""
    try:
        array = np.asanyarray(values)
        if array.dtype.kind == "O" and hasattr(values, "isna"):
            array = np.where(values.isna(), np.nan, array)
        if array.dtype.kind != "c":
            return np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))
    except (TypeError, ValueError) as error:
        advice = ". A DataFrame's ids belong in its index" if hasattr(values, "columns") else ""
        raise InputError(field, f"must be an array of numbers ({error}){advice}") from None
    raise InputError(field, "must be real numbers; complex channels go to network_from_channels")


def as_ints(field: str, values: Any) -> Ints:
    """Always a copy."""
    if not (isinstance(values, np.ndarray) and values.dtype.kind in "iu"):
        values = as_floats(field, values)
        if not (is_whole := (values == values.round()) & (abs(values) < COUNT.high)).all():
            raise InputError(field, f"must be whole numbers, not {values[~is_whole][0]}")
    return np.array(values, dtype=np.int64)


def as_marks(field: str, values: Any, kind: str) -> Bools:
    """Always a copy. `kind` is "UE" or "BS"."""
    try:
        marks = np.array(values)
    except ValueError:
        marks = np.zeros(0)
    if marks.dtype != bool:
        raise InputError(field, f"it needs True or False for each {kind}, in input order")
    return marks


def per_site(field: str, values: Any, kind: str, allowed: Range) -> Any:
    """`PerSite` numbers as a dict by id, or as a tuple in input order. `kind` is "UE" or "BS"."""
    if values is None:
        return None
    if hasattr(values, "iloc") and values.ndim == 2 and 1 in values.shape:  # It keeps its labels.
        values = values.iloc[:, 0] if values.shape[1] == 1 else values.iloc[0]
    is_series = getattr(values, "ndim", None) == 1 and labels_of(values, "index") is not None
    if isinstance(values, Mapping) or is_series:
        names = checked_ids(field, values.keys(), None, kind) if len(values) else ()
        numbers = [value for _, value in values.items()]
    else:
        names, array = None, as_floats(field, values)
        if array.ndim == 0 or array.size != max(array.shape):
            wanted = "a dict by id, or a flat array in input order"
            raise InputError(field, f"must be {wanted}, not {_described(values)}")
        numbers = array.ravel().tolist()
    for place, number in enumerate(() if allowed.holds_plainly(numbers) else numbers):
        try:
            numbers[place] = allowed.checked(field, number)
        except InputError as error:
            site = f"{kind} {quoted(names[place])}" if names else f"position {place}"
            raise InputError(field, f"the value for {site} {error.message}") from None
    return tuple(numbers) if names is None else dict(zip(names, numbers, strict=True))


def by_id(field: str, values: Any, ids: Sequence[str], kind: str) -> dict[str, Any]:
    """The result of `per_site` as a dict, once the network's `ids` are known."""
    if not isinstance(values, tuple) or not values:
        require_known(field, values or (), ids, kind)
        return values or {}
    if len(values) != len(ids):
        raise InputError(field, f"it has {len(values)} numbers for {len(ids)} {kind}s")
    return dict(zip(ids, values, strict=True))


def in_input_order(field: str, values: Any, ids: Sequence[str], kind: str, usual: float) -> Floats:
    """The result of `per_site` as an array, with the `usual` number for the sites that it omits."""
    if not (own := by_id(field, values, ids, kind)):
        return np.full(len(ids), float(usual))
    return np.array([own.get(name, usual) for name in ids], dtype=np.float64)


def move_if_several(instance: object, section: str, usual: str, own: str) -> None:
    """Take an array that was given for the `usual` number as the sites' `own` numbers."""
    if is_several(values := getattr(instance, usual)):
        if getattr(instance, own) is not None:
            raise InputError(f"{section}.{usual}", f"must be one number, since {own} is given")
        set_field(instance, own, values)
        set_field(instance, usual, getattr(type(instance), usual))


def _described(value: object) -> str:
    if shape := getattr(value, "shape", None):
        return f"an array of shape {shape}"
    is_short = value is None or isinstance(value, str | Real | np.generic)
    return repr(value)[:40] if is_short else _with_article(type(value).__name__)


def _with_article(noun: str) -> str:
    return f"{'an' if noun[0] in 'AEIOaeio' else 'a'} {noun}"
