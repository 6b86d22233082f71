"""The transform and the synthesis methods."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import texloom as tl
from texloom.synthesis.planting import gaussian

from . import peers
from .harness import Peer, Race, colour_example

MEMORY = {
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
