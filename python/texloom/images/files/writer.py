"""Pictures to files, in a format that holds them whole."""

import itertools
import math
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._types import Array, FilePath
from ..axes import UNNAMED
from ..checks import as_image, is_masked, with_channels
from ..colour import has_alpha
from . import keeping, voids
from .access import as_path, replacing, require_writable
from .formats import npy, png
from .metadata import Metadata
from .series import Series


class _Format(NamedTuple):
    name: str
    dtypes: tuple[str, ...] | None = None
    channels: tuple[int, ...] | None = None
    longest_side: int = 2**31 - 1

    def lacks(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> str | None:
        channels = shape[2] if len(shape) == 3 else 1
        if self.dtypes and dtype.name not in ("bool", *self.dtypes):
            return f"{dtype} values"
        if self.channels and channels not in self.channels:
            return f"{channels} channels" + " (with alpha)" * (channels in (2, 4))
        return f"a side of {max(shape[:2])} pixels" if max(shape[:2]) > self.longest_side else None


_FORMATS = {
    ".png": _Format("PNG", ("uint8", "uint16"), (1, 2, 3, 4), 1_000_000),
    ".tif": _Format("TIFF"),
    ".tiff": _Format("TIFF"),
    ".jpg": _Format("JPEG", ("uint8",), (1, 3), 65500),
    ".jpeg": _Format("JPEG", ("uint8",), (1, 3), 65500),
    ".webp": _Format("WEBP", ("uint8",), (1, 2, 3, 4), 16383),
    ".bmp": _Format("BMP", ("uint8",), (1, 3)),
    ".tga": _Format("TGA", ("uint8",), (1, 2, 3, 4), 65535),
    ".exr": _Format("EXR", ("float16", "float32", "uint32")),
    ".hdr": _Format("Radiance HDR", ("float16", "float32", "float64"), (1, 3)),
    ".npy": _Format("NPY"),
}

_HOLD_ANYTHING = ("TIFF", "NPY")
# Those that can say that a last channel is not alpha.
_NAME_CHANNELS = (*_HOLD_ANYTHING, "EXR")


def choose_format(path: FilePath, shape: tuple[int, ...], dtype: np.dtype[Any]) -> str:
    """The format that ``path`` names, if such an image can be written there; else a refusal."""
    path = as_path(path)
    require_writable(path)
    extension = os.path.splitext(path)[1].lower()
    if extension not in _FORMATS:
        raise ValueError(f"cannot write {path}: end its name in one of {', '.join(_FORMATS)}")
    if lack := _FORMATS[extension].lacks(shape, dtype):
        remedy = ".tif" if _FORMATS[".png"].lacks(shape, dtype) else ".png"
        name = _FORMATS[extension].name
        raise ValueError(f"cannot write {path}: {name} cannot hold {lack}; use {remedy}")
    return _FORMATS[extension].name


def imwrite(
    path: FilePath, image: ArrayLike, *, profile: bytes | None = None, alpha: bool | None = None
) -> None:
    """Write ``image`` in the format of the extension, replacing ``path`` only once it is whole.

    Parameters
    ----------
    path
        The file to write. ``.png`` holds uint8 and uint16 with up to four channels; ``.tif`` and
        ``.npy`` hold anything; ``.jpg``, ``.webp`` (lossless), ``.bmp`` and ``.tga`` hold uint8;
        ``.exr`` holds float16, float32 and uint32; and ``.hdr`` holds floats from 0 up, to 1%.
    image
        ``(H, W)`` or ``(H, W, C)``. An image that the format cannot hold is refused, never
        converted. bool is written as black and white. The hidden pixels of a masked array become a
        TIFF's nodata value, or NaN among the floats of ``.exr`` and ``.npy``; otherwise their
        stored numbers are written, with a ``UserWarning``.
    profile
        An ICC profile from :func:`read_profile`. PNG, TIFF, JPEG and WebP keep it, if it is for the
        image's kind of colour, grey or RGB.
    alpha
        Whether a TIFF or an EXR calls the last of two or four channels alpha. By default a TIFF
        does if the channel looks like alpha, and an EXR always does.
    """
    if alpha is not None and not isinstance(alpha, bool):
        raise TypeError(f"alpha is {alpha!r}; use True, False or None")
    name, pixels, metadata = _prepared(path, image, Metadata(profile=profile, alpha=alpha))
    _write(path, name, pixels, metadata)


def write_picture(path: FilePath, image: ArrayLike, metadata: Metadata) -> None:
    """:func:`imwrite`, with as much of ``metadata`` as the format holds, and a word on the rest."""
    name, pixels, metadata = _prepared(path, image, metadata)
    pixels, metadata, lost = keeping.fitted(
        name, pixels, metadata, is_masked(image) and bool(np.ma.is_masked(image))
    )
    if lost:
        warnings.warn(f"{as_path(path)} does not keep the input's {'; '.join(lost)}", stacklevel=2)
    _write(path, name, pixels, metadata)


def _write(path: FilePath, name: str, pixels: Array, metadata: Metadata) -> None:
    with replacing(path) as file:
        if name == "NPY":
            np.save(file, pixels)
        elif name == "PNG":
            png.write(file, pixels, metadata)
        elif name == "TIFF":
            from .formats import tiff

            tiff.write(file, pixels, metadata)
        elif name == "EXR":
            from .formats import exr

            exr.write(file, pixels, metadata)
        elif name == "Radiance HDR":
            from .formats.codecs import radiance

            radiance.write(file, pixels)
        else:
            from .formats import pillow

            pillow.write(file, name, pixels, metadata)


def write_stack(path: FilePath, slices: Iterable[ArrayLike], metadata: Metadata) -> None:
    """Write pictures of one shape and dtype as a stack, in TIFF or ``.npy``.

    A TIFF takes the slices one at a time, so they need not all fit in memory.
    """
    path, slices = as_path(path), iter(slices)
    if (image := next(slices, None)) is None:
        raise ValueError(f"cannot write {path}: the stack has no slices")
    name, first, metadata = _prepared(path, image, metadata)
    if name not in _HOLD_ANYTHING:
        raise ValueError(f"cannot write {path}: {name} cannot hold a stack; use .tif")
    pictures = itertools.chain([first], _later_slices(path, slices, first, metadata))
    with replacing(path) as file:
        if name == "NPY":
            npy.write_stack(file, pictures)
        else:
            from .formats import tiff

            tiff.write_stack(file, pictures, metadata)


def write_series(path: FilePath, all_series: Sequence[Series]) -> None:
    """Write stacks that are in memory, in TIFF with their axes or as the slices of a ``.npy``.

    Their axes are the leading ones, then rows, columns and perhaps channels. A TIFF is of the kind
    that they came from, or an OME-TIFF if its name ends in ``.ome.tif`` or no other will do.
    """
    path, (first, *others) = as_path(path), all_series
    axes = first.stack.axes
    is_tiff = choose_format(path, (1, 1), first.stack.data.dtype) == "TIFF"
    as_ome = path.lower().endswith((".ome.tif", ".ome.tiff"))
    has_more_to_say = axes.leading not in ("", UNNAMED[0]) or (
        first.storage.dialect != "plain" or (axes.unit and not first.metadata.georeferencing)
    )
    if is_tiff and (as_ome or others or has_more_to_say):
        from .formats.tiff import hyperstacks

        stored = [_as_stored(series) for series in all_series]
        with replacing(path) as file:
            hyperstacks.write(file, stored, as_ome=as_ome)
    elif others or axes.leading:
        slices = (pixels for series in all_series for _, pixels, _ in series.stack.walk())
        write_stack(path, slices, first.metadata)
    else:
        write_picture(path, first.stack.data, first.metadata)


def _as_stored(series: Series) -> Series:
    """Missing pixels that came from a file still hold its nodata value."""
    stack, metadata = series.stack, series.metadata
    profile = _suited(metadata.profile, stack.read(stack.indices()[0]), "TIFF")
    return series._replace(
        stack=replace(stack, data=np.ma.getdata(stack.data)),
        metadata=replace(metadata, exif=None, profile=profile),
    )


def _later_slices(
    path: str, slices: Iterable[ArrayLike], first: Array, metadata: Metadata
) -> Iterator[Array]:
    for number, image in enumerate(slices, 1):
        _, pixels, own = _prepared(path, image, metadata)
        if (pixels.shape, pixels.dtype) != (first.shape, first.dtype):
            raise ValueError(
                f"cannot write {path}: slice {number} is {pixels.dtype} of shape {pixels.shape} "
                f"and the first is {first.dtype} of shape {first.shape}; write them separately"
            )
        marked_by_nan = own.nodata is not None and math.isnan(own.nodata)
        if own.nodata != metadata.nodata and not marked_by_nan:
            raise ValueError(
                f"cannot write {path}: slice {number} has missing pixels; give the stack a "
                "nodata value that no visible pixel holds"
            )
        yield pixels


def _prepared(path: FilePath, image: Any, metadata: Metadata) -> tuple[str, Array, Metadata]:
    """The format's name, and the numbers and the metadata as that format will store them."""
    pixels = as_image(np.ma.getdata(image) if is_masked(image) else image, finite=False)
    name = choose_format(path, pixels.shape, pixels.dtype)
    if metadata.alpha is False and pixels.shape[2:] in ((2,), (4,)) and name not in _NAME_CHANNELS:
        warnings.warn(
            f"{as_path(path)}: {name} turns the last of {pixels.shape[2]} channels into alpha; "
            "use .tif to keep it a measurement",
            stacklevel=3,
        )
    if name == "TIFF" and metadata.alpha is None and pixels.shape[2:] in ((2,), (4,)):
        metadata = replace(metadata, alpha=has_alpha(image if is_masked(image) else pixels))
    if name != "NPY" and pixels.dtype == bool:
        pixels = pixels * np.uint8(255)
    if is_masked(image) and (hidden := np.ma.getmaskarray(image)).any():
        metadata = replace(metadata, nodata=_nodata(name, image, pixels, metadata))
        if metadata.nodata is None:
            warnings.warn(_unmarked(as_path(path), name, pixels), stacklevel=3)
        else:
            pixels = voids.filled(pixels, hidden, metadata.nodata)
    if name != "NPY" and pixels.shape[2:] == (1,):
        pixels = pixels[..., 0]
    return name, pixels, replace(metadata, profile=_suited(metadata.profile, pixels, name))


def _nodata(name: str, image: Any, pixels: Array, metadata: Metadata) -> float | None:
    """The number that stands in the file for what the masked array ``image`` hides, if any can."""
    if name != "TIFF":
        return math.nan if pixels.dtype.kind == "f" and name != "Radiance HDR" else None
    wishes = [metadata.nodata]
    # numpy's default fill value is too large for float16.
    with np.errstate(over="ignore"):
        if image.fill_value != np.ma.MaskedArray(np.empty(0, image.dtype)).fill_value:
            wishes.append(image.fill_value)
    return voids.choose_nodata(pixels, np.ma.getmaskarray(image), wishes)


def _unmarked(path: str, name: str, pixels: Array) -> str:
    """The warning for a file in which missing pixels look like any others."""
    if name == "TIFF":
        cause = "no nodata value is free"
        remedy = f"set the array's fill_value to a {pixels.dtype} that no visible pixel holds"
    else:
        cause = f"{name} cannot mark missing pixels of {pixels.dtype}"
        remedy = "use .tif, or fill them"
    return f"{path}: {cause}, so the voids are written as their stored numbers; {remedy}"


def _suited(profile: bytes | None, pixels: Array, name: str) -> bytes | None:
    """``profile`` if it describes such pixels. One for inks, say, no longer does once they are RGB."""
    if profile is not None and not isinstance(profile, bytes):
        raise TypeError(f"profile is a {type(profile).__name__}; use the bytes from read_profile")
    grey = with_channels(pixels).shape[2] < 3 and name != "WEBP"  # WebP stores grey as RGB.
    space = b"GRAY" if grey else b"RGB "
    return profile if profile and profile[16:20] == space else None
