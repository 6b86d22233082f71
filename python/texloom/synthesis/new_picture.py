"""Growing a new picture from examples."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .._options import as_method, as_seed
from .._progress import Meter
from .._types import Array, Progress
from ..images.checks import Images, as_shape
from ..images.limits import require_size
from .atlas import Atlas
from .guides import Guides
from .interface import SynthesisMethod
from .job import Job, Tileable, as_maps, as_wrap
from .methods import SYNTHESIS
from .source_map import SourceMap


def _job(
    method: SynthesisMethod,
    example: Any,
    shape: Any,
    tileable: Any,
    seed: Any,
    source_mask: Any,
    guides: Any,
    maps: Any,
    progress: Progress | None,
) -> Job:
    """Check what a user passed."""
    meter, shape, seed, wrap = Meter(progress), as_shape(shape), as_seed(seed), as_wrap(tileable)
    atlas = Atlas.of(example, source_mask)
    job = Job(atlas, shape, seed, meter, wrap, maps=as_maps(maps, atlas))
    guides = method.complete_guides(guides, job)
    return job if guides is None else replace(job, guides=Guides.of(guides, atlas, shape))


def arrange(
    example: Images,
    shape: Sequence[int],
    *,
    method: str | SynthesisMethod = "auto",
    tileable: Tileable = False,
    seed: int = 0,
    source_mask: ArrayLike | Sequence[ArrayLike | None] | None = None,
    guides: tuple[Images | None, ArrayLike | None] | None = None,
    maps: Sequence[Images] = (),
    progress: Progress | None = None,
) -> SourceMap:
    """Search as :func:`synthesize` does, and return where each output pixel comes from.

    ``arrange(x, ...).render(x)`` equals ``synthesize(x, ...)``.
    """
    chosen = as_method(method, SYNTHESIS)
    job = _job(chosen, example, shape, tileable, seed, source_mask, guides, maps, progress)
    arrangement = chosen.arrange(job)
    job.meter.finish()
    return SourceMap(job.atlas.layout, job.atlas.allowed.copy(), arrangement)


def synthesize(
    example: Images,
    shape: Sequence[int],
    *,
    method: str | SynthesisMethod = "auto",
    tileable: Tileable = False,
    seed: int = 0,
    source_mask: ArrayLike | Sequence[ArrayLike | None] | None = None,
    guides: tuple[Images | None, ArrayLike | None] | None = None,
    maps: Sequence[Images] = (),
    progress: Progress | None = None,
) -> Array:
    """Grow a new picture of the texture in ``example``.

    Parameters
    ----------
    example
        An ``(H, W)`` or ``(H, W, C)`` image, or a list of them.
    shape
        The result's ``(height, width)``.
    method
        A name, or a method with its parameters, such as ``EfrosLeung(window=15)``.
    tileable
        Make opposite edges join: True for both pairs, ``"x"`` for left and right, ``"y"`` for top
        and bottom.
    seed
        One seed gives the same bytes at any thread count and vector level.
    source_mask
        Non-zero where the example may be copied; a list for a list of examples.
    guides
        ``(example_guide, target_guide)``: copy from where the first resembles the second.
        They are label maps or grey ramps of the example's and the result's size. With None for the
        first, the example's brightness follows the target's: texture transfer.
    maps
        More pictures of the example's surface, such as its height, that must match at the seams too.
    progress
        Called with ``(done, total)``. An exception from it stops the job.

    Returns
    -------
    An array of ``shape``, with the example's dtype and channel layout.

    >>> import texloom as tl
    >>> tl.synthesize(tl.samples.grass(), (300, 400), seed=1).shape
    (300, 400)
    """
    chosen = as_method(method, SYNTHESIS)
    job = _job(chosen, example, shape, tileable, seed, source_mask, guides, maps, progress)
    require_size("shape", (*job.shape, job.atlas.pixels.shape[2]), job.atlas.pixels.itemsize)
    result = chosen.synthesize(job)
    job.meter.finish()
    return result
