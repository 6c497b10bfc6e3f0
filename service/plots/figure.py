"""The SVG document that both pictures are drawn in, and the text they share."""

from xml.etree.ElementTree import Element, SubElement, tostring

from cellfree_net.solver import Assignment

WIDTH = 860
MARGIN = 20
HEADER = 52
INK = "#1c2733"
MUTED = "#566370"
RULE = "#b9c2cb"


def add(parent: Element, tag: str, text: str | None = None, **attributes: str | float) -> Element:
    """Append an element; `stroke_width` becomes `stroke-width`, and text stays text."""
    values = {
        name.replace("_", "-"): value if isinstance(value, str) else f"{round(value, 2):g}"
        for name, value in attributes.items()
    }
    element = SubElement(parent, tag, values)
    if text is not None:
        # XML has no escape for control characters or lone surrogates.
        element.text = "".join(c if c.isprintable() else "\ufffd" for c in text)
    return element


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def describe_subnetworks(assignment: Assignment) -> dict[int, str]:
    """Each subnetwork's size in words, by its number, in ascending order."""
    members = zip(assignment.numbers().tolist(), assignment.members(), strict=True)
    return {
        number: f"{counted(len(ues), 'UE')}, {counted(len(base_stations), 'BS')}"
        for number, (ues, base_stations) in members
    }


class Figure:
    """A white page with a heading. Whoever draws on it sets `height`."""

    def __init__(self, assignment: Assignment) -> None:
        self.height: float = HEADER
        self.sizes = describe_subnetworks(assignment)
        heading = (
            f"{counted(len(assignment.ue), 'UE')} and {counted(len(assignment.bs), 'BS')}"
            f" in {counted(len(self.sizes), 'subnetwork')}"
        )
        self.root = Element(
            "svg",
            {
                "xmlns": "http://www.w3.org/2000/svg",
                "role": "img",
                "aria-label": heading,
                "font-family": "Helvetica, Arial, sans-serif",
                "font-size": "13",
                "fill": MUTED,
            },
        )
        add(self.root, "rect", width="100%", height="100%", fill="#fff")
        add(self.root, "text", heading, x=MARGIN, y=32, font_size=18, font_weight="bold", fill=INK)

    def add_subnetwork(self, parent: Element, number: int, colour: str) -> Element:
        """A group with a tooltip, which a page can find by its `data-subnetwork`."""
        group = add(parent, "g", data_subnetwork=str(number), fill=colour, stroke=colour)
        add(group, "title", f"Subnetwork {number}: {self.sizes[number]}")
        return group

    def to_svg(self) -> str:
        height = round(self.height)
        self.root.attrib.update(
            width=str(WIDTH), height=str(height), viewBox=f"0 0 {WIDTH} {height}"
        )
        return tostring(self.root, encoding="unicode") + "\n"
