"""What one cell of a table means: a number, nothing, or text."""

import math
import re
from typing import Literal

DecimalMark = Literal["point", "comma"]

_SIGNS = str.maketrans("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d\uff0e", "--------.")
_MISSING = {"", "-", "--", "nan", "-nan", "na", "n/a", "#n/a", "#nv", "<na>", "null", "none"}
# What phones and simulators write for an id or a channel number that they do not know.
UNAVAILABLE = ("-1", str(2**28 - 1), str(2**31 - 1), str(2**63 - 1))
_UNSIGNED = r"(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:e[-+]?\d+)?"
_NUMBER = re.compile(rf"([-+]?)\s?({_UNSIGNED}|inf|infinity)(?:\s*dbm?)?")
_ANGLE = re.compile(
    r"(?P<sign>[-+nsew]?)\s*(?P<degrees>\d+(?:[.,]\d+)?)\s*(?:[°º]\s*"
    r"(?:(?P<minutes>[0-5]?\d(?:[.,]\d+)?)\s*['\u2032\u2019]\s*"
    r"(?:(?P<seconds>[0-5]?\d(?:[.,]\d+)?)\s*(?:[\"\u2033\u201d]|'')\s*)?)?)?(?P<side>[nsew]?)"
)
# Well-known text, with the coordinate system that PostGIS may put before it.
POINT = re.compile(r"(?:SRID=\d+;)?(?:MULTI)?POINT ?Z? ?\(\(?([^()]{3,200})\)?\)", re.IGNORECASE)


def plain(cell: str) -> str:
    """Lower case, with every kind of minus as a hyphen and no spreadsheet text prefix."""
    return (cell if cell.isascii() else cell.translate(_SIGNS)).lower().removeprefix("'")


def to_number(cell: str) -> float | None:
    """The cell's value, NaN if it says "nothing", or None if it is text.

    A comma is a decimal mark here: no level in dB and no angle reaches a thousand.
    """
    text = plain(cell)
    if text in _MISSING:
        return math.nan
    match = _NUMBER.fullmatch(text)
    return float(match[1] + match[2].replace(",", ".")) if match else None


def to_degrees(cell: str, sides: str) -> float | None:
    """An angle such as -37.8, 37.8 S or 37°48'S. `sides` is "ns" or "ew"."""
    if (number := to_number(cell)) is not None:
        return number
    match = _ANGLE.fullmatch(plain(cell))
    if not match or (sign := match["sign"] + match["side"]) not in ("", "+", "-", *sides):
        return None
    parts = (match[name] or "0" for name in ("degrees", "minutes", "seconds"))
    angle = sum(float(part.replace(",", ".")) / 60.0**place for place, part in enumerate(parts))
    return -angle if sign in ("-", "s", "w") else angle


def is_text(cell: str) -> bool:
    return to_number(cell) is None


def is_missing(cell: str) -> bool:
    return plain(cell) in _MISSING


def is_unknown(cell: str) -> bool:
    """Whether a log has no id or channel number here."""
    return cell in UNAVAILABLE or is_missing(cell)


def is_number(cell: str) -> bool:
    number = to_number(cell)
    return number is not None and not math.isnan(number)


def is_whole(cell: str) -> bool:
    """Whether the cell is nothing but digits, as a numeric id is."""
    return cell.isascii() and cell.isdigit() and len(cell) <= 20


def starts_as_number(cell: str) -> bool:
    """True of typing errors and of #REF! too, which must not pass for a title or a heading."""
    return re.match(r"[-+]?\.?\d|#[a-z/0]+[!?]", plain(cell)) is not None
