"""The command that fills holes."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from .. import synthesis
from .._types import Mask
from ..images.checks import as_mask
from ..images.colour import has_alpha
from ..images.files.metadata import Picture
from ..images.files.writer import choose_format, write_picture
from ..images.missing import find_missing
from ..images.ranges import white
from ..synthesis.methods import INPAINTING
from . import common, files
from .common import Overwrite, Quiet, Seed, Settings
from .console import say
from .files import Frame
from .material import map_outputs, require_aligned
from .synthesis import Maps, SourceMasks


def _own_hole(picture: Picture, path: Path) -> Mask:
    """The hole that a picture shows by itself: its missing pixels, or else its transparency."""
    pixels, valid = find_missing(picture.pixels, str(path))
    if valid is not None:
        return ~valid
    if has_alpha(pixels, picture.metadata.alpha):
        return np.asarray(pixels[..., -1] < white(pixels.dtype))
    if picture.metadata.nodata is not None:
        return np.zeros(pixels.shape[:2], bool)
    raise ValueError(f"{path} has no transparency or voids to take the hole from; pass --mask")


def _read_hole(path: Path, invert: bool) -> Mask:
    """The hole in a mask file, with a word if it looks the wrong way round."""
    pixels = files.read(path).pixels
    marked = as_mask(pixels, pixels.shape, str(path))
    hole: Mask = ~marked if invert else marked
    remedy = "white, drop --invert" if invert else "black, pass --invert"
    # A full mask is refused later, in a line of its own.
    if 0.5 < (share := hole.mean()) < 1:
        say(f"{path} covers {share:.0%} of the picture; if the hole is drawn in {remedy}.")
    return hole


def inpaint(
    images: Annotated[list[Path], typer.Argument(help="One or more pictures with the hole.")],
    output: Annotated[
        str,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="The file to write, or a folder, in which each picture keeps its name.",
        ),
    ],
    mask: Annotated[
        Path | None,
        typer.Option(help="White where to fill. By default, its voids, or where it is not opaque."),
    ] = None,
    invert: Annotated[bool, typer.Option("--invert", help="Fill where the mask is black.")] = False,
    grow: Annotated[int, typer.Option(min=0, help="Widen the hole by so many pixels.")] = 0,
    examples: Annotated[
        list[Path] | None, typer.Option("--example", help="Copy from this picture instead.")
    ] = None,
    maps: Maps = None,
    method: Annotated[str, common.method_option(INPAINTING)] = "auto",
    settings: Settings = None,
    seed: Seed = 0,
    source_masks: SourceMasks = None,
    frame: Frame = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Fill a hole with the texture around it."""
    chosen = common.configured(method, settings, INPAINTING)
    if invert and mask is None:
        raise ValueError("--invert needs --mask, whose black part it makes the hole")
    if maps and len(images) > 1:
        raise ValueError("--map needs a single picture; run the command once for each material")
    if maps and examples:
        raise ValueError("--map cannot be used with --example, which has no maps; drop one of them")
    if source_masks and len(source_masks) > 1 and not examples:
        raise ValueError("--source-mask is given several times without --example; give it once")
    folder = files.is_folder(output, len(images) > 1)
    outputs = {path: Path(output, path.name) if folder else Path(output) for path in images}
    beside = map_outputs(outputs[images[0]], maps)
    inputs = [*images, mask, *(examples or ()), *(maps or ()), *(source_masks or ())]
    files.guard([*(outputs[path] for path in images), *beside], inputs, overwrite)
    drawn = None if mask is None else _read_hole(mask, invert)
    example, source_mask = files.read_all(examples), files.read_all(source_masks)

    def fill(path: Path) -> None:
        picture = files.read(path, frame)
        others = [files.read(name, frame) for name in maps or ()]
        for other, name in zip(others, maps or (), strict=True):
            require_aligned(other.pixels, str(name), picture.pixels, path)
        hole = _own_hole(picture, path) if drawn is None else drawn
        targets = list(zip([outputs[path], *beside], [picture, *others], strict=True))
        for target, (pixels, metadata) in targets:
            choose_format(target, pixels.shape, pixels.dtype, metadata)
        with common.progress_bar("Filling", quiet) as progress:
            results = synthesis.inpaint(
                picture.pixels,
                hole,
                method=chosen,
                seed=seed,
                grow=grow,
                example=example,
                source_mask=source_mask[0] if source_mask and not example else source_mask,
                maps=[other.pixels for other in others],
                alpha=files.declared_alpha(picture),
                progress=progress,
            )
        for (target, original), result in zip(targets, results, strict=True):
            write_picture(target, result, original.metadata)

    files.for_each(images, fill)
