"""Growing a new picture from examples."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from ..._options import as_method, as_seed, choice
from ..._progress import Meter
from ..._types import Array, Mask, Progress
from ...images.checks import Images, as_shape
from ...images.colour import Alpha
from ...images.limits import require_size
from ..atlas import Atlas
from ..auto.method import Auto
from ..evening import Even, evened_job, should_even
from ..guides import Guides, around_missing
from ..interface import SynthesisMethod, Synthesized
from ..job import TURNS, Job, Stretch, Tileable, Turns, as_direction, as_stretch, as_wrap, with_maps
from ..methods import SYNTHESIS
from ..source_map import SourceMap


def _job(
    method: SynthesisMethod,
    example: Any,
    shape: Any,
    tileable: Any,
    stretch: Any,
    turns: Any,
    direction: Any,
    seed: Any,
    source_mask: Any,
    guides: Any,
    maps: Any,
    even: Any,
    alpha: Any,
    progress: Progress | None,
) -> tuple[Job, Mask | None]:
    """Check what a user passed. If the light is evened, also give where it was measured."""
    meter, shape, seed, wrap = Meter(progress), as_shape(shape), as_seed(seed), as_wrap(tileable)
    guides, atlas = around_missing(guides, Atlas.of(example, source_mask, alpha=alpha))
    atlas, maps = with_maps(atlas, maps)
    job = Job(atlas, shape, seed, meter, wrap, maps=maps, stretch=as_stretch(stretch))
    job = replace(job, turns=choice("turns", turns, TURNS))
    job = replace(job, direction=as_direction(direction, shape))
    if not isinstance(method, Auto) and (job.turns != "none" or job.direction is not None):
        names = [name for name, entry in SYNTHESIS.items() if type(entry) is type(method)]
        name = next((name for name in names if SYNTHESIS[name] == method), names[0])
        job.refuse(name, "turns", "direction")
    if job.direction is not None and guides is not None:
        raise ValueError("direction cannot be combined with guides; leave one of them out")
    evens = should_even(even, atlas, unaided=isinstance(method, Auto) and guides is None)
    if evens:
        # A guide may ask for the very part that would be barred.
        job = evened_job(job, bar_damage=guides is None)
    guides = method.complete_guides(guides, job)
    if guides is not None:
        job = replace(job, guides=Guides.of(guides, job.atlas, shape))
    return job, atlas.allowed.copy() if evens else None


def arrange(
    example: Images,
    shape: Sequence[int],
    *,
    method: str | SynthesisMethod = "auto",
    tileable: Tileable = False,
    stretch: Stretch = "auto",
    turns: Turns = "none",
    direction: ArrayLike | None = None,
    seed: int = 0,
    source_mask: ArrayLike | Sequence[ArrayLike | None] | None = None,
    guides: tuple[Images | None, ArrayLike | None] | None = None,
    maps: Sequence[Images] = (),
    even: Even = "auto",
    alpha: Alpha = "auto",
    progress: Progress | None = None,
) -> SourceMap:
    """Search as :func:`synthesize` does, and return where each output pixel comes from.

    ``arrange(x, ...).render(x)`` equals ``synthesize(x, ...)``.

    Parameters
    ----------
    example, shape, tileable, stretch, turns, direction
        As for :func:`synthesize`.
    seed, source_mask, guides, maps, even, alpha, progress
        As for :func:`synthesize`.
    method
        As for :func:`synthesize`, except that ``"gibbs"`` copies nothing and is refused.

    Returns
    -------
    A :class:`SourceMap`.
    """
    chosen = as_method(method, SYNTHESIS)
    job, evened_over = _job(
        chosen,
        example,
        shape,
        tileable,
        stretch,
        turns,
        direction,
        seed,
        source_mask,
        guides,
        maps,
        even,
        alpha,
        progress,
    )
    arrangement = chosen.arrange(job)
    job.meter.finish()
    return SourceMap(job.atlas.layout, job.atlas.allowed.copy(), arrangement, evened_over)


def grow(
    example: Images,
    shape: Sequence[int],
    *,
    method: str | SynthesisMethod = "auto",
    tileable: Tileable = False,
    stretch: Stretch = "auto",
    turns: Turns = "none",
    direction: ArrayLike | None = None,
    seed: int = 0,
    source_mask: ArrayLike | Sequence[ArrayLike | None] | None = None,
    guides: tuple[Images | None, ArrayLike | None] | None = None,
    maps: Sequence[Images] = (),
    even: Even = "auto",
    alpha: Alpha = "auto",
    progress: Progress | None = None,
) -> Synthesized:
    """:func:`synthesize` with its stretch, for the front ends to report."""
    chosen = as_method(method, SYNTHESIS)
    job, _ = _job(
        chosen,
        example,
        shape,
        tileable,
        stretch,
        turns,
        direction,
        seed,
        source_mask,
        guides,
        maps,
        even,
        alpha,
        progress,
    )
    require_size("shape", (*job.shape, job.atlas.pixels.shape[2]), job.atlas.pixels.itemsize)
    result = chosen.synthesize(job)
    job.meter.finish()
    return result


def synthesize(
    example: Images,
    shape: Sequence[int],
    *,
    method: str | SynthesisMethod = "auto",
    tileable: Tileable = False,
    stretch: Stretch = "auto",
    turns: Turns = "none",
    direction: ArrayLike | None = None,
    seed: int = 0,
    source_mask: ArrayLike | Sequence[ArrayLike | None] | None = None,
    guides: tuple[Images | None, ArrayLike | None] | None = None,
    maps: Sequence[Images] = (),
    even: Even = "auto",
    alpha: Alpha = "auto",
    progress: Progress | None = None,
) -> Array:
    """Grow a new picture of the texture in ``example``.

    Parameters
    ----------
    example
        An ``(H, W)`` or ``(H, W, C)`` image, or a list of them. Missing pixels, which are NaN or
        hidden by a masked array, are never copied.
    shape
        The result's ``(height, width)``.
    method
        ``"auto"``, ``"efros-leung"``, ``"wavelet"``, ``"wavelet-refined"``, ``"wavelet-pixel"``,
        ``"bunch"``, ``"composite"`` or ``"gibbs"``; or a method with its parameters, such as
        ``EfrosLeung(window=15)``. An option that the method cannot honour is refused.
    tileable
        Make opposite edges join: True for both pairs, ``"x"`` for left and right, ``"y"`` for top
        and bottom.
    stretch
        ``"auto"`` resamples a pattern that would otherwise tear: one that is bent, or of which no
        whole number of periods spans a tile. :attr:`SourceMap.stretch` says by how much. With False
        nothing is resampled, and the seams absorb the difference. A named method never stretches.
    turns
        Let patches be turned, for fewer repeats: by ``"halves"``, ``"quarters"`` or ``"any"`` angle.
        Shadows turn too. A pattern takes only the turns under which it matches itself.
    direction
        The way that the grain is to run, in radians, anticlockwise from the x axis as the picture is
        shown: one angle, or an array of ``shape`` with NaN where it is free. Not with ``guides``.
    seed
        A whole number from 0 that fixes the random choices. One seed gives the same bytes at any
        thread count and vector level.
    source_mask
        Non-zero where the example may be copied; a list for a list of examples.
    guides
        ``(example_guide, target_guide)``: copy from where the first resembles the second.
        They are label maps or grey ramps of the example's and the result's size. With None for the
        first, the example's brightness follows the target's: texture transfer.
    maps
        More pictures of the example's surface, such as its height, that must match at the seams too.
    even
        Remove uneven light first, as :func:`even_lighting` does, and copy no burnt highlight or dead
        shadow. ``"auto"`` does so when the slow variation is plainly light, but never for a named
        method, under guides, or for float or signed data.
    alpha
        Whether the last of two or four channels is alpha. ``"auto"`` says so if it looks like
        alpha: within 0 and white, and opaque in part or wholly 0.
    progress
        A function that is called with ``(done, total)`` as the job goes on. An exception from it
        stops the job.

    Returns
    -------
    An array of ``shape``, with the example's dtype and channel layout.

    >>> import texloom as tl
    >>> tl.synthesize(tl.samples.grass(), (300, 400), seed=1).shape
    (300, 400)
    """
    return grow(
        example,
        shape,
        method=method,
        tileable=tileable,
        stretch=stretch,
        turns=turns,
        direction=direction,
        seed=seed,
        source_mask=source_mask,
        guides=guides,
        maps=maps,
        even=even,
        alpha=alpha,
        progress=progress,
    ).pixels
