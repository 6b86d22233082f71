"""The commands that describe a picture."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .. import analysis, plot
from ..analysis.interaction import ENERGIES
from ..images import imread
from . import common
from .common import Overwrite

Picture = Annotated[Path, typer.Argument(help="A picture of the texture.")]
Json = Annotated[bool, typer.Option("--json", help="Print the findings as JSON.")]
Plot = Annotated[Path | None, typer.Option("--plot", help="Draw the findings into this file.")]


def analyze(
    image: Picture,
    as_json: Json = False,
    figure: Plot = None,
    energy: Annotated[str, typer.Option(help=f"One of: {', '.join(ENERGIES)}.")] = ENERGIES[0],
    overwrite: Overwrite = False,
) -> None:
    """Find a texture's lattice and characteristic offsets."""
    common.guard([figure], [image], overwrite)
    if figure:
        plot.choose_format(figure)
    pixels = imread(image)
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
