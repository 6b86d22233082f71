"""Which of a TIFF's pages make up each picture, and which axes are rows, columns and channels."""

import math
import struct
from dataclasses import replace
from typing import Any

import numpy as np

from ....._types import Array
from ....axes import UNNAMED, Axes
from ....limits import MAX_CHANNELS, require_memory, require_size
from ...series import Description, Dialect, Storage
from . import calibration, segments

# tifffile's letters for the axes of one picture: rows, columns, samples.
_PICTURE_AXES = "YXS"

# A last axis this short is channels. Longer, and narrow stacks are misread; shorter, and small
# multispectral pictures come back as a stack.
_FEW_CHANNELS = 16


class Stack:
    """A tifffile series as a sequence of ``(H, W, C)`` slices, each read when it is asked for."""

    def __init__(self, series: Any) -> None:
        self.series = series
        self.page = series.keyframe
        self.shape: tuple[int, ...] = series.shape
        self.axes = _axes(series)
        self.stacked = [i for i, axis in enumerate(self.axes) if axis not in _PICTURE_AXES]

    def __len__(self) -> int:
        return math.prod(self.shape[i] for i in self.stacked)

    def described(self, ome_image: Any) -> Description:
        """Its axes by our letters, with what the file says of them."""
        spare, letters = iter(UNNAMED), ""
        for letter in (self.axes[i] for i in self.stacked):
            letters += letter if letter in "TZ" and letter not in letters else next(spare)
        axes = calibration.calibrated(Axes(letters + "YX"), self.page, ome_image)
        dialect: Dialect = self.series.kind if self.series.kind in ("ome", "imagej") else "plain"
        planes = "S" in self.axes[:-1]
        name = self.series.name if dialect == "ome" else None
        leading_shape = tuple(self.shape[i] for i in self.stacked)
        return Description(name or None, axes, leading_shape, Storage(dialect, planes))

    def read(self, index: int) -> Array:
        dtype = self.page.dtype
        if dtype is None or dtype.kind not in "buif" or not {"Y", "X"} <= set(self.axes):
            raise ValueError(f"a TIFF of {dtype} with shape {self.shape} is not a picture")
        lengths = dict(zip(self.axes, self.shape, strict=True))
        size = (lengths["Y"], lengths["X"], lengths.get("S", 1))
        require_size("a picture", size, dtype.itemsize)

        position = np.unravel_index(index, [self.shape[i] for i in self.stacked] or [1])
        chosen: list[Any] = [slice(None)] * len(self.shape)
        for axis, place in zip(self.stacked, position, strict=False):
            chosen[axis] = slice(place, place + 1)

        # The leading axes count pages, and the rest lie within a page.
        split = next(
            i for i in range(len(self.shape) + 1) if math.prod(self.shape[i:]) == self.page.size
        )
        numbers = np.arange(math.prod(self.shape[:split])).reshape(self.shape[:split])
        numbers = numbers[(*chosen[:split], ...)]
        values = self._pages(numbers.ravel().tolist()).reshape(numbers.shape + self.shape[split:])
        values = values[(..., *chosen[split:])]
        order = [self.axes.index(axis) for axis in _PICTURE_AXES if axis in self.axes]
        return values.transpose(self.stacked + order).reshape(size)

    def _pages(self, numbers: list[int]) -> Array:
        require_memory("a slice", len(numbers) * self.page.nbytes)
        if len(numbers) == 1:
            return self._page(numbers[0])
        values = np.empty((len(numbers), self.page.size), self.page.dtype)
        for row, number in enumerate(numbers):
            values[row] = self._page(number).ravel()
        return values

    def _page(self, number: int) -> Array:
        tiff = self.series.parent
        if self.series.is_truncated:
            # ImageJ describes only the first page of a large stack. The others follow its bytes.
            start = self.page.dataoffsets[0] + number * self.page.nbytes
            segments.require_within(tiff, start + self.page.nbytes)
            tiff.filehandle.seek(start)
            stored = tiff.byteorder + self.page.dtype.char
            return np.asarray(tiff.filehandle.read_array(stored, self.page.size))
        page = self.series[number]
        if page is None:
            raise ValueError("some of its planes are missing; keep the files of a set together")
        return segments.decoded(page)


def stacks(tiff: Any) -> list[Stack]:
    """The pictures of an open ``TiffFile``, without their previews, overviews and masks."""
    _require_every_page(tiff)
    pictures = [series for series in tiff.series if not series.keyframe.is_mask] or tiff.series
    full_size = [series for series in pictures if not series.keyframe.is_reduced]
    return [Stack(series) for series in full_size or pictures]


def descriptions(tiff: Any, found: list[Stack]) -> list[Description]:
    """One for each sample. Like pictures that were appended one by one make a single stack."""
    images = dict(zip(map(id, tiff.series), calibration.ome_images(tiff), strict=True))
    described = [stack.described(images.get(id(stack.series))) for stack in found]
    first = described[0]
    are_alike = len({(stack.shape, stack.page.dtype) for stack in found}) == 1
    if len(found) > 1 and are_alike and first.storage.dialect != "ome" and not first.leading_shape:
        axes = replace(first.axes, dims=UNNAMED[0] + "YX")
        return [first._replace(axes=axes, leading_shape=(len(found),))]
    return described


def _axes(series: Any) -> str:
    """The series' axes with S for the channels, wherever they are stored."""
    axes: str = series.axes
    if "S" in axes:
        return axes
    if "C" in axes:
        return axes.replace("C", "S", 1)
    if series.kind == "shaped" and axes.endswith("YXQ"):
        return axes[:-1] + "S"
    if series.kind == "shaped" and axes.endswith("QYX") and _is_picture(*series.shape[-3:]):
        return axes[:-3] + "YXS"
    return axes


def _is_picture(height: int, width: int, channels: int) -> bool:
    """tifffile saves ``(H, W, C)`` as it saves a stack, a page for each row. Only sizes tell."""
    return channels <= _FEW_CHANNELS or channels <= min(height // 2, width // 2, MAX_CHANNELS)


def _require_every_page(tiff: Any) -> None:
    """tifffile stops without an error at a page that is cut off, and so would drop channels."""
    if len(tiff.pages) == 0:
        raise ValueError("the file is cut short")
    if len(tiff.pages) > 1 or tiff.is_shaped or tiff.is_imagej or tiff.is_ome:
        link = tiff.pages.next_page_offset
        segments.require_within(tiff, link + tiff.tiff.offsetsize)
        tiff.filehandle.seek(link)
        (after_last,) = struct.unpack(
            tiff.tiff.offsetformat, tiff.filehandle.read(tiff.tiff.offsetsize)
        )
        if after_last:
            raise ValueError("the file is cut short")
