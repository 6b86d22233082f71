"""Classes learnt once and applied to many pictures."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .._options import as_method, flag
from .._pickles import Portable
from .._progress import Meter
from .._types import Array, FilePath, Image, Labels, Progress
from ..images.checks import Images, as_image, as_numbers, listed
from ..images.colour import Alpha, as_alpha
from ..images.conversion import unified
from ..images.files import archives
from ..images.limits import require_memory
from ..images.missing import split_missing
from .interface import SupervisedMethod
from .methods import SUPERVISED
from .result import Segmentation
from .scribbles import MOST_CLASSES, Colours, as_scribbles
from .shared.common_scale import Scale
from .shared.measurements import Measurements, measured
from .shared.memo import Memo
from .task import Swatch, Task

_KIND, _VERSION = "Segmenter", 2
_BYTES_PER_PIXEL, _BYTES_PER_VALUE = 60, 8


def _require_room(image: Image) -> None:
    """What every method needs, before any of it is spent."""
    pixels = image.shape[0] * image.shape[1]
    require_memory(
        f"image of shape {image.shape}", _BYTES_PER_PIXEL * pixels + _BYTES_PER_VALUE * image.size
    )


def _parameters(method: Any) -> dict[str, Any]:
    """The fields of a method, which is a dataclass."""
    return asdict(method)


class _Lesson(NamedTuple):
    """The swatches as methods see them, and what a method has learnt from them."""

    scale: Scale
    swatches: list[Swatch]
    memo: Memo


@dataclass(frozen=True, eq=False)
class Segmenter(Portable):
    """Made by :func:`train_segmenter` or :meth:`load`.

    It holds the training pictures themselves, so that a later release can learn from them anew.
    """

    classes: tuple[int, ...]
    """The label of each class."""
    method: SupervisedMethod
    _swatches: tuple[Swatch, ...] = field(repr=False)
    """One example a class, or the picture that was scribbled on; in the user's dtype. Marks are
    places in ``classes``, from 1."""
    _scribbled: bool = field(repr=False)
    _colours: Colours = field(repr=False)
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
            vars(self).update(state, _swatches=tuple(map(Swatch._make, state["_swatches"])))
            vars(self)["_lessons"] = Memo()

    def __getstate__(self) -> dict[str, Any]:
        kept = {name: value for name, value in vars(self).items() if name != "_lessons"}
        return kept | {"_swatches": [tuple(swatch) for swatch in self._swatches]}

    def segment(
        self,
        image: ArrayLike,
        *,
        outliers: bool = False,
        confidence: bool = False,
        alpha: Alpha = "auto",
        progress: Progress | None = None,
    ) -> Segmentation:
        """Label ``image``. The options are those of :func:`texloom.segment`."""
        outliers = flag("outliers", outliers)
        confidence = flag("confidence", confidence)
        meter = Meter(progress)
        pixels, valid = self._measured(image, as_alpha(alpha))
        task = self._task(pixels, outliers, meter)
        prediction = self.method.classify(task)
        if task.marks is not None:
            as_scribbled = np.where(task.marks, task.marks - 1, prediction.labels)
            prediction = prediction._replace(labels=as_scribbled)
        confidences = prediction.confidence() if confidence else None
        # The outlier class comes after the last, and its label is 0.
        labels = np.array([*self.classes, 0], np.int32)[prediction.labels]
        if valid is not None:
            labels *= valid
            confidences = None if confidences is None else confidences * valid
        meter.finish()
        return Segmentation(labels, confidences, dict(self._colours))

    def _measured(self, image: ArrayLike, alpha: bool | None) -> Measurements:
        """Unless told, the last channel is alpha just if the training pictures have none like it."""
        array = as_numbers(image, "image")
        if array.ndim in (2, 3):
            _require_room(array)
        if alpha is None and array.ndim == 3:
            alpha = all(swatch.pixels.shape[2] != array.shape[2] for swatch in self._swatches)
        return measured(image, "image", alpha)

    def _task(self, image: Image, outliers: bool, meter: Meter) -> Task:
        """``image`` and the training pictures, on their common scale."""
        count = len(self._swatches)
        names = [
            "the scribbled image" if self._scribbled else f"examples[{i}]" for i in range(count)
        ]
        *pictures, image = unified([*(s.pixels for s in self._swatches), image], [*names, "image"])
        lesson = self._lessons.once(
            (image.dtype.str, image.shape[2]), lambda: self._lesson(pictures)
        )
        pairs = zip(pictures, lesson.swatches, strict=True) if self._scribbled else ()
        own = next((swatch for picture, swatch in pairs if np.array_equal(picture, image)), None)
        return Task(
            image=lesson.scale.applied(image) if own is None else own.pixels,
            swatches=lesson.swatches,
            classes=len(self.classes),
            marks=None if own is None else own.marks,
            outliers=outliers,
            meter=meter,
            scribbled=self._scribbled,
            memo=lesson.memo,
        )

    def _lesson(self, pictures: list[Image]) -> _Lesson:
        scale = Scale.of(pictures)
        pairs = zip(pictures, self._swatches, strict=True)
        return _Lesson(scale, [Swatch(scale.applied(p), s.marks) for p, s in pairs], Memo())

    def save(self, path: FilePath) -> None:
        """Write a ``.npz`` file, under exactly this name, that every later release can load."""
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
        archives.save(path, _KIND, _VERSION, arrays)

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Read what :meth:`save` wrote."""
        with archives.load(path, _KIND, _VERSION) as arrays:
            defaults = SUPERVISED[str(arrays["method"])]
            parameters = json.loads(str(arrays["parameters"]))
            method = type(defaults)(**(_parameters(defaults) | parameters))
            classes = tuple(arrays["classes"].astype(np.int32).tolist())
            if arrays["version"] == 1:
                marks = arrays.get("marks")
                scribbled = marks is not None
                pictures = [arrays[f"picture{i}"] for i in range(1 if scribbled else len(classes))]
                swatches = _swatches_of_version_1(pictures, marks)
            else:
                scribbled, swatches = bool(arrays["scribbled"]), _saved_swatches(arrays)
            if not _is_sound(swatches, len(classes)):
                raise ValueError("the file is damaged: its arrays do not fit together")
            colours = {n: (r, g, b) for n, r, g, b in arrays["colours"].tolist()}
            return cls(classes, method, swatches, scribbled, colours)


def _example(image: Measurements, place: int) -> Swatch:
    marks = np.full(image.pixels.shape[:2], place, np.uint8)
    return Swatch(image.pixels.copy(), marks if image.valid is None else marks * image.valid)


def _swatches_of_version_1(pictures: Sequence[Image], marks: Labels | None) -> tuple[Swatch, ...]:
    """Release 0.1 kept the pictures whole, and took any second or fourth channel for alpha."""
    images = [measured(picture, "a picture", alpha=True) for picture in pictures]
    if marks is None:
        return tuple(_example(image, place) for place, image in enumerate(images, 1))
    return (Swatch(images[0].pixels, marks),)


def _saved_swatches(arrays: Mapping[str, Array]) -> tuple[Swatch, ...]:
    count = sum(name.startswith("picture") for name in arrays)
    return tuple(Swatch(as_image(arrays[f"picture{i}"]), arrays[f"marks{i}"]) for i in range(count))


def _is_sound(swatches: Sequence[Swatch], classes: int) -> bool:
    """Whether the marks fit their pictures, and show each class and no other."""
    shown: set[int] = set()
    for pixels, marks in swatches:
        if pixels.ndim != 3 or marks.shape != pixels.shape[:2] or marks.dtype != np.uint8:
            return False
        shown.update(np.unique(marks).tolist())
    return 0 < classes <= MOST_CLASSES and shown - {0} == set(range(1, classes + 1))


def train_segmenter(
    examples: Images | None = None,
    *,
    image: ArrayLike | None = None,
    scribbles: Any = None,
    method: str | SupervisedMethod = "auto",
    alpha: Alpha = "auto",
) -> Segmenter:
    """Learn classes from a list of ``examples``, or from ``scribbles`` on an ``image``.

    >>> import texloom as tl
    >>> grass, gravel = tl.samples.grass(), tl.samples.gravel()
    >>> segmenter = tl.train_segmenter([grass[:128], gravel[:128]])
    >>> segmenter.segment(gravel[128:]).shares
    {2: 1.0}
    """
    chosen, declared = as_method(method, SUPERVISED), as_alpha(alpha)
    if examples is not None and image is None and scribbles is None:
        if isinstance(examples, list | tuple) and not 0 < len(examples) <= MOST_CLASSES:
            raise ValueError(
                f"examples has {len(examples)} images; give 1 to {MOST_CLASSES}, one a class"
            )
        named = listed(examples, "examples")
        images = [measured(value, name, declared) for value, name in named]
        unified([image.pixels for image in images], [name for _, name in named])
        swatches = tuple(_example(image, place) for place, image in enumerate(images, 1))
        return Segmenter(tuple(range(1, len(images) + 1)), chosen, swatches, False, {})
    if examples is not None or image is None or scribbles is None:
        raise ValueError("give either examples, or scribbles together with their image")
    original, _ = split_missing(image)
    _require_room(original)
    marks, numbers, colours = as_scribbles(scribbles, original)
    pixels, valid = measured(image, "image", declared)
    if valid is not None:
        marks = marks * valid
        if lost := np.setdiff1d(np.arange(len(numbers)) + 1, marks).tolist():
            raise ValueError(
                f"scribbles marks class {numbers[lost[0] - 1]} only on missing pixels; "
                "mark it where the image has values"
            )
    swatch = Swatch(pixels.copy(), marks)
    return Segmenter(tuple(numbers.tolist()), chosen, (swatch,), True, colours)
