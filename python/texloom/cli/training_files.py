"""A segmenter from the files of swatches or strokes, for pictures that are read whole."""

from collections.abc import Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from .._types import Mask
from ..images.axes import Stack
from ..images.colour import Alpha
from ..images.files.metadata import Picture
from ..images.files.reader import PictureFile
from ..images.files.series import Series
from ..segmentation import Segmenter
from ..segmentation.parts import parts_with, read_part, strokes_of
from . import files
from .measures.pixel_size import with_pixel_size
from .measures.request import Request
from .stroke_files import Frames, read_strokes, with_strokes
from .trainer import Trainer


def _first_slice(series: Series) -> Series:
    stack = series.stack
    return series._replace(stack=stack.holding(stack.read(stack.indices()[0])))


def declared_alpha(*all_series: Series) -> Alpha:
    firsts = map(_first_slice, all_series)
    return files.declared_alpha(*(Picture(first.stack.data, first.metadata) for first in firsts))


def _swatch(path: Path) -> Series:
    with closing(PictureFile(path)) as file:
        files.warn_of_other_frames(path, file.frames)
        return _first_slice(file.series(0))


def swatch_files(example: Path) -> list[Path]:
    """The file, or all that a folder holds but for hidden files."""
    if not example.is_dir():
        return [example]
    found = sorted(p for p in example.iterdir() if p.is_file() and not p.name.startswith("."))
    if not found:
        raise ValueError(f"--example {example} is an empty folder; put the class's swatches in it")
    return found


def from_examples(examples: list[list[Path]], trainer: Trainer) -> Segmenter:
    groups = [[_swatch(path) for path in group] for group in examples]
    swatches = [[swatch.stack for swatch in group] for group in groups]
    return trainer.from_examples(swatches, declared_alpha(*chain(*groups)))


def _within(part: Stack, mask: Mask | None) -> Stack:
    """``part`` with what is outside ``mask`` made missing, in each of its slices."""
    if mask is None:
        return part
    outside = ~mask[..., None] if "C" in part.sizes else ~mask
    return Stack(
        np.ma.masked_where(np.broadcast_to(outside, part.data.shape), part.data), part.axes
    )


def from_scribbles(
    pictures: list[PictureFile],
    scribbles: Sequence[Path],
    mask: Any,
    request: Request,
    trainer: Trainer,
) -> tuple[Segmenter, list[Frames]]:
    """The segmenter, and the strokes on each picture."""
    all_frames, colours = read_strokes(scribbles, pictures, trainer.known)
    sources, images, strokes = [], [], []
    for picture, frames in zip(pictures, all_frames, strict=True):
        sized = (with_pixel_size(series, request.pixel_size) for series in picture)
        for series, painted in with_strokes(sized, frames):
            for part in parts_with(series.stack, list(painted)):
                sources.append(series)
                kept = request.crop.kept(series.stack.slice_shape, mask)
                images.append(_within(read_part(series.stack, part), kept))
                strokes.append(strokes_of(part, painted))
    return trainer.from_strokes(images, strokes, colours, declared_alpha(*sources)), all_frames
