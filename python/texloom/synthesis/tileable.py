"""Making an existing picture tile."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from .._options import as_seed
from .._progress import Meter
from .._types import Array, Progress
from ..images.checks import as_image
from .atlas import Atlas
from .auto.border import close_border
from .job import Job, Tileable, as_maps, as_wrap
from .source_map import SourceMap


def arrange_tile(
    image: ArrayLike,
    seed: int,
    axes: Tileable,
    maps: Sequence[ArrayLike],
    progress: Progress | None,
) -> SourceMap:
    """The arrangement behind :func:`make_tileable`, which serves all the maps of a material."""
    atlas = Atlas.of(as_image(image), name="image")
    job = Job(
        atlas,
        atlas.layout.shape,
        as_seed(seed),
        Meter(progress),
        as_wrap(axes, "axes"),
        maps=as_maps(maps, atlas),
    )
    arrangement = close_border(job)
    job.meter.finish()
    return SourceMap(atlas.layout, atlas.allowed, arrangement)


def make_tileable(
    image: ArrayLike, *, seed: int = 0, axes: Tileable = True, progress: Progress | None = None
) -> Array:
    """Make opposite edges join by laying patches over them. The size and the middle are kept.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``. Edges that already join are left alone.
    axes
        ``"x"`` joins only left and right, ``"y"`` only top and bottom.
    seed, progress
        As for :func:`synthesize`.

    >>> import texloom as tl
    >>> gravel = tl.samples.gravel()
    >>> bool((tl.make_tileable(gravel) == gravel)[64:-64, 64:-64].all())
    True
    """
    return arrange_tile(image, seed, axes, (), progress).render(as_image(image))
