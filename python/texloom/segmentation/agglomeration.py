"""Joining the closest two groups, again and again."""

from collections.abc import Callable, Iterator

import numpy as np

from .._types import Array


def stages(
    count: int, distances: Callable[[int, Array], Array], join: Callable[[int, int], None]
) -> Iterator[tuple[Array, float]]:
    """From ``count`` groups down to one: the owner of each first group, and the next join's cost.

    ``distances(k, others)`` measures one group against several, and ``join(a, b)`` adds b to a.
    """
    table, owners = np.full((count, count), np.inf), np.arange(count)
    for k in range(1, count):
        table[k, :k] = table[:k, k] = distances(k, owners[:k])
    for left in range(count, 1, -1):
        a, b = divmod(int(table.argmin()), count)
        yield owners, float(table[a, b])
        join(a, b)
        owners = np.where(owners == b, a, owners)
        table[b] = table[:, b] = np.inf
        if left > 2:
            others = np.flatnonzero((owners == np.arange(count)) & (owners != a))
            table[a, others] = table[others, a] = distances(a, others)
    yield owners, np.inf
