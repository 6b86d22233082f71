"""The command that labels pictures."""

import json
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import segmentation
from .._progress import Meter
from ..images.files.metadata import Picture
from ..images.files.palettes import read_with_palette
from ..images.files.reader import read_frames
from ..segmentation import Segmentation, Segmenter
from ..segmentation.methods import SUPERVISED, UNSUPERVISED
from . import common, files
from .common import Json, Overwrite, Quiet, Seed, Settings
from .label_files import LabelFiles


class _Batch:
    """The pictures of one command, each labelled in all its slices and written."""

    def __init__(
        self, images: list[Path], outputs: dict[str, str | None], suffix: str | None
    ) -> None:
        self._outputs = {kind: name for kind, name in outputs.items() if name is not None}
        many = len(images) > 1
        self._in_folder = {
            kind for kind, name in self._outputs.items() if files.is_folder(name, many)
        }
        self._suffix = None if suffix is None else "." + suffix.lstrip(".")
        self._first_slices: dict[Path, tuple[Picture, Iterator[Picture]]] = {}

    def files_for(self, image: Path, *, stack: bool = False) -> LabelFiles:
        paths = {}
        for kind, name in self._outputs.items():
            suffix = (
                ".png" if kind == "boundaries" else self._suffix or (".tif" if stack else ".png")
            )
            in_folder = kind in self._in_folder
            paths[kind] = Path(name, f"{image.stem}.{kind}{suffix}") if in_folder else Path(name)
        return LabelFiles(paths)

    def first_slice(self, image: Path) -> Picture:
        """It is kept for :meth:`slices`, since a pipe can be read only once."""
        if image not in self._first_slices:
            frames = read_frames(image)
            self._first_slices[image] = next(frames), frames
        return self._first_slices[image][0]

    def slices(self, image: Path) -> Iterator[Picture]:
        self.first_slice(image)
        first, others = self._first_slices.pop(image)
        return chain([first], others)


def _trained(
    batch: _Batch, image: Path, examples: list[Path] | None, scribbles: Path | None, method: Any
) -> Segmenter:
    if scribbles:
        picture = batch.first_slice(image)
        return segmentation.train_segmenter(
            image=picture.pixels,
            scribbles=read_with_palette(scribbles),
            method=method,
            alpha=files.declared_alpha(picture),
        )
    swatches = [files.read(path) for path in examples or ()]
    return segmentation.train_segmenter(
        [swatch.pixels for swatch in swatches], method=method, alpha=files.declared_alpha(*swatches)
    )


def _report(image: Path, areas: Counter[int], names: dict[int, str], as_json: bool) -> None:
    shares = {label: areas[label] / areas.total() for label in sorted(areas)}
    if as_json:
        print(json.dumps({"image": str(image), "shares": shares}))
        return
    parts = (f"{names.get(n, f'class {n}')} {100 * share:.1f} %" for n, share in shares.items())
    print(f"{image}: {', '.join(parts)}")


def segment(
    images: Annotated[list[Path], typer.Argument(help="The pictures to label.")],
    output: Annotated[
        str,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="The labels, as a palette PNG or a TIFF stack; or a folder for them.",
        ),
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
        str | None,
        typer.Option(metavar="PATH", help="Draw the labels over the picture; a file or folder."),
    ] = None,
    confidence: Annotated[
        str | None,
        typer.Option(metavar="PATH", help="Write how sure each label is; a file or folder."),
    ] = None,
    figure: Annotated[
        str | None,
        typer.Option(
            "--plot", metavar="PATH", help="Draw the boundary map of mft; a file or folder."
        ),
    ] = None,
    suffix: Annotated[
        str | None, typer.Option(help="The format of files in a folder; .tif keeps georeferencing.")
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
    batch = _Batch(images, kinds, suffix)
    inputs = [*images, *(examples or ()), scribbles, saved]
    plans = [batch.files_for(image) for image in images]
    files.guard(
        [save, *(path for plan in plans for path in plan.paths.values())], inputs, overwrite
    )
    plans[0].check()

    label: Callable[..., Segmentation]
    if saved or examples or scribbles:
        if saved:
            segmenter = Segmenter.load(saved)
        else:
            supervised = common.configured(method, settings, SUPERVISED)
            segmenter = _trained(batch, images[0], examples, scribbles, supervised)
        if save:
            segmenter.save(save)
        label = segmenter.segment
    elif save:
        raise ValueError("--save-segmenter needs --example or --scribbles")
    else:
        chosen: Any = common.configured(method, settings, UNSUPERVISED)
        label = partial(segmentation.segment, classes=classes, method=chosen, seed=seed)

    names = {0: "outlier" if outliers else "missing"}
    names |= {number: path.stem for number, path in enumerate(examples or (), 1)}

    def label_file(image: Path) -> None:
        metadata = batch.first_slice(image).metadata
        outputs = batch.files_for(image, stack=metadata.frames > 1)
        files.guard(outputs.paths.values(), inputs, overwrite)
        count = metadata.frames if outputs.takes_a_stack else 1
        if count < metadata.frames:
            warnings.warn(
                f"only the first slice of {image} is labelled; write a .tif for all", stacklevel=1
            )
        elif count > 1 and not (saved or examples or scribbles):
            warnings.warn(
                f"the slices of {image} are labelled one by one, so their numbers may differ",
                stacklevel=1,
            )
        areas = Counter[int]()
        with common.progress_bar(image.name, quiet) as progress:
            meters = Meter(progress).split(*[1] * count)
            for meter, picture in zip(meters, batch.slices(image), strict=False):
                result = label(
                    picture.pixels,
                    outliers=outliers,
                    confidence=bool(confidence),
                    alpha=files.declared_alpha(picture),
                    progress=meter,
                )
                outputs.add(result, picture.pixels)
                areas.update(result.areas)
        outputs.write(metadata.of_labels())
        _report(image, areas, names, as_json)

    files.for_each(images, label_file)
