"""Where each picture lies in an atlas."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from .._types import Array, Box, Shape
from ..images.limits import require_size

# Sections start on multiples of this row and column, so that no wavelet cell straddles two. Saved
# source maps depend on it.
ALIGNMENT = 64
# A slender picture may be cut into sections of so many times their overlap. Short ones repeat more
# pixels, and long ones leave more of a shelf empty, so each length is tried.
_OVERLAPS_TO_A_SECTION = (8, 4, 2)


class Section(NamedTuple):
    """Whole rows of one picture, and their place in the atlas."""

    picture: int
    first_row: int
    height: int
    top: int
    left: int


def _next_start(length: int) -> int:
    """The next aligned place past ``length``, with at least one unused line between."""
    return (length // ALIGNMENT + 1) * ALIGNMENT


def _whole(shapes: Sequence[Shape]) -> list[Section]:
    return [Section(number, 0, height, 0, 0) for number, (height, _) in enumerate(shapes)]


def _folded(shapes: Sequence[Shape], overlaps: int) -> list[Section]:
    """Sections that overlap by their width, which is as long as any patch of them."""
    sections = []
    for number, (height, width) in enumerate(shapes):
        overlap = -(-width // ALIGNMENT) * ALIGNMENT
        length = overlaps * overlap
        for first in range(0, max(height - overlap, 1), length - overlap):
            sections.append(Section(number, first, min(length, height - first), 0, 0))
    return sections


def _on_shelves(shapes: Sequence[Shape], sections: list[Section]) -> tuple[Section, ...]:
    """Each section on the first shelf that has room. Only the last shelf can grow taller."""
    widest = max(width for _, width in shapes)
    tops, heights, filled = [0], [0], [0]
    placed = []
    for section in sections:
        width = shapes[section.picture][1]
        with_room = (
            shelf
            for shelf, left in enumerate(filled)
            if left + width <= widest
            and (section.height <= heights[shelf] or shelf == len(tops) - 1)
        )
        shelf = next(with_room, len(tops))
        if shelf == len(tops):
            tops.append(tops[-1] + _next_start(heights[-1]))
            heights.append(0)
            filled.append(0)
        placed.append(section._replace(top=tops[shelf], left=filled[shelf]))
        heights[shelf] = max(heights[shelf], section.height)
        filled[shelf] += _next_start(width)
    return tuple(placed)


@dataclass(frozen=True)
class Layout:
    """Pictures side by side and one below another, with at least one unused line between two."""

    shapes: tuple[Shape, ...]
    sections: tuple[Section, ...]

    @classmethod
    def in_a_column(cls, *shapes: Shape) -> Self:
        """Each picture whole and flush left, the first at the top."""
        sections, top = [], 0
        for section in _whole(shapes):
            sections.append(section._replace(top=top))
            top += _next_start(section.height)
        return cls(shapes, tuple(sections))

    @classmethod
    def packed(cls, *shapes: Shape) -> Self:
        """With an area that follows that of the pictures, however unlike their shapes are.

        Saved source maps depend on it.
        """
        cuts = [_whole(shapes), *(_folded(shapes, count) for count in _OVERLAPS_TO_A_SECTION)]
        layouts = (cls(shapes, _on_shelves(shapes, sections)) for sections in cuts)
        return min(layouts, key=lambda layout: layout.shape[0])

    @cached_property
    def boxes(self) -> list[Box]:
        """Of the sections."""
        return [
            np.s_[top : top + height, left : left + self.shapes[picture][1]]
            for picture, _, height, top, left in self.sections
        ]

    @cached_property
    def shape(self) -> Shape:
        return max(box[0].stop for box in self.boxes), max(box[1].stop for box in self.boxes)

    def stack(self, arrays: Sequence[Array]) -> Array:
        """One array from one for each picture; zero where there is none."""
        if len(self.sections) == 1:
            return arrays[0]
        shape = self.shape + arrays[0].shape[2:]
        require_size("the stack of examples", shape, arrays[0].itemsize)
        stacked = np.zeros(shape, arrays[0].dtype)
        for (picture, first, height, _, _), box in zip(self.sections, self.boxes, strict=True):
            stacked[box] = arrays[picture][first : first + height]
        return stacked

    def unstack(self, stacked: Array) -> list[Array]:
        """The part of each picture. That of one in a single section is not a copy."""
        parts: dict[int, Array] = {}
        for (picture, first, _, _, _), box in zip(self.sections, self.boxes, strict=True):
            part = stacked[box]
            parts[picture] = np.concatenate([parts[picture][:first], part]) if first else part
        return [parts[picture] for picture in range(len(self.shapes))]

    def locate(self, sources: Array) -> Array:
        """``(..., 3)`` int32: the picture, row and column of flat indices that lie in sections."""
        y, x = np.divmod(sources.astype(np.int32), self.shape[1])
        owners = np.zeros([-(-length // ALIGNMENT) for length in self.shape], np.int32)
        for number, box in enumerate(self.boxes):
            owners[
                *(slice(axis.start // ALIGNMENT, -(-axis.stop // ALIGNMENT)) for axis in box)
            ] = number
        owner = owners[y // ALIGNMENT, x // ALIGNMENT]
        picture, first_row, _, top, left = np.array(self.sections, np.int32).T
        rows, columns = y + (first_row - top)[owner], x - left[owner]
        return np.stack([picture[owner], rows, columns], axis=-1)
