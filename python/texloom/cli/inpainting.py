"""The command that fills holes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from .. import synthesis
from .._types import Mask
from ..images.checks import Images, as_mask
from ..images.colour import has_alpha
from ..images.files.metadata import Metadata, Picture
from ..images.files.writer import choose_format, write_picture
from ..images.missing import find_missing
from ..images.ranges import white
from ..images.regions import grown
from ..synthesis.methods import INPAINTING
from . import common, files, options
from .console import say
from .map_files import Map, check_map_outputs, map_outputs, read_map, warn_of_loss
from .margins import Margins
from .stack_files import is_mended_in_its_stack, replace_slice


def _own_hole(picture: Picture, path: Path, may_be_empty: bool) -> Mask:
    """The hole that a picture shows by itself: its missing pixels, or else its transparency."""
    pixels, valid = find_missing(picture.pixels, str(path))
    if valid is not None:
        return ~valid
    if has_alpha(pixels, picture.metadata.alpha):
        return np.asarray(pixels[..., -1] < white(pixels.dtype))
    if may_be_empty or picture.metadata.nodata is not None:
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


def _map_metadata(each: Map) -> Metadata:
    """What is still true of a map at the size of its picture."""
    if each.enlargement == 1 or each.metadata.georeferencing is None:
        return each.metadata
    say(f"The georeferencing of {each.path} is for its own size, and is dropped.")
    return replace(each.metadata, georeferencing=None)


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
@click.option(
    "--extend",
    metavar="MARGINS",
    help="Widen the canvas and fill what is new: by so many pixels all round, to WIDTHxHEIGHT, "
    "or by LEFT,TOP,RIGHT,BOTTOM.",
)
@options.path("--sketch", help="A rough picture of the result, of any size; may be transparent.")
@options.flag("--tileable", help="The picture is a tile: fill across its edges.")
@options.axis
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
    extend: str | None,
    sketch: Path | None,
    tileable: bool,
    axis: str | None,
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
    inputs = [*images, mask, sketch, *examples, *maps, *source_masks]
    files.first_writable([target, *beside] for target in outputs.values())
    files.Guard(inputs, overwrite).check([*(outputs[path] for path in images), *beside])
    drawn = None if mask is None else _read_hole(mask, invert)
    example, source_mask = files.read_all(examples), files.read_all(source_masks)
    rough = None if sketch is None else files.read(sketch).pixels

    def fill(path: Path) -> None:
        picture = files.read(path, frame)
        shape = picture.pixels.shape[0], picture.pixels.shape[1]
        others = [read_map(name, frame, {}, path, shape) for name in maps]
        margins = Margins() if extend is None else Margins.parse(extend, shape)
        pixels = margins.padded(picture.pixels)
        hole = _own_hole(picture, path, extend is not None) if drawn is None else drawn
        hole = as_mask(hole, picture.pixels.shape, "mask")
        if any(margins):
            # Only the mask grows: the picture's own border is sound.
            hole = margins.padded(grown(hole, grow), True)
        sources: Images | None = source_mask
        if source_mask and not example:
            sources = margins.padded(as_mask(source_mask[0], picture.pixels.shape, "source_mask"))
        choose_format(outputs[path], pixels.shape, pixels.dtype)
        sources_and_targets = list(zip([path, *maps], [outputs[path], *beside], strict=True))
        described = [picture.metadata, *(other.metadata for other in others)]
        in_stacks = [
            is_mended_in_its_stack(source, target, metadata, pixels.shape[:2], frame)
            for (source, target), metadata in zip(sources_and_targets, described, strict=True)
        ]
        check_map_outputs(others, beside, margins.around(shape))
        for other in others:
            if other.enlargement > 1:
                say(f"{other.path} is enlarged {other.enlargement} times, to the size of {path}.")
        warn_of_loss(others, map_format)
        with common.progress_bar("Filling", quiet) as progress:
            results = synthesis.inpaint(
                pixels,
                hole,
                method=chosen,
                seed=seed,
                grow=0 if any(margins) else grow,
                example=example,
                source_mask=sources,
                maps=[margins.padded(other.pixels) for other in others],
                sketch=rough,
                tileable=axis or tileable,
                alpha=files.declared_alpha(picture),
                progress=progress,
            )
        originals = [picture.metadata, *map(_map_metadata, others)]
        for (source, target), in_stack, original, result in zip(
            sources_and_targets, in_stacks, originals, results, strict=True
        ):
            if in_stack:
                replace_slice(target, frame or 0, result)
            else:
                write_picture(target, result, margins.described(original, source))

    files.for_each(images, fill)
