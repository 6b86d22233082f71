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
from ..synthesis.job import TURNS
from ..synthesis.materials.roles import ROLES, Role
from ..synthesis.methods import SYNTHESIS
from ..synthesis.stretch_words import describe_stretch
from . import common, files, options
from .console import say
from .direction import direction_file, read_direction
from .map_roles import announce, decide
from .material import Material, settle_even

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
_preview = options.path(
    "--preview",
    help="Also write the result repeated; lit, given a normal or a height map.",
)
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


def _refuse_beside_variations(
    method: str, axis: str | None, guide: object, direction: str | None
) -> None:
    given = {
        "--method": method != "auto",
        "--axis": axis is not None,
        "a guide": bool(guide),
        "--direction": direction is not None,
    }
    for option, is_given in given.items():
        if is_given:
            raise ValueError(f"--variations cannot be used with {option}; drop one of them")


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
@options.axis
@click.option(
    "--variations",
    type=click.IntRange(1, 256),
    metavar="N",
    help="Write N tiles, numbered from 1, of which any may lie beside any other.",
)
@click.option(
    "--turns",
    type=click.Choice(TURNS),
    default="none",
    help="Let patches be turned, for fewer repeats. Shadows turn too.",
)
@click.option(
    "--direction",
    metavar="DEGREES|FILE",
    help="Where the grain runs: an angle anticlockwise from level, a flow map, or drawn lines.",
)
@options.source_masks
@options.paths("--guide", "guides", help="A label map or ramp for each example.")
@options.path(
    "--target-guide", help="The guide of the result. Alone, it asks for texture transfer."
)
@options.maps
@options.roles
@options.map_format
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
    variations: int | None,
    turns: str,
    direction: str | None,
    source_masks: Sequence[Path],
    guides: Sequence[Path],
    target_guide: Path | None,
    maps: Sequence[Path],
    roles: Sequence[str],
    map_format: str | None,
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
    if variations is not None:
        _refuse_beside_variations(method, axis, guides or target_guide, direction)
    material = Material(
        examples,
        maps,
        output,
        roles=roles,
        map_format=map_format,
        preview=preview,
        arrangement=arrangement,
        frame=frame,
        variations=variations,
    )
    masks = files.read_all(source_masks)
    inputs = [*material.inputs, *source_masks, *guides, target_guide, direction_file(direction)]
    files.guard(material.outputs, inputs, overwrite)
    example_guides = files.read_all(guides)
    if _straightens(straighten, corners, arrangement):
        material.straighten(corners, masks, example_guides)
    target = files.read(target_guide).pixels if target_guide else None
    height, width = (
        np.multiply(material.examples[0].shape[:2], 2) if target is None else target.shape[:2]
    )
    shape = (int(height), int(width)) if size is None else common.parse_size(size)
    angles = None if direction is None else read_direction(direction, shape)
    atlas = material.check(shape, masks)
    with common.progress_bar("Synthesising", quiet) as progress:
        shared: dict[str, Any] = {
            "seed": seed,
            "turns": turns,
            "source_mask": masks,
            "maps": material.maps if match_maps else (),
            "even": settle_even(even, atlas, unaided=method == "auto" and not target_guide),
            "stretch": "auto" if stretch else False,
            "alpha": material.alpha,
            "progress": progress,
        }
        of_one_picture: dict[str, Any] = {
            "method": chosen,
            "tileable": axis or tileable,
            "guides": None if target is None and not guides else (example_guides, target),
            "direction": angles,
        }
        if variations is not None:
            source_maps = synthesis.variations(material.examples, shape, variations, **shared)
            material.write(source_maps)
            _say_stretch(source_maps[0])
        elif maps or arrangement or material.role != "auto":
            source_map = synthesis.arrange(material.examples, shape, **shared, **of_one_picture)
            material.write([source_map])
            _say_stretch(source_map)
        else:
            result = grow(material.examples, shape, **shared, **of_one_picture)
            material.write_result(result.pixels, result.stretch)
            _say_stretch(result)


@options.command()
@options.argument("image", help="The picture that should tile.")
@options.output
@click.option(
    "--size", metavar="WIDTHxHEIGHT", help="Resize the tile. By default it keeps its size."
)
@options.axis
@options.seed
@options.maps
@options.roles
@options.map_format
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
    roles: Sequence[str],
    map_format: str | None,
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
    material = Material(
        [image],
        maps,
        output,
        roles=roles,
        map_format=map_format,
        preview=preview,
        arrangement=arrangement,
        frame=frame,
    )
    files.guard(material.outputs, material.inputs, overwrite)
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
            others=() if match_maps else material.maps,
            stretch="auto" if stretch else False,
        )
        material.write([source_map])
    _say_stretch(source_map, "--no-stretch, without --size," if resizes else "--no-stretch")


@options.command()
@options.argument("arrangement", help="A file from --save-arrangement.")
@options.arguments("images", help="A picture for each of its examples.")
@options.output
@click.option("--window", metavar="WIDTHxHEIGHT+X+Y", help="Render only this part.")
@click.option("--blend/--no-blend", default=True, help="Fade at the seams; labels need --no-blend.")
@click.option(
    "--role",
    type=click.Choice(ROLES),
    help="What the picture stands for. By default its name tells, or else its pixels.",
)
@options.frame
@options.overwrite
def render(
    arrangement: Path,
    images: Sequence[Path],
    output: Path,
    window: str | None,
    blend: bool,
    role: Role | None,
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
    decision = decide(images[0], pictures[0], role)
    result = source_map.render(
        pixels, role=decision.asked, blend=blend, window=box, alpha=files.declared_alpha(*pictures)
    )
    metadata = pictures[0].metadata.of_new_picture().stretched(*source_map.stretch)
    write_picture(output, result, metadata)
    if decision.asked == "auto" and not source_map.infers_roles:
        announce([f"{images[0]} with no role, as the release that saved {arrangement} did"])
    else:
        announce([decision.account])
