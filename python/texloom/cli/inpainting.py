"""The command that fills holes."""

from collections.abc import Sequence
from pathlib import Path

import click
import numpy as np

from .. import synthesis
from .._types import Mask
from ..images.checks import as_mask
from ..images.colour import has_alpha
from ..images.files.metadata import Picture
from ..images.files.writer import choose_format, write_picture
from ..images.missing import find_missing
from ..images.ranges import white
from ..synthesis.methods import INPAINTING
from . import common, files, options
from .console import say
from .map_files import check_map_outputs, map_outputs, read_map, warn_of_loss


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


@options.command()
@options.arguments("images", help="One or more pictures with the hole.")
@options.file_or_folder(
    "--output",
    "-o",
    required=True,
    help="The file to write, or a folder, in which each picture keeps its name.",
)
@options.path(
    "--mask", help="White where to fill. By default, its voids, or where it is not opaque."
)
@options.flag("--invert", help="Fill where the mask is black.")
@click.option("--grow", type=options.COUNT, default=0, help="Widen the hole by so many pixels.")
@options.paths("--example", "examples", help="Copy from this picture instead.")
@options.maps
@options.map_format
@options.method(INPAINTING)
@options.settings
@options.seed
@options.source_masks
@options.frame
@options.overwrite
@options.quiet
def inpaint(
    images: Sequence[Path],
    output: str,
    mask: Path | None,
    invert: bool,
    grow: int,
    examples: Sequence[Path],
    maps: Sequence[Path],
    map_format: str | None,
    method: str,
    settings: Sequence[str],
    seed: int,
    source_masks: Sequence[Path],
    frame: int | None,
    overwrite: bool,
    quiet: bool,
) -> None:
    chosen = common.configured(method, settings, INPAINTING)
    if invert and mask is None:
        raise ValueError("--invert needs --mask, whose black part it makes the hole")
    if maps and len(images) > 1:
        raise ValueError("--map needs a single picture; run the command once for each material")
    if maps and examples:
        raise ValueError("--map cannot be used with --example, which has no maps; drop one of them")
    if len(source_masks) > 1 and not examples:
        raise ValueError("--source-mask is given several times without --example; give it once")
    folder = files.is_folder(output, len(images) > 1)
    outputs = {path: Path(output, path.name) if folder else Path(output) for path in images}
    beside = map_outputs(outputs[images[0]], maps, map_format)
    inputs = [*images, mask, *examples, *maps, *source_masks]
    files.first_writable([target, *beside] for target in outputs.values())
    files.Guard(inputs, overwrite).check([*(outputs[path] for path in images), *beside])
    drawn = None if mask is None else _read_hole(mask, invert)
    example, source_mask = files.read_all(examples), files.read_all(source_masks)

    def fill(path: Path) -> None:
        picture = files.read(path, frame)
        shape = picture.pixels.shape[0], picture.pixels.shape[1]
        others = [read_map(name, frame, {}, path, shape) for name in maps]
        hole = _own_hole(picture, path) if drawn is None else drawn
        choose_format(outputs[path], picture.pixels.shape, picture.pixels.dtype)
        check_map_outputs(others, beside, shape)
        for other in others:
            if other.enlargement > 1:
                say(f"{other.path} is enlarged {other.enlargement} times, to the size of {path}.")
        warn_of_loss(others, map_format)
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
        originals = [picture.metadata, *(other.metadata for other in others)]
        for target, original, result in zip(
            [outputs[path], *beside], originals, results, strict=True
        ):
            write_picture(target, result, original)

    files.for_each(images, fill)
