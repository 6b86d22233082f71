"""Keeping GeoTIFF tags true when a picture gains rows and columns."""

from typing import Any, TypeAlias

import numpy as np

Tags: TypeAlias = tuple[tuple[int, int, Any], ...]

_SCALE, _TIE_POINTS, _TRANSFORMATION, _POLYNOMIALS = 33550, 33922, 34264, 50844
# Where the polynomials keep the row and the column that they count from.
_ROW_OFFSET, _COLUMN_OFFSET = 2, 3
_DOUBLE = 12


def moved(tags: Tags, top: int, left: int) -> Tags | None:
    """The tags of a picture with so many more rows above and columns before; None if malformed."""
    placing = (_SCALE, _TIE_POINTS, _TRANSFORMATION, _POLYNOMIALS)
    if any(kind != _DOUBLE for code, kind, _ in tags if code in placing):
        return None
    numbers = {code: np.array(value, float) for code, _, value in tags if code in placing}
    try:
        if _TIE_POINTS in numbers:
            points = numbers[_TIE_POINTS].reshape(-1, 6)
            if len(points) == 1 and _SCALE in numbers:
                # Many readers take a lone tie point for the corner, so it stays on its pixel.
                points[0, 3:5] += numbers[_SCALE][[0, 1]] * (-left, top)
            else:
                points[:, :2] += left, top
        if _TRANSFORMATION in numbers:
            matrix = numbers[_TRANSFORMATION].reshape(4, 4)
            matrix[:, 3] -= matrix[:, 0] * left + matrix[:, 1] * top
        if _POLYNOMIALS in numbers:
            numbers[_POLYNOMIALS][[_ROW_OFFSET, _COLUMN_OFFSET]] += top, left
    except (ValueError, IndexError):
        return None
    return tuple(
        (code, kind, tuple(numbers[code].tolist()) if code in numbers else value)
        for code, kind, value in tags
    )
