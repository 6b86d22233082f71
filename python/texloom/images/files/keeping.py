"""What each format keeps of a picture's meaning, and the conversions that keep it."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..._types import Array
from ..checks import with_channels
from .metadata import Metadata, Palette

# For a field of Metadata: what a user calls it, and the formats that hold it.
_HOLDERS = {
    "georeferencing": ("georeferencing", ("TIFF",)),
    "measures": ("scale, offset and unit", ("TIFF",)),
    "palette": ("palette codes", ("TIFF", "PNG")),
    "channel_names": ("channel names", ("TIFF", "EXR")),
    "window": ("data window", ("EXR",)),
    "profile": ("colour profile", ("TIFF", "PNG", "JPEG", "WEBP")),
    "primaries": ("primaries", ("TIFF", "PNG", "EXR")),
    "colour_codes": ("colour space", ("PNG",)),
    "colour_name": ("colour space", ("EXR",)),
}


def fitted(
    name: str, pixels: Array, metadata: Metadata, has_voids: bool
) -> tuple[Array, Metadata, list[str]]:
    """The picture and its metadata as the format ``name`` stores them, and what is lost."""
    channels = with_channels(pixels).shape[2]
    if len(metadata.channel_names or ()) != channels:
        metadata = replace(metadata, channel_names=None)
    is_straight = metadata.alpha and channels in (2, 4) and not metadata.premultiplied
    if name == "EXR" and is_straight and pixels.dtype.kind == "f":
        pixels = np.dstack([pixels[..., :-1] * pixels[..., -1:], pixels[..., -1]])

    lost = [field for field in _HOLDERS if not _holds(name, field, getattr(metadata, field))]
    if metadata.palette and "palette" not in lost:
        codes = None if has_voids else _as_codes(pixels, metadata.palette)
        if codes is None:
            lost.append("palette")
        else:
            pixels, metadata = codes, replace(metadata, nodata=metadata.palette.nodata)
    dropped: dict[str, Any] = dict.fromkeys(lost)
    return pixels, replace(metadata, **dropped), [_HOLDERS[field][0] for field in lost]


def _holds(name: str, field: str, value: Any) -> bool:
    if value is None:
        return True
    if name not in _HOLDERS[field][1]:
        return False
    if field == "primaries" and name != "EXR":
        return all(0 <= coordinate < 2 for coordinate in value)  # They are stored without a sign.
    if field == "channel_names" and name == "EXR":
        from .formats import exr

        return exr.keeps_order(value)
    if field == "palette" and name == "PNG":
        return bool(value.dtype == "uint8" and len(value.colours) <= 256)
    if field == "palette":  # A TIFF's only transparent code is its nodata value.
        return len(value.colours[0]) == 3 or value.nodata is not None
    return True


def _as_codes(pixels: Array, palette: Palette) -> Array | None:
    """Each pixel's code; None if some colour has none, or stands for several that were in use."""
    colours: Array = np.array(palette.colours, palette.dtype)
    if pixels.dtype != colours.dtype or pixels.shape[2:] != colours.shape[1:]:
        return None
    used: Array = np.array(palette.used, np.uint8 if len(colours) <= 256 else np.uint16)
    keys, first = np.unique(_packed(colours[used]), return_index=True)
    if len(keys) < len(used):
        return None
    wanted = _packed(pixels)
    places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return used[first][places] if np.array_equal(keys[places], wanted) else None


def _packed(colours: Array) -> Array:
    """One number for each colour of up to four 16-bit channels."""
    keys = np.zeros(colours.shape[:-1], np.uint64)
    for channel in np.moveaxis(colours, -1, 0):
        keys <<= np.uint64(16)
        keys |= channel
    return keys
