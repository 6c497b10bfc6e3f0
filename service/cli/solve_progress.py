"""Runs the solver in a thread, while this one shows progress and listens for Ctrl-C."""

import math
import signal
import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from typing import TypeAlias

import click

from cellfree_net import solver
from cellfree_net.service.cli.progress import COMPILING, POLL_S, Show, in_thread, progress_display

_GRACE_S = 5.0

Table: TypeAlias = solver.Comparison | solver.Sweep


def solve_with_progress(problem: solver.Problem, threads: int) -> solver.Result:
    control = solver.Control(threads)
    with progress_display() as show, _cancel_on_interrupt(control):
        return _watch(problem, control, show)


def compare_with_progress(run: Callable[..., Table], control: solver.Control) -> Table:
    """`run` is `solver.compare` or `solver.vary`, and lacks only `control` and `on_start`."""
    started = ["Starting"]
    with progress_display() as show, _cancel_on_interrupt(control):
        comparing = in_thread(lambda: run(control=control, on_start=started.append))
        while not wait([comparing], POLL_S).done:
            if control.cancelled:
                show("Stopping (Ctrl-C again quits)", None)
            elif control.is_compiling:
                show(COMPILING, None)
            else:
                show(f"{started[-1]} (Ctrl-C keeps the rows so far)", control.progress)
    return comparing.result()


def _watch(problem: solver.Problem, control: solver.Control, show: Show) -> solver.Result:
    started, give_up_at = time.monotonic(), math.inf
    solving = in_thread(lambda: solver.solve(problem, control))
    while not wait([solving], POLL_S).done:
        if control.is_compiling:
            show("Stopping (Ctrl-C again quits)" if control.cancelled else COMPILING, None)
        elif control.scoring or problem.assignment is not None:
            show("Predicting rates", None)
        elif not control.should_stop:
            show("Solving (Ctrl-C keeps the best so far)", control.progress)
        else:
            show("Stopping (Ctrl-C again quits)" if control.cancelled else "Stopping", None)
            give_up_at = min(give_up_at, time.monotonic() + _GRACE_S)
            if time.monotonic() > give_up_at and control.best is not None:  # SCIP can overrun.
                elapsed_s = time.monotonic() - started
                return solver.score(
                    problem, control.best, control.stop_reason, elapsed_s, control=control
                )
    try:
        return solving.result()
    except solver.InputError as error:
        raise click.ClickException(str(error)) from None


@contextmanager
def _cancel_on_interrupt(control: solver.Control) -> Iterator[None]:
    def cancel(*_: object) -> None:
        control.cancel()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    before = signal.signal(signal.SIGINT, cancel)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
