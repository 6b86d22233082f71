"""The picture or volume that gets its own rows in a table."""

import math
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._types import Array
from ...images.axes import Axes, Index, Stack
from ...images.checks import is_masked
from .pixel_size import PixelSize


@dataclass(frozen=True, eq=False)
class Sample:
    """One series of a file, at one time."""

    series: str
    """Empty unless the file holds several."""
    time: int | None
    axes: Axes
    """Those of the whole series."""
    labels: Array
    """YX, or slices of that. It is masked where pixels are in no share."""
    picture: Array | None = None
    confidence: Array | None = None

    @cached_property
    def areas(self) -> Counter[int]:
        """The pixels of each label, without the masked ones."""
        numbers, counts = np.unique(np.ma.compressed(self.labels), return_counts=True)
        return Counter(dict(zip(numbers.tolist(), counts.tolist(), strict=True)))


def by_time(stack: Stack) -> dict[int | None, list[Index]]:
    """The slices at each time, or all under None if there is no axis of time."""
    times: dict[int | None, list[Index]] = {}
    for index in stack.indices():
        times.setdefault(stack.place(index).get("T"), []).append(index)
    return times


def joined(slices: Sequence[Array]) -> Array:
    """A lone slice as it is, and several as a volume."""
    if len(slices) == 1:
        return slices[0]
    volume: Array = (np.ma.stack if any(map(is_masked, slices)) else np.stack)(slices)
    return volume


def space_of(axes: Axes, is_volume: bool, size: PixelSize | None) -> Axes:
    """The axes in which a sample of a series with these ``axes`` is measured."""
    if is_volume and "Z" not in axes.dims:
        warnings.warn(
            "the file does not say what its slices are, so they are measured as one volume",
            stacklevel=1,
        )
    dims = "ZYX" if is_volume else "YX"
    spacing = axes.spacing and (math.nan, *axes.spacing)[-len(dims) :]
    space = Axes(dims, spacing, axes.unit if spacing else None)
    space = size.given_to(space) if size else space
    if space.spacing and math.isnan(space.spacing[0]):
        warnings.warn(
            "the step between slices is not known, so sizes are in voxels; give --pixel-size ZxYxX",
            stacklevel=1,
        )
        return replace(space, spacing=None, unit=None)
    return space
