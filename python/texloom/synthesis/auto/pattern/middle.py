"""The part of a picture that a tile keeps, and the places of the patches round it."""

import numpy as np

from ...._types import Array, Box, Mask, Shape, Sources, Wrap
from ....images.regions import central
from ..places import Places, Spans, band_for, spans, starts_over

# The lines at each edge of a kept picture that are replaced in any case.
_MARGIN = 2


def keep_middle(sources: Sources, shown: Mask, offset: Array, wrap: Wrap) -> Box:
    """Copy a rectangle of the atlas's ``shown`` pixels to the canvas, whose corner is at ``offset``."""
    lines = []
    for length, extent, first, wraps in zip(sources.shape, shown.shape, offset, wrap, strict=True):
        margin = _MARGIN if wraps else 0
        lines.append(np.arange(max(first + margin, 0), min(first + length - margin, extent)))
    rows, columns = lines
    if len(rows) and len(columns):
        within = shown[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        _, middle_half = central(within.shape, len(columns) // 2 + 1)
        whole_rows = _middle_run(np.asarray(within[:, middle_half].all(1)))
        rows, columns = (
            rows[whole_rows],
            columns[_middle_run(np.asarray(within[whole_rows].all(0)))],
        )
    if not (len(rows) and len(columns)):
        return np.s_[0:0, 0:0]
    top, left = rows[0] - offset[0], columns[0] - offset[1]
    kept = np.s_[top : top + len(rows), left : left + len(columns)]
    np.add.outer(
        (rows * shown.shape[1]).astype(np.uint32), columns.astype(np.uint32), out=sources[kept]
    )
    return kept


def _middle_run(flags: Array) -> slice:
    """The run of true ``flags`` that holds the middle one; empty if that is false."""
    gaps, middle = np.flatnonzero(~flags), len(flags) // 2
    return slice(
        gaps[gaps <= middle].max(initial=-1) + 1, gaps[gaps >= middle].min(initial=len(flags))
    )


def places_round(
    kept: Box,
    shape: Shape,
    size: Shape,
    wrap: Wrap,
    rng: "np.random.Generator",
    fixed: tuple[Spans | None, Spans | None],
) -> Places:
    """Rows and columns of patches over all of the canvas but the ``kept`` box."""
    band, none, lines = band_for(size), np.empty(0, int), []
    for axis, other in ((0, 1), (1, 0)):
        length, side, first, end = shape[axis], size[axis], kept[axis].start, kept[axis].stop
        if wrap[axis]:
            starts = starts_over(slice(end - band, length + first + band), side, band) % length
        else:
            before = starts_over(slice(0, first + band), side, band) if first else none
            after = starts_over(slice(end - band, length), side, band) if end < length else none
            starts = np.append(before, after).clip(0, length - side)
        for start in starts:
            along = fixed[other] or spans(
                shape[other], size[other], band, wrap[other], rng.random()
            )
            lines.append(Places.line(axis, start, side, along))
    return Places.joined(lines)
