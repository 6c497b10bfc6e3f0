"""`python -m benchmarks [--quick] [PART ...]` prints the figures of the solver."""

import os
from pathlib import Path

import click

# One thread, as in a worker. It must be set before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from benchmarks import (
    downlink,
    mobility,
    operators,
    paper,
    partial_reports,
    powers,
    prediction,
    quality,
    raytraced,
    scaling,
    scheduler,
    sleep,
    speed,
    steady,
)
from benchmarks.report import Report
from cellfree_net.solver import warm_up

PARTS = {
    "known": quality.known,
    "pilots": quality.pilots,
    "powers": powers.quality,
    "powers-time": powers.times,
    "scheduler": scheduler.quality,
    "scheduler-time": scheduler.times,
    "nr": downlink.under_nr,
    "downlink": downlink.quality,
    "downlink-time": downlink.times,
    "night": sleep.night,
    "day": sleep.day,
    "sleep-time": sleep.times,
    "buildings": quality.buildings,
    "prediction": prediction.prediction,
    "raytraced": raytraced.model_error,
    "reports": partial_reports.accuracy,
    "reports-time": partial_reports.times,
    "speed": speed.speed,
    "scaling": scaling.scaling,
    "threads": scaling.threads,
    "operators": operators.operators,
    "mobility": mobility.mobility,
    "steady": steady.steady,
    "paper-exact": paper.exact,
    "paper-brute-force": paper.brute_force,
    "paper-baselines": paper.baselines,
}


@click.command()
@click.option("--quick", is_flag=True, help="One layout and small sizes: a few minutes.")
@click.option(
    "--cases",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Compare the methods on this folder of request files.",
)
@click.option(
    "--raytraced",
    "cities",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Cities saved by examples/sionna_scene.py, for the parts `raytraced` and `reports`.",
)
@click.option(
    "--plots",
    type=click.Path(file_okay=False, path_type=Path),
    default="build/plots",
    show_default=True,
    help="Where the plots go.",
)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(
    quick: bool, cases: Path | None, cities: Path | None, plots: Path, parts: tuple[str, ...]
) -> None:
    """Measure the solver, on a machine that is otherwise idle. Default: every part.

    The service has its own command: python -m benchmarks.load
    """
    warm_up()
    report = Report(quick, plots, cities)
    if cases:
        quality.folder(cases)
    for name in parts or ([] if cases else PARTS):
        click.secho(f"\n## {name}: {PARTS[name].__doc__}", bold=True)
        PARTS[name](report)


if __name__ == "__main__":
    main()
