"""Pictures to files, in a format that holds them whole."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._types import Array, FilePath
from ..checks import as_image, with_channels
from .access import as_path, replacing, require_writable
from .formats import npy, pillow, png, tiff
from .metadata import Metadata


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
    ".npy": _Format("NPY"),
}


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


def imwrite(path: FilePath, image: ArrayLike, *, profile: bytes | None = None) -> None:
    """Write ``image`` in the format of the extension, replacing ``path`` only once it is whole.

    ``.png`` holds uint8 and uint16 with up to four channels; ``.tif`` and ``.npy`` hold anything;
    ``.jpg``, ``.webp`` (lossless), ``.bmp`` and ``.tga`` hold uint8. An image that the format
    cannot hold is refused, never converted. bool is written as black and white.

    ``profile`` is an ICC profile from :func:`read_profile`. PNG, TIFF, JPEG and WebP keep it, if it
    is for the image's kind of colour, grey or RGB.
    """
    write_picture(path, image, Metadata(profile=profile))


def write_stack(path: FilePath, slices: Iterable[ArrayLike], metadata: Metadata) -> None:
    """Write pictures of one shape and dtype as a stack, in TIFF or ``.npy``."""
    pictures = [as_image(image, finite=False) for image in slices]
    name = choose_format(path, pictures[0].shape, pictures[0].dtype)
    if name not in ("TIFF", "NPY"):
        raise ValueError(f"cannot write {as_path(path)}: {name} cannot hold a stack; use .tif")
    with replacing(path) as file:
        if name == "NPY":
            npy.write_stack(file, pictures)
        else:
            tiff.write_stack(file, pictures, metadata)


def write_picture(path: FilePath, image: ArrayLike, metadata: Metadata) -> None:
    """:func:`imwrite`, with as much of ``metadata`` as the format holds."""
    pixels = as_image(image, finite=False)
    name = choose_format(path, pixels.shape, pixels.dtype)
    metadata = replace(metadata, profile=_suited(metadata.profile, pixels))
    with replacing(path) as file:
        if name == "NPY":
            np.save(file, pixels)
            return
        if pixels.dtype == bool:
            pixels = pixels * np.uint8(255)
        pixels = pixels[..., 0] if pixels.shape[2:] == (1,) else pixels
        if name == "PNG":
            png.write(file, pixels, metadata)
        elif name == "TIFF":
            tiff.write(file, pixels, metadata)
        else:
            pillow.write(file, name, pixels, metadata)


def _suited(profile: bytes | None, pixels: Array) -> bytes | None:
    """``profile`` if it describes such pixels. One for inks, say, no longer does once they are RGB."""
    if profile is not None and not isinstance(profile, bytes):
        raise TypeError(f"profile is a {type(profile).__name__}; use the bytes from read_profile")
    space = b"GRAY" if with_channels(pixels).shape[2] < 3 else b"RGB "
    return profile if profile and profile[16:20] == space else None
