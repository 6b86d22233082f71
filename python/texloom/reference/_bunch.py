"""Bunch sampling."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._draws import below, bits

Array = NDArray[Any]


def drop_bunches(
    *, texel: Array, stacks: Array, waves: Array, pitch: int, seed: int, shape: tuple[int, int]
) -> Array:
    """Return each pixel's source after dropping a texel on every site, the first signal kept."""
    above, before = np.subtract(texel.shape, 1)
    drops = []
    for site, (y, x) in enumerate(np.ndindex(shape[0] + above, shape[1] + before)):
        turns = [a * (y - above) + b * (x - before) for a, b in waves]
        stack = stacks[
            tuple(int(t % 1 * n + 0.5) % n for t, n in zip(turns, stacks.shape, strict=False))
        ]
        time = bits(seed, 2 * site) % 2**32 >> 12
        source = stack[below(seed, 2 * site + 1, len(stack))]
        for place, (dy, dx) in enumerate(np.argwhere(texel)):
            drops.append((time, place, y - above + dy, x - before + dx, source + dy * pitch + dx))
    sources = np.full(shape, -1)
    for _, _, y, x, source in sorted(drops):
        if 0 <= y < shape[0] and 0 <= x < shape[1] and sources[y, x] < 0:
            sources[y, x] = source
    return sources.astype(np.uint32)
