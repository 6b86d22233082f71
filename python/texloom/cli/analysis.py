"""The commands that describe a picture."""

import json
from pathlib import Path

import click

from .. import analysis, mft, plot
from ..analysis.structure.interaction import ENERGIES
from ..images.files.writer import choose_format, write_picture
from . import files, options

_picture = options.argument("image", help="A picture of the texture.")
_figure = options.path("--plot", "figure", help="Draw the findings into this file.")


@options.command()
@_picture
@options.as_json
@_figure
@click.option("--energy", default=ENERGIES[0], help=f"One of: {', '.join(ENERGIES)}.")
@options.frame
@options.overwrite
def analyze(
    image: Path, as_json: bool, figure: Path | None, energy: str, frame: int | None, overwrite: bool
) -> None:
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


@options.command()
@_picture
@options.path("--output", "-o", help="Write the reconstruction.")
@click.option("--block", default="32", metavar="N|auto", help="The side of the blocks.")
@click.option("--refine/--no-refine", default=True, help="--no-refine is the published method.")
@click.option("--window", help=f"With --no-refine, one of: {', '.join(mft.WINDOWS)}.")
@options.path("--prototype", help="Lay this patch on the warps in the output.")
@options.as_json
@_figure
@options.frame
@options.overwrite
def affine(
    image: Path,
    output: Path | None,
    block: str,
    refine: bool,
    window: str | None,
    prototype: Path | None,
    as_json: bool,
    figure: Path | None,
    frame: int | None,
    overwrite: bool,
) -> None:
    files.guard([output, figure], [image, prototype], overwrite)
    if prototype and not output:
        raise ValueError("--prototype needs --output")
    pixels, metadata = files.read(image, frame)
    patch = files.read(prototype).pixels if prototype else None
    if output:
        choose_format(output, pixels.shape, pixels.dtype)
    if figure:
        plot.choose_format(figure)
    side = int(block) if block.isdecimal() else block
    model = analysis.fit_affine(pixels, side, refine=refine, window=window)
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


@options.command()
@_picture
@options.output
@click.option("--block", type=options.WHOLE, default=32, help="The side of the blocks.")
@click.option("--window", default="prolate", help=f"One of: {', '.join(mft.WINDOWS)}.")
@options.frame
@options.overwrite
def spectra(
    image: Path, output: Path, block: int, window: str, frame: int | None, overwrite: bool
) -> None:
    files.guard([output], [image], overwrite)
    plot.choose_format(output)
    pixels = files.read(image, frame).pixels
    plot.save(plot.spectra(pixels, mft.forward(pixels, block, window=window)), output)
