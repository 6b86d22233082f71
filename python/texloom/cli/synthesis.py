"""The commands that make pictures."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from .. import synthesis
from ..images import imread, imwrite
from ..images.colour import has_alpha
from ..images.writing import choose_format
from ..synthesis.atlas import Atlas
from ..synthesis.methods import INPAINTING, SYNTHESIS
from . import common
from .common import Output, Overwrite, Quiet, Seed, Settings

SourceMasks = Annotated[
    list[Path] | None,
    typer.Option("--source-mask", help="White where copying may occur; one for each example."),
]


def synthesize(
    examples: Annotated[list[Path], typer.Argument(help="One or more pictures of the texture.")],
    output: Output,
    size: Annotated[
        str | None,
        typer.Option(metavar="WIDTHxHEIGHT", help="By default, twice the first example's."),
    ] = None,
    method: Annotated[str, common.method_option(SYNTHESIS)] = "auto",
    settings: Settings = None,
    seed: Seed = 0,
    source_masks: SourceMasks = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Grow a new picture from an example."""
    chosen = common.configured(method, settings, SYNTHESIS)
    shape = common.parse_size(size) if size is not None else None
    common.guard([output], [*examples, *(source_masks or ())], overwrite)
    images, masks = [imread(path) for path in examples], common.read_all(source_masks)
    shape = shape or (2 * images[0].shape[0], 2 * images[0].shape[1])
    pixels = Atlas.of(images, masks).pixels
    choose_format(output, (*shape, pixels.shape[2]), pixels.dtype)
    with common.progress_bar("Synthesising", quiet) as progress:
        result = synthesis.synthesize(
            images, shape, method=chosen, seed=seed, source_mask=masks, progress=progress
        )
    imwrite(output, result)


def inpaint(
    image: Annotated[Path, typer.Argument(help="The picture with the hole.")],
    output: Output,
    mask: Annotated[
        Path | None,
        typer.Option(help="White where to fill. By default, wherever it is not opaque."),
    ] = None,
    examples: Annotated[
        list[Path] | None, typer.Option("--example", help="Copy from this picture instead.")
    ] = None,
    method: Annotated[str, common.method_option(INPAINTING)] = "auto",
    settings: Settings = None,
    seed: Seed = 0,
    source_masks: SourceMasks = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Fill a hole with the texture around it."""
    chosen = common.configured(method, settings, INPAINTING)
    common.guard([output], [image, mask, *(examples or ()), *(source_masks or ())], overwrite)
    pixels = imread(image)
    if mask is not None:
        hole = imread(mask)
    elif has_alpha(pixels):
        hole = pixels[..., -1] < (np.iinfo(pixels.dtype).max if pixels.dtype.kind in "ui" else 1)
    else:
        raise ValueError(f"{image} has no transparency to take the hole from; pass --mask")
    choose_format(output, pixels.shape, pixels.dtype)
    with common.progress_bar("Filling", quiet) as progress:
        result = synthesis.inpaint(
            pixels,
            hole,
            method=chosen,
            seed=seed,
            example=common.read_all(examples),
            source_mask=common.read_all(source_masks),
            progress=progress,
        )
    imwrite(output, result)
