"""Pieces of HTML from which a result builds its view in a notebook.

Pictures are PNG inside the page, and nothing depends on a style, which some viewers strip. Every
``str`` that is not :class:`Html` is escaped.
"""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape

import numpy as np

from ..._types import Array, Image, Shape
from .formats import png
from .metadata import Metadata

# A picture that compresses to more bytes than this is noise, and loses nothing by being coarser.
_MOST_BYTES = 60_000
_SWATCH = (14, 14)


class Html(str):
    """Text that is already markup."""


def joined(*parts: str) -> Html:
    """Markup and plain text, one after another."""
    return Html("".join(part if isinstance(part, Html) else escape(part) for part in parts))


def _element(tag: str, *parts: str, style: str = "") -> Html:
    attribute = f' style="{style}"' if style else ""
    return Html(f"<{tag}{attribute}>{joined(*parts)}</{tag}>")


def _encoded(pixels: Image) -> bytes:
    file = io.BytesIO()
    png.write(file, pixels, Metadata())
    return file.getvalue()


def fitted(shape: tuple[int, ...], side: int) -> Shape:
    """The height and width with the proportions of ``shape``, the longer of them being ``side``."""
    zoom = side / max(shape[:2])
    return max(round(shape[0] * zoom), 1), max(round(shape[1] * zoom), 1)


def sampled(values: Array, size: Shape) -> Array:
    """``values`` enlarged or reduced to the height and width ``size``, without mixing any."""
    sides = zip(values.shape, size, strict=False)
    middles = [((np.arange(shown) + 0.5) * side / shown).astype(int) for side, shown in sides]
    return values[np.ix_(*middles)]


def picture(pixels: Image, size: Shape, description: str) -> Html:
    """``(H, W, 3)`` uint8 pixels, shown at the height and width ``size``."""
    pixels = sampled(pixels, size)
    while len(data := _encoded(pixels)) > _MOST_BYTES:
        pixels = pixels[::2, ::2]
    return Html(
        f'<img src="data:image/png;base64,{base64.b64encode(data).decode()}" '
        f'height="{size[0]}" width="{size[1]}" alt="{escape(description)}" '
        'style="max-width:none;margin:0;vertical-align:middle">'
    )


def swatch(colour: tuple[int, int, int]) -> Html:
    """A small square of one colour."""
    return picture(np.array([[colour]], np.uint8), _SWATCH, "")


def captioned(content: Html, caption: str, width: int) -> Html:
    """``content`` above a caption that wraps at ``width`` pixels."""
    return _element("div", content, _element("div", caption, style=f"max-width:{width}px"))


def table(rows: Iterable[Sequence[str]], align: str, header: Sequence[str] = ()) -> Html:
    """A table whose cells are all aligned ``"left"`` or ``"right"``."""

    def line(tag: str, cells: Sequence[str]) -> Html:
        style = f"text-align:{align};padding:2px 8px"
        return _element("tr", *(_element(tag, cell, style=style) for cell in cells))

    head = _element("thead", line("th", header)) if header else ""
    body = _element("tbody", *(line("td", row) for row in rows))
    return _element("div", _element("table", head, body))


def view(name: str, summary: str, panels: Iterable[Html]) -> Html:
    """A line that names a result, above its panels side by side."""
    heading = _element("p", _element("b", name), f": {summary}")
    style = "display:flex;flex-wrap:wrap;gap:16px;align-items:flex-start"
    return _element("div", heading, _element("div", *panels, style=style))
