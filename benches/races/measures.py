"""Measuring labels."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import texloom as tl
from texloom._types import Array

from ..harness import Call, Race

MEMORY: dict[str, str] = {}
_PROPERTIES = "area", "centroid", "axis_major_length", "axis_minor_length", "orientation"


def _regionprops(labels: Array) -> Call:
    """The objects alone, with no shares and no borders."""
    from skimage.measure import label, regionprops_table

    return lambda: regionprops_table(label(labels), properties=_PROPERTIES)


def races() -> Iterator[Race]:
    y, x = np.ogrid[:3000, :4000]
    labels = 1 + (np.hypot(y % 35 - 17, x % 34 - 17) < 10).astype(np.int32)
    yield Race(
        "`measure`, 12 megapixels with 10,000 objects",
        partial(tl.measure, labels),
        {"scikit-image `regionprops_table`": partial(_regionprops, labels)},
    )
