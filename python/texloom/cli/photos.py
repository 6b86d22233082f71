"""The command that prepares a photograph, and the straightening that other commands share."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click
import numpy as np

from .._types import Array
from ..images.colour import Alpha, as_alpha
from ..images.files.writer import choose_format, write_picture
from ..photos import even_lighting
from ..synthesis.materials.roles import CONVENTIONS, RoleOrAuto
from . import files, options
from .map_files import Map, check_map_outputs, map_outputs, read_map, warn_of_loss
from .map_roles import announce, parse_overrides

if TYPE_CHECKING:
    from ..images.warp import Warp

_NEVER_EVENED = "data", "labels"


def parse_corners(text: str) -> Array:
    """Four ``X,Y`` pairs as ``(4, 2)`` points in the library's order, (y, x)."""
    try:
        return np.array(text.replace(",", " ").split(), float).reshape(4, 2)[:, ::-1]
    except ValueError:
        raise ValueError(
            f'--corners is {text!r}; use four X,Y points, such as "10,20 400,5 420,310 0,290"'
        ) from None


def find_warp(image: Array, path: Path, corners: str | None, alpha: Alpha) -> "Warp | None":
    """The warp by ``corners``, or else by the pattern; None, and a warning, if there is neither."""
    from ..photos.straightening.corners import corner_warp
    from ..photos.straightening.pattern import pattern_warp

    if corners is not None:
        return corner_warp(parse_corners(corners), image.shape, "--corners")
    warp = pattern_warp(image, as_alpha(alpha))
    if warp is None:
        warnings.warn(
            f"could not straighten {path}, which has no regular or striped pattern; pass --corners",
            stacklevel=1,
        )
    return warp


def warped(warp: "Warp", image: Array, role: RoleOrAuto, alpha: Alpha) -> Array:
    """A picture from a file, straightened. Normals turn with it, and labels are only copied."""
    from ..photos.straightening.api import straightened

    if role == "labels":
        return warp.apply(image, as_alpha(alpha), only_copy=True)
    if role == "auto" or role in CONVENTIONS:
        convention = None if role == "auto" else CONVENTIONS[role]
        return straightened(warp, image, as_alpha(alpha), convention)
    return warp.apply(image, as_alpha(alpha))


def warped_map(warp: "Warp", each: Map) -> Map:
    pixels = warped(warp, each.pixels, each.role, each.alpha)
    return replace(each, pixels=pixels, metadata=each.metadata.of_new_picture())


@options.command()
@options.argument("image", help="A photograph of a surface.")
@options.output
@click.option("--even/--no-even", default=True, help="Remove uneven light.")
@click.option("--straighten/--no-straighten", default=True, help="Undo perspective and bends.")
@options.corners
@options.maps
@options.roles
@options.map_format
@options.frame
@options.overwrite
def prepare(
    image: Path,
    output: Path,
    even: bool,
    straighten: bool,
    corners: str | None,
    maps: Sequence[Path],
    roles: Sequence[str],
    map_format: str | None,
    frame: int | None,
    overwrite: bool,
) -> None:
    if corners is not None and not straighten:
        raise ValueError("--corners cannot be used with --no-straighten; drop one of them")
    if not (even or straighten):
        raise ValueError("--no-even with --no-straighten leaves nothing to do; drop one of them")
    beside, overrides = map_outputs(output, maps, map_format), parse_overrides(roles, maps)
    files.guard([output, *beside], [image, *maps], overwrite)
    picture = files.read(image, frame)
    (pixels, metadata), alpha = picture, files.declared_alpha(picture)
    shape = pixels.shape[0], pixels.shape[1]
    others = [read_map(path, frame, overrides, image, shape) for path in maps]
    choose_format(output, pixels.shape, pixels.dtype)
    check_map_outputs(others, beside, shape)
    # Straightening comes first, so that what lies outside the corners has no say in the light.
    warp = find_warp(pixels, image, corners, alpha) if straighten else None
    announce([each.account for each in others])
    warn_of_loss(others, map_format)
    if warp:
        pixels, metadata = warped(warp, pixels, "auto", alpha), metadata.of_new_picture()
        others = [warped_map(warp, each) for each in others]
    results = [even_lighting(pixels, alpha=alpha) if even else pixels]
    for each in others:
        evens = even and each.role not in _NEVER_EVENED
        results.append(even_lighting(each.pixels, alpha=each.alpha) if evens else each.pixels)
    write_picture(output, results[0], metadata)
    for each, path, result in zip(others, beside, results[1:], strict=True):
        write_picture(path, result, each.metadata)
