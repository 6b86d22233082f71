"""Classes learnt once and applied to many pictures."""

import json
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._options import as_method, flag
from .._pickles import Portable
from .._progress import Meter
from .._types import FilePath, Image, Labels, Progress
from ..images.checks import Images, as_image, listed
from ..images.conversion import unified
from ..images.files import archives
from ..images.limits import require_memory
from .interface import SupervisedMethod
from .methods import SUPERVISED
from .result import Segmentation
from .scribbles import MOST_CLASSES, Colours, as_scribbles
from .shared.common_scale import standardised
from .task import Swatch, Task

_KIND, _VERSION = "Segmenter", 1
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


@dataclass(frozen=True, eq=False)
class Segmenter(Portable):
    """Made by :func:`train_segmenter` or :meth:`load`.

    It holds the training pictures themselves, so that a later release can learn from them anew.
    """

    classes: tuple[int, ...]
    """The label of each class."""
    method: SupervisedMethod
    _pictures: tuple[Image, ...] = field(repr=False)
    """One example a class, or the picture that was scribbled on."""
    _marks: Labels | None = field(repr=False)
    """The scribbles: 0 where unmarked, else the place in ``classes``, from 1."""
    _colours: Colours = field(repr=False)
    _pseudo_labels: dict[bool, Labels] = field(default_factory=dict, repr=False)
    """A cache of the scribbled picture's own labels, with and without outliers."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_lessons" in state:  # The cache's name in pickles of release 0.1.
            vars(self)["_pseudo_labels"] = vars(self).pop("_lessons")

    def segment(
        self,
        image: ArrayLike,
        *,
        outliers: bool = False,
        confidence: bool = False,
        progress: Progress | None = None,
    ) -> Segmentation:
        """Label ``image``. The options are those of :func:`texloom.segment`."""
        outliers = flag("outliers", outliers)
        confidence = flag("confidence", confidence)
        meter = Meter(progress)
        pixels = as_image(image)
        _require_room(pixels)
        task = self._task(pixels, outliers, meter)
        prediction = self.method.classify(task)
        if task.marks is not None:
            as_scribbled = np.where(task.marks, task.marks - 1, prediction.labels)
            prediction = prediction._replace(labels=as_scribbled)
        confidences = prediction.confidence() if confidence else None
        meter.finish()
        # The outlier class comes after the last, and its label is 0.
        label_of_class = np.array([*self.classes, 0], np.int32)
        return Segmentation(label_of_class[prediction.labels], confidences, dict(self._colours))

    def _task(self, image: Image, outliers: bool, meter: Meter) -> Task:
        """``image`` and the training pictures, on their common scale."""
        count, first = len(self.classes), self._pictures[0]
        if self._marks is None:
            names = [f"examples[{i}]" for i in range(count)]
            *examples, image = standardised(
                unified([*self._pictures, image], [*names, "image"]), training=count
            )
            swatches = [
                Swatch(example, np.full(example.shape[:2], k, np.uint8))
                for k, example in enumerate(examples, 1)
            ]
            return Task(image, swatches, count, None, outliers, meter)
        if image.dtype == first.dtype and np.array_equal(image, first):
            (image,) = standardised(unified([first], ["the scribbled image"]), training=1)
            return Task(image, [Swatch(image, self._marks)], count, self._marks, outliers, meter)
        scribbled, image = standardised(
            unified([first, image], ["the scribbled image", "image"]), training=1
        )
        marks = self._labelled_whole(outliers) if self.method.self_training else self._marks
        return Task(image, [Swatch(scribbled, marks)], count, None, outliers, meter)

    def _labelled_whole(self, outliers: bool) -> Labels:
        """Marks for all of the scribbled picture, which shows more of a class than its strokes."""
        if outliers not in self._pseudo_labels:
            numbered = replace(self, classes=tuple(range(1, len(self.classes) + 1)))
            labels = numbered.segment(self._pictures[0], outliers=outliers).labels
            self._pseudo_labels[outliers] = labels.astype(np.uint8)
        return self._pseudo_labels[outliers]

    def save(self, path: FilePath) -> None:
        """Write a ``.npz`` file, under exactly this name, that every later release can load."""
        colour_rows = [(label, *rgb) for label, rgb in self._colours.items()]
        arrays = {
            "classes": self.classes,
            "method": next(name for name, m in SUPERVISED.items() if type(m) is type(self.method)),
            "parameters": json.dumps(_parameters(self.method)),
            "colours": np.array(colour_rows, int).reshape(-1, 4),
            **{f"picture{i}": picture for i, picture in enumerate(self._pictures)},
            **({} if self._marks is None else {"marks": self._marks}),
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
            marks = arrays.get("marks")
            picture_count = len(classes) if marks is None else 1
            pictures = tuple(as_image(arrays[f"picture{i}"]) for i in range(picture_count))
            intact = 0 < len(classes) <= MOST_CLASSES
            if marks is not None:
                marks, numbers, _ = as_scribbles(marks, pictures[0])
                intact = intact and len(numbers) == len(classes)
            if not intact:
                raise ValueError("the file is damaged: its arrays do not fit together")
            colours = {n: (r, g, b) for n, r, g, b in arrays["colours"].tolist()}
            return cls(classes, method, pictures, marks, colours)


def train_segmenter(
    examples: Images | None = None,
    *,
    image: ArrayLike | None = None,
    scribbles: Any = None,
    method: str | SupervisedMethod = "auto",
) -> Segmenter:
    """Learn classes from a list of ``examples``, or from ``scribbles`` on an ``image``.

    >>> import texloom as tl
    >>> grass, gravel = tl.samples.grass(), tl.samples.gravel()
    >>> segmenter = tl.train_segmenter([grass[:128], gravel[:128]])
    >>> segmenter.segment(gravel[128:]).shares
    {2: 1.0}
    """
    chosen = as_method(method, SUPERVISED)
    if examples is not None and image is None and scribbles is None:
        if isinstance(examples, list | tuple) and not 0 < len(examples) <= MOST_CLASSES:
            raise ValueError(
                f"examples has {len(examples)} images; give 1 to {MOST_CLASSES}, one a class"
            )
        named = listed(examples, "examples")
        pictures = tuple(as_image(value, name).copy() for value, name in named)
        unified(pictures, [name for _, name in named])
        return Segmenter(tuple(range(1, len(pictures) + 1)), chosen, pictures, None, {})
    if examples is not None or image is None or scribbles is None:
        raise ValueError("give either examples, or scribbles together with their image")
    _require_room(pixels := as_image(image))
    marks, numbers, colours = as_scribbles(scribbles, pixels)
    return Segmenter(tuple(numbers.tolist()), chosen, (pixels.copy(),), marks, colours)
