"""The commands that describe a picture."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .. import analysis, mft, plot
from ..analysis.structure.interaction import ENERGIES
from ..images.files.writer import choose_format, write_picture
from . import files
from .common import Json, Output, Overwrite
from .files import Frame

Picture = Annotated[Path, typer.Argument(help="A picture of the texture.")]
Plot = Annotated[Path | None, typer.Option("--plot", help="Draw the findings into this file.")]


def analyze(
    image: Picture,
    as_json: Json = False,
    figure: Plot = None,
    energy: Annotated[str, typer.Option(help=f"One of: {', '.join(ENERGIES)}.")] = ENERGIES[0],
    frame: Frame = None,
    overwrite: Overwrite = False,
) -> None:
    """Find a texture's lattice and characteristic offsets."""
    files.guard([figure], [image], overwrite)
    if figure:
        plot.choose_format(figure)
    pixels = files.read(image, frame).pixels
    found = analysis.analyze(pixels, energy=energy)
    if figure:
        plot.save(plot.structure(pixels, found), figure)
    kind = ("stochastic", "stripes", "lattice")[len(found.lattice)]
    if as_json:
        findings = {
            "kind": kind,
            "regular": found.regular,
            "lattice": found.lattice.tolist(),
            "confidence": found.confidence,
            "offsets": found.offsets.tolist(),
            "texel_pixels": int(found.texel.sum()),
        }
        print(json.dumps(findings))
        return
    print(f"kind: {kind}" + f", confidence {found.confidence:.2f}" * found.regular)
    for dy, dx in found.lattice:
        print(f"period: {dy:z.2f} down, {dx:z.2f} right")
    print(f"texel: {found.texel.sum()} pixels within {found.texel.shape[1]}x{found.texel.shape[0]}")
    first = " ".join(f"({dy}, {dx})" for dy, dx in found.offsets[:6]) or "none"
    print(
        f"offsets (down, right): {first}"
        + f" and {len(found.offsets) - 6} more" * (len(found.offsets) > 6)
    )


def affine(
    image: Picture,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write the reconstruction.")
    ] = None,
    block: Annotated[str, typer.Option(metavar="N|auto", help="The side of the blocks.")] = "32",
    refine: Annotated[bool, typer.Option(help="--no-refine is the published method.")] = True,
    prototype: Annotated[
        Path | None, typer.Option(help="Lay this patch on the warps in the output.")
    ] = None,
    as_json: Json = False,
    figure: Plot = None,
    frame: Frame = None,
    overwrite: Overwrite = False,
) -> None:
    """Describe a picture as one patch under a field of affine warps."""
    files.guard([output, figure], [image, prototype], overwrite)
    if prototype and not output:
        raise ValueError("--prototype needs --output")
    pixels, metadata = files.read(image, frame)
    patch = files.read(prototype).pixels if prototype else None
    if output:
        choose_format(output, pixels.shape, pixels.dtype)
    if figure:
        plot.choose_format(figure)
    model = analysis.fit_affine(pixels, int(block) if block.isdecimal() else block, refine=refine)
    if output:
        write_picture(output, model.reconstruct(patch), metadata)
    if figure:
        plot.save(plot.warps(pixels, model), figure)
    if as_json:
        arrays = {
            name: getattr(model, name).tolist() for name in ("matrices", "shifts", "gains", "fits")
        }
        print(json.dumps({"block": model.block, "snr": model.snr, "rate": model.rate, **arrays}))
    else:
        print(f"block {model.block}: {model.snr:.2f} dB from {model.rate:.3f} parameters a pixel")


def spectra(
    image: Picture,
    output: Output,
    block: Annotated[int, typer.Option(help="The side of the blocks.")] = 32,
    window: Annotated[str, typer.Option(help="prolate or cosine.")] = "prolate",
    frame: Frame = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw a picture's local spectra."""
    files.guard([output], [image], overwrite)
    plot.choose_format(output)
    pixels = files.read(image, frame).pixels
    plot.save(plot.spectra(pixels, mft.forward(pixels, block, window=window)), output)
