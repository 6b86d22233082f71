"""Pictures from files: by content, in full depth, upright."""

import math
import warnings
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from importlib import import_module
from itertools import accumulate
from typing import BinaryIO, Literal, cast, overload

import numpy as np

from ..._options import flag, integer
from ..._types import Array, FilePath
from ..axes import UNNAMED, Axes, Stack
from ..checks import clean, is_masked
from ..limits import require_memory
from . import voids
from .access import as_path, decoding, opened, reading
from .formats import unsupported
from .formats.decoders import START, Decoded, Family, quiet
from .metadata import Picture
from .series import Description, Series, Slices

# Modules of ``formats``, imported in turn until one accepts the file. Pillow accepts anything, so it
# comes last.
_FAMILIES = (
    "png",
    "npy",
    "tiff",
    "exr",
    "codecs.radiance",
    "netpbm",
    "codecs.avif",
    "codecs.jpeg2000",
    "codecs.jpegxl",
    "codecs.qoi",
    "pillow",
)

# The EXIF orientations that exchange rows and columns.
_TURNS = (5, 6, 7, 8)


@overload
def imread(path: FilePath, *, frame: int | None = None, whole: Literal[False] = False) -> Array: ...
@overload
def imread(path: FilePath, *, whole: Literal[True], series: int | None = None) -> Stack: ...
def imread(
    path: FilePath, *, frame: int | None = None, whole: bool = False, series: int | None = None
) -> Array | Stack:
    """Read a picture as ``(H, W)`` or ``(H, W, C)``, at the depth that the file has.

    Formats are told apart by content. Palettes, transparency and EXIF orientation are applied, CMYK
    becomes RGB, and depths under 8 bits are stretched to 8. If some pixels hold the file's nodata
    value, the result is a masked array that hides them.

    Raises ``ValueError`` that names the file and the cause; for a missing file it is also a
    ``FileNotFoundError``.

    Parameters
    ----------
    path
        The file to read, which may be a pipe.
    frame
        The slice of a stack or an animation, counted from 0. Without it the first is read, with a
        ``UserWarning`` if there are others.
    whole
        Read every slice. The result has the array as ``.data``, and ``.axes`` with its ``dims``,
        ``spacing``, ``unit`` and ``channels``. :func:`segment` takes it as it is.
    series
        With ``whole``, the sample to read from a file that holds several, counted from 0. Without
        it the first is read, with a ``UserWarning``.
    """
    if flag("whole", whole):
        if frame is not None:
            raise ValueError("frame chooses one slice and whole reads them all; leave one out")
        return _read_whole(path, series)
    if series is not None:
        raise ValueError("series needs whole=True; without it, frame counts through all the series")
    pixels, metadata = read_picture(path, frame=frame)
    if frame is None and metadata.frames > 1:
        warnings.warn(
            f"{as_path(path)} holds {metadata.frames} slices or frames and only the first is "
            "read; choose one with frame=",
            stacklevel=2,
        )
    return pixels


def read_profile(path: FilePath) -> bytes | None:
    """Read a picture's ICC colour profile, with which :func:`imwrite` can keep its colours.

    Parameters
    ----------
    path
        A file that :func:`imread` can read.

    Returns
    -------
    The profile as bytes, or None if the file has none.
    """
    return read_picture(path).metadata.profile


def read_picture(path: FilePath, *, frame: int | None = None) -> Picture:
    """One slice, by default the first, and its metadata. ``metadata.frames`` tells of others."""
    index = 0 if frame is None else integer("frame", frame, 0, 2**31 - 1)
    with reading(path) as file:
        return decode(file, index)


class PictureFile:
    """An open file, whose slices can be read in any order until it is closed."""

    def __init__(self, path: FilePath) -> None:
        from .formats import tiff

        self._path = path
        with ExitStack() as resources:
            file = resources.enter_context(opened(path))
            with decoding(path), quiet():
                family = _family(file)
                if family is tiff:
                    contents = resources.enter_context(closing(tiff.Contents(file)))
                    self._decoded: Callable[[int], Decoded] = contents.read
                    described = contents.descriptions()
                else:
                    self._decoded = partial(_from_start, family, file)
                self._first = self._decoded(0)
            self.frames = self._first.metadata.frames
            """How many slices there are in all its series."""
            self._descriptions = described if family is tiff else [_undescribed(self.frames)]
            self._resources = resources.pop_all()

    def __len__(self) -> int:
        """The number of series."""
        return len(self._descriptions)

    def __iter__(self) -> Iterator[Series]:
        return map(self.series, range(len(self)))

    def read(self, frame: int) -> Picture:
        """A slice, counted through all the series."""
        return _finished(self._stored(frame))

    def series(self, number: int) -> Series:
        start = sum(math.prod(earlier.leading_shape) for earlier in self._descriptions[:number])
        name, axes, leading_shape, storage = self._descriptions[number]
        stored = self._stored(start)
        first, metadata = _finished(stored)
        if first.ndim == 3:
            axes = replace(axes, dims=axes.dims + "C")
        axes = replace(axes, channels=axes.channels or metadata.channel_names)
        if axes.channels and len(axes.channels) != math.prod(first.shape[2:]):
            axes = replace(axes, channels=None)
        if axes.spacing and stored.orientation in _TURNS:
            axes = replace(axes, spacing=axes.spacing[:-2] + axes.spacing[:-3:-1])
        slices = Slices(leading_shape, first, lambda later: self.read(start + later).pixels)
        return Series(name, Stack(slices, axes), metadata, storage)

    def slice(self, frame: int) -> Series:
        """A slice as a series of its own, with the pixel size and the names of the one it is in."""
        counts = (math.prod(description.leading_shape) for description in self._descriptions)
        series = self.series(bisect_right(list(accumulate(counts)), frame))
        return series._replace(stack=series.stack.holding(self.read(frame).pixels))

    def close(self) -> None:
        self._resources.close()

    def _stored(self, frame: int) -> Decoded:
        if frame == 0:
            return self._first
        with decoding(self._path), quiet():
            return self._decoded(frame)


def _from_start(family: Family, file: BinaryIO, frame: int) -> Decoded:
    file.seek(0)
    return family.read(file, frame)


def _undescribed(frames: int) -> Description:
    if frames == 1:
        return Description(None, Axes("YX"), ())
    return Description(None, Axes(UNNAMED[0] + "YX"), (frames,))


def in_memory(stack: Stack) -> Stack:
    """A file's stack with every slice read. It is a masked array if some pixels are missing."""
    require_memory("the stack", 2 * math.prod(stack.data.shape) * stack.data.dtype.itemsize)
    slices = [pixels for _, pixels, _ in stack.walk()]
    join = np.ma.stack if any(map(is_masked, slices)) else np.stack
    return Stack(join(slices).reshape(stack.data.shape), stack.axes)


def _read_whole(path: FilePath, series: int | None) -> Stack:
    with closing(PictureFile(path)) as file:
        if series is None and len(file) > 1:
            warnings.warn(
                f"{as_path(path)} holds {len(file)} series and only the first is read; choose one "
                "with series=",
                stacklevel=3,
            )
        number = 0 if series is None else integer("series", series, 0, len(file) - 1)
        return in_memory(file.series(number).stack)


def decode(file: BinaryIO, frame: int) -> Picture:
    """One slice of a file that is already open."""
    with quiet():
        return _finished(_family(file).read(file, frame))


def _family(file: BinaryIO) -> Family:
    """The module that reads this content. Leaves the file at its start."""
    unsupported.refuse(file)
    file.seek(0)
    start = file.read(START)
    file.seek(0)
    families = (cast(Family, import_module(f".formats.{name}", __package__)) for name in _FAMILIES)
    return next(family for family in families if family.accepts(start))


def _finished(decoded: Decoded) -> Picture:
    pixels, orientation, metadata, gaps = decoded
    if orientation in _TURNS and metadata.resolution:
        across, down = metadata.resolution
        metadata = replace(metadata, resolution=(down, across))
    if orientation in range(2, 9):
        # The map's coordinates were those of the stored rows and columns.
        metadata = replace(metadata, georeferencing=None)
    if pixels.shape[2:] not in ((2,), (4,)):
        metadata = replace(metadata, alpha=None)
    pixels = clean(_upright(pixels, orientation))
    gaps = None if gaps is None else _upright(gaps, orientation)
    return Picture(voids.masked(pixels, metadata.nodata, gaps), metadata)


def _upright(image: Array, orientation: object) -> Array:
    if orientation in _TURNS:
        image = image.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        image = image[:, ::-1]
    return image[::-1] if orientation in (3, 4, 7, 8) else image
