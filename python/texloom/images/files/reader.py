"""Pictures from files: by content, in full depth, upright."""

import warnings
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from importlib import import_module
from typing import BinaryIO, cast

from ..._options import integer
from ..._types import Array, FilePath
from ..checks import clean
from . import voids
from .access import as_path, reading
from .formats import unsupported
from .formats.decoders import START, Decoded, Family, quiet
from .metadata import Picture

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


def imread(path: FilePath, *, frame: int | None = None) -> Array:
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
    """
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


def read_frames(path: FilePath) -> Iterator[Picture]:
    """Every slice of a stack or an animation, one at a time; of a plain picture, just that."""
    from .formats import tiff

    with reading(path) as file:
        if _family(file) is tiff:
            yield from _tiff_frames(file)
            return
        first = decode(file, 0)
        yield first
        for frame in range(1, first.metadata.frames):
            yield decode(file, frame)


def decode(file: BinaryIO, frame: int) -> Picture:
    """One slice of a file that is already open."""
    with quiet():
        return _finished(_family(file).read(file, frame))


def _tiff_frames(file: BinaryIO) -> Iterator[Picture]:
    from .formats import tiff

    with closing(tiff.read_frames(file)) as slices:
        while True:
            with quiet():
                decoded = next(slices, None)
            if decoded is None:
                return
            yield _finished(decoded)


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
