"""A result repeated 2x2, to show how its edges meet."""

from pathlib import Path

import numpy as np

from .._types import Array, Shape
from ..images.checks import with_channels
from ..images.colour import displayed, has_alpha
from ..images.files.metadata import Metadata
from ..images.files.writer import choose_format, write_picture
from ..images.limits import require_size
from ..images.ranges import white


def _holds(path: Path, shape: Shape, like: Array) -> bool:
    try:
        choose_format(path, (*shape, *like.shape[2:]), like.dtype)
    except ValueError:
        return False
    return True


def _eight_bit(image: Array) -> Array:
    """Grey or RGB for the eye. Values that do not lie from black to white are stretched to it."""
    colours = with_channels(image[..., :-1] if has_alpha(image) else image)
    full = white(image.dtype)
    plain = image.dtype.kind != "i" and colours.min() >= 0 and colours.max() <= full
    shades = colours / np.float32(full) if plain and colours.shape[2] <= 3 else displayed(image)
    return np.asarray(np.rint(255 * shades), np.uint8)


def check_preview(path: Path, shape: Shape, like: Array) -> None:
    """Refuse a preview that could not be written for a result of ``shape`` with such pixels."""
    doubled = 2 * shape[0], 2 * shape[1]
    require_size("--preview", (*doubled, *like.shape[2:]), like.itemsize)
    choose_format(path, doubled, np.dtype(np.uint8))


def write_preview(path: Path, result: Array, metadata: Metadata) -> None:
    """At the result's own depth if the format holds it, and otherwise in 8 bits."""
    if not _holds(path, (result.shape[0], result.shape[1]), result):
        result, metadata = _eight_bit(result), Metadata(profile=metadata.profile)
    write_picture(path, np.tile(with_channels(result), (2, 2, 1)), metadata)
