"""``--truth``: labelled pictures, matched with the pictures and the classes that they score."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._types import Array
from .. import files
from .label_reader import LabelFile, LabelReader
from .legend import Legend, as_hex
from .samples import Sample

_ENDINGS = re.compile(r"(?:[._-](?:ome|labels?|truth|gt|masks?))+$", re.IGNORECASE)


def _subject(path: Path) -> str:
    return _ENDINGS.sub("", path.stem)


def match_truths(truth: Path | None, images: Sequence[Path]) -> dict[Path, Path]:
    """The truth of each picture that has one. A file of no picture's name goes with the first."""
    if truth is None:
        return {}
    if not truth.exists():
        raise ValueError(f"--truth {truth}: no such file or directory")
    candidates = files.pictures_in([truth])
    matches: dict[Path, Path] = {}
    for image in images:
        own = [path for path in candidates if _subject(path) == _subject(image)]
        own = [path for path in own if not files.is_same(path, image)]
        if len(own) > 1:
            raise ValueError(f"--truth has both {own[0]} and {own[1]} for {image}; keep one")
        if own:
            matches[image] = own[0]
    if not matches and candidates != [truth]:
        raise ValueError(
            f"--truth {truth} holds no file for these pictures; name each as its picture, such as "
            f"{_subject(images[0])}.png"
        )
    return matches or {images[0]: truth}


def scores(
    path: Path,
    samples: Sequence[Sample],
    legend: Legend,
    classes: Sequence[int],
    *,
    dims: str | None = None,
    background: bool = False,
) -> list[dict[str, Array] | None]:
    """For each sample, its agreement with the truth; None where nothing of it is labelled there.

    With ``background``, 0 is a class in both. Otherwise it marks what the truth leaves open.
    """
    try:
        truth = LabelReader(dims).read(path)
        shapes, wanted = ([s.labels.shape for s in each] for each in (truth.samples, samples))
        true_labels = [sample.labels for sample in truth.samples]
        if len(shapes) == 1 and shapes[0] == (len(wanted), *wanted[0]):
            true_labels = list(true_labels[0])  # Its times were saved as plain pages.
        elif shapes != wanted:
            raise ValueError(
                f"it has {len(shapes)} of shape {shapes[0]} and the labels have {len(wanted)} of "
                f"shape {wanted[0]}; give it their shape"
            )
        numbers = _numbers(truth, legend, classes, background)
    except ValueError as error:
        raise ValueError(f"--truth {path}: {error}") from error
    return [
        _agreement(sample.labels, _renumbered(labels, numbers), background)
        for sample, labels in zip(samples, true_labels, strict=True)
    ]


def _numbers(
    truth: LabelFile, legend: Legend, classes: Sequence[int], background: bool
) -> dict[int, int]:
    """The class for each label of the truth. Colours decide, if all are those of classes."""
    labels = sorted({label for sample in truth.samples for label in sample.areas} - {0})
    classes = [label for label in classes if label]
    if background and truth.is_binary and len(classes) == 1:
        return dict.fromkeys(labels, classes[0])
    coloured = [label for label in labels if label in truth.colours]
    found = {label: legend.find(truth.colours[label], classes) for label in coloured}
    numbers = {label: number for label, number in found.items() if number is not None}
    if truth.by_colour and (strange := [label for label in labels if label not in numbers]):
        raise ValueError(
            f"{as_hex(truth.colours[strange[0]])} is the colour of no class; paint with those of "
            + ", ".join(map(legend.described, classes))
        )
    if truth.by_colour or (legend.colours and len(set(numbers.values())) == len(labels)):
        return numbers
    if not background and set(labels).isdisjoint(classes):
        raise ValueError(
            f"its labels are {labels} and the classes are {classes}; number them alike"
        )
    return {label: label for label in labels}


def _renumbered(labels: Array, numbers: dict[int, int]) -> Array:
    old, new = np.array(sorted({0: 0, **numbers}.items())).T
    values = new[np.searchsorted(old, np.ma.filled(labels, 0))]
    return np.ma.MaskedArray(values, np.ma.getmask(labels))


def _agreement(labels: Array, truth: Array, background: bool) -> dict[str, Array] | None:
    from ...measures.agreement import agreement

    known = ~np.ma.getmaskarray(truth) if background else np.ma.filled(truth, 0) > 0
    if not (known & ~np.ma.getmaskarray(labels)).any():
        return None
    return agreement(labels, truth, background=background)
