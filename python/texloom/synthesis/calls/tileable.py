"""Making an existing picture tile."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from ..._options import as_seed
from ..._progress import Meter
from ..._types import Array, Progress
from ...images.checks import as_shape
from ...images.colour import Alpha
from ...images.missing import split_missing
from ..atlas import Atlas
from ..auto.border import overlooked
from ..auto.choice import close_picture
from ..evening import Even, evened_atlas, evened_job, should_even
from ..job import Job, Stretch, Tileable, as_stretch, as_wrap, with_maps
from ..source_map import SourceMap


def _one_image(image: ArrayLike) -> Array:
    """``image`` as an array, so that a list is not taken for several examples."""
    return image if isinstance(image, np.ndarray) else split_missing(image)[0]


def _heeding(job: Job, others: Sequence[ArrayLike], evens: bool) -> Job:
    """``job`` with more maps: those ``others`` whose seams it would not see."""
    layout, everywhere = job.atlas.layout, np.ones(job.atlas.layout.shape, bool)
    rest = [
        Atlas.aligned(each, layout, everywhere, f"others[{i}]") for i, each in enumerate(others)
    ]
    rest = [evened_atlas(each) if evens else each for each in rest]
    atlas, heeded = job.atlas, list(compress(rest, overlooked(job, rest)))
    for each in heeded:
        atlas = atlas.avoiding(each, "others")
    maps = tuple(replace(each, allowed=atlas.allowed) for each in (*job.maps, *heeded))
    return replace(job, atlas=atlas, maps=maps)


def arrange_tile(
    image: ArrayLike,
    seed: int,
    axes: Tileable,
    maps: Sequence[ArrayLike],
    progress: Progress | None,
    even: Even,
    alpha: Alpha = "auto",
    *,
    shape: Sequence[int] | None = None,
    stretch: Stretch = "auto",
    others: Sequence[ArrayLike] = (),
) -> SourceMap:
    """The arrangement behind :func:`make_tileable`, which serves all the maps of a material.

    ``maps`` always join the match. ``others`` are the rest of the maps that will be rendered: an
    edge is left alone only if it joins in every picture, and one that is open where ``image``
    shows no seam, as a plain colour never does, joins the match. Both may be smaller
    than ``image`` by a whole ratio.
    """
    atlas, aligned = with_maps(Atlas.of(_one_image(image), name="image", alpha=alpha), maps)
    wrap = as_wrap(axes, "axes")
    size, may_stretch = (
        atlas.layout.shape if shape is None else as_shape(shape),
        as_stretch(stretch),
    )
    if size != atlas.layout.shape and not may_stretch:
        raise ValueError(
            f"shape is {size} but image has shape {atlas.layout.shape}, and stretch=False resamples "
            "nothing; leave one of them out, or grow a tile with synthesize"
        )
    job = Job(atlas, size, as_seed(seed), Meter(progress), wrap, maps=aligned, stretch=may_stretch)
    evens = should_even(even, atlas)
    # Damage and missing pixels are barred only from the patches: the picture's own pixels stay.
    job = evened_job(job) if evens else job
    arrangement = close_picture(_heeding(job, others, evens))
    job.meter.finish()
    everywhere = np.ones(atlas.layout.shape, bool)
    return SourceMap(atlas.layout, everywhere, arrangement, everywhere if evens else None)


def make_tileable(
    image: ArrayLike,
    *,
    shape: Sequence[int] | None = None,
    stretch: Stretch = "auto",
    seed: int = 0,
    axes: Tileable = True,
    even: Even = "auto",
    alpha: Alpha = "auto",
    progress: Progress | None = None,
) -> Array:
    """Make opposite edges join by laying patches over them.

    A random texture keeps its middle. A pattern that would tear, such as a wall, is first cropped
    or extended to a whole number of periods, and stretched to fit.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``. Edges that already join are left alone. Missing pixels
        are not copied, and stay missing where no patch covers them.
    shape
        The result's ``(height, width)``, by default the image's. A random texture is resized to it.
        A pattern is scaled alike on both axes, as far as whole periods allow.
    stretch
        With False nothing is resampled and the middle is kept, though a pattern may then tear.
    seed, alpha, progress
        As for :func:`synthesize`.
    axes
        True joins both pairs of edges, ``"x"`` only left and right, and ``"y"`` only top and
        bottom.
    even
        As for :func:`synthesize`. Evening changes the tone of the middle too. A burnt highlight
        stays where it is, and is not copied to the edges.

    Returns
    -------
    An array of the image's dtype and channel layout.

    >>> import texloom as tl
    >>> gravel = tl.samples.gravel()
    >>> bool((tl.make_tileable(gravel) == gravel)[64:-64, 64:-64].all())
    True
    """
    picture = _one_image(image)
    source_map = arrange_tile(
        picture, seed, axes, (), progress, even, alpha, shape=shape, stretch=stretch
    )
    return source_map.render(picture, alpha=alpha)
