"""Colours for subnetworks, chosen so that neighbours differ."""

from collections import Counter
from collections.abc import Iterable, Mapping

PALETTE = (
    "#1f6fd0",
    "#e8710a",
    "#1a9641",
    "#d7263d",
    "#8a4fd3",
    "#00a5b5",
    "#c9a400",
    "#e455b0",
    "#8c5a2b",
    "#22306e",
    "#84b414",
)


def choose_colours(
    numbers: Iterable[int], borders: Mapping[int, Mapping[int, float]]
) -> dict[int, str]:
    """Colour greedily, given the length of the border between each pair of neighbours.

    Subnetworks with the most neighbours choose first, and take the least used colour that no
    neighbour has, so none repeats until the palette is spent. Scattered subnetworks can all
    touch one another; then the shortest border is the one that loses its contrast.
    """
    colours: dict[int, str] = {}
    uses: Counter[str] = Counter()
    for number in sorted(numbers, key=lambda number: -len(borders.get(number, ()))):
        clash = dict.fromkeys(PALETTE, 0.0)
        for neighbour, length in borders.get(number, {}).items():
            if neighbour in colours:
                clash[colours[neighbour]] += length
        colours[number] = min(PALETTE, key=lambda colour: (clash[colour], uses[colour]))
        uses[colours[number]] += 1
    return colours
