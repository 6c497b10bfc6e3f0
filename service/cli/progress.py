"""Shows the progress of work that goes on in another thread or process."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import TypeVar

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

POLL_S = 0.1
COMPILING = "Compiling the solver (only the first time)"

_QUIET_S = 2.0  # Work that is over sooner shows nothing.
_LOG_EVERY_S = 10.0

T = TypeVar("T")
Show = Callable[[str, float | None], None]


def in_thread(work: Callable[[], T]) -> Future[T]:
    """A daemon thread, unlike an executor's, lets the process quit while the work goes on."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


@contextmanager
def progress_display() -> Iterator[Show]:
    """Gives a function that shows a stage and its progress: as a bar, or in a log as lines."""
    console = Console(stderr=True)
    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task = bar.add_task("", total=1)
    show_from = next_line_at = time.monotonic() + _QUIET_S
    last_stage = ""

    def show(stage: str, progress: float | None) -> None:
        nonlocal next_line_at, last_stage
        now = time.monotonic()
        if now < show_from:
            return
        if console.is_interactive:
            bar.tasks[0].total = None if progress is None else 1
            bar.update(task, description=stage, completed=min(progress or 0, 0.99))
            bar.start()
        elif now >= next_line_at or stage != last_stage:
            click.echo(stage if progress is None else f"{stage}: {progress:.0%}", err=True)
            next_line_at, last_stage = now + _LOG_EVERY_S, stage

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()
