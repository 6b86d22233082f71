"""Results laid side by side, to show how their edges meet."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._types import Array, Shape
from ..images.checks import is_masked, with_channels
from ..images.colour import displayed, has_alpha
from ..images.files.metadata import Metadata
from ..images.files.writer import choose_format, write_picture
from ..images.limits import require_size
from ..images.missing import filled, find_missing, masked_like
from ..images.ranges import white
from ..synthesis.materials.roles import Role
from .raking_light import lit, slopes_of


class Relief(NamedTuple):
    """A normal or a height map, for each of the results."""

    tiles: Sequence[Array]
    role: Role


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


def _tiles_a_side(count: int) -> int:
    """Two for one picture. Variations get room to appear about twice each."""
    return math.ceil(math.sqrt(2 * count))


def _side_by_side(tiles: Sequence[Array]) -> Array:
    """The tiles in a square, shuffled. Every map of a material gets the same order."""
    side = _tiles_a_side(len(tiles))
    order = np.random.default_rng(0).permutation(side * side) % len(tiles)
    rows = [[with_channels(tiles[i]) for i in row] for row in order.reshape(side, side)]
    join = np.ma.concatenate if is_masked(tiles[0]) else np.concatenate
    whole = join([join(row, axis=1) for row in rows])
    return masked_like(tiles[0], np.ma.getdata(whole), np.ma.getmask(whole))


def _without_voids(image: Array) -> Array:
    return filled(*find_missing(image))


def check_preview(path: Path, shape: Shape, like: Array, count: int) -> None:
    """Refuse a preview that could not be written for ``count`` results with such pixels."""
    side = _tiles_a_side(count)
    whole = side * shape[0], side * shape[1]
    require_size("--preview", (*whole, *like.shape[2:]), like.itemsize)
    choose_format(path, whole, np.dtype(np.uint8))


def write_preview(
    path: Path, results: Sequence[Array], metadata: Metadata, reliefs: Sequence[Relief] = ()
) -> None:
    """Lit by the ``reliefs``, in 8 bits; without any, at its own depth if the format holds that."""
    whole = _side_by_side(results)
    if reliefs:
        # Each map has its share in the slopes, so that a crease in any of them shows.
        slopes = sum(slopes_of(_without_voids(_side_by_side(t)), role) for t, role in reliefs)
        whole = lit(_eight_bit(_without_voids(whole)), np.divide(slopes, len(reliefs)))
        metadata = Metadata(profile=metadata.profile, resolution=metadata.resolution)
    elif not _holds(path, (whole.shape[0], whole.shape[1]), whole):
        whole, metadata = _eight_bit(whole), Metadata(profile=metadata.profile)
    write_picture(path, whole, metadata)
