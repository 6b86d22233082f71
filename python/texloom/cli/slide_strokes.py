"""Learning from strokes on slides, which are too large to learn from whole."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from ..images.axes import Index, Stack
from ..images.files.slides import chunks
from ..images.files.slides.slide import Slide
from ..segmentation import Segmenter
from ..segmentation.auto.pixels.depth import feature_reach
from ..segmentation.parts import parts_with, read_part, strokes_of
from ..segmentation.scribbles import Colours
from ..segmentation.slices import thickness_of
from . import stroke_files

# A crop is a square of this side with strokes in it, and a margin for the filters to see.
_SIDE, _MARGIN = 256, 64
# The crops that the classes share, which bounds the memory of training and the segmenter's file.
_MOST_CROPS = 32


class _Square(NamedTuple):
    slice: Index
    row: int
    column: int


def numbered(
    sheets: Sequence[Any], slides: Sequence[Slide], known: Segmenter | None
) -> tuple[list[Stack], Colours]:
    """The strokes of each slide as the numbers of classes, with the axes of its labels.

    A sheet is a ``Stack`` of numbers, which stays unread, or a picture of the first slice.
    """
    import dask.array as da

    stacks = list(sheets)
    drawn = [i for i, sheet in enumerate(sheets) if not isinstance(sheet, Stack)]
    colours: Colours = {}
    if drawn:
        grounds = [_ground(sheets[i], slides[i]) for i in drawn]
        numbers, colours = stroke_files.numbered([sheets[i] for i in drawn], grounds, known)
        for i, own in zip(drawn, numbers, strict=True):
            sheet = da.from_array(own, chunks.SIDE, False)
            stacks[i] = Stack.unnamed(sheet, has_channels=False)
    return [_fitted(*pair) for pair in zip(stacks, slides, strict=True)], colours


def _require_proportions(shape: tuple[int, ...], slide: Slide) -> None:
    """Each side of a smaller level may have been rounded by a pixel."""
    (rows, columns), (height, width) = shape, slide.stack.slice_shape
    if rows > height or columns > width or abs(rows * width - columns * height) > height + width:
        raise ValueError(
            f"--scribbles is {columns}x{rows} but its picture is {width}x{height}; draw on the "
            "whole picture, or on one of its smaller levels"
        )


def _ground(sheet: Any, slide: Slide) -> Array:
    """What a sheet may have been painted over: the slide's first slice, at the sheet's size."""
    shape = np.shape(sheet)
    _require_proportions(shape[:2], slide)
    if len(shape) == 2:
        return np.broadcast_to(np.uint8(0), shape)
    levels = [Stack(level, slide.axes) for level in slide.levels]
    level = [level for level in levels if level.slice_shape >= shape[:2]][-1]
    picks = {
        letter: _under(slice(0, wanted), wanted, size)
        for letter, wanted, size in zip("YX", shape, level.slice_shape, strict=False)
    }
    data = level.data
    for letter, places in picks.items():
        data = data[(slice(None),) * slide.axes.dims.index(letter) + (places,)]
    return np.asarray(Stack(data, slide.axes).read((0,) * len(slide.axes.leading)))


def _under(span: slice, size: int, other: int) -> Array:
    """For a span of an axis of ``size``, the pixels under their centres on an axis of ``other``."""
    return np.asarray((2 * np.arange(span.start, span.stop) + 1) * other // (2 * size))


def _fitted(strokes: Stack, slide: Slide) -> Stack:
    """The strokes with the slide's leading axes and then YX. One sheet is of the first slice."""
    import dask.array as da

    _require_proportions(strokes.slice_shape, slide)
    if strokes.sizes.get("C", 1) > 1 or strokes.data.dtype.kind not in "bui":
        raise ValueError("--scribbles on a stack or in tiles must hold the numbers of classes")
    order = [letter for letter in strokes.axes.leading + "CYX" if letter in strokes.sizes]
    data = da.asarray(strokes.data).transpose([strokes.axes.dims.index(letter) for letter in order])
    data = da.ma.filled(data, 0).reshape(strokes.count, *strokes.slice_shape)
    count = slide.stack.count
    if strokes.count not in (1, count):
        raise ValueError(
            f"--scribbles has {strokes.count} slices but its picture has {count}; give as many, "
            "or one for the first"
        )
    if strokes.count < count:
        blank = (count - 1, *strokes.slice_shape)
        data = da.concatenate([data, da.zeros(blank, dtype=data.dtype, chunks=data.chunksize)])
    data = data.reshape(*slide.stack.leading_shape, *strokes.slice_shape)
    return Stack(data, replace(slide.axes.of_labels(), dims=slide.axes.leading + "YX"))


def _squares(strokes: Stack, slide: Slide) -> dict[int, Counter[_Square]]:
    """For each class, how many of its marks lie in each square of the slide."""
    found: dict[int, Counter[_Square]] = defaultdict(Counter)
    height, width = strokes.slice_shape
    down, across = (
        _under(slice(0, size), size, full) // _SIDE
        for size, full in zip(strokes.slice_shape, slide.stack.slice_shape, strict=True)
    )
    step = 2 * chunks.SIDE
    for index, top, left in product(
        strokes.indices(), range(0, height, step), range(0, width, step)
    ):
        block = np.asarray(strokes.data[(*index, slice(top, top + step), slice(left, left + step))])
        rows, columns = np.nonzero(block)
        marks = [block[rows, columns].astype(np.int64), down[top + rows], across[left + columns]]
        kinds, counts = np.unique(marks, axis=1, return_counts=True)
        for (number, row, column), count in zip(kinds.T.tolist(), counts.tolist(), strict=True):
            found[number][_Square(index, row, column)] += count
    return found


def _crop(strokes: Stack, slide: Slide, square: _Square) -> tuple[Any, Any]:
    """The pixels round a square, in a volume also those above and below it, and the marks within it."""
    spans, picks, inside = {}, [], []
    for letter, number in ("Y", square.row), ("X", square.column):
        size = slide.stack.sizes[letter]
        span = slice(max(number * _SIDE - _MARGIN, 0), min((number + 1) * _SIDE + _MARGIN, size))
        spans[letter] = span
        picks.append(_under(span, size, strokes.sizes[letter]))
        inside.append(np.arange(span.start, span.stop) // _SIDE == number)
    part = slide.levels[0][tuple(spans.get(letter, slice(None)) for letter in slide.axes.dims)]
    rows, columns = picks
    box = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    marks = np.asarray(strokes.data[(*square.slice, *box)])[
        np.ix_(rows - rows[0], columns - columns[0])
    ]
    column = Stack(part, slide.axes)
    (slices,) = parts_with(column, [square.slice])
    z, reach = slices.index(square.slice), feature_reach(thickness_of(column))
    near = slices[max(z - reach, 0) : z + reach + 1]
    return read_part(column, near), strokes_of(near, {square.slice: marks * np.outer(*inside)})


def crops(strokes: Sequence[Stack], slides: Sequence[Slide]) -> tuple[list[Any], list[Any]]:
    """Pixels and marks to learn from, spread evenly along the strokes of each class."""
    classes: dict[int, list[tuple[int, _Square, int]]] = defaultdict(list)
    for place, pair in enumerate(zip(strokes, slides, strict=True)):
        for number, squares in _squares(*pair).items():
            classes[number] += [(place, *entry) for entry in sorted(squares.items())]
    if not classes:
        raise ValueError("--scribbles is empty; mark a few pixels of each texture")
    marked = {(place, square) for entries in classes.values() for place, square, _ in entries}
    chosen = marked
    if len(marked) > _MOST_CROPS:
        each = max(_MOST_CROPS // len(classes), 1)
        chosen = set()
        for entries in classes.values():
            ends = np.cumsum([count for *_, count in entries])
            picks = np.searchsorted(ends, (np.arange(each) + 0.5) * ends[-1] / each)
            chosen |= {entries[pick][:2] for pick in picks}
        warnings.warn(
            f"the strokes touch {len(marked)} squares of {_SIDE} pixels, and the classes are "
            f"learnt from {len(chosen)} of them",
            stacklevel=1,
        )
    found = [_crop(strokes[place], slides[place], square) for place, square in sorted(chosen)]
    return [pixels for pixels, _ in found], [marks for _, marks in found]


def imposed(labels: Any, strokes: Stack, slide: Slide) -> Any:
    """``labels`` with the classes that were drawn, if they were drawn at full size."""
    import dask.array as da

    if strokes.slice_shape != slide.stack.slice_shape:
        return labels
    order = [strokes.axes.dims.index(letter) for letter in slide.axes.of_labels().dims]
    marks = strokes.data.transpose(order).rechunk(labels.chunks)
    return da.where((marks > 0) & (labels > 0), marks, labels)
