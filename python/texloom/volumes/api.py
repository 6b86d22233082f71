"""The public call: check the arguments, then hand over."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._options import as_seed, flag, integer
from .._progress import Meter
from .._types import Array, Progress
from ..images.limits import require_memory
from .cut import cut
from .example import Example
from .field import grown
from .known import Known

_LONGEST_SIDE = 2**14
# A volume that is not to tile is grown with a margin that is cut off, and at least this thick.
_MARGIN, _LEAST_SIDE = 8, 32
# For each voxel and channel: the field, its speed, its bytes and its moves; and more for a pull.
_BYTES_PER_VALUE, _BYTES_PER_PULLED_VALUE = 15, 28
_BYTES_PER_VOXEL = 6


def _as_shape(shape: Any) -> tuple[int, ...]:
    if not isinstance(shape, Sequence | np.ndarray) or np.shape(shape) != (3,):
        raise ValueError(f"shape is {shape!r}; use (depth, height, width)")
    return tuple(integer("a side of shape", side, 1, _LONGEST_SIDE) for side in shape)


def synthesize_volume(
    example: ArrayLike | tuple[ArrayLike, ArrayLike, ArrayLike],
    shape: Sequence[int],
    *,
    tileable: bool = False,
    known: ArrayLike | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Array:
    """Grow a volume of labels whose slices look like an example.

    Parameters
    ----------
    example
        A picture of up to eight labels, for a material that is alike in all directions. Or a tuple
        of three, with the axes ``YX``, ``ZX`` and ``ZY``, for a layered or fibrous one. Or a
        ``ZYX`` volume. Masked and NaN pixels are left out. Label a grey or colour picture with
        :func:`segment` first.
    shape
        ``(depth, height, width)``, in voxels as large as the example's pixels.
    tileable
        Make the volume periodic along all three axes.
    known
        A masked array of that shape, whose labels are kept where they are not masked.
    seed, progress
        As for :func:`synthesize`.

    Returns
    -------
    An array with the example's dtype, labels and shares.

    >>> import texloom as tl
    >>> stones = tl.samples.gravel() > 128
    >>> tl.synthesize_volume(stones, (24, 32, 40), tileable=True).shape
    (24, 32, 40)
    """
    wanted, meter, rng = _as_shape(shape), Meter(progress), np.random.default_rng(as_seed(seed))
    sides = wanted
    if not flag("tileable", tileable):
        sides = tuple(max(side + _MARGIN, _LEAST_SIDE) for side in wanted)
    source = Example.of(example)
    codes = source.codes
    channels = 1 if len(codes) <= 2 else len(codes)
    per_value = _BYTES_PER_VALUE if known is None else _BYTES_PER_PULLED_VALUE
    per_voxel = channels * per_value + _BYTES_PER_VOXEL + codes.itemsize
    require_memory(f"a volume of shape {wanted}", per_voxel * math.prod(sides))
    kept = Known.of(known, wanted, codes)
    source.warn_of_disagreement()

    places = np.zeros(wanted, np.uint8)
    if len(codes) > 1:
        places = cut(grown(source, sides, kept, rng, meter), wanted, source, kept)
        places[tuple(kept.voxels.T)] = kept.places
    meter.finish()
    return np.asarray(codes[places])
