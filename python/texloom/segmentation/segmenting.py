"""The one call that labels a picture, whatever is known of its classes."""

from typing import Any

from numpy.typing import ArrayLike

from .._options import as_seed
from .._types import Progress
from ..images.checks import Images
from .methods import SupervisedMethod
from .result import Segmentation
from .segmenter import train_segmenter


def segment(
    image: ArrayLike,
    examples: Images | None = None,
    *,
    scribbles: Any = None,
    classes: int | None = None,
    method: str | SupervisedMethod = "auto",
    outliers: bool = False,
    confidence: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
) -> Segmentation:
    """Tell the textures in a picture apart.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``.
    examples
        A list with a swatch of each texture; example i becomes label i + 1.
    scribbles
        Instead of examples, strokes of the image's size: numbers with 0 for unmarked, which the
        labels keep, or a colour or palette picture.
    classes
        With neither, the number of textures, if it is known.
    method
        A name, or a method with its parameters.
    outliers
        Give label 0 to what resembles none of the classes.
    confidence
        Also return how sure each label is.
    seed, progress
        As for :func:`synthesize`.

    >>> import numpy as np, texloom as tl
    >>> grass, gravel = tl.samples.grass(), tl.samples.gravel()
    >>> image = np.hstack([grass[:128], gravel[:128]])
    >>> tl.segment(image, [grass[128:], gravel[128:]]).labels[64, [100, 400]].tolist()
    [1, 2]
    """
    seed = as_seed(seed)
    if classes is not None:
        raise ValueError("classes is set by the examples or scribbles; leave it out")
    if examples is not None and scribbles is not None:
        raise ValueError("examples and scribbles were both given; leave one out")
    segmenter = train_segmenter(
        examples, image=image if examples is None else None, scribbles=scribbles, method=method
    )
    return segmenter.segment(image, outliers=outliers, confidence=confidence, progress=progress)
