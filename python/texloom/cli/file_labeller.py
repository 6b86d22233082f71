"""A file that is read whole, labelled series by series and part by part."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._progress import Meter
from .._types import Array, Mask
from ..images.axes import Index, Stack
from ..images.files.reader import PictureFile
from ..images.files.series import Series
from ..images.missing import both, find_missing
from ..segmentation import Segmentation
from ..segmentation.parts import Part, parts_with, read_part, strokes_of
from ..segmentation.slices import is_void, warn_of_numbering
from . import common
from .console import say, warnings_about
from .label_files import LabelFiles
from .measures.pixel_size import with_pixel_size
from .measures.request import Request
from .measures.samples import Sample, by_time, joined
from .stroke_files import Frames, with_strokes
from .training_files import declared_alpha


class _Kept(NamedTuple):
    """What the measures need of a slice. Only a report needs more than the labels."""

    labels: Array
    picture: Array | None = None
    confidence: Array | None = None


def _slice_of(result: Segmentation, z: int) -> Segmentation:
    arrays = {name: getattr(result, name) for name in ("labels", "confidence", "probabilities")}
    return replace(result, **{name: each[z] for name, each in arrays.items() if each is not None})


def _labelled_slices(
    stack: Stack,
    parts: list[Part],
    painted: dict[Index, Array],
    label: Callable[..., Segmentation],
    mask: Mask | None,
    meter: Meter,
) -> Iterator[tuple[Index, Segmentation | None, Array]]:
    """The index, result and pixels of each slice. One with nothing to label has no result."""
    for part, share in zip(parts, meter.split(*[1] * len(parts)), strict=True):
        picture = read_part(stack, part)
        slices = picture.data if len(part) > 1 else [picture.data]
        if stack.count > 1 and all(is_void(pixels, mask) for pixels in slices):
            result = None
            share.finish()
        else:
            result = label(picture, mask=mask, scribbles=strokes_of(part, painted), progress=share)
        for z, (index, pixels) in enumerate(zip(part, slices, strict=True)):
            yield index, _slice_of(result, z) if result and len(part) > 1 else result, pixels


def _kept_of(
    result: Segmentation | None, pixels: Array, mask: Mask | None, *, outliers: bool, shown: bool
) -> _Kept:
    """Label 0 is masked, but for the outliers: the pixels that were looked at and got no class."""
    labels = result.labels if result else np.zeros(pixels.shape[:2], np.uint8)
    hidden = labels == 0
    if outliers:
        seen = both(find_missing(pixels)[1], mask)
        hidden &= np.False_ if seen is None else ~seen
    narrow = labels.astype(np.min_scalar_type(int(labels.max())))
    masked = np.ma.MaskedArray(narrow, hidden) if hidden.any() else narrow
    if not shown:
        return _Kept(masked)
    return _Kept(
        masked, pixels, result.confidence if result else np.zeros(labels.shape, np.float32)
    )


def _samples_of(name: str, stack: Stack, slices: dict[Index, _Kept]) -> Iterator[Sample]:
    """One for each time. ``slices`` is emptied on the way."""
    for time, indices in by_time(stack).items():
        labels, *others = zip(*map(slices.pop, indices), strict=True)
        picture, confidence = (None if each[0] is None else joined(each) for each in others)
        yield Sample(name, time, stack.axes, joined(labels), picture, confidence)


@dataclass(frozen=True)
class FileLabeller:
    segment: Callable[..., Segmentation]
    is_supervised: bool
    strokes: Mapping[Path, Frames]
    mask: Any
    request: Request
    outliers: bool
    quiet: bool

    def label(self, image: Path, file: PictureFile, outputs: LabelFiles) -> list[Sample]:
        """Hand the labels to ``outputs``, and return them for measuring."""
        all_series: Iterable[Series] = file
        count = len(file)
        if file.frames > 1 and not outputs.takes_a_stack:
            say(f"only the first slice of {image} is labelled, by itself; write a .tif for all")
            all_series, count = [file.slice(0)], 1
        elif file.frames > 1 and not self.is_supervised:
            warn_of_numbering(image)
        samples: list[Sample] = []
        with warnings_about(image), common.progress_bar(image.name, self.quiet) as progress:
            meters = Meter(progress).split(*[1] * count)
            sized = (with_pixel_size(series, self.request.pixel_size) for series in all_series)
            marked = with_strokes(sized, self.strokes.get(image, {}))
            for number, (series, painted) in enumerate(marked):
                name = (series.name or f"series {number}") if len(file) > 1 else ""
                slices = self._label_series(series, painted, outputs, meters[number])
                samples += _samples_of(name, series.stack, slices)
        return samples

    def _label_series(
        self, series: Series, painted: dict[Index, Array], outputs: LabelFiles, meter: Meter
    ) -> dict[Index, _Kept]:
        stack, indices = series.stack, series.stack.indices()
        singly: list[Part] = [(index,) for index in indices]
        parts = parts_with(stack, indices) if self.is_supervised else singly
        mask = self.request.crop.kept(stack.slice_shape, self.mask)
        label = partial(self.segment, alpha=declared_alpha(series))
        kept, shown = {}, bool(self.request.report)
        for index, result, pixels in _labelled_slices(stack, parts, painted, label, mask, meter):
            outputs.add(index, result, pixels)
            kept[index] = _kept_of(result, pixels, mask, outliers=self.outliers, shown=shown)
        outputs.end_series(series)
        return kept
