"""Pictures with named axes, and the one walk over their slices.

However an array is laid out, a slice comes out as rows, columns and then channels. What is made
from the slices goes back into the array's own order.
"""

import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np

from .._progress import Meter
from .._types import Array, Shape
from .checks import as_numbers, is_masked
from .limits import require_memory

Index: TypeAlias = tuple[int, ...]
"""A slice's place along each leading axis. A single picture has the index ``()``."""

LETTERS = "TZCYX"
"""Those that users name axes with: time, depth, channels, rows and columns."""
SPACE = "ZYX"
UNNAMED = "QIJKLMNOPR"
"""Letters for leading axes of which a file or a layer does not say what they are."""

_XARRAY_NAMES = {letter.lower(): letter for letter in LETTERS} | {
    "time": "T",
    "depth": "Z",
    "plane": "Z",
    "row": "Y",
    "lat": "Y",
    "latitude": "Y",
    "col": "X",
    "column": "X",
    "lon": "X",
    "longitude": "X",
    "channel": "C",
    "channels": "C",
    "band": "C",
}
# Steps between coordinates count as even within this share. float32 coordinates need the room.
_EVEN_STEPS = 1e-2
# Past this, a last axis may be columns. Lower, and small multispectral pictures are questioned.
_MANY_CHANNELS = 31


@dataclass(frozen=True)
class Axes:
    """What the axes of an array mean. None means that it is not known."""

    dims: str
    """A different letter for each axis, in the array's order, with Y and X among them."""
    spacing: tuple[float, ...] | None = None
    """The size of a pixel along each axis of :attr:`space`. NaN where a file omits the depth's."""
    unit: str | None = None
    """That of ``spacing``, as OME-XML spells it: nm, mm, m and so on."""
    channels: tuple[str, ...] | None = None
    """The name of each channel."""
    interval: float | None = None
    """Seconds from one time to the next."""

    @property
    def space(self) -> str:
        """``"YX"`` or ``"ZYX"``, whatever their order in the array."""
        return "".join(letter for letter in SPACE if letter in self.dims)

    @property
    def leading(self) -> str:
        """The axes that count slices, in the array's order."""
        return "".join(letter for letter in self.dims if letter not in "YXC")

    def of_labels(self) -> Self:
        """The same without channels."""
        return replace(self, dims=self.dims.replace("C", ""), channels=None)


@dataclass(frozen=True, eq=False)
class Stack:
    """A picture, a volume or a series of either, whose slices are read when they are asked for."""

    data: Any
    """A numpy, Dask or Zarr array, or anything else with their ``shape`` and indexing."""
    axes: Axes

    @classmethod
    def unnamed(cls, data: Any, *, has_channels: bool) -> Self:
        """For an array that ends in rows, columns and perhaps channels, and says no more."""
        last = "YXC" if has_channels else "YX"
        return cls(data, Axes(UNNAMED[: len(data.shape) - len(last)] + last))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.data, dtype, copy=copy)

    @property
    def sizes(self) -> dict[str, int]:
        """The length of each axis, by its letter."""
        return dict(zip(self.axes.dims, self.data.shape, strict=True))

    @property
    def shape(self) -> tuple[int, ...]:
        """That of its labels: the array's, without the channels."""
        return tuple(size for letter, size in self.sizes.items() if letter != "C")

    @property
    def leading_shape(self) -> tuple[int, ...]:
        return tuple(self.sizes[letter] for letter in self.axes.leading)

    @property
    def slice_shape(self) -> Shape:
        return self.sizes["Y"], self.sizes["X"]

    @property
    def count(self) -> int:
        """The number of slices."""
        return math.prod(self.leading_shape)

    def indices(self) -> list[Index]:
        return list(np.ndindex(self.leading_shape))

    def place(self, index: Index) -> dict[str, int]:
        """``index`` by the letters of its axes."""
        return dict(zip(self.axes.leading, index, strict=True))

    def read(self, index: Index) -> Array:
        """One slice, as ``(H, W)`` or ``(H, W, C)``. A masked array stays one."""
        place = self.place(index)
        part = self.data[tuple(place.get(letter, slice(None)) for letter in self.axes.dims)]
        # np.asarray would drop the mask of a Dask array's chunks.
        part = part.compute() if hasattr(part, "compute") else part
        pixels: Array = part if is_masked(part) else np.asarray(part)
        within = [letter for letter in self.axes.dims if letter not in place]
        return pixels.transpose([within.index(letter) for letter in "YXC" if letter in within])

    def holding(self, pixels: Array) -> Self:
        """One of its slices as a stack of its own, which keeps the pixel size and the names."""
        spacing = self.axes.spacing and self.axes.spacing[-2:]
        return type(self)(pixels, replace(self.axes, dims="YXC"[: pixels.ndim], spacing=spacing))

    def walk(self, meter: Meter | None = None) -> Iterator[tuple[Index, Array, Meter]]:
        """Each slice in turn, with its index and its equal share of ``meter``."""
        shares = (meter or Meter(None)).split(*[1] * self.count)
        for index, share in zip(self.indices(), shares, strict=True):
            yield index, self.read(index), share

    def assembled(self, slices: Iterable[Array]) -> Array:
        """An array for each slice, in the order of the walk, as one with the axes of the labels.

        Further axes of the slices, such as one of classes, come last.
        """
        slices = iter(slices)
        whole = next(slices)
        if self.axes.leading:
            first = whole
            require_memory(f"a result for {self.count} slices", self.count * first.nbytes)
            whole = np.empty(self.leading_shape + first.shape, first.dtype)
            start, *others = self.indices()
            whole[start] = first
            for index, later in zip(others, slices, strict=True):
                whole[index] = later
        walked = self.axes.leading + "YX"
        order = [walked.index(letter) for letter in self.axes.of_labels().dims]
        return whole.transpose([*order, *range(len(order), whole.ndim)])

    def companion(self, value: Any, name: str) -> "Stack":
        """Strokes or a mask for this stack: with the axes of its labels, and perhaps colours last.

        If both name their axes, they may be in any order.
        """
        dims = self.axes.of_labels().dims
        if isinstance(value, Stack):
            own: str | None = value.axes.dims
            value = value.data
        else:
            own = _xarray_dims(value) if _is_xarray(value) else None
        if own and set(own) - {"C"} == set(dims):
            order = [own.index(letter) for letter in dims + "C" if letter in own]
            value = _array(value, name).transpose(order)
        data = _array(value, name)
        if tuple(data.shape[: len(dims)]) != self.shape or len(data.shape) > len(dims) + 1:
            raise ValueError(
                f"{name} has shape {tuple(data.shape)} but the image's axes {dims} have shape "
                f"{self.shape}; give it that shape"
            )
        return Stack(data, Axes(dims + "C" * (len(data.shape) - len(dims))))


def as_stack(value: Any, dims: object = None, spacing: object = None, name: str = "image") -> Stack:
    """What users pass as a picture, with its axes. A Dask or Zarr array is not read.

    ``dims`` and ``spacing`` overrule what an ``xarray.DataArray`` says of itself. Without either an
    array is ``YX`` or ``YXC``.
    """
    data = value.data if isinstance(value, Stack) else _array(value, name)
    shape = tuple(data.shape)
    if dims is None and _is_xarray(value):
        dims = _xarray_dims(value)
    if dims is not None:
        axes = Axes(_checked_dims(dims, shape, name))
    else:
        axes = value.axes if isinstance(value, Stack) else Axes(_plain_dims(shape, name))
    if _is_xarray(value):
        axes = _with_coordinates(axes, value)
    if spacing is not None:
        axes = replace(axes, spacing=_checked_spacing(spacing, axes), unit=None)
    return Stack(data, axes)


def channel_order(names: Sequence[str] | None, wanted: Sequence[str] | None) -> list[int] | None:
    """Where each ``wanted`` channel is among ``names``; None if they are to be taken as they come.

    That is so if they agree, or if either side does not tell its channels apart by name.
    """
    if not (names and wanted) or tuple(names) == tuple(wanted):
        return None
    if len(set(names)) < len(names) or len(set(wanted)) < len(wanted):
        return None
    if absent := [name for name in wanted if name not in names]:
        raise ValueError(
            f"the picture has no channel named {', '.join(map(repr, absent))}: its channels are "
            f"{list(names)} and those trained on are {list(wanted)}; rename them, or train anew"
        )
    return [names.index(name) for name in wanted]


def _is_xarray(value: Any) -> bool:
    return all(hasattr(value, attribute) for attribute in ("dims", "coords", "data"))


def _array(value: Any, name: str) -> Any:
    """An array of real numbers, left as it is if it is masked or not in memory."""
    value = value.data if _is_xarray(value) else value
    if hasattr(value, "chunks") and hasattr(value, "dtype"):
        as_numbers(np.empty(0, value.dtype), name)
        return value
    numbers = as_numbers(value, name)
    return value if is_masked(value) else numbers


def _plain_dims(shape: tuple[int, ...], name: str) -> str:
    if len(shape) not in (2, 3) or 0 in shape:
        raise ValueError(
            f"{name} has shape {shape}; use (height, width) or (height, width, channels), with no "
            "axis empty, or name the axes, as in dims='ZYXC'"
        )
    if len(shape) == 3:
        _question_channels(shape, name)
    return "YXC"[: len(shape)]


def _question_channels(shape: tuple[int, ...], name: str) -> None:
    """Refuse what can hardly be channels last. A spectral cube may look like a volume, and passes."""
    height, width, channels = shape
    remedy = "name the axes with dims='CYX', 'ZYX' or 'YXC'"
    has_square_slices = channels == width > _MANY_CHANNELS
    if has_square_slices or (height <= 4 < width and channels >= 10):
        raise ValueError(
            f"{name} has shape {shape}, which looks channel-first or like a volume, and not like "
            f"(height, width, channels); {remedy}"
        )
    if channels > _MANY_CHANNELS and channels >= height:
        warnings.warn(
            f"{name} has shape {shape} and is taken to have {channels} channels; {remedy}",
            stacklevel=5,
        )


def _checked_dims(dims: object, shape: tuple[int, ...], name: str) -> str:
    if not isinstance(dims, str):
        raise TypeError(f"dims is {dims!r}; use a string such as 'ZYX'")
    letters = dims.upper()
    if not {"Y", "X"} <= set(letters) <= set(LETTERS) or len(set(letters)) < len(letters):
        raise ValueError(f"dims is {dims!r}; use Y, X and any of T, Z and C, each at most once")
    if len(letters) != len(shape) or 0 in shape:
        raise ValueError(
            f"dims is {dims!r} but {name} has shape {shape}; give a letter for each axis, with no "
            "axis empty"
        )
    return letters


def _checked_spacing(spacing: Any, axes: Axes) -> tuple[float, ...]:
    """From the order of the array's axes to that of :attr:`Axes.space`."""
    given = [letter for letter in axes.dims if letter in SPACE]
    steps = as_numbers(spacing, "spacing").astype(float)
    if steps.shape != (len(given),) or not (np.isfinite(steps) & (steps > 0)).all():
        raise ValueError(
            f"spacing is {spacing!r}; use a number above 0 for each of the axes {''.join(given)}"
        )
    return tuple(float(steps[given.index(letter)]) for letter in axes.space)


def _xarray_dims(value: Any) -> str | None:
    """None if the names are not known. One strange name beside rows and columns is the channels."""
    letters = "".join(_XARRAY_NAMES.get(str(name).lower(), "C") for name in value.dims)
    is_clear = {"Y", "X"} <= set(letters) and len(set(letters)) == len(letters)
    return letters if is_clear else None


def _with_coordinates(axes: Axes, value: Any) -> Axes:
    coordinates = {
        letter: value.coords[name]
        for letter, name in zip(axes.dims, value.dims, strict=True)
        if name in value.coords
    }
    if "C" in coordinates:
        names = np.asarray(coordinates["C"]).tolist()
        if all(isinstance(name, str) for name in names):
            axes = replace(axes, channels=tuple(names))
    steps = [_step(coordinates[letter]) for letter in axes.space if letter in coordinates]
    if len(steps) < len(axes.space) or not all(steps):
        return axes
    units = {coordinates[letter].attrs.get("units") for letter in axes.space}
    return replace(axes, spacing=tuple(steps), unit=units.pop() if len(units) == 1 else None)


def _step(coordinate: Any) -> float:
    """The distance between neighbours, or 0 if there is no one such distance."""
    places = np.asarray(coordinate)
    if places.dtype.kind not in "iuf" or places.size < 2:
        return 0.0
    steps = np.diff(places.astype(float))
    is_even = np.allclose(steps, steps.mean(), rtol=_EVEN_STEPS, atol=0)
    return abs(float(steps.mean())) if is_even else 0.0
