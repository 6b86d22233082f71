"""Pictures to files, in a format that holds them whole."""

import os
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._types import Array, FilePath
from .checks import as_image, with_channels
from .files import as_path, replacing, require_writable
from .profiles import png_with_profile, suited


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

_PILLOW_OPTIONS: dict[str, dict[str, Any]] = {
    "JPEG": {"quality": 95, "subsampling": 0},
    "WEBP": {"lossless": True, "exact": True},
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
    pixels = as_image(image, finite=False)
    name = choose_format(path, pixels.shape, pixels.dtype)
    with replacing(path) as file:
        if name == "NPY":
            np.save(file, pixels)
            return
        if pixels.dtype == bool:
            pixels = pixels * np.uint8(255)
        _encode(
            file,
            name,
            pixels[..., 0] if pixels.shape[2:] == (1,) else pixels,
            suited(profile, pixels),
        )


def _encode(file: BinaryIO, name: str, pixels: Array, profile: bytes | None) -> None:
    if name == "PNG":
        import imagecodecs

        # Texture is noisy: deeper searches for matches take several times longer and gain little.
        file.write(png_with_profile(bytes(imagecodecs.png_encode(pixels, level=2)), profile))
    elif name == "TIFF":
        import tifffile

        channels = with_channels(pixels).shape[2]
        tifffile.imwrite(
            file,
            pixels,
            photometric="rgb" if channels in (3, 4) else "minisblack",
            planarconfig="contig" if channels > 1 else None,
            extrasamples=["unassalpha"] if channels in (2, 4) else None,
            compression="zlib",
            metadata=None,
            iccprofile=profile,
            bigtiff=pixels.nbytes > 2**32 - 2**25,
        )
    else:
        from PIL import Image

        Image.fromarray(pixels).save(
            file, name, icc_profile=profile, **_PILLOW_OPTIONS.get(name, {})
        )
