"""The transform and the synthesis methods."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import texloom as tl
from texloom import _core, reference
from texloom.photos.lighting.api import relit
from texloom.synthesis.auto.hole.guides import spread_inward
from texloom.synthesis.published.start import gaussian
from texloom.synthesis.rendering.pixels import painted

from . import peers
from .harness import Peer, Race, colour_example

MEMORY = {
    "`auto`, 8192x8192 RGB": "tl.synthesize(colour_example(), (8192, 8192))",
    "`wavelet`, 4096x4096 RGB": "tl.synthesize(colour_example(), (4096, 4096), method='wavelet')",
}


def races() -> Iterator[Race]:
    noise = np.random.default_rng(0).random((1024, 1024), np.float32)
    yield Race(
        "wavelet transform and inverse, 1024x1024 float32, 3 levels",
        lambda: tl.wavelet.inverse(tl.wavelet.forward(noise, 3)),
        {"dtcwt": partial(peers.dtcwt_round_trip, noise, 3)},
    )

    example, shape = colour_example(), (1024, 1024)
    rivals: dict[str, Peer] = {
        "G'MIC": partial(peers.gmic_synthesis, example, shape),
        "Embark": partial(peers.embark_synthesis, example, shape),
    }
    for method in ("auto", "wavelet", "wavelet-refined", "wavelet-pixel"):
        yield Race(
            f"`{method}`, 1024x1024 RGB from 256x256",
            partial(tl.synthesize, example, shape, method=method),
            rivals,
        )

    yield Race(
        "`auto`, 3240x3240 RGB from 256x256",
        partial(tl.synthesize, example, (3240, 3240)),
        {"ten times itself at 1024x1024": lambda: partial(tl.synthesize, example, shape)},
        share=0.1,
    )
    yield Race(
        "`auto`, 4096x4096 RGB from 1024x1024",
        partial(tl.synthesize, large := colour_example(1024), (4096, 4096)),
        {
            "its own `wavelet`": lambda: partial(
                tl.synthesize, large, (4096, 4096), method="wavelet"
            )
        },
    )
    source_map = tl.arrange(example, (2048, 2048))
    yield Race(
        "`render` with blending, 2048x2048 RGB",
        partial(source_map.render, example),
        {"OpenCV `remap`, without": partial(peers.opencv_remap, example, source_map.coordinates())},
    )

    allowed, box = np.ones(example.shape[:2], bool), np.s_[0:1024, 0:1024]
    rows, columns = np.moveaxis(source_map.coordinates(window=box)[..., 1:], -1, 0)
    sources = (rows * example.shape[1] + columns).astype(np.uint32)
    paint = partial(painted, example, allowed, sources, box, 2)
    yield Race(
        "rendering with steps of tone removed, 1024x1024 RGB",
        partial(paint, tone_cell=8),
        {"itself with the cross-fade alone": lambda: paint},
    )

    photo, hole = colour_example(384), np.hypot(*(np.indices((384, 384)) - 190)) <= 40
    yield Race(
        "`inpaint`, a hole of 81 in 384x384 RGB",
        partial(tl.inpaint, photo, hole),
        {"PyPatchMatch": partial(peers.patchmatch_inpaint, photo, hole)},
    )
    yield Race(
        "`inpaint`, the same hole in 20 megapixels",
        partial(tl.inpaint, colour_example(4480), np.pad(hole, 2048)),
        {"itself in 384x384": lambda: partial(tl.inpaint, photo, hole)},
    )

    coarse, gap = colour_example(128) / np.float32(255), np.hypot(*(np.indices((128, 128)) - 64))
    problem: Any = {
        "planes": np.ascontiguousarray(np.moveaxis(coarse, -1, 0)),
        "known": (gap > 12).view(np.uint8),
        "rim": np.argwhere((gap > 12) & (gap < 15)).astype(np.uint32, order="C"),
        "sites": np.argwhere(gap <= 12).astype(np.uint32, order="C"),
        "reach": 32,
        "falloff": 5,
        "floor": 0.002,
        "per_site": 0.02,
        "unknown_share": 0.5,
    }
    costs = np.empty((len(problem["sites"]), 16), np.float32)
    yield Race(
        "best shifts, 441 sites, 4,096 shifts",
        partial(
            _core.best_shifts, **problem, sources=np.empty(costs.shape, np.uint32), costs=costs
        ),
        {"numpy twin, by matrix product": lambda: partial(reference.shift_costs, **problem)},
    )

    rim = (np.abs(np.hypot(*(np.indices((512, 512)) - 256)) - 200) < 1).astype(np.float32)
    sums = noise[:512, :512] * rim * np.ones((3, 1, 1), np.float32)
    twin = partial(reference.push_pull, sums=sums, weights=rim)
    yield Race(
        "push-pull, 512x512x3", partial(spread_inward, sums, rim), {"numpy twin": lambda: twin}
    )

    gains, offsets = noise[:74, :111].astype(float).reshape(2, 37, 37, 3)
    fields = {"gains": gains, "offsets": offsets, "limits": (0, 255)}
    yield Race(
        "applying fields of light, 1024x1024 RGB",
        partial(relit, large, gains, offsets, (0, 255)),
        {"numpy twin": lambda: partial(reference.relight, image=large, **fields)},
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
