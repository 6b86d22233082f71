"""The pixels of one layer or of several channels, which a job may read while the user works on."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import dask
import dask.array
import numpy as np

from .._types import Array, Image, Labels, Progress
from ..images.axes import Index, Stack
from .places import Region, depth_axis, voxel_size

Painted: TypeAlias = dict[Index, Labels]
"""The slices of a labels layer that have paint on them."""

# A slice that is not in memory is read at once. Past this many pixels it is likely to be a whole
# slide, whose reading could neither be stopped nor fit.
_MOST_LAZY_PIXELS = 8192 * 8192
# What napari and its readers put round a channel's name: the file before it, a count after it.
_ROUND_A_NAME = re.compile(r"^.* :: |( layer \d+)?( \[\d+\])?$")


def _level(layer: Any, level: int) -> Any:
    return layer.data[level] if layer.multiscale else layer.data


def can_read(layer: Any, region: Region) -> bool:
    height, width = region.shape[-2:]
    is_in_memory = isinstance(_level(layer, region.level), np.ndarray)
    return is_in_memory or height * width <= _MOST_LAZY_PIXELS


def _in_memory(part: Any) -> Array:
    if dask.is_dask_collection(part):
        # Left to itself Dask takes the callbacks of the whole process. napari's cache is among
        # them while it slices, and cannot serve two threads.
        part = part.compute(callbacks=())
    return np.asarray(part)


def _channel_names(layers: Sequence[Any]) -> tuple[str, ...] | None:
    """None if only their numbers tell the layers apart."""
    names = tuple(_ROUND_A_NAME.sub("", layer.name) for layer in layers)
    return names if len(set(names)) == len(names) > 1 else None


@dataclass(frozen=True, eq=False)
class _Pixels:
    """A region of some layers as one array, as far as a :class:`Stack` needs one."""

    arrays: list[Any]
    """The level of each layer: numpy, Dask or Zarr."""
    region: Region

    @property
    def shape(self) -> tuple[int, ...]:
        colours = tuple(self.arrays[0].shape[len(self.region.shape) :])
        return self.region.shape + (colours if len(self.arrays) == 1 else (len(self.arrays),))

    def __getitem__(self, key: tuple[Any, ...]) -> Array:
        """``key`` must choose one whole slice."""
        place = *key[: len(self.region.shape) - 2], *self.region.box
        planes = [_in_memory(array[place]) for array in self.arrays]
        return planes[0] if len(planes) == 1 else np.stack(planes, -1)


@dataclass(frozen=True, eq=False)
class Picture(Stack):
    name: str
    region: Region

    @classmethod
    def of(cls, layers: Sequence[Any], region: Region | None = None) -> Self:
        """``layers`` are its channels, if there are several. By default it is their finest level."""
        first = layers[0]
        region = region or Region.whole(first)
        if not all(can_read(layer, region) for layer in layers):
            height, width = region.shape[-2:]
            raise ValueError(
                f"{width} by {height} pixels of '{first.name}' are too large to read whole; "
                "work on a smaller part of it, or use texloom.dask"
            )
        pixels = _Pixels([_level(layer, region.level) for layer in layers], region)
        axes = Stack.unnamed(pixels, has_channels=pixels.shape != region.shape).axes
        return cls(pixels, replace(axes, channels=_channel_names(layers)), first.name, region)

    @property
    def alpha(self) -> Any:
        """texloom's argument of that name. A channel with a layer of its own is never alpha."""
        return "auto" if len(self.data.arrays) == 1 else False

    def through_depth(self, layer: Any) -> Self:
        """As volumes. Unless its ``layer`` says which slider is depth, the last one is."""
        axis = depth_axis(layer)
        axis = len(self.leading_shape) - 1 if axis is None else axis
        dims = self.axes.dims[:axis] + "Z" + self.axes.dims[axis + 1 :]
        spacing = voxel_size(layer, self.region.shrinks, axis)
        return replace(self, axes=replace(self.axes, dims=dims, spacing=spacing))

    def painted(self, progress: Progress) -> Painted:
        """Copies, which later strokes leave as they are."""
        found = {}
        for index in self.indices():
            progress(0, 1)  # The search of a deep stack must be able to stop.
            if (labels := self.read(index)).any():
                found[index] = labels.copy()
        return found

    def split(self, pixels: Image) -> list[Image]:
        """What was made from a slice, as the share of each layer, in that layer's dtype."""
        arrays = self.data.arrays
        if len(arrays) == 1:
            return [pixels]
        return [_as_dtype(pixels[..., n], array.dtype) for n, array in enumerate(arrays)]

    def with_slices(self, slices: dict[Index, Image]) -> list[Any]:
        """A copy of each layer with these slices replaced. A stack not in memory stays out of it."""
        if () in slices:
            return self.split(slices[()])
        place = *[slice(None)] * len(self.leading_shape), *self.region.box
        copies = [
            (array if isinstance(array, np.ndarray) else dask.array.asarray(array))[place].copy()
            for array in self.data.arrays
        ]
        for index, pixels in slices.items():
            for copy, share in zip(copies, self.split(pixels), strict=True):
                copy[index] = share
        return copies


def _as_dtype(channel: Image, dtype: Any) -> Image:
    """Channels of several dtypes were read as one that holds them all."""
    if channel.dtype != dtype and np.issubdtype(dtype, np.integer):
        channel = np.clip(np.rint(channel), np.iinfo(dtype).min, np.iinfo(dtype).max)
    return np.ascontiguousarray(channel, dtype)


def same_picture(first: Picture | None, second: Picture | None) -> bool:
    if first is None or second is None:
        return first is second
    return (first.region, first.axes) == (second.region, second.axes) and list(
        map(id, first.data.arrays)
    ) == list(map(id, second.data.arrays))


def same_paint(first: Painted, second: Painted) -> bool:
    return first.keys() == second.keys() and all(np.array_equal(first[i], second[i]) for i in first)
