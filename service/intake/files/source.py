"""A file's bytes, the limits on reading it, and the way from bytes to text."""

import codecs
import gzip
import io
import zipfile
from bisect import bisect
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import accumulate

from cellfree_net.service.settings import Limits
from cellfree_net.solver import InputError, Notice, quoted

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Python lists these among its text codecs, but no editor saves a file in them.
_NOT_FILE_ENCODINGS = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined"}
# A refusal is cut at 1,000 characters, and its advice must fit beside a list.
_LIST_CHARS = 650
MAX_VARIABLES = 10_000


class FileError(InputError):
    """A file, or an option for reading it, is at fault. Messages name options as flags."""


class FileTooLargeError(FileError):
    """A file holds, or expands to, more than the limits allow."""


@dataclass
class Source:
    """One file, the option that it came in by, and what reading it has found."""

    name: str
    data: bytes
    limits: Limits
    option: str = "file"
    notices: list[Notice] = field(default_factory=list)
    row_word: str = "row"
    summary: str = ""
    """One sentence on what was read. A JSON request leaves nothing to guess, and has none."""
    is_request: bool = False
    filters: list[str] = field(default_factory=list)
    """The items of `--where` that name a column of this file."""

    def __post_init__(self) -> None:
        self.name = "".join(c if c.isprintable() else "?" for c in self.name[-100:])
        if self.data.startswith(b"\x1f\x8b"):
            with self.damage_refused("gzip file"), gzip.open(io.BytesIO(self.data)) as stream:
                self.data = stream.read(self.limits.max_body_bytes + 1)
        self.check_size(len(self.data), "max_body_bytes", "bytes")

    @property
    def side(self) -> str | None:
        """What a site list lists: "ue" or "bs"."""
        return {"ues": "ue", "base_stations": "bs"}.get(self.option)

    @property
    def columns_flag(self) -> str:
        """The option that names a site list's columns."""
        return f"--{self.option.replace('_', '-')}-columns"

    def error(self, message: str, row: int | None = None, column: int | None = None) -> FileError:
        """An error at a row (counted from 1) and a column (counted from 0) of this file."""
        return FileError(self.option, f"{self._place(row, column)}: {message}")

    def warn(
        self, code: str, message: str, row: int | None = None, column: int | None = None
    ) -> None:
        self.notices.append(Notice(code, f"{self._place(row, column)}: {message}"))

    def summarise(self, content: str, left_out: Iterable[str]) -> None:
        unused = listed(map(quoted, left_out))
        if self.filters:
            content += f"; kept the rows with {listed(map(quoted, self.filters))}"
        self.summary = f"Read {self.name} as {content}{unused and f'; left out {unused}'}."

    @contextmanager
    def damage_refused(self, what: str) -> Iterator[None]:
        """For the libraries that read binary files, which report damage with any type of error."""
        try:
            yield
        except (FileError, MemoryError):
            raise
        except Exception:
            raise self.error(f"the {what} is damaged or cut short.") from None

    def check_sites(self, count: int) -> None:
        if self.side == "ue":
            self.check_size(count, "max_ues", "UEs")
        else:
            self.check_size(count, "max_base_stations", "base stations")

    def check_variables(self, count: int) -> None:
        if count > MAX_VARIABLES:
            raise self.error("it holds too many variables. Save the matrix alone.")

    def check_size(self, count: int, setting: str, what: str) -> None:
        """Refuse `count` of `what` if it is above the limit named `setting`."""
        if count > (limit := getattr(self.limits, setting)):
            message = f"it holds more than the limit of {limit:,} {what}"
            raise FileTooLargeError(
                self.option, f"{self.name}: {message} (CELLFREE_{setting.upper()})."
            )

    def text(self, encoding: str | None = None) -> str:
        """Decode by byte-order mark, else `encoding`, else UTF-16, UTF-8 or Windows-1252."""
        marked = next((name for bom, name in _BYTE_ORDER_MARKS if self.data.startswith(bom)), None)
        known = marked or (_codec(encoding) if encoding else _unmarked_utf16(self.data))
        text = self._decode(known) if known else self._guess()
        if "\0" in text:
            raise self.error("this is not text, a workbook, or a NumPy, MATLAB or HDF5 file.")
        # Files joined end to end carry marks in the middle, and DOS tools end with Ctrl-Z.
        text = text.replace("\ufeff", "").rstrip("\x1a")
        if not text or text.isspace():
            raise self.error("the file is empty.")
        return text

    def archive(self) -> zipfile.ZipFile:
        """The zip archive, if it unpacks within the limit. No member exceeds its stated size."""
        with self.damage_refused("zip archive"):
            archive = zipfile.ZipFile(io.BytesIO(self.data))
        members = archive.infolist()
        self.check_size(sum(m.file_size for m in members), "max_body_bytes", "bytes once unpacked")
        # Python unpacks the other methods a whole block at a time, however large that turns out.
        if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
            raise self.error("this zip archive is packed with an unusual method. Unpack it.")
        return archive

    def _guess(self) -> str:
        try:
            return self.data.decode("utf-8")
        except UnicodeDecodeError as fault:
            if b"\0" in self.data:
                return "\0"
            lossy = self.data.decode("utf-8", "replace")
            bad = lossy.count("\ufffd")
            if len(lossy) - len(lossy.encode("ascii", "ignore")) > 2 * bad:
                return self._decode("utf-8")  # UTF-8 with a stray byte: say where it is.
            text = self._decode("cp1252")
            word = text[fault.start : fault.start + 12].partition("\n")[0].strip()
            self.warn(
                "assumed_encoding",
                f"the file is not UTF-8 and was read as Windows-1252, which gives {word!r}. "
                "If that is wrong, name its code page, as in --encoding=cp1251.",
                row=self.data.count(b"\n", 0, fault.start) + 1,
            )
            return text

    def _decode(self, encoding: str) -> str:
        try:
            return self.data.decode(encoding)
        except UnicodeDecodeError as fault:
            row = self.data[: fault.start].decode(encoding, "replace").count("\n") + 1
            message = f"this is not valid {encoding}. Save it as UTF-8, or name it with --encoding."
            raise self.error(message, row) from None

    def _place(self, row: int | None, column: int | None) -> str:
        place = f"{self.name}, {self.row_word} {row}" if row else self.name
        return place if column is None else f"{place}, column {column + 1}"


def listed(items: Iterable[str]) -> str:
    """As many of the items as a message has room for, and how many more there are."""
    items = list(items)
    shown = bisect(list(accumulate(len(item) + 2 for item in items)), _LIST_CHARS)
    return ", ".join(items[:shown]) + (f" and {len(items) - shown:,} more" if items[shown:] else "")


def _codec(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
        if name not in _NOT_FILE_ENCODINGS:
            "a".encode(name)  # Refuses the codecs that are not for text, such as zlib.
            return name
    except (LookupError, ValueError):
        pass
    message = f"{quoted(encoding)} is not a known encoding. Try utf-8, cp1252 or shift_jis."
    raise FileError("encoding", message)


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and delimiters in UTF-16 leave every other byte zero."""
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) / 4 or min(even, odd) > len(head) / 20:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
