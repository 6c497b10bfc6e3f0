"""An array in a file, known by its shape until its values are needed."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cellfree_net.service.intake.files.source import FileError, Source, listed
from cellfree_net.solver import quoted

_CONTAINERS = {"cell", "struct"}


@dataclass(frozen=True)
class Variable:
    """`kind` is NumPy's letter for the type. The one array of a .npy file has no name."""

    name: str
    shape: tuple[int, ...]
    kind: str
    load: Callable[[], NDArray[Any]]

    @property
    def is_real(self) -> bool:
        return self.kind in "fiu"

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def short_name(self) -> str:
        """Without the groups that hold it."""
        return self.name.rpartition("/")[2]

    def __str__(self) -> str:
        shape = "x".join(map(str, self.shape[:8])) or "1"
        shape += ", complex" if self.kind == "c" else ""
        return f"{quoted(self.name) if self.name else 'the array'} ({shape})"


@dataclass(frozen=True)
class Workspace:
    """A file's variables. Setups are usually the last axis in MATLAB, and the first in NumPy."""

    source: Source
    variables: list[Variable]
    is_matlab: bool
    others: dict[str, str] = field(default_factory=dict)
    """MATLAB's class of each variable that is not searched, such as a struct, by its name."""

    @property
    def has_containers(self) -> bool:
        return not _CONTAINERS.isdisjoint(self.others.values())

    def named(self, name: str, flag: str) -> Variable:
        if found := [each for each in self.variables if name == each.name]:
            return found[0]
        raise self.refusal(f"it has no numeric variable {quoted(name)}. Choose one with {flag}.")

    def refusal(self, message: str, likeliest: Iterable[Variable] = ()) -> FileError:
        """An error that lists what the file holds, with single numbers last."""
        by_size = sorted(self.variables, key=lambda each: each.size == 1)
        others = (f"{quoted(name)} ({kind})" for name, kind in self.others.items())
        holdings = listed(dict.fromkeys(map(str, (*likeliest, *others, *by_size)))) or "nothing"
        if not self.variables:
            message = "it holds no numeric matrix outside structs and cells."
        if self.has_containers:
            message += " An array in a struct or cell must be saved as a variable of its own."
        is_bare = [each.name for each in self.variables] == [""]
        return self.source.error(message if is_bare else f"{message} The file holds {holdings}.")

    def add_to_name(self, variable: Variable) -> None:
        """From here on, messages say which of several variables they are about."""
        if len(self.variables) > 1:
            self.source.name += f", variable {quoted(variable.name)}"

    def values(self, variable: Variable) -> NDArray[Any]:
        with self.source.damage_refused("file"):
            return variable.load().reshape(variable.shape)


def densify(source: Source, sparse: Any) -> NDArray[Any]:
    """What a sparse matrix leaves out is no link, not 0 dB."""
    source.check_size(math.prod(sparse.shape), "max_links", "matrix cells")
    sparse = sparse.tocsc()
    sparse.check_format(full_check=True)
    entries = sparse.tocoo()
    values = np.full(sparse.shape, np.nan, np.result_type(entries.dtype, np.float64))
    values[entries.row, entries.col] = entries.data
    return values
