"""Making an existing picture tile."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..._options import as_seed
from ..._progress import Meter
from ..._types import Array, Progress
from ...images.checks import as_image
from ..atlas import Atlas
from ..auto.border import close_border
from ..evening import Even, evened_job, should_even
from ..job import Job, Tileable, as_maps, as_wrap
from ..source_map import SourceMap


def arrange_tile(
    image: ArrayLike,
    seed: int,
    axes: Tileable,
    maps: Sequence[ArrayLike],
    progress: Progress | None,
    even: Even,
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
    evens = should_even(even, atlas)
    # Damage is barred only from the patches: the picture's own pixels stay where they are.
    arrangement = close_border(evened_job(job) if evens else job)
    job.meter.finish()
    return SourceMap(atlas.layout, atlas.allowed, arrangement, atlas.allowed if evens else None)


def make_tileable(
    image: ArrayLike,
    *,
    seed: int = 0,
    axes: Tileable = True,
    even: Even = "auto",
    progress: Progress | None = None,
) -> Array:
    """Make opposite edges join by laying patches over them. The size and the middle are kept.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``. Edges that already join are left alone.
    axes
        ``"x"`` joins only left and right, ``"y"`` only top and bottom.
    even
        As for :func:`synthesize`. Evening changes the tone of the middle too. A burnt highlight
        stays where it is, and is not copied to the edges.
    seed, progress
        As for :func:`synthesize`.

    >>> import texloom as tl
    >>> gravel = tl.samples.gravel()
    >>> bool((tl.make_tileable(gravel) == gravel)[64:-64, 64:-64].all())
    True
    """
    return arrange_tile(image, seed, axes, (), progress, even).render(as_image(image))
