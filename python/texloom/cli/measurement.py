"""The command that measures labels."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..segmentation.shared.paint import Colour
from . import files, options
from .console import BAD_INPUT, say, warnings_about
from .measures import lines
from .measures.findings import Findings
from .measures.label_reader import LabelReader, warn_of_other_colours
from .measures.legend import Legend, spelt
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


def _have_ground(images: Sequence[Path], dims: str | None) -> bool:
    """A batch is judged as a whole, so that 0 means the same in all its pictures."""
    for image in images:
        # What is wrong with a file is told when its turn comes.
        with suppress(*BAD_INPUT), warnings.catch_warnings(action="ignore"):
            if image.is_fifo() or not LabelReader(dims).read(image).has_ground:
                return False
    return True


def _within(sample: Sample, request: Request, mask: Any, background: bool) -> Sample:
    """``sample``, with all that is in no share masked."""
    kept = request.crop.kept(sample.labels.shape[-2:], mask)
    hidden = np.ma.getmaskarray(sample.labels) | (np.False_ if kept is None else ~kept)
    labels = np.ma.getdata(sample.labels)
    return replace(
        sample, labels=np.ma.MaskedArray(labels, hidden | (labels == 0) & (not background))
    )


@options.command()
@options.arguments("labels", help="Pictures or stacks of labels, or a folder of them.")
@measuring_options
@options.path("--mask", help="Measure only where this is not black.")
@click.option(
    "--background/--no-background",
    default=None,
    help="Whether label 0 has a share. By default it has in binary pictures, and among many "
    "numbered objects.",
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
        background = _have_ground(images, dims)
    settings = {"Command": options.command_line(), "Labels": "read from files"}
    findings = Findings(request, settings, always_measure=True)
    reader, unmet = LabelReader(dims), dict(request.naming)
    colours: dict[int, Colour] = {}
    zero_counts: set[bool] = set()

    def measure_file(image: Path) -> None:
        with warnings_about(image):
            file = reader.read(image)
            counts_zero = file.has_ground if background is None else background
            samples = [_within(sample, request, inside, counts_zero) for sample in file.samples]
            present = sorted({label for sample in samples for label in sample.areas})
            if not present:
                raise ValueError(
                    f"{image} has no label in what is measured; if 0 is a class, pass --background"
                )
            warn_of_other_colours(colours, file.colours)
            legend = Legend({0: "background"}, colours | file.colours)
            legend = legend.named(request.naming, present)
            for key in [key for key in unmet if legend.find(key, present) is not None]:
                del unmet[key]
            if any(0 in sample.areas for sample in file.samples):
                zero_counts.add(counts_zero)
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
    for key, name in unmet.items():
        say(f"--name {spelt(key)}={name} is for no class in these pictures")
