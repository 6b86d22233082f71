"""Classes learnt once and applied to many pictures."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._options import as_method, flag, integer
from .._pickles import Portable
from .._progress import Meter
from .._types import Array, FilePath, Image, Labels, Mask, Progress
from ..images.axes import Stack, as_stack
from ..images.checks import Images, as_image, as_numbers, listed
from ..images.colour import Alpha, as_alpha
from ..images.conversion import unified
from ..images.files import archives
from ..images.limits import MAX_PIXELS, require_memory
from ..images.missing import split_missing
from .auto.method import Auto
from .interface import SupervisedMethod
from .methods import SUPERVISED
from .result import Segmentation
from .scribbles import MOST_CLASSES, Colours, as_scribbles
from .shared.common_scale import CommonScale
from .shared.learnt_range import LearntRange
from .shared.measurements import Measurements, measured, within
from .shared.memo import Memo
from .slices import as_example, in_order, labelled, painted_slices
from .task import Exposure, Swatch, Task
from .auto.supervised import fit

_KIND, _VERSION = "Segmenter", 2
_BYTES_PER_PIXEL, _BYTES_PER_VALUE = 60, 8


def _require_room(image: Image) -> None:
    """What every method needs, before any of it is spent."""
    pixels = image.shape[0] * image.shape[1]
    require_memory(
        f"image of shape {image.shape}", _BYTES_PER_PIXEL * pixels + _BYTES_PER_VALUE * image.size
    )


Detail = int | Literal["auto"]


def as_detail(detail: Detail, method: object) -> int | None:
    """The size of the smallest region wanted, or None for the method's own choice."""
    if isinstance(detail, str):
        if detail != "auto":
            raise ValueError(f"detail is {detail!r}; use 'auto' or a size in pixels")
        return None
    size = integer("detail", detail, 1, MAX_PIXELS)
    if not isinstance(method, Auto):
        raise ValueError(
            f"method {type(method).__name__} cannot honour detail; leave it out, or use 'auto'"
        )
    return size


def _parameters(method: Any) -> dict[str, Any]:
    """The fields of a method, which is a dataclass."""
    return asdict(method)


class _Lesson(NamedTuple):
    """The swatches as methods see them, and what a method has learnt from them."""

    scale: CommonScale
    range: LearntRange
    swatches: list[Swatch]
    memo: Memo


@dataclass(frozen=True, eq=False)
class Segmenter(Portable):
    """Classes learnt from examples or scribbles, with which any number of pictures can be labelled.

    It is made by :func:`train_segmenter` or :meth:`load`. It holds the training pictures
    themselves, so that a later release can learn from them anew.
    """

    classes: tuple[int, ...]
    """The label of each class."""
    method: SupervisedMethod
    """The method that labels pictures, with its parameters."""
    _swatches: tuple[Swatch, ...] = field(repr=False)
    """The examples, or the pictures that were scribbled on; in the user's dtype. Marks are places
    in ``classes``, from 1."""
    _scribbled: bool = field(repr=False)
    _colours: Colours = field(repr=False)
    channels: tuple[str, ...] | None = field(default=None, repr=False)
    """The names of the channels that it learnt from, if they had any. A picture that names its
    channels may have them in any order, and is refused if it lacks one."""
    _lessons: Memo = field(default_factory=Memo, init=False, repr=False)
    """A ``_Lesson`` for each dtype and channel count that the swatches have been widened to."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_pictures" in state:
            # A pickle of release 0.1 holds that release's fields.
            swatches = _swatches_of_version_1(state["_pictures"], state["_marks"])
            scribbled = state["_marks"] is not None
            fields = state["classes"], state["method"], swatches, scribbled, state["_colours"]
            Segmenter.__init__(self, *fields)
        else:
            vars(self).update(state, _swatches=tuple(Swatch(*each) for each in state["_swatches"]))
            vars(self)["_lessons"] = Memo()

    def __getstate__(self) -> dict[str, Any]:
        kept = {name: value for name, value in vars(self).items() if name != "_lessons"}
        return kept | {"_swatches": [tuple(swatch) for swatch in self._swatches]}

    def segment(
        self,
        image: ArrayLike,
        *,
        dims: str | None = None,
        spacing: Sequence[float] | None = None,
        mask: ArrayLike | None = None,
        detail: Detail = "auto",
        outliers: bool = False,
        confidence: bool = False,
        probabilities: bool = False,
        alpha: Alpha = "auto",
        progress: Progress | None = None,
    ) -> Segmentation:
        """Label ``image`` with the classes that were learnt.

        Parameters
        ----------
        image
            An ``(H, W)`` or ``(H, W, C)`` picture of any size. If its values lie far outside those
            of the training pictures, there is a warning.
        dims, spacing, mask, detail, outliers, confidence, probabilities
            As for :func:`texloom.segment`.
        alpha
            Whether the last of two or four channels is alpha. ``"auto"`` says so unless the
            segmenter has learnt from that many channels.
        progress
            As for :func:`synthesize`.

        Returns
        -------
        A :class:`Segmentation`.
        """
        label = partial(
            self._segment_slice,
            outliers=flag("outliers", outliers),
            confidence=flag("confidence", confidence),
            probabilities=flag("probabilities", probabilities),
            smallest=as_detail(detail, self.method),
            alpha=as_alpha(alpha),
        )
        return labelled(as_stack(image, dims, spacing), label, mask, Meter(progress))

    def _segment_slice(
        self,
        picture: Stack,
        *,
        mask: ArrayLike | None,
        progress: Meter,
        outliers: bool,
        confidence: bool,
        probabilities: bool,
        smallest: int | None,
        alpha: bool | None,
    ) -> Segmentation:
        image = in_order(picture.data, picture.axes.channels, self.channels)
        pixels, valid = self._measured(within(image, mask), alpha)
        task = self._task(pixels, valid, outliers, smallest, progress)
        prediction = self.method.classify(task)
        if task.marks is not None:
            as_scribbled = np.where(task.marks, task.marks - 1, prediction.labels)
            prediction = prediction._replace(labels=as_scribbled)
        # The outlier class comes after the last, and its label is 0.
        count = len(self.classes)
        prediction = prediction.merged([*self._owners(), count])
        confidences = prediction.confidence() if confidence else None
        chances = prediction.probabilities(list(range(count)), valid) if probabilities else None
        labels = np.array([*self.classes, 0], np.int32)[prediction.labels]
        if valid is not None:
            labels *= valid
            confidences = None if confidences is None else confidences * valid
        progress.finish()
        return Segmentation(labels, confidences, dict(self._colours), probabilities=chances)

    def _owners(self) -> list[int]:
        """The place in ``classes`` of each class of a task, where every example is its own class."""
        if self._scribbled:
            return list(range(len(self.classes)))
        return [int(swatch.marks.max()) - 1 for swatch in self._swatches]

    def _measured(self, image: ArrayLike, alpha: bool | None) -> Measurements:
        """Unless told, the last channel is alpha just if the training pictures have none like it."""
        array = as_numbers(image, "image")
        if array.ndim in (2, 3):
            _require_room(array)
        if alpha is None and array.ndim == 3:
            alpha = all(swatch.pixels.shape[2] != array.shape[2] for swatch in self._swatches)
        return measured(image, "image", alpha)

    def _task(
        self, image: Image, valid: Mask | None, outliers: bool, detail: int | None, meter: Meter
    ) -> Task:
        """``image`` and the training pictures, on their common scale."""
        originals = [swatch.pixels for swatch in self._swatches]
        converted = all(picture.dtype != image.dtype for picture in originals)
        names = [
            "the scribbled image" if self._scribbled else f"examples[{owner}]"
            for owner in ([0] * len(originals) if self._scribbled else self._owners())
        ]
        *pictures, image = unified([*originals, image], [*names, "image"])
        form = image.dtype.str, image.shape[2]
        lesson = self._lessons.once(form, lambda: self._lesson(pictures))
        pairs = zip(pictures, lesson.swatches, strict=True) if self._scribbled else ()
        own = next((swatch for picture, swatch in pairs if _shows(picture, image, valid)), None)
        if own is None:
            lesson.range.check(image, converted)
        return Task(
            image=lesson.scale.applied(image) if own is None else own.pixels,
            swatches=lesson.swatches,
            classes=len(self._owners()),
            marks=None if own is None else own.marks,
            outliers=outliers,
            meter=meter,
            scribbled=self._scribbled,
            detail=detail,
            model=(model := lesson.memo.once(detail is not None, lambda: fit(lesson.swatches, len(self._owners()), scribbled=self._scribbled, detailed=detail is not None))),
            exposure=model.exposure.exposure([lesson.scale.applied(image)]) if model.exposure else Exposure(),
        )

    def _lesson(self, pictures: list[Image]) -> _Lesson:
        marks = [swatch.marks for swatch in self._swatches]
        if not self._scribbled:
            marks = [(shown > 0) * np.uint8(place) for place, shown in enumerate(marks, 1)]
        scale = CommonScale.of(pictures)
        swatches = list(map(Swatch, map(scale.applied, pictures), marks))
        return _Lesson(scale, LearntRange.of(pictures, marks), swatches, Memo())

    def save(self, path: FilePath) -> None:
        """Write a ``.npz`` file that every later release can load.

        Parameters
        ----------
        path
            The file to write. No extension is added to it.
        """
        colour_rows = [(label, *rgb) for label, rgb in self._colours.items()]
        arrays = {
            "classes": self.classes,
            "method": next(name for name, m in SUPERVISED.items() if type(m) is type(self.method)),
            "parameters": json.dumps(_parameters(self.method)),
            "colours": np.array(colour_rows, int).reshape(-1, 4),
            "scribbled": self._scribbled,
            **{f"picture{i}": swatch.pixels for i, swatch in enumerate(self._swatches)},
            **{f"marks{i}": swatch.marks for i, swatch in enumerate(self._swatches)},
        }
        if self.channels:
            arrays["channels"] = self.channels
        archives.save(path, _KIND, _VERSION, arrays)

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Read what :meth:`save` wrote.

        Parameters
        ----------
        path
            A file from this release or an earlier one.

        Returns
        -------
        A :class:`Segmenter`.
        """
        with archives.load(path, _KIND, _VERSION) as arrays:
            defaults = SUPERVISED[str(arrays["method"])]
            parameters = json.loads(str(arrays["parameters"]))
            method = type(defaults)(**(_parameters(defaults) | parameters))
            classes = _saved_classes(arrays["classes"])
            if arrays["version"] == 1:
                marks = arrays.get("marks")
                scribbled = marks is not None
                pictures = [arrays[f"picture{i}"] for i in range(1 if scribbled else len(classes))]
                swatches = _swatches_of_version_1(pictures, marks)
            else:
                scribbled, swatches = arrays["scribbled"].item(), _saved_swatches(arrays)
            if scribbled not in (False, True) or not _is_sound(swatches, len(classes), scribbled):
                raise ValueError("the file is damaged: its arrays do not fit together")
            unified([swatch.pixels for swatch in swatches], ["a picture"] * len(swatches))
            colours, channels = _saved_colours(arrays["colours"]), _saved_channels(arrays)
            return cls(classes, method, swatches, bool(scribbled), colours, channels)


class Trained:
    """A segmenter whose pickle, unlike its own, holds what it has learnt: for Dask's workers."""

    def __init__(self, segmenter: Segmenter) -> None:
        self.segmenter = segmenter

    def __getstate__(self) -> tuple[Segmenter, Memo]:
        return self.segmenter, self.segmenter._lessons

    def __setstate__(self, state: tuple[Segmenter, Memo]) -> None:
        self.segmenter, lessons = state
        self.segmenter._lessons.update(lessons)


def _shows(picture: Image, image: Image, valid: Mask | None) -> bool:
    """Whether ``picture`` is ``image``, wherever that has values."""
    if valid is None or picture.shape != image.shape:
        return np.array_equal(picture, image)
    return np.array_equal(picture[valid], image[valid])


def _example(image: Measurements, place: int) -> Swatch:
    marks = np.full(image.pixels.shape[:2], place, np.uint8)
    return Swatch(image.pixels.copy(), marks if image.valid is None else marks * image.valid)


def _swatches_of_version_1(pictures: Sequence[Image], marks: Labels | None) -> tuple[Swatch, ...]:
    """Release 0.1 kept the pictures whole, and took any second or fourth channel for alpha."""
    images = [measured(picture, "a picture", alpha=True) for picture in pictures]
    if marks is None:
        return tuple(_example(image, place) for place, image in enumerate(images, 1))
    return (Swatch(images[0].pixels, marks),)


def _are_labels(numbers: Array) -> bool:
    """Whether these are distinct whole numbers from 1 that fit in int32."""
    if numbers.ndim != 1 or numbers.dtype.kind not in "iuf" or len(set(numbers)) < len(numbers):
        return False
    return all(1 <= number < 2**31 and number % 1 == 0 for number in numbers.tolist())


def _saved_classes(numbers: Array) -> tuple[int, ...]:
    if not _are_labels(numbers):
        raise ValueError("the file is damaged: its classes are not distinct whole numbers from 1")
    return tuple(numbers.astype(np.int32).tolist())


def _saved_colours(rows: Array) -> Colours:
    """Each row holds a label, and its red, green and blue."""
    is_table = rows.shape[1:] == (4,)
    if not (is_table and _are_labels(rows[:, 0]) and np.isin(rows[:, 1:], range(256)).all()):
        raise ValueError("the file is damaged: its colours are not one 8-bit colour to a label")
    return {label: (r, g, b) for label, r, g, b in rows.astype(int).tolist()}


def _saved_channels(arrays: Mapping[str, Array]) -> tuple[str, ...] | None:
    if "channels" not in arrays:
        return None
    if arrays["channels"].ndim != 1 or arrays["channels"].dtype.kind != "U":
        raise ValueError("the file is damaged: its channels are not a list of names")
    return tuple(arrays["channels"].tolist())


def _saved_swatches(arrays: Mapping[str, Array]) -> tuple[Swatch, ...]:
    count = max(sum(name.startswith(stem) for name in arrays) for stem in ("picture", "marks"))
    return tuple(Swatch(as_image(arrays[f"picture{i}"]), arrays[f"marks{i}"]) for i in range(count))


def _is_sound(swatches: Sequence[Swatch], classes: int, scribbled: bool) -> bool:
    """Whether the marks fit their pictures, and show each class and no other."""
    shown: set[int] = set()
    for pixels, marks, _ in swatches:
        if pixels.ndim != 3 or marks.shape != pixels.shape[:2] or marks.dtype != np.uint8:
            return False
        own = set(np.unique(marks).tolist()) - {0}
        if not scribbled and (len(own) != 1 or len(swatches) > MOST_CLASSES):
            return False
        shown |= own
    return 0 < classes <= MOST_CLASSES and shown == set(range(1, classes + 1))


def train_segmenter(
    examples: Images | Sequence[Images] | None = None,
    *,
    image: Images | None = None,
    scribbles: Any = None,
    dims: str | None = None,
    spacing: Sequence[float] | None = None,
    method: str | SupervisedMethod = "auto",
    alpha: Alpha = "auto",
) -> Segmenter:
    """Learn classes from a list of ``examples``, or from ``scribbles`` on an ``image``.

    Parameters
    ----------
    examples
        A list with a swatch of each texture; item i becomes label i + 1. A class with several looks
        takes a list of swatches, as in ``[[grass1, grass2], [gravel]]``.
    image
        The picture that was scribbled on, or a list of such pictures.
    scribbles
        Strokes as :func:`segment` takes them, or a list with the strokes of each picture. A number
        or a colour names the same class throughout.
    dims, spacing
        As for :func:`segment`. They hold for every picture in a list.
    method
        One of the methods that :func:`segment` takes with examples or scribbles.
    alpha
        As for :func:`segment`.

    Returns
    -------
    A :class:`Segmenter`.

    >>> import texloom as tl
    >>> grass, gravel = tl.samples.grass(), tl.samples.gravel()
    >>> segmenter = tl.train_segmenter([grass[:128], gravel[:128]])
    >>> segmenter.segment(gravel[128:]).shares
    {2: 1.0}
    """
    chosen, declared = as_method(method, SUPERVISED), as_alpha(alpha)
    if examples is not None and image is None and scribbles is None:
        return _from_examples(examples, dims, chosen, declared)
    if examples is not None or image is None or scribbles is None:
        raise ValueError("give either examples, or scribbles together with their image")
    stacks = [
        (as_stack(value, dims, spacing, name), name) for value, name in listed(image, "image")
    ]
    return from_scribbles(stacks, scribbles, None, chosen, declared)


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


def _from_examples(
    examples: Any, dims: str | None, method: SupervisedMethod, alpha: bool | None
) -> Segmenter:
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
    swatches, names = [], []
    for stack, name, place in stacks:
        for _, pixels, _ in stack.walk():
            ordered = in_order(pixels, stack.axes.channels, channels)
            swatches.append(_example(measured(ordered, name, alpha), place))
            names.append(name)
    unified([swatch.pixels for swatch in swatches], names)
    return Segmenter(tuple(range(1, len(groups) + 1)), method, tuple(swatches), False, {}, channels)


def from_scribbles(
    stacks: Sequence[tuple[Stack, str]],
    scribbles: Any,
    mask: ArrayLike | None,
    method: SupervisedMethod,
    alpha: bool | None,
) -> Segmenter:
    """Learn from the strokes within ``mask`` on ``stacks``, each of which has a name for errors."""
    all_strokes = listed(scribbles, "scribbles")
    if len(stacks) != len(all_strokes):
        raise ValueError(
            f"scribbles has {len(all_strokes)} pictures but image has {len(stacks)}; "
            "give strokes for each picture"
        )
    channels = _first_names(stack for stack, _ in stacks)
    pictures, sheets = [], []
    for (stack, name), (strokes, strokes_name) in zip(stacks, all_strokes, strict=True):
        for pixels, sheet in painted_slices(stack, strokes, mask, strokes_name):
            pictures.append((in_order(pixels, stack.axes.channels, channels), name))
            sheets.append((sheet, strokes_name))
    originals = [split_missing(value, name)[0] for value, name in pictures]
    for original in originals:
        _require_room(original)
    all_marks, numbers, colours = as_scribbles(sheets, originals)
    swatches = []
    for (value, name), marks in zip(pictures, all_marks, strict=True):
        pixels, valid = measured(value, name, alpha)
        swatches.append(Swatch(pixels.copy(), marks if valid is None else marks * valid))
    unified([swatch.pixels for swatch in swatches], [name for _, name in pictures])
    shown = np.concatenate([np.unique(marks[marks > 0]) for _, marks, _ in swatches])
    if lost := np.setdiff1d(np.arange(len(numbers)) + 1, shown).tolist():
        raise ValueError(
            f"scribbles marks class {numbers[lost[0] - 1]} only on missing pixels or outside the "
            "mask; mark it where the image has values"
        )
    return Segmenter(tuple(numbers), method, tuple(swatches), True, colours, channels)
