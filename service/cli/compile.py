"""`cellfree compile`: the solver's kernels, ahead of their first use."""

from concurrent.futures import wait

import click

from cellfree_net import solver
from cellfree_net.service.cli.progress import COMPILING, POLL_S, in_thread, progress_display


@click.command("compile")
@click.option(
    "--portable",
    is_flag=True,
    help="Also compile for every x86-64 CPU with AVX2 or AVX-512, as an image needs.",
)
def compile_(portable: bool) -> None:
    """Compile the solver now, and not at its first use."""
    is_needed = solver.compiled_share() < 1
    work = in_thread(solver.compile_portably if portable else solver.warm_up)
    with progress_display() as show:
        while not wait([work], POLL_S).done:
            if (share := solver.compiled_share()) == 1 and portable:
                show("Compiling for other CPUs", None)
            elif is_needed:
                show(COMPILING, share)
    work.result()
