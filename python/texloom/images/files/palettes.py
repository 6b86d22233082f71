"""Label pictures, whose palette indices matter as much as their colours."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._types import Array, FilePath
from .access import reading, replacing
from .formats import embedded
from .metadata import Metadata
from .reader import decode


def read_with_palette(path: FilePath) -> Any:
    """A palette PNG as a Pillow image, which keeps its indices; any other picture as an array."""
    with reading(path) as file:
        pixels = decode(file, 0).pixels
        file.seek(0)
        header = file.read(26)
        if not header.startswith(b"\x89PNG") or header[25] != 3:
            return pixels
        from PIL import ImageOps, PngImagePlugin

        file.seek(0)
        return ImageOps.exif_transpose(PngImagePlugin.PngImageFile(file))


def write_with_palette(
    path: FilePath,
    labels: Array,
    colours: Sequence[tuple[int, int, int]],
    metadata: Metadata | None = None,
) -> None:
    from PIL import Image

    picture = Image.fromarray(labels.astype(np.uint8))
    picture.putpalette([value for colour in colours for value in colour])
    with replacing(path) as file:
        picture.save(
            file, "PNG", **embedded.pillow_options("PNG", (metadata or Metadata()).of_labels())
        )
