"""Segmentation and its kernels."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import texloom as tl
from texloom import reference
from texloom.segmentation import nearest, smoothing

from . import peers
from .harness import Race, mosaic

MEMORY = {
    "`segment`, 4096x4096 with 8 examples": "image, _, known = mosaic(4096, 8); tl.segment(image, known)"
}


def races() -> Iterator[Race]:
    image, _, known = mosaic(512, 8)
    yield Race(
        "`segment`, 512x512 with 8 examples",
        partial(tl.segment, image, known),
        {"scikit-image features, random forest": partial(peers.random_forest, image, known)},
    )
    yield Race(
        "`segment`, 1620x1620 with 8 examples",
        partial(tl.segment, mosaic(1620, 8)[0], known),
        {"ten times itself at 512x512": lambda: partial(tl.segment, image, known)},
        share=0.1,
    )

    part, example = image[:192, :192].astype(np.float32), known[0].astype(np.float32)
    yield Race(
        "nearest 9x9 patch, 192x192 in 128x128",
        partial(
            nearest.nearest_distances,
            part[..., None],
            example[..., None],
            np.ones((128, 128), bool),
            9,
        ),
        {"matrix product": partial(peers.nearest_by_product, part, example, 9)},
    )

    noise = np.random.default_rng(0).exponential(3, (512, 512, 8)).astype(np.float32)
    costs, weights = (
        noise + np.float32(4) * (mosaic(512, 8)[1][..., None] != np.arange(8)),
        smoothing.potts_weights(5),
    )
    start = costs.argmin(-1).astype(np.uint8)
    twin = partial(reference.icm, costs=costs, weights=weights, sweeps=200, labels=start)
    yield Race(
        "ICM, 512x512, 8 classes, 5x5",
        partial(smoothing.icm, costs, weights, start),
        {"numpy twin": lambda: twin},
    )
    yield Race(
        "alpha-expansion, 512x512, 8 classes, 2 cycles",
        partial(smoothing.expand, costs, 2, start),
        {"PyMaxflow, 4 neighbours to our 8": partial(peers.maxflow_expansion, costs, 2, start)},
    )
