"""The command that labels pictures."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from .. import plot, segmentation
from .._types import Array
from ..images import imread, imwrite
from ..images.colour import displayed
from ..images.files.palettes import read_with_palette, write_with_palette
from ..images.files.writer import choose_format
from ..segmentation import Segmentation, Segmenter
from ..segmentation.methods import SUPERVISED, UNSUPERVISED
from . import common
from .common import Json, Overwrite, Quiet, Seed, Settings


def _named(pattern: Path | None, image: Path, many: bool, kind: str) -> Path | None:
    """The file for one image: ``pattern`` itself, or a name inside it if it is a folder."""
    if pattern is not None and pattern.is_dir():
        return pattern / f"{image.stem}.{kind}.png"
    if pattern is not None and many:
        raise ValueError(f"{pattern} is not a folder; several images need an existing one")
    return pattern


def _overlay(pixels: Array, result: Segmentation) -> Array:
    numbers, places = np.unique(result.labels, return_inverse=True)
    tints = np.array([result.colour(n) for n in numbers.tolist()], np.uint8)[places]
    tinted = displayed(pixels) * np.float32(165) + tints * np.float32(0.35)
    return np.where(result.edges[..., None], tints, tinted).astype(np.uint8)


def _write(
    result: Segmentation,
    pixels: Array,
    labels: Path | None,
    overlay: Path | None,
    confidence: Path | None,
    figure: Path | None,
) -> None:
    top = int(result.labels.max())
    if labels and top < 256 and labels.suffix.lower() == ".png":
        write_with_palette(labels, result.labels, [result.colour(n) for n in range(top + 1)])
    elif labels:
        imwrite(labels, result.labels.astype(np.min_scalar_type(top)))
    if overlay:
        imwrite(overlay, _overlay(pixels, result))
    if figure:
        plot.save(plot.boundaries(pixels, result), figure)
    if confidence and result.confidence is not None:
        imwrite(confidence, np.rint(255 * result.confidence).astype(np.uint8))


def segment(
    images: Annotated[list[Path], typer.Argument(help="The pictures to label.")],
    output: Annotated[
        Path,
        typer.Option("--output", "-o", help="The labels, as a palette PNG; or a folder for them."),
    ],
    examples: Annotated[
        list[Path] | None, typer.Option("--example", help="A swatch of one class; may be repeated.")
    ] = None,
    scribbles: Annotated[
        Path | None, typer.Option(help="Strokes drawn on the first picture.")
    ] = None,
    saved: Annotated[
        Path | None, typer.Option("--segmenter", help="A file from --save-segmenter.")
    ] = None,
    save: Annotated[
        Path | None, typer.Option("--save-segmenter", help="Keep the classes for later.")
    ] = None,
    classes: Annotated[
        int | None, typer.Option(help="With no examples or scribbles: how many textures.")
    ] = None,
    method: Annotated[str, common.method_option(SUPERVISED | UNSUPERVISED)] = "auto",
    settings: Settings = None,
    outliers: Annotated[bool, typer.Option("--outliers", help="Label unknown textures 0.")] = False,
    overlay: Annotated[
        Path | None, typer.Option(help="Draw the labels over the picture; a file or folder.")
    ] = None,
    confidence: Annotated[
        Path | None, typer.Option(help="Write how sure each label is; a file or folder.")
    ] = None,
    figure: Annotated[
        Path | None, typer.Option("--plot", help="Draw the boundary map of mft; a file or folder.")
    ] = None,
    as_json: Json = False,
    seed: Seed = 0,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Label the textures in pictures, and print each one's share of the area."""
    if sum(map(bool, (examples, scribbles, saved, classes is not None))) > 1:
        raise ValueError("give only one of --example, --scribbles, --segmenter and --classes")
    if saved and (method != "auto" or settings):
        raise ValueError("--segmenter brings its own method; leave --method and --set out")
    if figure and method != "mft":
        raise ValueError(
            "--plot draws the boundary map of --method mft; use --overlay for the others"
        )
    kinds = {"labels": output, "overlay": overlay, "confidence": confidence, "boundaries": figure}
    plans = [
        [_named(path, image, len(images) > 1, kind) for kind, path in kinds.items()]
        for image in images
    ]
    outputs = [path for plan in plans for path in plan if path]
    common.guard([*outputs, save], [*images, *(examples or ()), scribbles, saved], overwrite)
    for *pictures, chart in plans:
        for path in filter(None, pictures):
            choose_format(path, (1, 1), np.dtype(np.uint8))
        if chart:
            plot.choose_format(chart)
    if lossy := [
        plan[0] for plan in plans if plan[0] and plan[0].suffix.lower() in (".jpg", ".jpeg")
    ]:
        raise ValueError(f"cannot write {lossy[0]}: JPEG would blur the labels; use .png")

    label: Callable[..., Segmentation]
    if saved or examples or scribbles:
        segmenter = (
            Segmenter.load(saved)
            if saved
            else segmentation.train_segmenter(
                common.read_all(examples),
                image=imread(images[0]) if scribbles else None,
                scribbles=read_with_palette(scribbles) if scribbles else None,
                method=common.configured(method, settings, SUPERVISED),
            )
        )
        if save:
            segmenter.save(save)
        label = segmenter.segment
    elif save:
        raise ValueError("--save-segmenter needs --example or --scribbles")
    else:
        chosen: Any = common.configured(method, settings, UNSUPERVISED)
        label = partial(segmentation.segment, classes=classes, method=chosen, seed=seed)

    for image, plan in zip(images, plans, strict=True):
        pixels = imread(image)
        with common.progress_bar(image.name, quiet) as progress:
            result = label(
                pixels, outliers=outliers, confidence=bool(confidence), progress=progress
            )
        _write(result, pixels, *plan)
        if as_json:
            print(json.dumps({"image": str(image), "shares": result.shares}))
        else:
            names = {0: "outlier"} | {i: path.stem for i, path in enumerate(examples or (), 1)}
            shares = (
                f"{names.get(n, f'class {n}')} {100 * share:.1f} %"
                for n, share in result.shares.items()
            )
            print(f"{image}: {', '.join(shares)}")
