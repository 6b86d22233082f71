"""Label pictures, whose palette indices matter as much as their colours."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._types import Array, FilePath
from .access import reading, replacing
from .reader import imread


def read_with_palette(path: FilePath) -> Any:
    """A palette PNG as a Pillow image, which keeps its indices; any other picture as an array."""
    pixels = imread(path)
    with reading(path) as file:
        header = file.read(26)
        if not header.startswith(b"\x89PNG") or header[25] != 3:
            return pixels
        from PIL import ImageOps, PngImagePlugin

        file.seek(0)
        return ImageOps.exif_transpose(PngImagePlugin.PngImageFile(file))


def write_with_palette(
    path: FilePath, labels: Array, colours: Sequence[tuple[int, int, int]]
) -> None:
    from PIL import Image

    picture = Image.fromarray(labels.astype(np.uint8))
    picture.putpalette([value for colour in colours for value in colour])
    with replacing(path) as file:
        picture.save(file, "PNG")
