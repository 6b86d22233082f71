"""Growing a new picture from examples."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike

from .._options import as_method, as_seed
from .._progress import Meter
from .._types import Array, Progress
from ..images.checks import Images, as_shape, as_window
from ..images.limits import require_size
from .atlas import Atlas
from .guides import Guides
from .job import Job, Tileable, as_maps, as_wrap
from .methods import SYNTHESIS, SynthesisMethod
from .published.composite import Composite
from .published.gibbs import Gibbs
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
    meter: Meter,
) -> Job:
    shape, seed, wrap = as_shape(shape), as_seed(seed), as_wrap(tileable)
    atlas = Atlas.of(example, source_mask)
    if isinstance(method, Composite):
        guides = method._label_maps(atlas, shape, guides, seed, wrap)
    guides = None if guides is None else Guides.of(guides, atlas, shape)
    return Job(atlas, shape, seed, meter, wrap, guides, as_maps(maps, atlas))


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
    chosen, meter = as_method(method, SYNTHESIS), Meter(progress)
    if isinstance(chosen, Gibbs):
        raise ValueError("method 'gibbs' copies nothing, so it has no arrangement; use synthesize")
    source_map = chosen._arrange(
        _job(chosen, example, shape, tileable, seed, source_mask, guides, maps, meter)
    )
    meter.finish()
    return source_map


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
    chosen, (search, rendering) = as_method(method, SYNTHESIS), Meter(progress).split(9, 1)
    job = _job(chosen, example, shape, tileable, seed, source_mask, guides, maps, search)
    require_size("shape", (*job.shape, job.atlas.pixels.shape[2]), job.atlas.pixels.itemsize)
    if isinstance(chosen, Gibbs):
        result = chosen._sample(job)
    else:
        result = chosen._arrange(job)._render(
            job.atlas, True, as_window(None, job.shape), rendering
        )
    rendering.finish()
    return result
