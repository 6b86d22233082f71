"""The command that labels pictures."""

import json
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import click

from .. import segmentation
from .._progress import Meter
from ..images.files.metadata import Picture
from ..images.files.palettes import read_with_palette
from ..images.files.reader import read_frames
from ..segmentation import Segmentation, Segmenter
from ..segmentation.methods import SUPERVISED, UNSUPERVISED
from ..segmentation.segmenter import Detail
from ..segmentation.shared.measurements import within
from . import common, files, options
from .area_table import AreaTable
from .label_files import LabelFiles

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
        self._first_slices: dict[Path, tuple[Picture, Iterator[Picture]]] = {}

    def files_for(self, image: Path, *, stack: bool = False) -> LabelFiles:
        paths = {}
        for kind, name in self._outputs.items():
            suffix = _FIXED_SUFFIXES.get(kind) or self._suffix or (".tif" if stack else ".png")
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


def _swatch_files(example: Path) -> list[Path]:
    """The file, or all that a folder holds but for hidden files."""
    if not example.is_dir():
        return [example]
    found = sorted(p for p in example.iterdir() if p.is_file() and not p.name.startswith("."))
    if not found:
        raise ValueError(f"--example {example} is an empty folder; put the class's swatches in it")
    return found


def _from_examples(examples: list[list[Path]], method: Any) -> Segmenter:
    groups = [[files.read(path) for path in group] for group in examples]
    return segmentation.train_segmenter(
        [[swatch.pixels for swatch in group] for group in groups],
        method=method,
        alpha=files.declared_alpha(*chain(*groups)),
    )


def _from_scribbles(
    pictures: list[Picture], scribbles: Sequence[Path], mask: Any, method: Any
) -> Segmenter:
    images = [within(picture.pixels, mask) for picture in pictures]
    sheets = [read_with_palette(path) for path in scribbles]
    several = len(sheets) > 1
    return segmentation.train_segmenter(
        image=images if several else images[0],
        scribbles=sheets if several else sheets[0],
        method=method,
        alpha=files.declared_alpha(*pictures),
    )


def _detail(text: str) -> Detail:
    if text == "auto":
        return "auto"
    if not text.isdecimal() or int(text) < 1:
        raise ValueError(f"--detail is {text!r}; use auto, or a size in pixels from 1")
    return int(text)


def _report(image: Path, areas: Counter[int], names: dict[int, str], as_json: bool) -> None:
    shares = {label: areas[label] / areas.total() for label in sorted(areas)}
    if as_json:
        print(json.dumps({"image": str(image), "shares": shares}))
        return
    parts = (f"{names.get(n, f'class {n}')} {100 * share:.1f} %" for n, share in shares.items())
    print(f"{image}: {', '.join(parts)}")


@options.command()
@options.arguments("images", help="The pictures to label.")
@options.file_or_folder(
    "--output",
    "-o",
    required=True,
    help="The labels, as a palette PNG or a TIFF stack; or a folder for them.",
)
@options.paths(
    "--example", "examples", help="A swatch of one class, or a folder of them; may be repeated."
)
@options.paths(
    "--scribbles", help="Strokes drawn on the first picture; repeat it for the next ones."
)
@options.path("--segmenter", "saved", help="A file from --save-segmenter.")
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
    if sum(map(bool, (examples, scribbles, saved, classes is not None))) > 1:
        raise ValueError("give only one of --example, --scribbles, --segmenter and --classes")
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
    swatch_files = [_swatch_files(example) for example in examples]
    kinds = {
        "labels": output,
        "overlay": overlay,
        "confidence": confidence,
        "probabilities": probabilities,
        "boundaries": figure,
    }
    batch = _Batch(images, kinds, suffix)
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
    if saved or examples or scribbles:
        if saved:
            segmenter = Segmenter.load(saved)
        else:
            supervised = common.configured(method, settings, SUPERVISED)
            if scribbles:
                pictures = [batch.first_slice(image) for image in images[: len(scribbles)]]
                segmenter = _from_scribbles(pictures, scribbles, inside, supervised)
            else:
                segmenter = _from_examples(swatch_files, supervised)
        if save:
            segmenter.save(save)
        label, known = segmenter.segment, segmenter.classes
    elif save:
        raise ValueError("--save-segmenter needs --example or --scribbles")
    else:
        chosen: Any = common.configured(method, settings, UNSUPERVISED)
        label = partial(segmentation.segment, classes=classes, method=chosen, seed=seed)

    names = {0: "outlier" if outliers else "outside" if mask else "missing"}
    names |= {number: path.stem for number, path in enumerate(examples, 1)}
    area_table = AreaTable(known, names)

    def label_file(image: Path) -> None:
        metadata, slices = batch.first_slice(image).metadata, batch.slices(image)
        outputs = batch.files_for(image, stack=metadata.frames > 1)
        files.require_all_writable(outputs.paths.values())
        guard.check(outputs.paths.values())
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
            for meter, picture in zip(meters, slices, strict=False):
                result = label(
                    picture.pixels,
                    mask=inside,
                    detail=smallest,
                    outliers=outliers,
                    probabilities=bool(probabilities),
                    confidence=bool(confidence),
                    alpha=files.declared_alpha(picture),
                    progress=meter,
                )
                outputs.add(result, picture.pixels)
                areas.update(result.areas)
        outputs.write(metadata.of_labels())
        area_table.add(image, areas)
        _report(image, areas, names, as_json)

    try:
        files.for_each(images, label_file)
    finally:
        if table:
            area_table.write(table)
