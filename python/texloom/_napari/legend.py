"""How classes are shown: their colours, and the lines that list them."""

import html
import math
from collections import Counter
from typing import Any

import numpy as np
from napari.utils.colormaps import Colormap, CyclicLabelColormap

from .. import Segmentation

_MOST_LISTED = 12
# Higher labels repeat the colours of lower ones.
_COLOURS = 128

DOUBT_COLORMAP = Colormap([(1, 1, 0, 0), (1, 1, 0, 1)], name="texloom uncertainty")
"""From clear to yellow, so that the picture shows wherever the labels are sure."""


def class_colormap(colours: dict[int, tuple[int, int, int]]) -> Any:
    """The colours that texloom draws classes in. Three of napari's own first five are purple."""
    colour = Segmentation(np.zeros((1, 1), np.int32), colours=colours).colour
    table = [(*colour(label), 255 if label else 0) for label in range(_COLOURS)]
    return CyclicLabelColormap(np.divide(table, 255))


def css_colour(colormap: Any, label: int) -> str:
    red, green, blue = (round(255 * float(value)) for value in colormap.map(label).ravel()[:3])
    return f"#{red:02x}{green:02x}{blue:02x}"


def _check(accuracy: float | None) -> str:
    if accuracy is None:
        return ""
    return ", too little paint to check" if math.isnan(accuracy) else f", accuracy {accuracy:.0%}"


def legend(
    areas: Counter[int], accuracy: dict[int, float], names: dict[int, str], colormap: Any
) -> list[str]:
    """Lines of HTML, with each class's share and its accuracy on held-out strokes."""
    lines = []
    for label in sorted({*areas, *accuracy})[:_MOST_LISTED]:
        swatch = f"<span style='color: {css_colour(colormap, label)}'>■</span>"
        name = html.escape(names.get(label, f"Class {label}"))
        title = f"{swatch} {name}" if label else "No class"
        lines.append(f"{title}: {areas[label] / areas.total():.1%}{_check(accuracy.get(label))}")
    return lines
