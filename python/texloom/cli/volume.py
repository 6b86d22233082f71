"""The command that grows a volume."""

import re
from collections.abc import Sequence
from pathlib import Path

import click
import numpy as np

from .. import synthesize_volume
from ..images.files.metadata import Metadata
from ..images.files.writer import choose_format, write_picture
from . import common, options, volume_files
from .console import say
from .measures.crop import Crop
from .measures.legend import Legend
from .measures.pixel_size import PixelSize
from .volume_inputs import VolumeReader, shares_of
from .volume_preview import draw_preview


def _parse_size(text: str) -> tuple[int, int, int]:
    """``WIDTHxHEIGHTxDEPTH``, or the side of a cube, as (depth, height, width)."""
    words = re.split("[xX\N{MULTIPLICATION SIGN}]", text)
    sides = [int(word) for word in words if re.fullmatch(r"\s*\d{1,12}\s*", word)]
    if len(sides) != len(words) or len(sides) not in (1, 3) or 0 in sides:
        raise ValueError(
            f"--size is {text!r}; use the side of a cube, or WIDTHxHEIGHTxDEPTH as in 256x256x64"
        )
    width, height, depth = sides * (3 // len(sides))
    return depth, height, width


def _spelt(shape: Sequence[int]) -> str:
    return "x".join(map(str, reversed(shape)))


@options.command()
@options.arguments(
    "examples",
    help="A picture or a stack of 2 to 8 labels; or three pictures, with axes YX, ZX and ZY.",
)
@options.path("--output", "-o", required=True, help="The volume: .tif, .ome.zarr or .npy.")
@click.option(
    "--size",
    metavar="N|WxHxD",
    help="The side of a cube, or WIDTHxHEIGHTxDEPTH, in voxels. By default that of --known.",
)
@options.flag("--tileable", help="Make opposite faces join, for periodic boundaries.")
@options.path(
    "--known",
    help="A stack of the volume's size, whose labels are kept. The voxels to grow are missing "
    "in it, or have one code that is not grown.",
)
@click.option(
    "--ignore",
    type=options.COUNT,
    multiple=True,
    metavar="LABEL",
    help="Leave out this label, such as the 0 that 'segment' gives a banner; may be repeated.",
)
@click.option(
    "--crop",
    metavar="SIDE=WIDTH",
    help="Leave out a strip of each example, such as a banner: bottom=64, or top=5%,left=10.",
)
@options.paths(
    "--mask", "masks", help="Learn only where this is not black; one for all examples, or each."
)
@click.option("--pixel-size", metavar="LENGTH", help="Such as 5nm. By default the file's own.")
@click.option("--seed", type=options.WHOLE, default=0, help="Another seed gives another volume.")
@options.path("--preview", help="Draw cuts beside the example, with shares and two-point curves.")
@options.overwrite
@options.quiet
def volume(
    examples: Sequence[Path],
    output: Path,
    size: str | None,
    tileable: bool,
    known: Path | None,
    ignore: Sequence[int],
    crop: str | None,
    masks: Sequence[Path],
    pixel_size: str | None,
    seed: int,
    preview: Path | None,
    overwrite: bool,
    quiet: bool,
) -> None:
    if size is None and known is None:
        raise click.UsageError("--size is missing; give the side of a cube, as in --size 128")
    shape = () if size is None else _parse_size(size)
    given_size = None if pixel_size is None else PixelSize.parse(pixel_size)
    volume_files.guard(output, preview, [*examples, *masks, known], overwrite)
    if preview:
        choose_format(preview, (1, 1, 3), np.dtype(np.uint8))

    reader = VolumeReader(ignore)
    labels = reader.examples(examples, Crop.parse(crop), masks)
    shares = shares_of(labels)
    kept = reader.known(known, list(shares)) if known else None
    if kept is not None and shape not in ((), kept.shape):
        raise ValueError(
            f"--size is {size} and {known} is {_spelt(kept.shape)}; leave --size out, or give a "
            "stack of that size"
        )
    axes = reader.axes(given_size)
    if 0 in shares and len(shares) > 2:
        say("label 0 is grown like the others; if it marks what is unlabelled, pass --ignore 0")

    with common.progress_bar("Growing", quiet) as progress:
        grown = synthesize_volume(
            labels[0] if len(labels) == 1 else tuple(labels),
            shape if kept is None else kept.shape,
            tileable=tileable,
            known=kept,
            seed=seed,
            progress=progress,
        )
        legend = Legend(colours=reader.colours)
        volume_files.write(output, grown, axes, legend, list(shares))
        if preview:
            write_picture(preview, draw_preview(labels, grown, legend, axes), Metadata())

    voxel = f" of {axes.spacing[0]:g} {axes.unit or 'units'}" if axes.spacing else ""
    given = "" if kept is None else f", {np.ma.count(kept):,} of them known"
    print(f"{output}: {_spelt(grown.shape)} voxels{voxel}{given}")
    for label, share in shares_of([grown], list(shares)).items():
        print(f"  label {label}: {share:.1%} (example {shares[label]:.1%})")
