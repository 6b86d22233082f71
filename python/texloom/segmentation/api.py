"""The one call that labels a picture, whatever is known of its classes."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._options import as_method, as_seed, flag, integer
from .._progress import Meter
from .._types import Progress
from ..analysis.cliques import renumbered
from ..images.axes import Stack, as_stack
from ..images.checks import Images
from ..images.colour import Alpha, as_alpha
from .auto.method import Auto
from .interface import SupervisedMethod, UnsupervisedMethod
from .methods import SUPERVISED, UNSUPERVISED
from .result import Segmentation
from .scribbles import MOST_CLASSES
from .segmenter import Detail, as_detail, as_options, labeller_for, trained
from .shared.measurements import measured, within
from .slices import labelled, warn_of_numbering
from .strokes import read_strokes
from .training_set import from_examples, from_strokes


def segment(
    image: ArrayLike,
    examples: Images | Sequence[Images] | None = None,
    *,
    scribbles: Any = None,
    classes: int | None = None,
    dims: str | None = None,
    spacing: Sequence[float] | None = None,
    method: str | SupervisedMethod | UnsupervisedMethod = "auto",
    mask: ArrayLike | None = None,
    detail: Detail = "auto",
    exposure: bool = True,
    outliers: bool = False,
    confidence: bool = False,
    probabilities: bool = False,
    alpha: Alpha = "auto",
    seed: int = 0,
    progress: Progress | None = None,
) -> Segmentation:
    """Tell the textures in a picture apart.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``. Missing pixels, NaN or masked, are ignored and get label 0.
    examples
        A list with a swatch, or a list of swatches, of each texture; item i becomes label i + 1.
    scribbles
        Instead of examples, strokes of the image's size: numbers with 0 for unmarked, which the
        labels keep, or a colour or palette picture.
    classes
        With neither examples nor scribbles, the number of textures if it is known, from 1 to 255.
        Only ``"auto"`` takes it.
    dims
        A letter of ``TZCYX`` for each axis of ``image``, such as ``"CYX"`` or ``"ZYX"``. An
        ``xarray.DataArray`` names its own. Labels have these axes without ``C``, and so do
        ``scribbles``, which may be on any slices. ``mask`` and the examples may have the axes of
        the whole or of one slice. With ``Z``, ``auto`` with scribbles looks through the depth of
        each volume. Otherwise each slice is labelled by itself.
    spacing
        The size of a pixel along each axis of space, in the order of ``dims``. It sets how far
        ``auto`` looks through depth. Without it voxels are taken for cubes.
    method
        With examples or scribbles, ``"auto"``, ``"patch"``, ``"wavelet"``, ``"wavelet-refined"``,
        ``"mignotte"`` or ``"autoregressive"``. With neither, ``"auto"``, ``"cliques"`` or
        ``"mft"``. A method with its parameters, such as ``NearestPatch(window=7)``, may stand for
        its name.
    mask
        Label only where this is non-zero. The rest is ignored and gets label 0.
    detail
        The size in pixels of the smallest region wanted; for ``auto`` with examples or scribbles.
    exposure
        Bring each picture or volume to the brightness and contrast of those that were painted; for
        ``auto`` with scribbles. Turn it off for calibrated values, such as those of CT.
    outliers
        Give label 0 to what resembles none of the classes. It needs examples or scribbles, and
        ``"mignotte"`` and ``"autoregressive"`` refuse it.
    confidence
        Also return how sure each label is, as ``Segmentation.confidence``.
    probabilities
        Also return each class's probability at each pixel, as ``Segmentation.probabilities``.
    alpha
        Whether the last of two or four channels is alpha, and not a measurement. ``"auto"`` judges
        by its looks, and takes it for a measurement if as alpha it would hide what was painted.
    seed, progress
        As for :func:`synthesize`. The seed matters only without examples or scribbles.

    Returns
    -------
    A :class:`Segmentation`.

    >>> import numpy as np, texloom as tl
    >>> grass, gravel = tl.samples.grass(), tl.samples.gravel()
    >>> image = np.hstack([grass[:128], gravel[:128]])
    >>> tl.segment(image, [grass[128:], gravel[128:]]).labels[64, [100, 400]].tolist()
    [1, 2]
    """
    seed = as_seed(seed)
    stack = as_stack(image, dims, spacing)
    if examples is None and scribbles is None:
        if not flag("exposure", exposure):
            raise ValueError("exposure=False needs scribbles; leave it out, or give some")
        if flag("outliers", outliers):
            raise ValueError(
                "outliers needs examples or scribbles to be an outlier from; leave it out"
            )
        if as_detail(detail, as_method(method, UNSUPERVISED)) is not None:
            raise ValueError("detail needs examples or scribbles; leave it out, or give some")
        label = partial(
            _segment_unsupervised,
            classes=classes,
            method=method,
            confidence=flag("confidence", confidence),
            probabilities=flag("probabilities", probabilities),
            alpha=as_alpha(alpha),
            seed=seed,
        )
        if stack.count > 1:
            warn_of_numbering("image")
        return labelled(stack, label, mask, Meter(progress))
    if classes is not None:
        raise ValueError("classes is set by the examples or scribbles; leave it out")
    if examples is not None and scribbles is not None:
        raise ValueError("examples and scribbles were both given; leave one out")
    chosen = as_method(method, SUPERVISED)
    options = as_options(chosen, detail, exposure, outliers, alpha, confidence, probabilities)
    for_training, for_labels = Meter(progress).split(1, stack.count)
    if examples is None:
        named, deep = [(stack, "image")], isinstance(chosen, Auto)
        strokes = read_strokes(named, scribbles)
        training = from_strokes(named, strokes, mask, options.alpha, deep=deep)
        painted = strokes.painted[0]
    else:
        training, painted = from_examples(examples, dims, options.alpha), {}
    segmenter = trained(training, chosen, options.detail, for_training)
    return labeller_for(segmenter, options).labelled(stack, mask, painted, for_labels)


def _segment_unsupervised(
    picture: Stack,
    *,
    mask: ArrayLike | None,
    classes: int | None,
    method: object,
    confidence: bool,
    probabilities: bool,
    alpha: bool | None,
    seed: int,
    progress: Meter,
) -> Segmentation:
    image = measured(within(picture.data, mask), "image", alpha)
    chosen = as_method(method, UNSUPERVISED)
    pixels = image.pixels
    if classes is not None:
        classes = integer("classes", classes, 1, min(MOST_CLASSES, pixels[..., 0].size))
    prediction = chosen.discover(pixels, classes, seed, progress)
    confidences = prediction.confidence() if confidence else None
    if image.valid is None:
        labels = renumbered(prediction.labels) + 1
    else:
        labels = np.zeros(image.valid.shape, np.int32)
        labels[image.valid] = renumbered(prediction.labels[image.valid]) + 1
        confidences = None if confidences is None else confidences * image.valid
    chances = None
    if probabilities:
        numbers, firsts = np.unique(labels, return_index=True)
        found = prediction.labels.ravel()[firsts[numbers > 0]].tolist()
        chances = prediction.probabilities(found, image.valid)
    progress.finish()
    return Segmentation(
        labels=labels,
        confidence=confidences,
        probabilities=chances,
        boundary_strength=prediction.boundary_strength,
        boundary_orientation=prediction.boundary_orientation,
    )
