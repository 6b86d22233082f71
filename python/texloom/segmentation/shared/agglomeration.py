"""Joining the closest two groups, again and again."""

from collections.abc import Callable, Iterator

import numpy as np

from ..._types import Array


def stages(
    count: int, distances: Callable[[int, Array], Array], join: Callable[[int, int], None]
) -> Iterator[tuple[Array, float]]:
    """From ``count`` groups down to one: the owner of each first group, and the next join's cost.

    ``distances(k, others)`` measures one group against several, and ``join(a, b)`` adds b to a.
    """
    # A group goes by the number of one of its first groups. Those that are gone lie at infinity.
    groups = np.arange(count)
    owners = groups.copy()
    table = np.full((count, count), np.inf)
    for k in range(1, count):
        table[k, :k] = table[:k, k] = distances(k, groups[:k])
    for _ in range(count - 1):
        kept, absorbed = divmod(int(table.argmin()), count)
        yield owners, float(table[kept, absorbed])
        join(kept, absorbed)
        owners = np.where(owners == absorbed, kept, owners)
        table[absorbed] = table[:, absorbed] = np.inf
        others = np.flatnonzero((owners == groups) & (groups != kept))
        if len(others):
            table[kept, others] = table[others, kept] = distances(kept, others)
    yield owners, np.inf
