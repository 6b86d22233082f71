"""Giving a set of tiles the same pixels at their edges.

The tiles copy the same sources there, but the levelling of tone reaches further than their rim is
wide, and would leave a step between two of them. So towards its edges each tile fades into the first
of the set. The two differ there only in tone, and nothing is seen double.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._types import Array, Box, Image
from .arrangement import Arrangement
from .cells import Cells
from .pixels import has_shades


def _own_share(span: slice, length: int, depth: int) -> Array:
    """0 at both ends of an axis and 1 from ``depth`` on. It starts level, so it makes no crease."""
    lines = np.arange(span.start, span.stop)
    way = np.minimum(np.minimum(lines, length - 1 - lines) / depth, 1)
    return np.asarray(way * way * (3 - 2 * way))


def with_shared_rim(
    arrangement: Arrangement, box: Box, rendered: Callable[[Arrangement], Image]
) -> Image:
    """The ``box`` of a tile. ``rendered`` gives that box of any arrangement."""
    result, rim = rendered(arrangement), arrangement.rim
    if rim is None or not has_shades(result):
        return result
    down, across = (_own_share(box[i], arrangement.shape[i], rim.depth) for i in (0, 1))
    y, x = np.nonzero((down < 1)[:, None] | (across < 1))
    if not len(y):
        return result
    first = rendered(replace(arrangement, layers=(Cells(1, rim.sources),), rim=None))
    share = (down[y] * across[x]).reshape(-1, *[1] * (result.ndim - 2))
    common = first[y, x].astype(float)
    mixed = common + share * (result[y, x] - common)
    result[y, x] = mixed if result.dtype.kind == "f" else np.rint(mixed)
    return result
