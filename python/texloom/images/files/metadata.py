"""What a file says about itself, and which of it stays true of a result."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..._types import Array


class BandNote(NamedTuple):
    band: int
    role: str
    """As GDAL names it, such as "scale"."""
    text: str


class Palette(NamedTuple):
    """The codes behind the colours that a picture was read as."""

    colours: tuple[tuple[int, ...], ...]
    """RGB or RGBA, for each code."""
    dtype: str
    used: tuple[int, ...]
    nodata: float | None = None

    @classmethod
    def of(cls, colours: Array, codes: Array, nodata: float | None = None) -> "Palette":
        seen = np.zeros(len(colours), bool)
        seen[codes.view(np.uint8) if codes.dtype == bool else codes] = True
        used = tuple(np.flatnonzero(seen).tolist())
        return cls(tuple(map(tuple, colours.tolist())), colours.dtype.name, used, nodata)


class Window(NamedTuple):
    """Where an EXR's pixels lie in its frame."""

    left: int
    top: int
    display: tuple[int, ...]
    """The frame's left, top, right and bottom pixel."""


@dataclass(frozen=True)
class Metadata:
    """A file's own account of its upright picture. None means that the file does not say."""

    profile: bytes | None = None
    """The ICC profile."""
    resolution: tuple[float, float] | None = None
    """Pixels per inch, across and down."""
    gamma: float | None = None
    """The exponent that took light to the stored values, as in PNG: 0.45455 for most screens."""
    exif: bytes | None = None
    """An EXIF block without orientation, thumbnail or sizes."""
    georeferencing: tuple[tuple[int, int, Any], ...] | None = None
    """The GeoTIFF tags, each as its code, its TIFF type and its value."""
    nodata: float | None = None
    """The stored number that marks a missing value."""
    alpha: bool | None = None
    """Whether the last of two or four channels is alpha."""
    frames: int = 1
    """How many slices or frames the file holds."""
    premultiplied: bool = False
    """Whether the colours in memory are multiplied by alpha."""
    measures: tuple[BandNote, ...] | None = None
    """The scale, offset and unit that turn stored numbers into measurements."""
    palette: Palette | None = None
    channel_names: tuple[str, ...] | None = None
    window: Window | None = None
    primaries: tuple[float, ...] | None = None
    """The x and y of red, green, blue and white."""
    colour_codes: tuple[int, int] | None = None
    """The primaries and the transfer function, as ITU-T H.273 numbers them."""
    colour_name: str | None = None
    """The colour space, as an EXR's ``colorInteropID`` names it."""

    def of_new_picture(self) -> "Metadata":
        """What is true of a grown, tiled or straightened picture, which no camera or map has seen."""
        return replace(self, exif=None, georeferencing=None, palette=None, window=None, frames=1)

    def stretched(self, down: float, across: float) -> "Metadata":
        """What is true of a picture drawn taller and wider: the surface keeps its size in inches."""
        if self.window and (down, across) != (1, 1):
            return replace(self, window=None).stretched(down, across)
        if self.resolution is None:
            return self
        return replace(self, resolution=(self.resolution[0] * across, self.resolution[1] * down))

    def extended(self, top: int, left: int) -> "Metadata":
        """The window of a picture with margins added, whose old pixels stay in their place."""
        if self.window is None:
            return self
        moved = self.window._replace(left=self.window.left - left, top=self.window.top - top)
        return replace(self, window=moved)

    def of_labels(self) -> "Metadata":
        """What is true of labels, which lie where the pixels lie but are not colours."""
        return Metadata(resolution=self.resolution, georeferencing=self.georeferencing)


class Picture(NamedTuple):
    pixels: Array
    """``(H, W)`` or ``(H, W, C)``; a masked array if some values are the file's nodata."""
    metadata: Metadata
