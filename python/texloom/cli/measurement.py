"""The command that measures labels."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from .._types import Mask
from ..segmentation.shared.paint import Colour
from . import files, options
from .console import BAD_INPUT, say, warnings_about
from .measures import lines
from .measures.findings import Findings
from .measures.label_reader import LabelReader, warn_of_other_colours
from .measures.legend import Legend
from .measures.request import Request, measuring_options
from .measures.samples import Sample
from .measures.truth import match_truths, scores

_DIMS = "YX", "ZYX", "TYX", "TZYX", "ZTYX"


def _label_files(paths: Sequence[Path]) -> list[Path]:
    """Of a folder that ``segment`` wrote, only the labels, and not the overlays beside them."""
    found = []
    for path in paths:
        pictures = files.pictures_in([path])
        found += [picture for picture in pictures if ".labels" in picture.suffixes] or pictures
    return found


def _within(samples: Sequence[Sample], request: Request, mask: Any) -> list[Sample]:
    """``samples``, masked where they are cropped or outside ``mask``."""
    kept = [request.crop.kept(sample.labels.shape[-2:], mask) for sample in samples]
    pairs = zip(samples, kept, strict=True)
    return [sample if own is None else _hiding(sample, ~own) for sample, own in pairs]


def _hiding(sample: Sample, pixels: Mask) -> Sample:
    hidden = np.ma.getmaskarray(sample.labels) | pixels
    return replace(sample, labels=np.ma.MaskedArray(np.ma.getdata(sample.labels), hidden))


def _has_ground(samples: Sequence[Sample]) -> bool:
    from ..measures.class_map import suggests_ground

    return suggests_ground(len({label for sample in samples for label in sample.areas} - {0}))


def _have_ground(images: Sequence[Path], dims: str | None, request: Request, mask: Any) -> bool:
    """A batch is judged as a whole, so that 0 means the same in all its pictures."""
    for image in images:
        if image.is_fifo():
            return False
        # What is wrong with a file is told when its turn comes.
        with suppress(*BAD_INPUT), warnings.catch_warnings(action="ignore"):
            if not _has_ground(_within(LabelReader(dims).read(image).samples, request, mask)):
                return False
    return True


@options.command()
@options.arguments("labels", help="Pictures or stacks of labels, or a folder of them.")
@measuring_options
@options.path("--mask", help="Measure only where this is not black.")
@click.option(
    "--background/--no-background",
    default=None,
    help="Whether label 0 has a share. By default it has beside one other label, and among "
    "many numbered objects.",
)
@click.option(
    "--dims",
    type=click.Choice(_DIMS, case_sensitive=False),
    metavar="AXES",
    help="The axes of a stack that does not name them, such as ZYX or TYX.",
)
@options.as_json
@options.overwrite
def measure(
    labels: Sequence[Path],
    request: Request,
    mask: Path | None,
    background: bool | None,
    dims: str | None,
    as_json: bool,
    overwrite: bool,
) -> None:
    images = _label_files(labels)
    truths = match_truths(request.truth, images)
    files.guard(request.outputs, [*images, *truths.values(), mask], overwrite)
    inside = files.read(mask).pixels if mask else None
    is_guess = background is None
    if is_guess and len(images) > 1:
        background = _have_ground(images, dims, request, inside)
    settings = {"Command": options.command_line(), "Labels": "read from files"}
    findings = Findings(request, settings, always_measure=True)
    reader = LabelReader(dims)
    colours: dict[int, Colour] = {}
    zero_counts: set[bool] = set()

    def measure_file(image: Path) -> None:
        with warnings_about(image):
            file = reader.read(image)
            samples = _within(file.samples, request, inside)
            counts_zero = _has_ground(samples) if background is None else background
            if any(0 in sample.areas for sample in samples):
                zero_counts.add(counts_zero)
            if not counts_zero:
                samples = [_hiding(each, np.ma.getdata(each.labels) == 0) for each in samples]
            present = sorted({label for sample in samples for label in sample.areas})
            if not present:
                raise ValueError(
                    f"{image} has no label in what is measured; if 0 is a class, pass --background"
                )
            warn_of_other_colours(colours, file.colours)
            legend = Legend({0: "background"}, colours | file.colours)
            legend = legend.named(request.naming, present)
            agreements: Sequence[Any] = [None] * len(samples)
            if image in truths:
                classes = sorted({*present, *colours})
                agreements = scores(
                    truths[image], samples, legend, classes, dims=dims, background=counts_zero
                )
            pairs = zip(samples, agreements, strict=True)
            records = [findings.add(image, sample, legend, score) for sample, score in pairs]
        for record in records:
            lines.print_measures(record, as_json)

    with findings.written(print_mean=True, as_json=as_json):
        files.for_each(images, measure_file)
    if is_guess and True in zero_counts:
        say("label 0 is taken for the background, and has a share; --no-background leaves it out")
    elif is_guess and zero_counts:
        say("label 0 is taken for unlabelled, and is in no share; --background gives it one")
    # Only now is it known that no picture has the class.
    request.require_classes(Legend({0: "background"}, colours), findings.classes_found)
