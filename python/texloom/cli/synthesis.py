"""The commands that make pictures."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from .. import synthesis
from ..images.checks import as_window
from ..images.conversion import unified
from ..images.files.writer import choose_format, write_picture
from ..images.regions import box_shape
from ..synthesis import SourceMap
from ..synthesis.calls.tileable import arrange_tile
from ..synthesis.methods import SYNTHESIS
from . import common, files
from .common import Output, Overwrite, Quiet, Seed, Settings
from .files import Frame
from .material import Material, settle_even
from .photos import Corners, Straighten
from .preview import Preview

SourceMasks = Annotated[
    list[Path] | None,
    typer.Option("--source-mask", help="White where copying may occur; one for each example."),
]


Maps = Annotated[
    list[Path] | None,
    typer.Option(
        "--map",
        help="Another map of the material, arranged alike and written beside the output as "
        "OUTPUT_MAP; may be repeated.",
    ),
]
MatchMaps = Annotated[bool, typer.Option("--match-maps", help="Match the maps at the seams too.")]
SaveArrangement = Annotated[
    Path | None, typer.Option("--save-arrangement", help="Keep the arrangement, for `render`.")
]
Even = Annotated[
    bool | None,
    typer.Option("--even/--no-even", help="Remove uneven light. By default, when it is plain."),
]
Axis = Annotated[str | None, typer.Option(metavar="x|y", help="Tile along this axis only.")]


def _straightens(straighten: bool, corners: str | None, arrangement: Path | None) -> bool:
    wanted = straighten or corners is not None
    if wanted and arrangement:
        raise ValueError(
            "--save-arrangement cannot be used with --straighten or --corners, since `render` "
            "would not straighten its pictures; pass them with --map, or run `prepare` first"
        )
    return wanted


def synthesize(
    examples: Annotated[list[Path], typer.Argument(help="One or more pictures of the texture.")],
    output: Output,
    size: Annotated[
        str | None,
        typer.Option(
            metavar="WIDTHxHEIGHT", help="By default the target guide's, or twice the example's."
        ),
    ] = None,
    method: Annotated[str, common.method_option(SYNTHESIS)] = "auto",
    settings: Settings = None,
    seed: Seed = 0,
    tileable: Annotated[bool, typer.Option("--tileable", help="Make opposite edges join.")] = False,
    axis: Axis = None,
    source_masks: SourceMasks = None,
    guides: Annotated[
        list[Path] | None, typer.Option("--guide", help="A label map or ramp for each example.")
    ] = None,
    target_guide: Annotated[
        Path | None,
        typer.Option(help="The guide of the result. Alone, it asks for texture transfer."),
    ] = None,
    maps: Maps = None,
    match_maps: MatchMaps = False,
    even: Even = None,
    straighten: Straighten = False,
    corners: Corners = None,
    preview: Preview = None,
    arrangement: SaveArrangement = None,
    frame: Frame = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Grow a new picture from an example."""
    chosen = common.configured(method, settings, SYNTHESIS)
    if guides and not target_guide and method != "composite":
        raise ValueError("--guide needs --target-guide, which says what goes where in the result")
    material, masks = Material(examples, maps, output, preview, frame), files.read_all(source_masks)
    inputs = [*material.inputs, *(source_masks or ()), *(guides or ()), target_guide]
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
        options: dict[str, Any] = {
            "method": chosen,
            "seed": seed,
            "tileable": axis or tileable,
            "source_mask": masks,
            "guides": None if target is None and not guides else (example_guides, target),
            "maps": material.maps if match_maps else (),
            "alpha": material.alpha,
            "progress": progress,
        }
        options["even"] = settle_even(even, atlas, unaided=method == "auto" and not target_guide)
        if maps or arrangement:
            material.write(synthesis.arrange(material.examples, shape, **options), arrangement)
        else:
            material.write_result(synthesis.synthesize(material.examples, shape, **options))


def tile(
    image: Annotated[Path, typer.Argument(help="The picture that should tile.")],
    output: Output,
    axis: Axis = None,
    seed: Seed = 0,
    maps: Maps = None,
    match_maps: MatchMaps = False,
    even: Even = None,
    straighten: Straighten = False,
    corners: Corners = None,
    preview: Preview = None,
    arrangement: SaveArrangement = None,
    frame: Frame = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Make a picture tile, keeping its size and its middle."""
    material = Material([image], maps, output, preview, frame)
    files.guard([*material.outputs, preview, arrangement], material.inputs, overwrite)
    if _straightens(straighten, corners, arrangement):
        material.straighten(corners)
    pixels, matched = material.examples[0], material.maps if match_maps else ()
    atlas = material.check((pixels.shape[0], pixels.shape[1]), None)
    even = settle_even(even, atlas)
    with common.progress_bar("Tiling", quiet) as progress:
        material.write(
            arrange_tile(pixels, seed, axis or True, matched, progress, even, alpha=material.alpha),
            arrangement,
        )


def render(
    arrangement: Annotated[Path, typer.Argument(help="A file from --save-arrangement.")],
    images: Annotated[list[Path], typer.Argument(help="A picture for each of its examples.")],
    output: Output,
    window: Annotated[
        str | None, typer.Option(metavar="WIDTHxHEIGHT+X+Y", help="Render only this part.")
    ] = None,
    blend: Annotated[bool, typer.Option(help="Fade at the seams; labels need --no-blend.")] = True,
    frame: Frame = None,
    overwrite: Overwrite = False,
) -> None:
    """Apply a saved arrangement to another map of the material."""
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
    write_picture(output, result, pictures[0].metadata.of_new_picture())
