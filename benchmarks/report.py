"""Where a benchmark's progress, tables and plots go."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from matplotlib.figure import Figure
from rich.console import Console
from rich.progress import track

Item = TypeVar("Item")


@dataclass(frozen=True)
class Report:
    quick: bool
    plots: Path
    raytraced: Path | None = None
    """A folder of ray-traced cases."""

    def seeds(self, count: int) -> range:
        """Tuning runs take other seeds. docs/benchmarks.md says what they did see."""
        return range(1_000, 1_000 + (1 if self.quick else count))

    def track(self, items: Iterable[Item], label: str) -> Iterator[Item]:
        """The bar is redrawn between items only, so that it takes nothing from the timings."""
        console = Console(stderr=True, markup=False)
        yield from track(list(items), label, auto_refresh=False, console=console, transient=True)

    def table(self, title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """In Markdown, ready for the docs."""
        lines = [header, ["---"] * len(header), *rows]
        print(f"\n{title}\n")
        print("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines), flush=True)

    def save(self, figure: Figure, name: str) -> None:
        self.plots.mkdir(parents=True, exist_ok=True)
        for axes in figure.axes:
            axes.grid(alpha=0.3)
        figure.savefig(self.plots / f"{name}.png", dpi=90)


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.3g} s"
    return f"{1000 * seconds:.3g} ms"
