"""HTML as a tree of elements, in which a string can only ever be text."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

Content = Element | str
Colour = tuple[int, int, int]


def tag(name: str, /, *children: Content, **attributes: object) -> Element:
    """``class_`` stands for the attribute ``class``, and ``aria_label`` for ``aria-label``."""
    named = {key.rstrip("_").replace("_", "-"): str(value) for key, value in attributes.items()}
    element = Element(name, named)
    for child in children:
        if not isinstance(child, str):
            element.append(child)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + child
        else:
            element.text = (element.text or "") + child
    return element


def head(headings: Sequence[str]) -> Element:
    return tag("thead", tag("tr", *(tag("th", heading, scope="col") for heading in headings)))


def line(cells: Sequence[Content]) -> Element:
    """A row of a table, whose first cell is its heading."""
    return tag("tr", tag("th", cells[0], scope="row"), *(tag("td", cell) for cell in cells[1:]))


def table(headings: Sequence[str], rows: Iterable[Sequence[Content]]) -> Element:
    return tag("table", head(headings), tag("tbody", *map(line, rows)))


def definitions(terms: dict[str, str]) -> Element:
    return tag("dl", *(tag("div", tag("dt", k), tag("dd", v)) for k, v in terms.items()))


def note(text: str) -> Element:
    return tag("p", text, class_="note")


def hex_code(colour: Colour) -> str:
    return "#{:02x}{:02x}{:02x}".format(*colour)
