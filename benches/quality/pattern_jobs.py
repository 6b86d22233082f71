"""Jobs on man-made patterns: walls, floors, planks and cloth.

``flaws`` is ``disorder`` plus ``tears``, and tracks the eye best: under 0.3 a result can mostly be
shipped. ``echo`` and ``grain`` guard against plain repetition and blur. ``stretch`` is what the
scores had to allow for.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

import texloom as tl
from texloom._types import Array

from . import cases, pattern_scores, scores
from .common import Run, timed


def judge(example: Array, result: Array, wraps: bool) -> dict[str, float]:
    lost, warp = pattern_scores.disorder(example, result, wraps)
    torn = pattern_scores.tears(example, result, warp, wraps)
    return {
        "flaws": lost + torn,
        "disorder": lost,
        "tears": torn,
        "echo": pattern_scores.echo(example, result, wraps),
        "grain": scores.grain(example, result),
        "stretch": float(np.abs(warp - np.eye(2)).max()),
    }


def _joins_in_the_middle(tile: Array) -> Array:
    return np.roll(tile, (tile.shape[0] // 2, tile.shape[1] // 2), (0, 1))


def tiles(run: Run) -> Iterator[Any]:
    for name, example in cases.man_made(run.data):
        result, seconds = timed(tl.make_tileable, example, seed=1)
        row = judge(example, result, True) | {"seconds": seconds}
        yield name, row, [example, _joins_in_the_middle(result)]


def patterns(run: Run) -> Iterator[Any]:
    wraps = bool(run.options.get("tileable"))
    for name, example in run.subset(cases.man_made(run.data)):
        result, seconds = timed(run.library.synthesize, example, (512, 512), seed=1, **run.options)
        row = judge(example, result, wraps) | {"seconds": seconds}
        yield name, row, [example, _joins_in_the_middle(result) if wraps else result]


JOBS = {job.__name__: job for job in (tiles, patterns)}
