"""The HTTP API, the file readers and the `cellfree` command. Its public name is `read_problem`."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cellfree_net.service.intake.local_files import read_problem

__all__ = ["read_problem"]


def __getattr__(name: str) -> Any:
    """It is imported on use, so that `cellfree --help` does not wait for NumPy and the readers."""
    if name == "read_problem":
        from cellfree_net.service.intake.local_files import read_problem

        return read_problem
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
