"""A file of strokes, matched with the slices that they were drawn on."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from .._types import Array
from ..images.axes import Index
from ..images.files.palettes import read_with_palette
from ..images.files.reader import PictureFile
from ..images.files.series import Series
from ..images.missing import split_missing
from ..segmentation import Segmenter
from ..segmentation.scribbles import Colours, as_scribbles
from ..segmentation.slices import is_painted

Frames = dict[int, Array]
"""The numbers of the classes on each painted slice, counted through all the series of a file."""


def numbered(
    sheets: Sequence[Any], grounds: Sequence[Array], known: Segmenter | None
) -> tuple[list[Array], Colours]:
    """The strokes over each of ``grounds`` as the numbers of classes, which go on from ``known``."""
    named = [(sheet, "--scribbles") for sheet in sheets]
    earlier = (known.classes, known._colours) if known else ((), {})
    marks, numbers, colours = as_scribbles(named, grounds, *earlier)
    table = np.array([0, *numbers], np.min_scalar_type(max(numbers)))
    return [table[places] for places in marks], colours


def read_strokes(
    paths: Sequence[Path], pictures: Sequence[PictureFile], known: Segmenter | None
) -> tuple[list[Frames], Colours]:
    """The strokes on each picture. A colour means the same class on all."""
    painted = [_painted_frames(*pair) for pair in zip(paths, pictures, strict=True)]
    sheets = [sheet for frames in painted for sheet in frames.values()]
    grounds = [
        split_missing(picture.read(frame).pixels, "image")[0]
        for picture, frames in zip(pictures, painted, strict=True)
        for frame in frames
    ]
    numbers, colours = numbered(sheets, grounds, known)
    in_turn = iter(numbers)
    return [{frame: next(in_turn) for frame in frames} for frames in painted], colours


def with_strokes(
    all_series: Iterable[Series], frames: Frames
) -> Iterator[tuple[Series, dict[Index, Array]]]:
    """Each series of a file, with the strokes on its own slices."""
    start = 0
    for series in all_series:
        slices = enumerate(series.stack.indices(), start)
        yield series, {index: frames[frame] for frame, index in slices if frame in frames}
        start += series.stack.count


def _painted_frames(path: Path, picture: PictureFile) -> dict[int, Any]:
    """The strokes on each slice of ``picture`` that has some. A lone sheet lies on the first."""
    if picture.frames == 1 or path.suffix.lower() == ".png":
        return {0: read_with_palette(path)}
    with closing(PictureFile(path)) as file:
        first = file.series(0)
        count, sheets = file.frames, (file.read(frame).pixels for frame in range(file.frames))
        if count == 1 and first.storage.planes and first.stack.sizes["C"] == picture.frames:
            # Unless told otherwise, tifffile saves three or four slices as the planes of a colour.
            count, sheets = picture.frames, (p for p in np.moveaxis(first.stack.read(()), -1, 0))
        painted = {frame: sheet for frame, sheet in enumerate(sheets) if is_painted(sheet)}
    if not painted:
        raise ValueError(f"{path} is empty; mark a few pixels of each texture")
    if count not in (picture.frames, picture.series(0).stack.count) and painted.keys() != {0}:
        raise ValueError(
            f"{path} has {count} slices and its picture has {picture.frames}; save strokes with "
            "a slice for each of the picture's"
        )
    return painted
