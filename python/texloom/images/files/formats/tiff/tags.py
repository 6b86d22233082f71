"""Metadata to and from TIFF tags."""

import os
import re
import struct
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np

from ...metadata import Metadata
from .. import embedded
from . import band_notes
from .colours import UNSPECIFIED

# Pixel scale, tie points, transformation, the keys with their numbers and words, and the
# rational polynomials of satellite pictures.
_GEOREFERENCING = (33550, 33922, 34264, 34735, 34736, 34737, 50844)
_NODATA = 42113
_DESCRIPTION, _SOFTWARE = 270, 305
_WHITE_POINT, _PRIMARIES = 318, 319
_ASCII, _LONG, _RATIONAL = 2, 4, 5
_DENOMINATOR = 1_000_000

# ImageJ names its unit in the description, and leaves the tag at "none".
_IMAGEJ_UNITS_PER_INCH = {
    "nm": 25_400_000,
    "um": 25_400,
    "micron": 25_400,
    "microns": 25_400,
    "\N{MICRO SIGN}m": 25_400,
    "\N{GREEK SMALL LETTER MU}m": 25_400,
    "mm": 25.4,
}


def read(file: BinaryIO, page: Any, channels: int, frames: int) -> Metadata:
    """What the tags say of a picture of ``channels``, whose first page is ``page``."""
    found = [page.tags[code] for code in _GEOREFERENCING if code in page.tags]
    return Metadata(
        profile=page.iccprofile,
        resolution=_resolution(page),
        exif=_exif(file, page),
        georeferencing=tuple((tag.code, int(tag.dtype), _plain(tag.value)) for tag in found)
        or None,
        nodata=_nodata(page),
        alpha=_alpha(page, channels),
        frames=frames,
        measures=band_notes.measures(page),
        channel_names=band_notes.names(page, channels),
        primaries=_primaries(page),
    )


def _primaries(page: Any) -> tuple[float, ...] | None:
    with suppress(TypeError, ValueError, ZeroDivisionError):
        pairs = [*page.tags.valueof(_PRIMARIES), *page.tags.valueof(_WHITE_POINT)]
        if len(pairs) == 16:
            return tuple(pairs[at] / pairs[at + 1] for at in range(0, 16, 2))
    return None


def _plain(value: Any) -> Any:
    return value if isinstance(value, str | bytes) else tuple(np.ravel(value).tolist())


def _resolution(page: Any) -> tuple[float, float] | None:
    imagej = page.parent.imagej_metadata or {}
    tagged = embedded.UNITS_PER_INCH.get(page.resolutionunit)
    scale_across = tagged or _imagej_units_per_inch(imagej.get("unit"))
    scale_down = tagged or _imagej_units_per_inch(imagej.get("yunit", imagej.get("unit")))
    if not (scale_across and scale_down):
        return None
    with suppress(TypeError, ValueError, ZeroDivisionError):
        across, across_units = page.tags.valueof("XResolution")
        down, down_units = page.tags.valueof("YResolution")
        return embedded.per_inch(
            across / across_units * scale_across, down / down_units * scale_down, 1
        )
    return None


def _imagej_units_per_inch(unit: object) -> float | None:
    """ImageJ escapes letters as Java does, which tifffile undoes only from 2026.11.26."""
    name = re.sub(r"\\u([0-9A-Fa-f]{4})", lambda code: chr(int(code[1], 16)), str(unit))
    return _IMAGEJ_UNITS_PER_INCH.get(name)


def _nodata(page: Any) -> float | None:
    with suppress(ValueError):
        return float(page.tags.valueof(_NODATA, "").replace(",", "."))
    return None


def _alpha(page: Any, channels: int) -> bool | None:
    if page.extrasamples:
        return bool(page.extrasamples[-1] != UNSPECIFIED)
    named_as_channels = page.parent.is_imagej or page.parent.is_ome
    return False if named_as_channels and channels > page.samplesperpixel else None


def _exif(file: BinaryIO, page: Any) -> bytes | None:
    from PIL import Image

    tiff, exif = page.parent, Image.Exif()
    if not any(code in page.tags for code in embedded.TELLING_TAGS - {_DESCRIPTION, _SOFTWARE}):
        return None
    exif.endian, exif.bigtiff = tiff.byteorder, tiff.is_bigtiff
    exif.load_from_fp(file, page.offset)
    if tiff.is_shaped or tiff.is_imagej or tiff.is_ome:
        exif.pop(_DESCRIPTION, None)  # It describes the layout of this file.
    return embedded.lasting_exif(exif)


def options(metadata: Metadata) -> dict[str, Any]:
    """The arguments of ``TiffWriter.write`` that embed ``metadata``."""
    tags = [(code, kind, len(value), value) for code, kind, value in metadata.georeferencing or ()]
    if metadata.nodata is not None:
        tags.append((_NODATA, _ASCII, 0, f"{metadata.nodata:.17g}"))
    if notes := band_notes.text(metadata):
        tags.append((band_notes.TAG, _ASCII, 0, notes))
    if metadata.primaries:
        pairs = [n for x in metadata.primaries for n in (round(x * _DENOMINATOR), _DENOMINATOR)]
        tags += [(_PRIMARIES, _RATIONAL, 6, pairs[:12]), (_WHITE_POINT, _RATIONAL, 2, pairs[12:])]
    exif = embedded.parsed_exif(metadata.exif)
    for code, value in exif.items():
        if isinstance(value, str) and code not in (_DESCRIPTION, _SOFTWARE):
            tags.append((code, _ASCII, 0, _stored(value)))
    tags += [(_stand_in(code), _LONG, 1, 0) for code in embedded.DIRECTORIES if code in exif]
    return {
        "iccprofile": metadata.profile,
        "resolution": metadata.resolution,
        "resolutionunit": "inch" if metadata.resolution else None,
        "description": _stored(exif.get(_DESCRIPTION, "")) or None,
        "software": _stored(exif.get(_SOFTWARE, "")) or False,
        "extratags": [(code, kind, count, _encoded(value)) for code, kind, count, value in tags],
    }


def _stored(text: Any) -> bytes:
    """The bytes behind a text that Pillow has read."""
    return text.encode("latin-1", "replace") if isinstance(text, str) else b""


def _encoded(value: Any) -> Any:
    """tifffile takes only ASCII as text, and the name of a projection may have accents."""
    return value.encode() if isinstance(value, str) else value


def _stand_in(code: int) -> int:
    """tifffile will not write a pointer to a directory, but will an unused code next to it."""
    return code - 1


def append_exif_directories(file: BinaryIO, metadata: Metadata) -> None:
    """Add the camera's and the GPS directory to a finished little-endian file."""
    import tifffile
    from PIL import TiffImagePlugin

    exif = embedded.parsed_exif(metadata.exif)
    for code in (code for code in embedded.DIRECTORIES if code in exif):
        file.seek(0)
        with tifffile.TiffFile(file) as tiff:
            entry = tiff.pages.first.tags[_stand_in(code)].offset
        directory = TiffImagePlugin.ImageFileDirectory_v2(prefix=b"II", group=code)
        directory.update(embedded.with_accents(exif.get_ifd(code)))
        file.write(bytes(file.seek(0, os.SEEK_END) % 2))  # A directory starts at an even offset.
        start = file.tell()
        file.write(directory.tobytes(start))
        file.seek(entry)
        file.write(struct.pack("<HHII", code, _LONG, 1, start))
