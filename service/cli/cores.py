"""How many threads a job gets, so that jobs do not compete for cores."""

import click

from cellfree_net.solver import usable_cores

threads_option = click.option(
    "--threads",
    type=click.IntRange(min=1),
    envvar="CELLFREE_THREADS",
    help="How many cores one job may use. The answer does not depend on it.  [default: the cores "
    "of this machine, shared out among the jobs that can run at once]",
)


def cores_each(jobs: int) -> int:
    return max(1, usable_cores() // jobs)
