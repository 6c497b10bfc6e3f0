"""The heading and the tooltips that the map and the gain matrix share."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from ..model.arrays import Floats
from ..model.assignment import Assignment, awake_bss
from ..svg.figure import Figure, add, counted, shortened, size_in_words


def describe_subnetworks(assignment: Assignment, pools: Mapping[int, str]) -> dict[int, str]:
    """Each subnetwork's size and pool in words, by its number, in ascending order."""
    members = zip(assignment.numbers().tolist(), assignment.members(), strict=True)
    asleep = ~awake_bss(assignment)
    return {
        number: f"{counted(len(ues), 'UE')}, {counted(len(base_stations), 'BS')}"
        + (f" ({count:,} asleep)" if (count := asleep[base_stations].sum()) else "")
        + (f", pool {shortened(pools[number])}" if number in pools else "")
        for number, (ues, base_stations) in members
    }


class AssignmentFigure(Figure):
    def __init__(self, assignment: Assignment, pools: Mapping[int, str], width: int) -> None:
        self.sizes = describe_subnetworks(assignment, pools)
        heading = size_in_words(len(assignment.ue), len(assignment.bs), len(self.sizes))
        super().__init__(heading, width)

    def add_subnetwork(self, parent: Element, number: int, colour: str) -> Element:
        """A group with a tooltip, which a page can find by its `data-subnetwork`."""
        group = add(parent, "g", data_subnetwork=str(number), fill=colour, stroke=colour)
        add(group, "title", f"Subnetwork {number}: {self.sizes[number]}")
        return group

    def note_positions(self, area: Element, layout: str, ues: Floats, bss: Floats) -> None:
        """Where in the area each UE and BS is drawn, in input order."""
        self._positions = area, layout, ues, bss

    def list_positions(self) -> None:
        """As `x y x y ...` in an empty group, in which a page can mark single UEs and BSs."""
        area, layout, *points = self._positions
        ues, bss = (" ".join(map("{:.1f}".format, each.ravel())) for each in points)
        add(area, "g", data_layout=layout, data_ues=ues, data_base_stations=bss)
