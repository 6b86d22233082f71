"""The commands that make pictures."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np

from .. import synthesis
from ..images.checks import as_window
from ..images.conversion import unified
from ..images.files.writer import choose_format, write_picture
from ..images.regions import box_shape
from ..synthesis import SourceMap
from ..synthesis.calls.new_picture import grow
from ..synthesis.calls.tileable import arrange_tile
from ..synthesis.interface import Synthesized
from ..synthesis.methods import SYNTHESIS
from ..synthesis.stretch_words import describe_stretch
from . import common, files, options
from .console import say
from .material import Material, settle_even

_axis = click.option("--axis", metavar="x|y", help="Tile along this axis only.")
_match_maps = options.flag("--match-maps", help="Match the maps at the seams too.")
_even = click.option(
    "--even/--no-even", default=None, help="Remove uneven light. By default, when it is plain."
)
_stretch = click.option(
    "--stretch/--no-stretch",
    default=True,
    help="Stretch a regular pattern that would otherwise tear.",
)
_straighten = options.flag(
    "--straighten", help="Undo the perspective and bends of a regular pattern first."
)
_preview = options.path("--preview", help="Also write the result repeated 2x2 to this file.")
_arrangement = options.path(
    "--save-arrangement", "arrangement", help="Keep the arrangement, for `render`."
)


def _straightens(straighten: bool, corners: str | None, arrangement: Path | None) -> bool:
    wanted = straighten or corners is not None
    if wanted and arrangement:
        raise ValueError(
            "--save-arrangement cannot be used with --straighten or --corners, since `render` "
            "would not straighten its pictures; pass them with --map, or run `prepare` first"
        )
    return wanted


def _say_stretch(result: SourceMap | Synthesized, remedy: str = "--no-stretch") -> None:
    if words := describe_stretch(result):
        say(f"the picture was {words}; {remedy} prevents that.")


@options.command()
@options.arguments("examples", help="One or more pictures of the texture.")
@options.output
@click.option(
    "--size", metavar="WIDTHxHEIGHT", help="By default the target guide's, or twice the example's."
)
@options.method(SYNTHESIS)
@options.settings
@options.seed
@options.flag("--tileable", help="Make opposite edges join.")
@_axis
@options.source_masks
@options.paths("--guide", "guides", help="A label map or ramp for each example.")
@options.path(
    "--target-guide", help="The guide of the result. Alone, it asks for texture transfer."
)
@options.maps
@_match_maps
@_even
@_stretch
@_straighten
@options.corners
@_preview
@_arrangement
@options.frame
@options.overwrite
@options.quiet
def synthesize(
    examples: Sequence[Path],
    output: Path,
    size: str | None,
    method: str,
    settings: Sequence[str],
    seed: int,
    tileable: bool,
    axis: str | None,
    source_masks: Sequence[Path],
    guides: Sequence[Path],
    target_guide: Path | None,
    maps: Sequence[Path],
    match_maps: bool,
    even: bool | None,
    stretch: bool,
    straighten: bool,
    corners: str | None,
    preview: Path | None,
    arrangement: Path | None,
    frame: int | None,
    overwrite: bool,
    quiet: bool,
) -> None:
    chosen = common.configured(method, settings, SYNTHESIS)
    if guides and not target_guide and method != "composite":
        raise ValueError("--guide needs --target-guide, which says what goes where in the result")
    material, masks = Material(examples, maps, output, preview, frame), files.read_all(source_masks)
    inputs = [*material.inputs, *source_masks, *guides, target_guide]
    files.guard([*material.outputs, preview, arrangement], inputs, overwrite)
    example_guides = files.read_all(guides)
    if _straightens(straighten, corners, arrangement):
        material.straighten(corners, masks, example_guides)
    target = files.read(target_guide).pixels if target_guide else None
    height, width = (
        np.multiply(material.examples[0].shape[:2], 2) if target is None else target.shape[:2]
    )
    shape = (int(height), int(width)) if size is None else common.parse_size(size)
    atlas = material.check(shape, masks)
    with common.progress_bar("Synthesising", quiet) as progress:
        keywords: dict[str, Any] = {
            "method": chosen,
            "seed": seed,
            "tileable": axis or tileable,
            "source_mask": masks,
            "guides": None if target is None and not guides else (example_guides, target),
            "maps": material.maps if match_maps else (),
            "stretch": "auto" if stretch else False,
            "alpha": material.alpha,
            "progress": progress,
        }
        keywords["even"] = settle_even(even, atlas, unaided=method == "auto" and not target_guide)
        if maps or arrangement:
            source_map = synthesis.arrange(material.examples, shape, **keywords)
            material.write(source_map, arrangement)
            _say_stretch(source_map)
        else:
            result = grow(material.examples, shape, **keywords)
            material.write_result(result.pixels, result.stretch)
            _say_stretch(result)


@options.command()
@options.argument("image", help="The picture that should tile.")
@options.output
@click.option(
    "--size", metavar="WIDTHxHEIGHT", help="Resize the tile. By default it keeps its size."
)
@_axis
@options.seed
@options.maps
@_match_maps
@_even
@_stretch
@_straighten
@options.corners
@_preview
@_arrangement
@options.frame
@options.overwrite
@options.quiet
def tile(
    image: Path,
    output: Path,
    size: str | None,
    axis: str | None,
    seed: int,
    maps: Sequence[Path],
    match_maps: bool,
    even: bool | None,
    stretch: bool,
    straighten: bool,
    corners: str | None,
    preview: Path | None,
    arrangement: Path | None,
    frame: int | None,
    overwrite: bool,
    quiet: bool,
) -> None:
    shape = None if size is None else common.parse_size(size)
    material = Material([image], maps, output, preview, frame)
    files.guard([*material.outputs, preview, arrangement], material.inputs, overwrite)
    if _straightens(straighten, corners, arrangement):
        material.straighten(corners)
    pixels, matched = material.examples[0], material.maps if match_maps else ()
    height, width = pixels.shape[:2]
    resizes = shape not in (None, (height, width))
    if resizes and not stretch:
        raise ValueError(
            f"--size is {size} but the picture is {width}x{height}, and --no-stretch forbids "
            "resizing; drop one of them, or grow a tile with `synthesize --tileable`"
        )
    atlas = material.check(shape or (height, width), None)
    even = settle_even(even, atlas)
    with common.progress_bar("Tiling", quiet) as progress:
        source_map = arrange_tile(
            pixels,
            seed,
            axis or True,
            matched,
            progress,
            even,
            alpha=material.alpha,
            shape=shape,
            stretch="auto" if stretch else False,
        )
        material.write(source_map, arrangement)
    _say_stretch(source_map, "--no-stretch, without --size," if resizes else "--no-stretch")


@options.command()
@options.argument("arrangement", help="A file from --save-arrangement.")
@options.arguments("images", help="A picture for each of its examples.")
@options.output
@click.option("--window", metavar="WIDTHxHEIGHT+X+Y", help="Render only this part.")
@click.option("--blend/--no-blend", default=True, help="Fade at the seams; labels need --no-blend.")
@options.frame
@options.overwrite
def render(
    arrangement: Path,
    images: Sequence[Path],
    output: Path,
    window: str | None,
    blend: bool,
    frame: int | None,
    overwrite: bool,
) -> None:
    files.guard([output], [arrangement, *images], overwrite)
    source_map = SourceMap.load(arrangement)
    pictures = [files.read(path, frame) for path in images]
    pixels = [picture.pixels for picture in pictures]
    box = (
        as_window(None, source_map.shape)
        if window is None
        else common.parse_window(window, source_map.shape)
    )
    widest = unified(pixels, [str(path) for path in images])[0]
    choose_format(output, (*box_shape(box), widest.shape[2]), widest.dtype)
    result = source_map.render(
        pixels, blend=blend, window=box, alpha=files.declared_alpha(*pictures)
    )
    metadata = pictures[0].metadata.of_new_picture().stretched(*source_map.stretch)
    write_picture(output, result, metadata)
