"""Segmentation and its kernels."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import texloom as tl
from texloom import reference
from texloom._types import Array
from texloom.images.planes import blurred
from texloom.segmentation import potts
from texloom.segmentation.auto import descriptors, gaussians
from texloom.segmentation.published import patch_costs

from .. import peers
from ..harness import Peer, Race, mosaic
from ..quality import scores

MEMORY = {
    "`segment`, 4096x4096 with 8 examples": "image, _, known = mosaic(4096, 8); tl.segment(image, known)"
}


def _accuracy(truth: Array, found: tl.Segmentation) -> str:
    """Labels are paired with the truth's as well as they can be, since unaided ones have no names."""
    return f"{scores.matched_accuracy(truth, found.labels):.1f} % right"


def races() -> Iterator[Race]:
    image, truth, known = mosaic(512, 8)
    forest, accuracy = partial(peers.forest_from_examples, image, known), partial(_accuracy, truth)
    yield Race(
        "`segment`, 512x512 noises with 8 examples",
        partial(tl.segment, image, known),
        {"scikit-image, as in its example": forest},
        score=accuracy,
    )
    helped: dict[str, Peer] = {"scikit-image, given the examples": forest}
    yield Race(
        "`segment`, 512x512 noises unaided", partial(tl.segment, image), helped, score=accuracy
    )
    yield Race(
        "`segment` unaided, `cliques`, 512x512",
        partial(tl.segment, image, method="cliques"),
        {"its own `auto`": lambda: partial(tl.segment, image)},
    )

    part, example = image[:192, :192].astype(np.float32), known[0].astype(np.float32)
    yield Race(
        "nearest 9x9 patch, 192x192 in 128x128",
        partial(
            patch_costs.nearest_distances,
            part[..., None],
            example[..., None],
            np.ones((128, 128), bool),
            9,
        ),
        {"matrix product": partial(peers.nearest_by_product, part, example, 9)},
    )

    noise = np.random.default_rng(0).exponential(3, (512, 512, 8)).astype(np.float32)
    costs = noise + np.float32(4) * (mosaic(512, 8)[1][..., None] != np.arange(8))
    weights = potts.potts_weights(5)
    start = costs.argmin(-1).astype(np.uint8)
    twin = partial(reference.icm, costs=costs, weights=weights, sweeps=200, labels=start)
    yield Race(
        "ICM, 512x512, 8 classes, 5x5",
        partial(potts.icm, costs, weights, start),
        {"numpy twin": lambda: twin},
    )
    yield Race(
        "alpha-expansion, 512x512, 8 classes, 2 cycles",
        partial(potts.expand, costs, 2, start),
        {"PyMaxflow, 4 neighbours to our 8": partial(peers.maxflow_expansion, costs, 2, start)},
    )
    yield from _feature_races(image[..., None] / np.float32(35))


def _feature_races(pixels: Array) -> Iterator[Race]:
    describer = descriptors.Describer.fitted([pixels])
    planes, cells = describer.planes(pixels), describer.describe(pixels)
    twin = partial(
        reference.describe, planes=planes, bands=tl.wavelet.forward(planes[0], 4).highpasses
    )
    yield Race(
        "descriptors, 512x512", partial(describer.describe, pixels), {"numpy twin": lambda: twin}
    )
    yield Race(
        "Gaussian blur, 128x128x30",
        partial(blurred, cells, 1.5),
        {"OpenCV": partial(peers.opencv_blur, cells, 1.5)},
    )
    sets = list(cells.reshape(8, -1, 30))
    yield Race(
        "covariances, 8 sets of 2,048x30",
        partial(gaussians.moments, sets),
        {"matrix product": partial(peers.covariances_by_product, sets)},
    )
    fitted = gaussians.Models.fitted(sets)
    product = partial(
        reference.class_costs,
        samples=cells.reshape(-1, 30),
        means=fitted.means,
        whiteners=fitted.whiteners,
        student=(fitted.volumes, 8, 30),
    )
    yield Race(
        "class costs, 16,384x30, 8 classes",
        partial(fitted.costs, cells),
        {"numpy twin, by matrix product": lambda: product},
    )
