"""What ``segment`` writes for one picture or stack."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from .. import plot
from .._types import Array, Image
from ..images.axes import Index, Stack
from ..images.colour import displayed
from ..images.files.palettes import write_with_palette
from ..images.files.series import Series
from ..images.files.writer import choose_format, write_picture, write_series
from ..segmentation import Segmentation
from .measures.legend import Legend

# The say of a label's colour in an overlay. More hides the picture.
_TINT = 0.35
_HOLD_STACKS = (".tif", ".tiff", ".npy")


def _labels(result: Segmentation, _: Image) -> Array:
    return result.labels.astype(np.min_scalar_type(int(result.labels.max())))


def _colours(result: Segmentation, labels: Iterable[int]) -> list[tuple[int, int, int]]:
    return list(map(Legend(colours=result.colours).colour, labels))


def _overlay(result: Segmentation, pixels: Image) -> Image:
    numbers, places = np.unique(result.labels, return_inverse=True)
    tints = np.array(_colours(result, numbers.tolist()), np.uint8)[places]
    tinted = displayed(pixels) * np.float32(255 * (1 - _TINT)) + tints * np.float32(_TINT)
    return np.where(result.edges[..., None], tints, tinted).astype(np.uint8)


def _confidence(result: Segmentation, _: Image) -> Array:
    assert result.confidence is not None
    return np.asarray(np.rint(255 * result.confidence), np.uint8)


def _probabilities(result: Segmentation, _: Image) -> Array:
    assert result.probabilities is not None
    return result.probabilities


_PICTURES: dict[str, Callable[[Segmentation, Image], Array]] = {
    "labels": _labels,
    "overlay": _overlay,
    "confidence": _confidence,
    "probabilities": _probabilities,
}


@dataclass(eq=False)
class LabelFiles:
    """Gathers the results of a file's slices, and then writes them."""

    paths: dict[str, Path]
    """The file for each kind of output that is wanted: those above, and "boundaries"."""
    _slices: dict[str, dict[Index, Array | None]] = field(default_factory=dict)
    """Those of the series at hand. None stands for a slice that had nothing to label."""
    _series: dict[str, list[Series]] = field(default_factory=dict)
    _first: tuple[Segmentation, Image] | None = None

    def check(self) -> None:
        """Refuse, before the work, a format that will not do."""
        for kind, path in self.paths.items():
            if kind == "boundaries":
                plot.choose_format(path)
            elif kind == "probabilities" and path.suffix.lower() not in _HOLD_STACKS:
                raise ValueError(f"cannot write {path}: probabilities are floats; use .tif")
            elif choose_format(path, (1, 1), np.dtype(np.uint8)) == "JPEG" and kind == "labels":
                raise ValueError(f"cannot write {path}: JPEG would blur the labels; use .png")

    @property
    def takes_a_stack(self) -> bool:
        return self.paths["labels"].suffix.lower() in _HOLD_STACKS

    def add(self, index: Index, result: Segmentation | None, pixels: Image) -> None:
        """A slice of the series at hand."""
        if result and not self._first:
            self._first = result, pixels
        for kind in self.paths.keys() & _PICTURES.keys():
            picture = _PICTURES[kind](result, pixels) if result else None
            self._slices.setdefault(kind, {})[index] = picture

    def end_series(self, source: Series) -> None:
        """Give the slices that were added the axes, the pixel size and the name of ``source``."""
        for kind, slices in self._slices.items():
            pixels = _joined([slices[i] for i in sorted(slices)], source.stack.leading_shape)
            dims = source.stack.axes.leading + "YXC"
            axes = replace(source.stack.axes, dims=dims[: pixels.ndim], channels=None)
            metadata = source.metadata.of_labels()
            if kind == "probabilities":
                # No class's plane is alpha, and a probability of 0 is a value like any other.
                metadata = replace(metadata, alpha=False, nodata=None)
            storage = source.storage._replace(planes=False)
            series = Series(source.name, Stack(pixels, axes), metadata, storage)
            self._series.setdefault(kind, []).append(series)
        self._slices = {}

    def write(self) -> None:
        assert self._first is not None
        result, pixels = self._first
        is_stack = sum(series.stack.count for series in self._series["labels"]) > 1
        for kind, path in self.paths.items():
            if kind != "boundaries" and path.suffix.lower() in _HOLD_STACKS:
                write_series(path, self._series[kind])
                continue
            if is_stack:
                warnings.warn(f"{path} shows only the first slice", stacklevel=1)
            if kind == "boundaries":
                plot.save(plot.boundaries(pixels, result), path)
                continue
            _, stack, metadata, _ = self._series[kind][0]
            picture = stack.read(stack.indices()[0])
            if kind == "labels" and picture.dtype == np.uint8 and path.suffix.lower() == ".png":
                colours = _colours(result, range(int(picture.max()) + 1))
                write_with_palette(path, picture, colours, metadata)
            else:
                write_picture(path, picture, metadata)


def _joined(slices: list[Array | None], leading_shape: tuple[int, ...]) -> Array:
    """One array, which is 0 all over the slices that are None."""
    model = next((picture for picture in slices if picture is not None), None)
    if model is None:
        raise ValueError("every pixel is missing or outside the mask; give it some values")
    if not leading_shape:
        return model
    whole = np.stack([np.zeros_like(model) if picture is None else picture for picture in slices])
    return whole.reshape(leading_shape + model.shape)
