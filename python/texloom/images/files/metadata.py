"""What a file says about itself, and which of it stays true of a result."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..._types import Array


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

    def of_new_picture(self) -> "Metadata":
        """What is true of a grown, tiled or straightened picture, which no camera or map has seen."""
        return replace(self, exif=None, georeferencing=None, frames=1)

    def stretched(self, down: float, across: float) -> "Metadata":
        """What is true of a picture drawn taller and wider: the surface keeps its size in inches."""
        if self.resolution is None:
            return self
        return replace(self, resolution=(self.resolution[0] * across, self.resolution[1] * down))

    def of_labels(self) -> "Metadata":
        """What is true of labels, which lie where the pixels lie but are not colours."""
        return Metadata(resolution=self.resolution, georeferencing=self.georeferencing)


class Picture(NamedTuple):
    pixels: Array
    """``(H, W)`` or ``(H, W, C)``; a masked array if some values are the file's nodata."""
    metadata: Metadata
