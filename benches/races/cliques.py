"""Clique partitioning."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import texloom as tl
from texloom import _core, reference
from texloom._types import Array

from .. import peers
from ..harness import Race
from ..quality.scores import partition_value

MEMORY = {"`segment` unaided, 2048x2048": "tl.segment(mosaic(2048, 8)[0])"}


def planted(
    rng: np.random.Generator, vertices: int, cliques: int, noise: float
) -> tuple[Array, Array]:
    """Equal cliques, with a share ``noise`` of the weights of the wrong sign."""
    truth = np.arange(vertices) % cliques
    upper = np.triu(rng.uniform(-9 * noise / (1 - noise), 9, (vertices, vertices)), 1)
    return (upper + upper.T) * np.where(truth[:, None] == truth, 1, -1), truth


def races() -> Iterator[Race]:
    rng = np.random.default_rng(0)
    weights, truth = planted(rng, 1000, 10, 0.4)

    def value(labels: Array) -> str:
        share = partition_value(weights, labels) / partition_value(weights, truth)
        return f"{100 * share:.1f} % of the planted value"

    for method, name in (("merge", "greedy contraction"), ("auto", "with Kernighan-Lin")):
        yield Race(
            f"`partition_cliques`, `{method}`, 1,000 vertices",
            partial(tl.partition_cliques, weights, method=method),
            {f"bioimage-cpp, {name}": partial(peers.multicut, weights, method == "auto")},
            score=value if method == "auto" else None,
        )
    discs = (rng.random((128, 128, 48)) - 0.5 * (np.arange(48) >= 16)).astype(np.float32)
    starts = rng.integers(128, size=(200, 2), dtype=np.uint32)
    targets, scores = rng.random((200, 16), np.float32), np.empty((200, 200), np.float32)
    twin = partial(reference.shifted_matches, discs=discs, targets=targets, starts=starts, reach=8)
    ours = partial(
        _core.shifted_matches, discs=discs, targets=targets, starts=starts, reach=8, scores=scores
    )
    yield Race("shifted matching, 200 samples", ours, {"numpy twin": lambda: twin})
