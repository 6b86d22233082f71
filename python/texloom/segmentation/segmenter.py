"""Classes learnt once and applied to many pictures."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from numpy.typing import ArrayLike

from .._options import as_method, flag, integer
from .._pickles import Portable
from .._progress import Meter
from .._types import FilePath, Progress
from ..images.axes import Stack, as_stack
from ..images.checks import Images, listed
from ..images.colour import Alpha, as_alpha
from ..images.files import archives
from ..images.limits import MAX_PIXELS
from . import saved
from .auto.method import Auto
from .crops import crops
from .fit import Fit
from .interface import SupervisedMethod
from .labeller import Labeller, Options
from .methods import SUPERVISED
from .names import Names, as_names
from .result import Segmentation
from .scribbles import Colours
from .strokes import as_constraints, read_strokes
from .training_set import TrainingSet, from_examples, from_strokes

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


@dataclass(frozen=True, eq=False)
class Segmenter(Portable):
    """Classes learnt from examples or scribbles, with which any number of pictures can be labelled.

    It is made by :func:`train_segmenter`, :meth:`learn` or :meth:`load`, and never changes. Beside
    its model it holds the examples, or the parts of the pictures within about 100 pixels of a
    stroke, so that it can go on learning. The published methods keep the painted pictures whole.
    """

    classes: tuple[int, ...]
    """The label of each class."""
    method: SupervisedMethod
    """The method that labels pictures, with its parameters."""
    _training: TrainingSet = field(repr=False)
    _fit: Fit = field(repr=False)
    channels: tuple[str, ...] | None = field(default=None, repr=False)
    """The names of the channels that it learnt from, if they had any. A picture that names its
    channels may have them in any order, and is refused if it lacks one."""
    detail: Detail = field(default="auto", repr=False)
    """The ``detail`` that it was trained with, which it uses unless it is given a size."""
    names: dict[int, str] = field(default_factory=dict, repr=False)
    """A dict from label to name, for the classes that have one. It is saved, and :meth:`learn` keeps
    it. ``dataclasses.replace(segmenter, names=...)`` names them anew without training."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "names", as_names(self.names, self.classes))

    @property
    def accuracy(self) -> dict[int, float]:
        """A dict from each label to the share of its strokes that are labelled rightly when held out.

        Each quarter of the strokes is labelled by trees that never saw it. A low figure shows
        classes that are confused. A high one does not prove the labels right, since strokes avoid
        borders and doubtful places: over 45 classes in 16 micrographs it lay 0.04 above the whole
        picture's figure on average, and up to 0.37 from it. It is NaN for a class with too little
        paint to tell. The dict is empty for examples and for the published methods.
        """
        model = self._fit.model
        if model is None or model.accuracy is None:
            return {}
        return dict(zip(self.classes, model.accuracy.tolist(), strict=True))

    @classmethod
    def _of(cls, parts: saved.Saved) -> Self:
        """Trains, unless ``parts`` hold a fit."""
        method, training, detail, fit, names = parts
        if fit is None:
            fit = Fit.of(training, method, detailed=detail is not None)
            if training.scribbled and fit.model is not None:
                kept = tuple(crop for swatch in training.swatches for crop in crops(swatch))
                training = training._replace(swatches=kept)
        classes, channels = training.classes, training.channels
        return cls(classes, method, training, fit, channels, detail or "auto", names or {})

    @property
    def _parts(self) -> saved.Saved:
        detail = as_detail(self.detail, self.method)
        return saved.Saved(self.method, self._training, detail, self._fit, self.names)

    @property
    def _colours(self) -> Colours:
        return self._training.colours

    def __getstate__(self) -> dict[str, Any]:
        arrays = saved.as_arrays(self._parts)
        return {"version": saved.VERSION, "method": self.method, "arrays": arrays}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(vars(Segmenter._of(saved.from_pickle(state))))

    def segment(
        self,
        image: ArrayLike,
        *,
        scribbles: Any = None,
        dims: str | None = None,
        spacing: Sequence[float] | None = None,
        mask: ArrayLike | None = None,
        detail: Detail = "auto",
        exposure: bool = True,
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
            An ``(H, W)`` or ``(H, W, C)`` picture of any size. If it is unlike the training
            pictures, there is a warning. Another bit depth, or colour in place of grey, is
            converted to theirs.
        scribbles
            Strokes of any of the classes, which the labels keep. They are not learnt from;
            :meth:`learn` does that.
        dims, spacing, mask, exposure, outliers, confidence, probabilities
            As for :func:`texloom.segment`.
        detail
            As for :func:`texloom.segment`. ``"auto"`` stands for the segmenter's own.
        alpha
            Whether the last of two or four channels is alpha. ``"auto"`` says so unless the
            segmenter has learnt from that many channels.
        progress
            As for :func:`synthesize`.

        Returns
        -------
        A :class:`Segmentation`.
        """
        meter, stack = Meter(progress), as_stack(image, dims, spacing)
        options = as_options(
            self.method, detail, exposure, outliers, alpha, confidence, probabilities
        )
        painted = as_constraints(stack, scribbles, self.classes, self._colours)
        return labeller_for(self, options).labelled(stack, mask, painted, meter)

    def learn(
        self,
        image: Images,
        scribbles: Any,
        *,
        dims: str | None = None,
        spacing: Sequence[float] | None = None,
        mask: ArrayLike | None = None,
        exposure: bool = True,
        names: Mapping[int, str] | None = None,
        alpha: Alpha = "auto",
        progress: Progress | None = None,
    ) -> "Segmenter":
        """Learn from further strokes, as well as from all that this segmenter has learnt from.

        Parameters
        ----------
        image
            The picture that was scribbled on, or a list of such pictures.
        scribbles
            Its strokes, or a list with those of each picture. One class is enough. A known number
            or colour keeps its meaning, and any other adds a class.
        dims, spacing
            As for :func:`texloom.segment`.
        mask
            Learn only where this is non-zero.
        exposure
            Learn each picture at the exposure that :meth:`segment` brings it to, unless the strokes
            add a class. Turn it off for calibrated values, here as there.
        names
            A dict from label to name, which adds to the segmenter's own or replaces them.
        alpha, progress
            As for :meth:`segment`.

        Returns
        -------
        A new :class:`Segmenter`, with the same method and ``detail``.
        """
        meter, stacks = Meter(progress), _named_stacks(image, dims, spacing)
        labeller = Labeller(
            self.method, self._training, self._fit, Options(exposure=flag("exposure", exposure))
        )
        strokes = read_strokes(stacks, scribbles, self.classes, self._colours)
        deep = isinstance(self.method, Auto)
        training = from_strokes(
            stacks, strokes, mask, as_alpha(alpha), deep=deep, earlier=self._training
        )
        # As it came, a brighter picture with strokes of one class would be all of that class. But a
        # new class would be mistaken for a change of exposure.
        if labeller.has_exposure and training.classes == self.classes:
            known = len(self._training.swatches)
            added = map(labeller.at_trained_exposure, training.swatches[known:])
            training = training._replace(swatches=(*training.swatches[:known], *added))
        named = as_names(names, training.classes, self.names)
        return trained(training, self.method, self._parts.detail, meter, named)

    def save(self, path: FilePath) -> None:
        """Write a ``.npz`` file that every later release can load.

        Parameters
        ----------
        path
            The file to write. No extension is added to it.
        """
        arrays = saved.method_arrays(self.method) | saved.as_arrays(self._parts)
        archives.save(path, saved.KIND, saved.VERSION, arrays)

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Read what :meth:`save` wrote.

        Parameters
        ----------
        path
            A file from this release, or from an earlier one, whose model is then trained anew.

        Returns
        -------
        A :class:`Segmenter`.
        """
        with archives.load(path, saved.KIND, saved.VERSION) as arrays:
            parts = saved.from_arrays(arrays, arrays["version"].item(), saved.saved_method(arrays))
        return cls._of(parts)


def as_options(
    method: SupervisedMethod,
    detail: Detail,
    exposure: bool,
    outliers: bool,
    alpha: Alpha,
    confidence: bool = False,
    probabilities: bool = False,
) -> Options:
    return Options(
        outliers=flag("outliers", outliers),
        confidence=flag("confidence", confidence),
        probabilities=flag("probabilities", probabilities),
        exposure=flag("exposure", exposure),
        detail=as_detail(detail, method),
        alpha=as_alpha(alpha),
    )


def labeller_for(segmenter: Segmenter, options: Options) -> Labeller:
    """Examples are fitted here for a ``detail``, if they were not trained for one."""
    method, training, own_detail, *_ = segmenter._parts
    if not options.exposure and isinstance(method, Auto) and not training.scribbled:
        raise ValueError(
            "exposure=False needs scribbles, since 'auto' with examples always allows for another "
            "exposure; leave it out, or paint strokes"
        )
    fit, detail = segmenter._fit, options.detail or own_detail
    if detail and fit.model is not None and fit.model.pixels is None:
        fit = Fit.of(training, method, detailed=True)
    return Labeller(method, training, fit, options._replace(detail=detail))


def trained(
    training: TrainingSet,
    method: SupervisedMethod,
    detail: int | None,
    meter: Meter,
    names: Names | None = None,
) -> Segmenter:
    if len({swatch.marks.ndim for swatch in training.swatches}) > 1:
        warnings.warn(
            "some strokes are on volumes and some on single pictures, so the segmenter labels slice "
            "by slice; paint on volumes alone for it to look through depth",
            stacklevel=3,
        )
    meter(0, 1)
    segmenter = Segmenter._of(saved.Saved(method, training, detail, names=names))
    meter.finish()
    return segmenter


def _named_stacks(image: Images, dims: object, spacing: object) -> list[tuple[Stack, str]]:
    return [(as_stack(value, dims, spacing, name), name) for value, name in listed(image, "image")]


def train_segmenter(
    examples: Images | Sequence[Images] | None = None,
    *,
    image: Images | None = None,
    scribbles: Any = None,
    dims: str | None = None,
    spacing: Sequence[float] | None = None,
    method: str | SupervisedMethod = "auto",
    detail: Detail = "auto",
    names: Mapping[int, str] | None = None,
    alpha: Alpha = "auto",
    progress: Progress | None = None,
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
    detail
        As for :func:`segment`. The segmenter keeps it.
    names
        A dict from label to name, as in ``{1: "pore", 2: "grain"}``. The segmenter keeps it.
    alpha, progress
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
    size, meter = as_detail(detail, chosen), Meter(progress)
    if examples is not None and image is None and scribbles is None:
        training = from_examples(examples, dims, declared)
    elif examples is not None or image is None or scribbles is None:
        raise ValueError("give either examples, or scribbles together with their image")
    else:
        stacks = _named_stacks(image, dims, spacing)
        strokes = read_strokes(stacks, scribbles)
        training = from_strokes(stacks, strokes, None, declared, deep=isinstance(chosen, Auto))
    return trained(training, chosen, size, meter, as_names(names, training.classes))
