"""EXIF and resolution, and metadata in the forms that Pillow reads and writes."""

import math
from contextlib import suppress
from typing import Any

from ..metadata import Metadata

DIRECTORIES = (34665, 34853)
"""The tags that point to the camera's settings and to the GPS position."""

TELLING_TAGS = frozenset({270, 271, 272, 305, 306, 315, 33432, *DIRECTORIES})
"""Description, make, model, software, date, artist and copyright, and the directories. The other
tags of the first directory tell how the old file stored its pixels."""

UNITS_PER_INCH = {2: 1.0, 3: 2.54}
"""By the value of the resolution unit tag: inches and centimetres."""

EXIF_PREFIX = b"Exif\0\0"

# Among the camera's settings: the encoding, the size, the subject's place, and two blocks whose
# offsets break when they move. One is the maker's note, which may also hold a preview.
_STALE_TAGS = frozenset({37121, 37122, 40962, 40963, 37396, 41492, 37500, 40965})

_X_RESOLUTION, _Y_RESOLUTION, _RESOLUTION_UNIT = 282, 283, 296

# What JPEG's header has room for.
_LARGEST_JPEG_EXIF = 65533
_LARGEST_DPI = 65535


def parsed_exif(block: bytes | None) -> Any:
    """A Pillow ``Exif``; empty if the block is damaged, which is no reason to refuse the pixels."""
    from PIL import Image

    with suppress(Exception):
        (exif := Image.Exif()).load(block or b"")
        return exif
    return Image.Exif()


def lasting_exif(exif: Any) -> bytes | None:
    """The part of a Pillow ``Exif`` that stays true when the pixels are turned or mended."""
    from PIL import Image

    kept = Image.Exif()
    with suppress(Exception):
        for code in sorted(TELLING_TAGS.intersection(exif)):
            value = exif[code]
            if code in DIRECTORIES:
                entries = exif.get_ifd(code).items()
                value = {tag: entry for tag, entry in entries if tag not in _STALE_TAGS}
            if value:
                kept[code] = value
        return _block(kept) if kept else None
    return None


def with_accents(entries: Any) -> dict[int, Any]:
    """Pillow reads text as Latin-1 and writes it as ASCII, but writes bytes as they are."""
    return {
        code: value.encode("latin-1", "replace")
        if isinstance(value, str) and not value.isascii()
        else value
        for code, value in entries.items()
    }


def _block(exif: Any) -> bytes:
    from PIL import Image

    whole = Image.Exif()
    for code, value in with_accents(exif).items():
        if code in DIRECTORIES:
            value = with_accents(value if isinstance(value, dict) else exif.get_ifd(code))
        whole[code] = value
    return whole.tobytes()


def colour_codes(primaries: int, transfer: int) -> tuple[int, int] | None:
    """None for sRGB, which is what a file without them means, and for "unspecified"."""
    return None if primaries in (1, 2) and transfer in (2, 13) else (primaries, transfer)


def per_inch(across: Any, down: Any, units_per_inch: float | None) -> tuple[float, float] | None:
    """A resolution from pixels per unit, unless the numbers or the unit make no sense."""
    with suppress(TypeError, ValueError):
        if units_per_inch and all(0 < float(value) < math.inf for value in (across, down)):
            return float(across) * units_per_inch, float(down) * units_per_inch
    return None


def exif_resolution(exif: Any) -> tuple[float, float] | None:
    units_per_inch = UNITS_PER_INCH.get(exif.get(_RESOLUTION_UNIT, 2))
    return per_inch(exif.get(_X_RESOLUTION), exif.get(_Y_RESOLUTION), units_per_inch)


def count_frames(picture: Any) -> int:
    """The further pictures in a camera's JPEG are previews and depth maps, not frames."""
    return 1 if picture.format == "MPO" else int(getattr(picture, "n_frames", 1))


def from_pillow(picture: Any, frames: int) -> Metadata:
    """The metadata of an open Pillow image."""
    exif, info = picture.getexif(), picture.info
    resolution = exif_resolution(exif)
    # Where a JPEG's header names no unit, Pillow makes up 72 dpi.
    if "dpi" in info and (picture.format == "BMP" or info.get("jfif_unit") in (1, 2)):
        resolution = per_inch(info["dpi"][0], info["dpi"][1], 1)
    return Metadata(
        profile=info.get("icc_profile") or None,
        resolution=resolution,
        exif=lasting_exif(exif),
        alpha=True if picture.has_transparency_data else None,
        frames=frames,
    )


def pillow_options(name: str, metadata: Metadata) -> dict[str, Any]:
    """The arguments of ``Image.save`` that embed ``metadata`` in the format ``name``."""
    options: dict[str, Any] = {"icc_profile": metadata.profile}
    exif = parsed_exif(metadata.exif)
    if resolution := metadata.resolution:
        if max(resolution) <= _LARGEST_DPI:
            options["dpi"] = resolution
        # WebP has no other place for it.
        exif[_X_RESOLUTION], exif[_Y_RESOLUTION] = resolution
        exif[_RESOLUTION_UNIT] = 2
    if exif and name in ("JPEG", "WEBP"):
        block = _block(exif)
        if name == "WEBP" or len(block) <= _LARGEST_JPEG_EXIF:
            options["exif"] = block
    return options
