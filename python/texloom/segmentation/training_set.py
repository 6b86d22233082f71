"""What a segmenter learns from: examples or painted pictures, checked and brought to one form."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._types import Array, Labels
from ..images.axes import Index, Stack
from ..images.checks import listed
from ..images.conversion import unified
from ..images.ranges import without_extremes
from .auto.pixels.depth import feature_reach
from .scribbles import MOST_CLASSES, Colours
from .shared.measurements import Measurements, are_cut_outs, measured, stacked
from .slices import Reader, as_example, in_order, thickness_of, volumes
from .strokes import Painted, Strokes
from .task import Swatch


class TrainingSet(NamedTuple):
    swatches: tuple[Swatch, ...]
    """In the user's units, with one dtype and channel count, and without extreme values. Marks are
    places in ``classes``, from 1."""
    scribbled: bool
    """If not, each swatch is an example of one class."""
    classes: tuple[int, ...]
    colours: Colours
    channels: tuple[str, ...] | None

    @property
    def blank(self) -> Array:
        """One pixel of the swatches' dtype and channel count."""
        pixels = self.swatches[0].pixels
        return np.zeros((1, 1, pixels.shape[-1]), pixels.dtype)

    @property
    def owners(self) -> list[int]:
        """The place in ``classes`` of each class of a task, where every example is its own class."""
        if self.scribbled:
            return list(range(len(self.classes)))
        return [int(swatch.marks.max()) - 1 for swatch in self.swatches]

    def is_alpha(self, channels: int, declared: bool | None) -> bool:
        """Unless told, the last of a picture's channels is alpha just if the swatches lack it."""
        return self.blank.shape[2] != channels if declared is None else declared

    def joined(self, later: "TrainingSet") -> Self:
        """With ``later``, which has all these classes and perhaps more."""
        places = np.array([0, *(later.classes.index(k) + 1 for k in self.classes)], np.uint8)
        own = [swatch._replace(marks=places[swatch.marks]) for swatch in self.swatches]
        names = ["what was learnt"] * len(own) + ["image"] * len(later.swatches)
        swatches = in_one_form([*own, *later.swatches], names)
        return type(self)(swatches, True, later.classes, later.colours, later.channels)


def in_one_form(swatches: Sequence[Swatch], names: Sequence[str]) -> tuple[Swatch, ...]:
    """In the widest dtype and channel count among them."""
    planes = [swatch.pixels.reshape(-1, *swatch.pixels.shape[-2:]) for swatch in swatches]
    return tuple(
        swatch._replace(pixels=pixels.reshape(*swatch.marks.shape, -1))
        for swatch, pixels in zip(swatches, unified(planes, names), strict=True)
    )


def tamed(swatch: Swatch) -> Swatch:
    return swatch._replace(pixels=without_extremes(swatch.pixels))


def example(image: Measurements, place: int) -> Swatch:
    marks = np.full(image.pixels.shape[:2], place, np.uint8)
    return Swatch(image.pixels.copy(), marks if image.valid is None else marks * image.valid)


def _grouped(examples: Any) -> list[list[tuple[Any, str]]]:
    """The examples of each class, each with a name for errors."""
    if not isinstance(examples, list | tuple):
        return [[(examples, "examples")]]
    groups = [listed(item, f"examples[{i}]") for i, item in enumerate(examples)]
    nested = any(group[0][0] is not item for group, item in zip(groups, examples, strict=True))
    return groups if nested or not examples else [[pair] for pair in listed(examples, "examples")]


def _first_names(stacks: Iterable[Stack]) -> tuple[str, ...] | None:
    """The channels of the first picture that names them, into whose order the others are put."""
    return next((stack.axes.channels for stack in stacks if stack.axes.channels), None)


def from_examples(examples: Any, dims: str | None, alpha: bool | None) -> TrainingSet:
    groups = _grouped(examples)
    stacks = [
        (as_example(value, dims, name), name, place)
        for place, group in enumerate(groups, 1)
        for value, name in group
    ]
    count = sum(stack.count for stack, _, _ in stacks)
    if not 0 < count <= MOST_CLASSES:
        raise ValueError(f"examples has {count} images; give 1 to {MOST_CLASSES}")
    channels = _first_names(stack for stack, _, _ in stacks)
    pictures = [
        (in_order(pixels, stack.axes.channels, channels), name, place)
        for stack, name, place in stacks
        for _, pixels, _ in stack.walk()
    ]
    if alpha is None:
        alpha = are_cut_outs((pixels, name, None) for pixels, name, _ in pictures)
    swatches = [tamed(example(measured(pixels, name, alpha), k)) for pixels, name, k in pictures]
    names = [name for _, name, _ in pictures]
    classes = tuple(range(1, len(groups) + 1))
    return TrainingSet(in_one_form(swatches, names), False, classes, {}, channels)


def from_strokes(
    stacks: Sequence[tuple[Stack, str]],
    strokes: Strokes,
    mask: ArrayLike | None,
    alpha: bool | None,
    *,
    deep: bool,
    earlier: TrainingSet | None = None,
) -> TrainingSet:
    """The ``strokes`` within ``mask``, after any ``earlier`` training.

    If ``deep``, the painted slices of a volume come with those that their features depend on.
    """
    channels = (earlier and earlier.channels) or _first_names(stack for stack, _ in stacks)
    readers = [Reader(stack, mask, channels, name) for stack, name in stacks]
    pairs = list(zip(readers, strokes.painted, strict=True))
    if alpha is None and earlier is None:
        alpha = are_cut_outs(
            (reader.within(index), reader.name, marks)
            for reader, painted in pairs
            for index, marks in painted.items()
            if not reader.is_void(index)
        )
    swatches, names = [], []
    for reader, painted in pairs:
        is_alpha = earlier.is_alpha(reader.channel_count, alpha) if earlier else bool(alpha)
        for indices in _slabs(reader.stack, painted, deep):
            if (swatch := _swatch(reader, indices, painted, is_alpha)) and swatch.marks.any():
                swatches.append(tamed(swatch))
                names.append(reader.name)
    marked = _places(marks for painted in strokes.painted for marks in painted.values())
    if lost := marked - _places(swatch.marks for swatch in swatches):
        raise ValueError(
            f"scribbles marks class {strokes.classes[min(lost) - 1]} only on missing pixels or "
            "outside the mask; mark it where the image has values"
        )
    own = TrainingSet(
        in_one_form(swatches, names), True, strokes.classes, strokes.colours, channels
    )
    return earlier.joined(own) if earlier else own


def _places(all_marks: Iterable[Labels]) -> set[int]:
    return {int(place) for marks in all_marks for place in np.unique(marks[marks > 0])}


def _slabs(stack: Stack, painted: Painted, deep: bool) -> list[list[Index]]:
    """Runs of slices, which hold the painted ones and, if ``deep``, those near them in depth."""
    if not deep:
        return [[index] for index in painted]
    reach, slabs = feature_reach(thickness_of(stack)), []
    for indices in volumes(stack):
        is_near = np.zeros(len(indices), bool)
        for z, index in enumerate(indices):
            if index in painted:
                is_near[max(z - reach, 0) : z + reach + 1] = True
        ends = np.flatnonzero(np.diff(is_near, prepend=False, append=False))
        slabs += [indices[start:stop] for start, stop in ends.reshape(-1, 2)]
    return slabs


def _swatch(reader: Reader, indices: list[Index], painted: Painted, alpha: bool) -> Swatch | None:
    """A picture for one slice and a volume for several. None if they have no values."""
    slices = [reader.measured(index, alpha) for index in indices]
    if not any(slices):
        return None
    pixels = stacked(slices)
    marks = np.zeros(pixels.shape[:-1], np.uint8)
    for z, (index, own) in enumerate(zip(indices, slices, strict=True)):
        if own and index in painted:
            marks[z] = painted[index] if own.valid is None else painted[index] * own.valid
    if len(indices) == 1:
        return Swatch(pixels[0], marks[0])
    return Swatch(pixels, marks, thickness_of(reader.stack))
