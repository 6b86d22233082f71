"""Classes learnt once and applied to many pictures."""

import json
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._options import as_method, flag
from .._pickles import Portable
from .._progress import Meter
from .._types import Array, FilePath, Progress
from ..images.checks import Images, as_image, listed
from ..images.conversion import unified
from ..images.files import archives
from ..images.limits import require_memory
from .auto.method import Auto
from .common_scale import standardised
from .methods import SUPERVISED, SupervisedMethod
from .potts import confidence_of
from .result import Segmentation
from .scribbles import MOST_CLASSES, Colours, as_scribbles
from .task import Swatch, Task

_KIND, _VERSION = "Segmenter", 1


def _require_room(image: Array) -> None:
    """What every method needs, before any of it is spent."""
    pixels = image.shape[0] * image.shape[1]
    require_memory(f"image of shape {image.shape}", 60 * pixels + 8 * image.size)


@dataclass(frozen=True, eq=False)
class Segmenter(Portable):
    """Made by :func:`train_segmenter` or :meth:`load`.

    It holds the training pictures themselves, so that a later release can learn from them anew.
    """

    classes: tuple[int, ...]
    """The label of each class."""
    method: SupervisedMethod
    _pictures: tuple[Array, ...] = field(repr=False)
    """One example a class, or the picture that was scribbled on."""
    _marks: Array | None = field(repr=False)
    _colours: Colours = field(repr=False)
    _lessons: dict[bool, Array] = field(default_factory=dict, repr=False)

    def _lesson(self, outliers: bool) -> Array:
        """Strokes show little of each class; ``auto`` learns from their whole picture, once labelled."""
        assert self._marks is not None
        if not isinstance(self.method, Auto):
            return self._marks
        if outliers not in self._lessons:
            numbered = replace(self, classes=tuple(range(1, len(self.classes) + 1)))
            self._lessons[outliers] = numbered.segment(
                self._pictures[0], outliers=outliers
            ).labels.astype(np.uint8)
        return self._lessons[outliers]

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
        pixels, count = as_image(image), len(self._pictures)
        _require_room(pixels)
        first = self._pictures[0]
        own = (
            self._marks is not None
            and pixels.dtype == first.dtype
            and np.array_equal(pixels, first)
        )
        names = (
            [f"examples[{i}]" for i in range(count)]
            if self._marks is None
            else ["the scribbled image"]
        )
        pictures = [*self._pictures, pixels][: count + (not own)]
        pictures = standardised(unified(pictures, [*names, "image"][: len(pictures)]), count)
        if self._marks is None:
            swatches = [
                Swatch(p, np.full(p.shape[:2], k, np.uint8))
                for k, p in enumerate(pictures[:count], 1)
            ]
        else:
            swatches = [Swatch(pictures[0], self._marks if own else self._lesson(outliers))]
        marks = self._marks if own else None
        task = Task(pictures[-1], swatches, len(self.classes), marks, outliers, meter)
        verdict = self.method._classify(task)
        labels = verdict.labels if marks is None else np.where(marks, marks - 1, verdict.labels)
        sureness = confidence_of(labels, verdict.costs, verdict.step) if confidence else None
        meter.finish()
        return Segmentation(
            np.array([*self.classes, 0], np.int32)[labels], sureness, dict(self._colours)
        )

    def save(self, path: FilePath) -> None:
        """Write a ``.npz`` file, under exactly this name, that every later release can load."""
        arrays = {
            "classes": self.classes,
            "method": next(name for name, m in SUPERVISED.items() if type(m) is type(self.method)),
            "parameters": json.dumps(asdict(self.method)),
            "colours": np.array([(n, *rgb) for n, rgb in self._colours.items()], int).reshape(
                -1, 4
            ),
            **{f"picture{i}": picture for i, picture in enumerate(self._pictures)},
            **({} if self._marks is None else {"marks": self._marks}),
        }
        archives.save(path, _KIND, _VERSION, arrays)

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Read what :meth:`save` wrote."""
        with archives.load(path, _KIND, _VERSION) as arrays:
            method = replace(
                SUPERVISED[str(arrays["method"])], **json.loads(str(arrays["parameters"]))
            )
            classes, marks = tuple(arrays["classes"].astype(np.int32).tolist()), arrays.get("marks")
            pictures = tuple(
                as_image(arrays[f"picture{i}"]) for i in range(len(classes) if marks is None else 1)
            )
            if marks is not None:
                marks, numbers, _ = as_scribbles(marks, pictures[0])
            if not 0 < len(classes) <= MOST_CLASSES or (
                marks is not None and len(numbers) != len(classes)
            ):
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
