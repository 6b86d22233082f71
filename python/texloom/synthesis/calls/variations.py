"""Growing several tiles that fit one another."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..._options import as_seed, choice, integer
from ..._progress import Meter
from ..._types import Progress
from ...images.checks import Images, as_shape
from ...images.colour import Alpha
from ..atlas import Atlas
from ..auto.variations import grow_variations
from ..evening import Even, evened_job, should_even
from ..job import TURNS, Job, Stretch, Turns, as_stretch, with_maps
from ..source_map import SourceMap

# A smaller tile is mostly rim.
_LEAST_SIDE = 32
# Each tile is compared with all before it.
_MOST_TILES = 256


def variations(
    example: Images,
    shape: Sequence[int],
    count: int,
    *,
    stretch: Stretch = "auto",
    turns: Turns = "none",
    seed: int = 0,
    source_mask: ArrayLike | Sequence[ArrayLike | None] | None = None,
    maps: Sequence[Images] = (),
    even: Even = "auto",
    alpha: Alpha = "auto",
    progress: Progress | None = None,
) -> list[SourceMap]:
    """Arrange tiles with one rim and different insides, so that any may lie beside any other.

    A floor of such tiles in a random order does not repeat as a floor of one tile does. The rim is
    narrow, and comes from the quieter parts of the example. A pattern runs on from tile to tile.

    Parameters
    ----------
    example, stretch, turns, seed, source_mask, maps, even, alpha, progress
        As for :func:`synthesize`.
    shape
        Each tile's ``(height, width)``, both at least 32.
    count
        The number of tiles, from 1 to 256. A larger count begins with the tiles of a smaller one.

    Returns
    -------
    A :class:`SourceMap` for each tile, which renders the example and each of its maps.

    >>> import texloom as tl
    >>> gravel = tl.samples.gravel()
    >>> [layout.render(gravel).shape for layout in tl.variations(gravel, (256, 256), 2)]
    [(256, 256), (256, 256)]
    """
    shape, count = as_shape(shape), integer("count", count, 1, _MOST_TILES)
    if min(shape) < _LEAST_SIDE:
        raise ValueError(f"shape {shape} has no room for a rim; use sides of {_LEAST_SIDE} or more")
    atlas, aligned = with_maps(Atlas.of(example, source_mask, alpha=alpha), maps)
    job = Job(
        atlas,
        shape,
        as_seed(seed),
        Meter(progress),
        wrap=(True, True),
        maps=aligned,
        stretch=as_stretch(stretch),
        turns=choice("turns", turns, TURNS),
    )
    evened_over = None
    if should_even(even, atlas, unaided=True):
        job, evened_over = evened_job(job, bar_damage=True), atlas.allowed.copy()
    arrangements = grow_variations(job, count)
    job.meter.finish()
    allowed = job.atlas.allowed.copy()
    return [SourceMap(job.atlas.layout, allowed, each, evened_over) for each in arrangements]
