"""`python -m benchmarks.load [--quick] [--jobs N] [PART ...]` prints the figures of the service."""

import shutil
import tempfile
from pathlib import Path

import click

from benchmarks.load import answers, faults, latency, rivals, rounds, scale, start_up

PARTS = {
    "start-up": start_up.start_up,
    "small": answers.small,
    "rivals": rivals.rivals,
    "deadline": answers.deadline,
    "rounds": rounds.rounds,
    "busy": rounds.busy_rounds,
    "soak": rounds.soak,
    "nr-soak": rounds.nr_soak,
    "throughput": latency.throughput,
    "stall": latency.stall,
    "cancel": latency.cancel,
    "recovery": faults.recovery,
    "faults": faults.random_kills,
    "scale": scale.large_networks,
    "views": scale.views_of_a_result,
}


@click.command()
@click.option("--quick", is_flag=True, help="Small sizes, to check that everything runs.")
@click.option(
    "--jobs",
    type=click.IntRange(min=faults.QUICK_JOBS),
    help=f"The jobs of `faults` and the soaks.  [default: {faults.JOBS}; {rounds.SOAK_ROUNDS}]",
)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(quick: bool, jobs: int | None, parts: tuple[str, ...]) -> None:
    """Measure the service, on a machine that is otherwise idle. Default: every part."""
    for name in parts or PARTS:
        click.secho(f"{name}: {PARTS[name].__doc__}", bold=True)
        options = {"jobs": jobs} if name in ("faults", "soak", "nr-soak") else {}
        folder = Path(tempfile.mkdtemp(prefix="cellfree-load-"))
        try:
            for line in PARTS[name](folder, quick, **options):
                click.echo(f"  {line}")
        except (Exception, SystemExit):
            click.echo(f"The servers' logs are kept in {folder}", err=True)
            raise
        shutil.rmtree(folder)


if __name__ == "__main__":
    main()
