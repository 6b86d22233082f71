"""The command that labels pictures."""

import json
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import click
import numpy as np

from .. import segmentation
from .._progress import Meter
from .._types import Array
from ..images.axes import Index, Stack
from ..images.checks import as_mask
from ..images.colour import Alpha
from ..images.files.metadata import Picture
from ..images.files.reader import PictureFile
from ..images.files.series import Series
from ..segmentation import Segmentation, Segmenter
from ..segmentation.methods import SUPERVISED, UNSUPERVISED
from ..segmentation.parts import Part, parts_with, read_part, strokes_of
from ..segmentation.segmenter import Detail
from ..segmentation.slices import is_void, warn_of_numbering
from . import common, files, options, slides
from .area_table import AreaTable
from .console import say, warnings_about
from .label_files import LabelFiles
from .stroke_files import Frames, read_strokes, with_strokes
from .trainer import Trainer

_FIXED_SUFFIXES = {"boundaries": ".png", "probabilities": ".tif"}


class _Batch:
    """The pictures of one command, each labelled in all its slices and written."""

    def __init__(
        self, images: Sequence[Path], outputs: dict[str, str | None], suffix: str | None
    ) -> None:
        self._outputs = {kind: name for kind, name in outputs.items() if name is not None}
        many = len(images) > 1
        self._in_folder = {
            kind for kind, name in self._outputs.items() if files.is_folder(name, many)
        }
        self._suffix = None if suffix is None else "." + suffix.lstrip(".")
        self._open: dict[Path, PictureFile] = {}

    def files_for(self, image: Path, *, stack: bool = False) -> LabelFiles:
        paths = {}
        for kind, name in self._outputs.items():
            suffix = _FIXED_SUFFIXES.get(kind) or self._suffix or (".tif" if stack else ".png")
            in_folder = kind in self._in_folder
            paths[kind] = Path(name, f"{image.stem}.{kind}{suffix}") if in_folder else Path(name)
        return LabelFiles(paths)

    def peek(self, image: Path) -> PictureFile:
        """It is kept open for :meth:`take`, since a pipe can be read only once."""
        if image not in self._open:
            self._open[image] = PictureFile(image)
        return self._open[image]

    def take(self, image: Path) -> PictureFile:
        """The caller closes it."""
        self.peek(image)
        return self._open.pop(image)

    def close(self) -> None:
        for file in self._open.values():
            file.close()


def _first_slice(series: Series) -> Series:
    stack = series.stack
    return series._replace(stack=stack.holding(stack.read(stack.indices()[0])))


def _declared_alpha(*all_series: Series) -> Alpha:
    firsts = map(_first_slice, all_series)
    return files.declared_alpha(*(Picture(first.stack.data, first.metadata) for first in firsts))


def _swatch(path: Path) -> Series:
    with closing(PictureFile(path)) as file:
        files.warn_of_other_frames(path, file.frames)
        return _first_slice(file.series(0))


def _swatch_files(example: Path) -> list[Path]:
    """The file, or all that a folder holds but for hidden files."""
    if not example.is_dir():
        return [example]
    found = sorted(p for p in example.iterdir() if p.is_file() and not p.name.startswith("."))
    if not found:
        raise ValueError(f"--example {example} is an empty folder; put the class's swatches in it")
    return found


def _from_examples(examples: list[list[Path]], trainer: Trainer) -> Segmenter:
    groups = [[_swatch(path) for path in group] for group in examples]
    swatches = [[swatch.stack for swatch in group] for group in groups]
    return trainer.from_examples(swatches, _declared_alpha(*chain(*groups)))


def _within(part: Stack, mask: Any) -> Stack:
    """``part`` with what is outside ``mask`` made missing, in each of its slices."""
    if mask is None:
        return part
    outside = ~as_mask(mask, part.slice_shape, "mask")
    outside = outside[..., None] if "C" in part.sizes else outside
    return Stack(
        np.ma.masked_where(np.broadcast_to(outside, part.data.shape), part.data), part.axes
    )


def _from_scribbles(
    pictures: list[PictureFile], scribbles: Sequence[Path], mask: Any, trainer: Trainer
) -> tuple[Segmenter, list[Frames]]:
    """The segmenter, and the strokes on each picture."""
    all_frames, colours = read_strokes(scribbles, pictures, trainer.known)
    sources, images, strokes = [], [], []
    for picture, frames in zip(pictures, all_frames, strict=True):
        for series, painted in with_strokes(picture, frames):
            for part in parts_with(series.stack, list(painted)):
                sources.append(series)
                images.append(_within(read_part(series.stack, part), mask))
                strokes.append(strokes_of(part, painted))
    return trainer.from_strokes(images, strokes, colours, _declared_alpha(*sources)), all_frames


def _slice_of(result: Segmentation, z: int) -> Segmentation:
    arrays = {name: getattr(result, name) for name in ("labels", "confidence", "probabilities")}
    return replace(result, **{name: each[z] for name, each in arrays.items() if each is not None})


def _label_series(
    series: Series,
    parts: list[Part],
    painted: dict[Index, Array],
    label: Callable[..., Segmentation],
    mask: Any,
    outputs: LabelFiles,
    meter: Meter,
) -> dict[int | None, Counter[int]]:
    """Hand the labels to ``outputs``, and return the areas at each time."""
    areas: dict[int | None, Counter[int]] = {}
    label = partial(label, mask=mask, alpha=_declared_alpha(series))
    for part, share in zip(parts, meter.split(*[1] * len(parts)), strict=True):
        picture = read_part(series.stack, part)
        slices = picture.data if len(part) > 1 else [picture.data]
        if series.stack.count > 1 and all(is_void(pixels, mask) for pixels in slices):
            result = None
            share.finish()
        else:
            result = label(picture, scribbles=strokes_of(part, painted), progress=share)
        for z, (index, pixels) in enumerate(zip(part, slices, strict=True)):
            outputs.add(index, _slice_of(result, z) if result and len(part) > 1 else result, pixels)
        found = result.areas if result else {0: math.prod(picture.shape)}
        areas.setdefault(series.stack.place(part[0]).get("T"), Counter()).update(found)
    outputs.end_series(series)
    return areas


def _detail(text: str) -> Detail:
    if text == "auto":
        return "auto"
    if not text.isdecimal() or int(text) < 1:
        raise ValueError(f"--detail is {text!r}; use auto, or a size in pixels from 1")
    return int(text)


def _report(
    image: Path, areas: Counter[int], names: dict[int, str], as_json: bool, series: str = ""
) -> None:
    shares = {label: areas[label] / areas.total() for label in sorted(areas)}
    if as_json:
        print(
            json.dumps(
                {"image": str(image), "shares": shares} | ({"series": series} if series else {})
            )
        )
        return
    parts = (f"{names.get(n, f'class {n}')} {100 * share:.1f} %" for n, share in shares.items())
    title = f"{image} ({series})" if series else image
    print(f"{title}: {', '.join(parts)}")


@options.command()
@options.arguments("images", help="The pictures to label.")
@options.file_or_folder(
    "--output",
    "-o",
    required=True,
    help="The labels, as a palette PNG, a TIFF or an OME-Zarr; or a folder for them.",
)
@options.paths(
    "--example", "examples", help="A swatch of one class, or a folder of them; may be repeated."
)
@options.paths(
    "--scribbles", help="Strokes drawn on the first picture or stack; repeat it for the next ones."
)
@options.path("--segmenter", "saved", help="A file from --save-segmenter; --scribbles adds to it.")
@options.path("--save-segmenter", "save", help="Keep the classes for later.")
@click.option(
    "--classes", type=options.WHOLE, help="With no examples or scribbles: how many textures."
)
@options.method(SUPERVISED | UNSUPERVISED)
@options.settings
@options.path("--mask", help="Label only where this is not black.")
@click.option(
    "--detail", default="auto", metavar="PIXELS", help="The size of the smallest region wanted."
)
@options.flag("--outliers", help="Label unknown textures 0.")
@options.flag("--no-exposure", help="Take values as they are, if they are calibrated as in CT.")
@options.file_or_folder("--overlay", help="Draw the labels over the picture; a file or folder.")
@options.file_or_folder("--confidence", help="Write how sure each label is; a file or folder.")
@options.file_or_folder(
    "--probabilities", help="Write each class's probability; a TIFF or a folder."
)
@options.path("--table", help="Write each class's area in each picture, as CSV.")
@options.file_or_folder("--plot", "figure", help="Draw the boundary map of mft; a file or folder.")
@click.option("--suffix", help="The format of files in a folder; .tif keeps georeferencing.")
@options.as_json
@options.seed
@options.overwrite
@options.quiet
def segment(
    images: Sequence[Path],
    output: str,
    examples: Sequence[Path],
    scribbles: Sequence[Path],
    saved: Path | None,
    save: Path | None,
    classes: int | None,
    method: str,
    settings: Sequence[str],
    mask: Path | None,
    detail: str,
    outliers: bool,
    no_exposure: bool,
    overlay: str | None,
    confidence: str | None,
    probabilities: str | None,
    table: Path | None,
    figure: str | None,
    suffix: str | None,
    as_json: bool,
    seed: int,
    overwrite: bool,
    quiet: bool,
) -> None:
    if sum(map(bool, (examples, scribbles or saved, classes is not None))) > 1:
        raise ValueError(
            "give only one of --example, --scribbles, --segmenter and --classes; "
            "only --segmenter and --scribbles go together"
        )
    if saved and (method != "auto" or settings):
        raise ValueError("--segmenter brings its own method; leave --method and --set out")
    if figure and method != "mft":
        raise ValueError(
            "--plot draws the boundary map of --method mft; use --overlay for the others"
        )
    if len(scribbles) > len(images):
        raise ValueError(
            f"--scribbles is given {len(scribbles)} times, which is more than there are pictures; "
            "name the pictures that they were drawn on first, in the same order"
        )
    smallest = _detail(detail)
    is_supervised = bool(saved or examples or scribbles)
    swatch_files = [_swatch_files(example) for example in examples]
    names = {0: "outlier" if outliers else "outside" if mask else "missing"}
    names |= {number: path.stem for number, path in enumerate(examples, 1)}
    whole_only = {
        "finding the classes unaided": not is_supervised,
        "--mask": mask,
        "--overlay": overlay,
        "--confidence": confidence,
        "--probabilities": probabilities,
        "--plot": figure,
    }
    if targets := slides.plan(images, output, suffix, whole_only):
        job = slides.Job(
            images=images,
            targets=targets,
            swatches=list(chain(*swatch_files)),
            scribbles=scribbles,
            trainer=Trainer(
                saved, common.configured(method, settings, SUPERVISED), smallest, not no_exposure
            ),
            save=save,
            table=table,
            names=names,
            outliers=outliers,
            exposure=not no_exposure,
            overwrite=overwrite,
            quiet=quiet,
        )
        report = partial(_report, names=names, as_json=as_json)
        return job.run(partial(_from_examples, swatch_files), report)
    kinds = {
        "labels": output,
        "overlay": overlay,
        "confidence": confidence,
        "probabilities": probabilities,
        "boundaries": figure,
    }
    batch = _Batch(images, kinds, suffix)
    click.get_current_context().call_on_close(batch.close)
    inputs = [*images, *chain(*swatch_files), *scribbles, saved, mask]
    plans = [batch.files_for(image) for image in images]
    files.require_all_writable([save, table])
    writable = files.first_writable(plan.paths.values() for plan in plans)
    guard = files.Guard(inputs, overwrite)
    guard.check([save, table, *(path for plan in plans for path in plan.paths.values())])
    plans[writable].check()
    inside = files.read(mask).pixels if mask else None

    known: tuple[int, ...] = ()
    label: Callable[..., Segmentation]
    strokes: dict[Path, Frames] = {}
    if is_supervised:
        trainer = Trainer(
            saved, common.configured(method, settings, SUPERVISED), smallest, not no_exposure
        )
        if scribbles:
            pictures = [batch.peek(image) for image in images[: len(scribbles)]]
            segmenter, frames = _from_scribbles(pictures, scribbles, inside, trainer)
            strokes = dict(zip(images, frames, strict=False))
        else:
            segmenter = trainer.known or _from_examples(swatch_files, trainer)
        if save:
            segmenter.save(save)
        label, known = segmenter.segment, segmenter.classes
    elif save:
        raise ValueError("--save-segmenter needs --example or --scribbles")
    else:
        chosen: Any = common.configured(method, settings, UNSUPERVISED)
        label = partial(segmentation.segment, classes=classes, method=chosen, seed=seed)

    area_table = AreaTable(known, names)

    label = partial(
        label,
        detail=smallest,
        outliers=outliers,
        exposure=not no_exposure,
        probabilities=bool(probabilities),
        confidence=bool(confidence),
    )

    def label_file(image: Path) -> None:
        with closing(batch.take(image)) as file:
            outputs = batch.files_for(image, stack=file.frames > 1)
            files.require_all_writable(outputs.paths.values())
            guard.check(outputs.paths.values())
            all_series: Iterable[Series] = file
            count = len(file)
            if file.frames > 1 and not outputs.takes_a_stack:
                say(f"only the first slice of {image} is labelled, by itself; write a .tif for all")
                all_series, count = [file.slice(0)], 1
            elif file.frames > 1 and not is_supervised:
                warn_of_numbering(image)
            samples = []
            with warnings_about(image), common.progress_bar(image.name, quiet) as progress:
                meters = Meter(progress).split(*[1] * count)
                marked = with_strokes(all_series, strokes.get(image, {}))
                for number, (series, painted) in enumerate(marked):
                    name = (series.name or f"series {number}") if len(file) > 1 else ""
                    slices = series.stack.indices()
                    singly: list[Part] = [(index,) for index in slices]
                    parts = parts_with(series.stack, slices) if is_supervised else singly
                    areas = _label_series(
                        series, parts, painted, label, inside, outputs, meters[number]
                    )
                    samples.append((name, areas))
        outputs.write()
        for name, areas in samples:
            for time, at_that_time in areas.items():
                area_table.add(image, at_that_time, name, time)
        for name, areas in samples:
            _report(image, sum(areas.values(), Counter()), names, as_json, name)

    try:
        files.for_each(images, label_file)
    finally:
        if table:
            area_table.write(table)
