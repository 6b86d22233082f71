"""Co-occurrences, analysis, and the methods that rest on them."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import texloom as tl
from texloom import reference
from texloom.analysis import affine, interaction

from . import peers
from .harness import Peer, Race

MEMORY = {"`analyze`, 4096x4096 RGB": "tl.analyze(colour_example(4096))"}


def races() -> Iterator[Race]:
    gravel = tl.samples.gravel()
    codes, offsets = gravel[:128, :128] // 16, interaction.window_offsets((62, 62))[7813:]
    skimage: dict[str, Peer] = {
        "scikit-image `graycomatrix`": partial(peers.graycomatrix, codes, offsets, 16)
    }
    size = "7,812 offsets on 128x128, 16 levels"
    yield Race(f"`cooccurrence`, {size}", partial(tl.cooccurrence, codes, offsets, 16), skimage)
    yield Race(
        f"interaction map, {size}", partial(interaction.interaction_map, codes, (62, 62)), skimage
    )
    twin = partial(reference.interaction_energies, codes, offsets[::10], np.ones((16, 16)), False)
    yield Race(
        "`analyze`, 128x128",
        partial(tl.analyze, gravel[:128, :128]),
        {"numpy twin of the map alone": lambda: twin},
        share=0.1,
    )
    gmic: dict[str, Peer] = {"G'MIC": partial(peers.gmic_synthesis, gravel, (512, 512))}
    for method in ("bunch", "gibbs"):
        call = partial(tl.synthesize, gravel, (512, 512), method=method)
        yield Race(f"`{method}`, 512x512 grey from 256x256", call, gmic)

    window = tl.mft.taper("cosine", 16)
    blocks = (tl.mft.blocks_of(gravel - gravel.mean(), 16) * window).reshape(-1, 16, 16)[::11]
    yield Race(
        "`fit_affine`, published, 256x256, block 16",
        partial(affine.fit_affine, gravel, 16, refine=False),
        {
            "numpy, a block at a time": lambda: (
                lambda: [reference.fit_block(b, blocks[50]) for b in blocks]
            )
        },
        share=1 / 11,
    )
