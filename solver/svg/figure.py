"""The SVG document that the pictures are drawn in, and the text they share."""

import math
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, tostring

from .picture import Picture

WIDTH = 860
INK = "#1c2733"
MUTED = "#566370"
RULE = "#b9c2cb"

_NARROW = 560
_LONGEST_ID = 14
_LINE_HEIGHT, _LETTER_WIDTH, _SYMBOL_ROOM = 20, 6.7, 24


def add(parent: Element, tag: str, text: str | None = None, **attributes: str | float) -> Element:
    """Append an element; `stroke_width` becomes `stroke-width`, and text stays text."""
    values = {
        name.replace("_", "-"): _as_xml(value) if isinstance(value, str) else f"{round(value, 2):g}"
        for name, value in attributes.items()
    }
    element = SubElement(parent, tag, values)
    if text is not None:
        element.text = _as_xml(text)
    return element


def _as_xml(text: str) -> str:
    """XML has no escape for control characters or lone surrogates."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "\ufffd" for c in text)


def add_label_layer(parent: Element, **font: str | float) -> Element:
    """A group for bold, centred text with a white halo, which is legible on anything."""
    halo = {"stroke": "#fff", "stroke_linejoin": "round", "paint_order": "stroke"}
    text = {"fill": INK, "text_anchor": "middle", "font_weight": "bold", "pointer_events": "none"}
    return add(parent, "g", None, stroke_width=3, **halo, **text, **font)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def size_in_words(ues: int, bss: int, subnetworks: int) -> str:
    return f"{counted(ues, 'UE')} and {counted(bss, 'BS')} in {counted(subnetworks, 'subnetwork')}"


def shortened(name: str) -> str:
    """Ids of one network tend to differ at their ends."""
    return name if len(name) <= _LONGEST_ID else f"{name[:5]}…{name[6 - _LONGEST_ID :]}"


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20, ... times a power of ten that is no less, for ticks."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)


class Figure:
    """A white page with a heading. Whoever draws on it moves `height` on.

    Text has the same size at any `width`, so a narrow page is laid out anew and not shrunk.
    """

    def __init__(self, heading: str, width: int) -> None:
        self.width, self.is_narrow = width, width < _NARROW
        self.margin = 8 if self.is_narrow else 20
        self.height: float = 36 if self.is_narrow else 48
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
        style = {"font_size": "13" if self.is_narrow else "18", "font_weight": "bold", "fill": INK}
        add(self.root, "text", heading, x=self.margin, y=self.height - 16, **style)

    def add_key(self, labels: Iterable[str]) -> list[Element]:
        """Flow labels in lines below what is drawn. Each comes with a group for its symbol."""
        symbols, x = [], math.inf
        for label in labels:
            length = _SYMBOL_ROOM + _LETTER_WIDTH * len(label)
            if x + length > self.width - self.margin:
                x, self.height = self.margin, self.height + _LINE_HEIGHT
            entry = add(self.root, "g", data_key=label)
            symbols.append(add(entry, "g", transform=f"translate({x + 9:g} {self.height - 10:g})"))
            add(entry, "text", label, x=x + _SYMBOL_ROOM, y=self.height - 6)
            x += length + _SYMBOL_ROOM / 2
        self.height += self.margin / 2
        return symbols

    def picture(self) -> Picture:
        height = round(self.height)
        self.root.attrib.update(
            width=str(self.width), height=str(height), viewBox=f"0 0 {self.width} {height}"
        )
        return Picture(tostring(self.root, encoding="unicode") + "\n")
