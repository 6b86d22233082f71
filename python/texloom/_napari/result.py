"""The labels that Segment gives a picture, and the job that works them out."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .. import Segmentation
from .._types import Array, Mask, Progress
from ..images.axes import Index, Stack
from ..images.missing import find_missing
from ..segmentation.parts import Part, parts_with, read_part, strokes_of
from .jobs import part
from .model import Model, Source, updated
from .pictures import Picture, same_picture

MOST_DOUBT = 100
"""Uncertainty is held in per cent, at a byte a pixel."""


class Options(NamedTuple):
    detail: int
    """0 leaves it to the segmenter."""
    outliers: bool
    exposure: bool
    doubt: bool


class Result:
    """The labels that one model gives one picture, filled in a slice or a volume at a time."""

    def __init__(self, picture: Picture, model: Model, options: Options) -> None:
        self.picture, self.model, self.options = picture, model, options
        self.clear()

    def clear(self) -> None:
        """Begin again in new arrays."""
        shape, options = self.picture.shape, self.options
        self.labels = np.zeros(shape, np.min_scalar_type(max(self.model.segmenter.classes)))
        self.doubt: Array | None = np.zeros(shape, np.uint8) if options.doubt else None
        self.outliers: Mask | None = np.zeros(shape, bool) if options.outliers else None
        """Where label 0 means no class, and not a pixel that is missing or still to do."""
        self.areas: dict[Part, dict[int, int]] = {}
        """For each part that is done, the pixels of each class, and under 0 the outliers."""

    def is_of(self, picture: Picture, model: Model, options: Options) -> bool:
        """Uncertainty that is no longer wanted does no harm."""
        enough = options._replace(doubt=options.doubt or self.options.doubt)
        return same_picture(self.picture, picture) and (self.model, self.options) == (model, enough)

    def add(self, done: "Labelled") -> None:
        arrays = (
            (self.labels, done.found.labels),
            (self.doubt, done.doubt),
            (self.outliers, done.outliers),
        )
        for whole, own in arrays:
            if whole is not None and own is not None:
                slices = own.reshape(-1, *self.picture.slice_shape)
                for index, values in zip(done.part, slices, strict=True):
                    whole[index] = values
        self.areas[done.part] = done.areas

    def total_areas(self) -> Counter[int]:
        return sum(map(Counter, self.areas.values()), Counter())


@dataclass(frozen=True, eq=False)
class Labelled:
    result: Result
    part: Part
    found: Segmentation
    doubt: Array | None
    outliers: Mask
    areas: dict[int, int]


def _outliers(pixels: Stack, labels: Array) -> Mask:
    """Label 0, but for the missing pixels."""
    outliers: Mask = labels == 0
    for index in pixels.indices():
        if outliers[index].any() and (valid := find_missing(pixels.read(index))[1]) is not None:
            outliers[index] &= valid
    return outliers


def _labelled(result: Result, source: Source, slices: Part, progress: Progress) -> Labelled:
    options, pixels = result.options, read_part(source.picture, slices)
    found = result.model.segmenter.segment(
        pixels,
        scribbles=strokes_of(slices, result.model.painted_on(source)),
        detail=options.detail or "auto",
        outliers=options.outliers,
        exposure=options.exposure,
        confidence=options.doubt,
        alpha=source.picture.alpha,
        progress=progress,
    )
    outliers, doubt = _outliers(pixels, found.labels), None
    if found.confidence is not None:
        doubt = np.rint(MOST_DOUBT * (1 - found.confidence)).astype(np.uint8)
        doubt *= outliers | (found.labels > 0)
    areas = found.areas | {0: int(outliers.sum())}
    return Labelled(result, slices, found, doubt, outliers, areas)


def labelled_parts(
    source: Source,
    known: Model | None,
    options: Options,
    indices: list[Index],
    result: Result | None,
    progress: Progress,
) -> Iterator[Labelled | None]:
    """The parts with these slices that ``result`` lacks, or one None if there is too little paint."""
    picture, model = source.picture, updated(known, source, options.exposure, part(progress, 0, 2))
    if model is None or len(model.segmenter.classes) + options.outliers < 2:
        yield None
        return
    if model is not known:
        progress = part(progress, 1, 2)
    if result is None or not result.is_of(picture, model, options):
        result = Result(picture, model, options)
    wanted = [each for each in parts_with(picture, indices) if each not in result.areas]
    for number, slices in enumerate(wanted):
        yield _labelled(result, source, slices, part(progress, number, len(wanted)))
