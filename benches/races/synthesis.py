"""The transform and the synthesis methods."""

from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

import texloom as tl
from texloom import _core, reference
from texloom._types import Array
from texloom.images.cells import box_means
from texloom.images.missing import nearest_known
from texloom.images.planes import mixed
from texloom.photos.lighting.api import relit
from texloom.synthesis.published.start import gaussian
from texloom.synthesis.rendering.pixels import painted

from .. import peers
from ..harness import Peer, Race, colour_example
from ..quality import cases, scores

MEMORY = {
    "`auto`, 8192x8192 RGB": "tl.synthesize(colour_example(), (8192, 8192))",
    "`wavelet`, 4096x4096 RGB": "tl.synthesize(colour_example(), (4096, 4096), method='wavelet')",
}


def _growth_quality(example: Array, result: Array, regular: bool = False) -> str:
    drift, breaks = scores.drift(example, result), scores.breaks(example, result)
    if regular:
        return f"drift {drift:.3f}, breaks {breaks:.2f}, order {scores.order(example, result):.2f}"
    return f"drift {drift:.3f}, breaks {breaks:.2f}, repeat {scores.repeat(result):.2f}"


def _fill_quality(truth: Array, hole: Array, result: Array) -> str:
    drift, layout, sharpness = (
        score(truth, result, hole)
        for score in (scores.fill_drift, scores.layout_error, scores.sharpness)
    )
    return f"drift {drift:.2f}, layout {layout:.1f}, sharpness {sharpness:.2f}"


def _growth_race(job: str, example: Array, side: int, rivals: dict[str, Peer]) -> Race:
    ours = partial(tl.synthesize, example, (side, side), seed=1)
    quality = partial(_growth_quality, example, regular="brick" in job)
    return Race(f"`synthesize`, {job}", ours, rivals, score=quality)


def _default_races(gravel: Array, gmic: dict[str, Peer]) -> Iterator[Race]:
    yield _growth_race("1024x1024 RGB gravel from 256x256", gravel, 1024, gmic)
    brick = tl.samples.brick()
    on_brick: dict[str, Peer] = {"G'MIC": partial(peers.gmic_synthesis, brick, (512, 512))}
    yield _growth_race("512x512 grey brick from 256x256", brick, 512, on_brick)
    # Embark takes over a minute at 1024x1024.
    small = gravel[:128, :128].copy()
    embark: dict[str, Peer] = {"Embark": partial(peers.embark_synthesis, small, (256, 256))}
    yield _growth_race("256x256 RGB gravel from 128x128", small, 256, embark)

    for name, truth in (("RGB gravel", gravel), ("grey brick", brick)):
        hole, damaged = cases.hole(truth.shape), truth.copy()
        damaged[hole] = 0
        yield Race(
            f"`inpaint`, a hole of 81 in 256x256 {name}",
            partial(tl.inpaint, damaged, hole, seed=1),
            {
                "PyPatchMatch, patch size 3": partial(peers.patchmatch_inpaint, damaged, hole),
                "G'MIC": partial(peers.gmic_inpaint, damaged, hole),
            },
            score=partial(_fill_quality, truth, hole),
        )


def _move_races() -> Iterator[Race]:
    """The four steps of a fill, on a level of 96x96 cells with a hole of 25 in its middle."""
    rng, lines = np.random.default_rng(0), np.arange(28, 68, dtype=np.int32)[None]
    source, starts = (
        30 * rng.standard_normal((96, 96, 8), np.float32),
        np.arange(0, 34, 3, dtype=np.uint32),
    )
    canvas, gap = source[28:68, 28:68].copy(), np.hypot(*(np.indices((40, 40)) - 20))
    unknown = (gap <= 12).view(np.uint8)
    source[28:68, 28:68, 0][gap <= 12] = _core.BARRED
    level = SimpleNamespace(
        source=source, rows=lines, columns=lines, tops=starts, lefts=starts, patch=(7, 7)
    )

    def race(job: str, kernel: Any, twin: Any, problem: Any, **outputs: Array) -> Race:
        ours = partial(kernel, **problem, **outputs)
        return Race(job, ours, {"numpy twin": lambda: partial(twin, **problem)})

    angles = np.arange(16) * np.pi / 16
    rays = {
        "canvas": canvas,
        "unknown": unknown,
        "cells": np.flatnonzero(unknown).astype(np.uint32),
        "directions": np.column_stack([np.sin(angles), np.cos(angles)]).astype(np.float32),
        "floor": 12,
    }
    ends, says = np.empty((441, 32), np.uint32), np.empty((441, 32), np.float32)
    job = "rough fill, 441 cells, 32 rays"
    yield race(job, _core.rough_fill, reference.rough_fill, rays, ends=ends, weights=says)

    rim = np.argwhere((gap > 12) & (gap < 15))
    window = {
        "level": level,
        "canvas": canvas,
        "patches": np.arange(144, dtype=np.uint32),
        "rim": np.column_stack([rim, np.arange(len(rim)) // 8]).astype(np.uint32, order="C"),
        "usual": np.full(len(rim), 1e4, np.float32),
        "unseen": 0.1,
        "weights": rng.random((144, len(rim) // 8 + 1), np.float32),
        "first": (-28, -28),
        "prices": np.ones((1, 56, 56), np.float32),
        "floor": 4,
        "guide": 0.7,
        "doubt": 100.0,
    }
    best, costs = np.empty((144, 24, 3), np.int32), np.empty((144, 24), np.float32)
    job = "shortlist of moves, 144 patches, 3,136 shifts"
    yield race(job, _core.shortlist_moves, reference.move_costs, window, moves=best, costs=costs)

    moves = rng.integers([0, -28, -28], [1, 28, 28], (12, 12, 3), np.int32)
    state = {"level": level, "canvas": canvas, "moves": moves, "forgiven": 0.5}
    sweep = state | {"offers": None, "samples": None, "loneliness": 0.5, "backwards": False}
    out, matches = np.empty_like(moves), np.empty((12, 12), np.float32)
    job = "sweep of moves, 144 patches"
    yield race(job, _core.sweep_moves, reference.sweep_moves, sweep, out=out, matches=matches)
    vote = state | {"unknown": unknown, "weights": np.ones((12, 12), np.float32)}
    yield race("vote of 144 patches", _core.vote, reference.vote, vote, out=np.empty_like(canvas))


def _poisson_race() -> Race:
    picture, hole = colour_example(256), np.hypot(*(np.indices((256, 256)) - 128)) < 120
    pulls, screening = np.moveaxis(picture, -1, 0).astype(np.float32), 24.0**-2
    solve = partial(_core.poisson, kinds=hole.view(np.uint8), screening=screening, cycles=4)
    return Race(
        "Poisson solve by 4 cycles, a hole of 240, RGB",
        lambda: solve(pulls=pulls.copy()),
        {
            "OpenCV `seamlessClone`, the whole blend": partial(peers.opencv_clone, picture, hole),
            "scipy `splu`, which is exact": partial(peers.scipy_poisson, hole, screening, pulls),
        },
    )


def races() -> Iterator[Race]:
    noise = np.random.default_rng(0).random((1024, 1024), np.float32)
    yield Race(
        "wavelet transform and inverse, 1024x1024 float32, 3 levels",
        lambda: tl.wavelet.inverse(tl.wavelet.forward(noise, 3)),
        {"dtcwt": partial(peers.dtcwt_round_trip, noise, 3)},
    )

    example, shape = colour_example(), (1024, 1024)
    rivals: dict[str, Peer] = {"G'MIC": partial(peers.gmic_synthesis, example, shape)}
    yield from _default_races(example, rivals)
    for method in ("wavelet", "wavelet-refined", "wavelet-pixel"):
        yield Race(
            f"`{method}`, 1024x1024 RGB from 256x256",
            partial(tl.synthesize, example, shape, method=method),
            rivals,
        )

    source_map = tl.arrange(example, (2048, 2048))
    yield Race(
        "`render` with blending and tone, 2048x2048 RGB",
        partial(source_map.render, example),
        {
            "OpenCV `remap`, with neither": partial(
                peers.opencv_remap, example, source_map.coordinates()
            )
        },
    )

    allowed, box = np.ones(example.shape[:2], bool), np.s_[0:1024, 0:1024]
    rows, columns = np.moveaxis(source_map.coordinates(window=box)[..., 1:], -1, 0)
    sources = (rows * example.shape[1] + columns).astype(np.uint32)
    paint = partial(painted, example, allowed, sources, box, 2)
    yield Race(
        "rendering with steps of tone removed, 1024x1024 RGB",
        partial(paint, tone_cell=8),
        {
            "scipy, a Poisson solve by `dctn`": partial(peers.scipy_tone, example, sources, 24),
            "itself with the cross-fade alone": lambda: paint,
        },
    )

    photo, hole = colour_example(384), np.hypot(*(np.indices((384, 384)) - 190)) <= 40
    yield Race(
        "`inpaint`, a hole of 81 in 20 megapixels",
        partial(tl.inpaint, colour_example(4480), np.pad(hole, 2048)),
        {"itself in 384x384": lambda: partial(tl.inpaint, photo, hole)},
    )

    yield from _move_races()
    yield _poisson_race()

    rim = (np.abs(np.hypot(*(np.indices((512, 512)) - 256)) - 200) < 1).astype(np.float32)
    twin = partial(reference.nearest_known, known=rim > 0)
    yield Race(
        "nearest known pixels, 512x512",
        partial(nearest_known, rim > 0),
        {
            "scipy `distance_transform_edt`": partial(peers.scipy_nearest_known, rim > 0),
            "OpenCV `distanceTransformWithLabels`, which is approximate": partial(
                peers.opencv_nearest_known, rim > 0
            ),
            "numpy twin": lambda: twin,
        },
    )

    large = colour_example(1024)
    weights = np.eye(3, dtype=np.float32) + 0.1
    yield Race(
        "mixing channels into planes, 1024x1024 RGB",
        partial(mixed, large, weights),
        {"OpenCV `transform` and `split`": partial(peers.opencv_mix, large, weights)},
    )
    planes = mixed(large, weights)
    yield Race(
        "halving three planes of 1024x1024",
        partial(box_means, planes, 2),
        {"OpenCV `resize` by area": partial(peers.opencv_halve, planes)},
    )

    gains, offsets = noise[:74, :111].astype(float).reshape(2, 37, 37, 3)
    fields = {"gains": gains, "offsets": offsets, "limits": (0, 255)}
    yield Race(
        "applying fields of light, 1024x1024 RGB",
        partial(relit, large, gains, offsets, (0, 255)),
        {
            "OpenCV `resize`, `multiply` and `add`": partial(
                peers.opencv_relight, large, gains, offsets
            ),
            "numpy twin": lambda: partial(reference.relight, image=large, **fields),
        },
    )

    small = tl.samples.gravel()[:128, :128]
    yield Race(
        "`efros-leung`, 256x256 from 128x128, window 11",
        partial(tl.synthesize, small, (256, 256), method="efros-leung"),
        {
            "OpenCV masked `matchTemplate` a pixel": partial(
                peers.opencv_masked_matches, small, gaussian(11), 1000
            )
        },
        share=1000 / (256**2 - 128**2),
    )
