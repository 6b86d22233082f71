"""A segmentation in a notebook: the labels in their colours, beside a legend of their shares."""

import heapq
from collections.abc import Callable, Iterator

import numpy as np

from .._types import Image, Labels, Shape
from ..images.files import notebook

Palette = Callable[[int], tuple[int, int, int]]

# The longer side of the picture, in pixels. A larger one pushes the legend under it.
_SIDE = 400
# The legend names this many labels, the largest. More make it taller than the picture.
_MOST_ROWS = 12


def _painted(labels: Labels, size: Shape, colour: Palette) -> Image:
    """A picture of ``size``, with each label in its colour."""
    numbers, places = np.unique(notebook.sampled(labels, size), return_inverse=True)
    colours = np.array([colour(number) for number in numbers.tolist()], np.uint8)
    return colours[places.reshape(size)]


def _per_cent(area: int, total: int) -> str:
    """A share that is neither nothing nor everything never reads as if it were."""
    share = round(100 * area / total, 1)
    if share == 0:
        return "< 0.1 %"
    return "> 99.9 %" if share == 100 and area < total else f"{share:.1f} %"


def _legend(areas: dict[int, int], colour: Palette) -> Iterator[list[str]]:
    """Rows for the largest labels and for 0, in their order, and one row for all the others."""
    total = sum(areas.values())
    classes = (label for label in areas if label != 0)
    named = heapq.nlargest(_MOST_ROWS, classes, key=areas.__getitem__) + [0] * (0 in areas)
    for label in sorted(named):
        name, area = str(label) if label else "0 (no class)", areas[label]
        yield [notebook.swatch(colour(label)), name, _per_cent(area, total), f"{area:,}"]
    if others := len(areas) - len(named):
        area = total - sum(areas[label] for label in named)
        yield ["", f"{others:,} more", _per_cent(area, total), f"{area:,}"]


def labels_view(labels: Labels, areas: dict[int, int], colour: Palette) -> str:
    """HTML for ``(H, W)`` labels, given each label's number of pixels and its colour."""
    size = notebook.fitted(labels.shape, _SIDE)
    picture = notebook.picture(_painted(labels, size, colour), size, "The labels in their colours")
    legend = notebook.table(_legend(areas, colour), "right", ["", "label", "share", "pixels"])
    count = len(areas) - (0 in areas)
    classes = "1 class" if count == 1 else f"{count:,} classes"
    summary = f"{classes} in labels of shape {labels.shape}"
    return str(notebook.view("Segmentation", summary, [picture, legend]))
