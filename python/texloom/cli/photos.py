"""The command that prepares a photograph, and the straightening that other commands share."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import click
import numpy as np

from .._types import Array
from ..images.checks import with_channels
from ..images.colour import Alpha, as_alpha
from ..images.files.writer import choose_format, write_picture
from ..images.missing import split_missing
from ..photos import even_lighting
from ..photos.lighting.survey import Kind, Survey
from . import files, options

if TYPE_CHECKING:
    from ..images.warp import Warp

# Cells each way, and samples in each, from which a normal map is recognised.
_SURVEY = 16, 4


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


def warped(warp: "Warp", image: Array, path: Path, alpha: Alpha) -> Array:
    """A picture from a file, straightened. A normal map's vectors would have to turn with it."""
    pixels, valid = split_missing(image, str(path))
    valid = np.ones(pixels.shape[:2], bool) if valid is None else valid
    survey = Survey.of(with_channels(pixels), valid, *_SURVEY)
    if warp.moves and survey is not None and survey.kind is Kind.NORMALS:
        raise ValueError(
            f"{path} is a normal map, whose directions would be wrong after --straighten or "
            "--corners; straighten a height map instead, and make the normals from the result"
        )
    return warp.apply(image, as_alpha(alpha))


@options.command()
@options.argument("image", help="A photograph of a surface.")
@options.output
@click.option("--even/--no-even", default=True, help="Remove uneven light.")
@click.option("--straighten/--no-straighten", default=True, help="Undo perspective and bends.")
@options.corners
@options.frame
@options.overwrite
def prepare(
    image: Path,
    output: Path,
    even: bool,
    straighten: bool,
    corners: str | None,
    frame: int | None,
    overwrite: bool,
) -> None:
    if corners is not None and not straighten:
        raise ValueError("--corners cannot be used with --no-straighten; drop one of them")
    if not (even or straighten):
        raise ValueError("--no-even with --no-straighten leaves nothing to do; drop one of them")
    files.guard([output], [image], overwrite)
    picture = files.read(image, frame)
    (pixels, metadata), alpha = picture, files.declared_alpha(picture)
    choose_format(output, pixels.shape, pixels.dtype)
    # Straightening comes first, so that what lies outside the corners has no say in the light.
    if straighten and (warp := find_warp(pixels, image, corners, alpha)):
        pixels, metadata = warped(warp, pixels, image, alpha), metadata.of_new_picture()
    write_picture(output, even_lighting(pixels, alpha=alpha) if even else pixels, metadata)
