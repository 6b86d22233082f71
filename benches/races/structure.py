"""Co-occurrences, analysis, and the methods that rest on them."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import texloom as tl
from texloom import _core, reference
from texloom._types import Array
from texloom.analysis.affine import centroids, refinement
from texloom.analysis.affine import model as affine
from texloom.analysis.structure import interaction
from texloom.analysis.structure.symmetries.bend import Registrar
from texloom.analysis.structure.symmetries.edges import edges_of

from .. import peers
from ..harness import Peer, Race

MEMORY = {"`analyze`, 4096x4096 RGB": "tl.analyze(colour_example(4096))"}


def _registration() -> Race:
    """OpenCV fits one perspective to one shift of a grey picture, where ours bends to fit four."""
    y, x = np.indices((384, 384))
    floor = np.sin(y / 7 + y * y / 40_000) * np.sin(x / 9 + x * y / 60_000)
    floor = (
        floor.astype(np.float32) + tl.samples.gravel().repeat(2, 0).repeat(2, 1)[:384, :384] / 999
    )
    edges = edges_of(floor[None].astype(np.float32), np.ones(floor.shape, bool))
    shifts = np.array([(208, 0), (0, 220), (84, 0), (0, 110)], float)

    def opencv() -> Callable[[], object]:
        import cv2

        pairs = [(floor[:-208], floor[208:]), (floor[:, :-220], floor[:, 220:])]
        pairs = [(a.astype(np.float32), b.astype(np.float32)) for a, b in pairs]
        start = partial(np.eye, 3, dtype=np.float32)
        return lambda: [
            cv2.findTransformECC(*pair, start(), cv2.MOTION_HOMOGRAPHY) for pair in pairs
        ]

    return Race(
        "`registration`, the bend of a 384x384 floor",
        lambda: Registrar(edges).registered(shifts),
        {"OpenCV `findTransformECC`, two of the four shifts": opencv},
    )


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
    yield _registration()
    gmic: dict[str, Peer] = {"G'MIC": partial(peers.gmic_synthesis, gravel, (512, 512))}
    for method in ("bunch", "gibbs"):
        call = partial(tl.synthesize, gravel, (512, 512), method=method)
        yield Race(f"`{method}`, 512x512 grey from 256x256", call, gmic)
    sampled, near = gravel // 16, interaction.window_offsets((3, 4))[32:]
    counts = np.empty((len(near), 16, 16), np.uint32)
    yield Race(
        "`gibbs_counts`, 31 offsets on 256x256",
        partial(_core.gibbs_counts, image=sampled, offsets=near, counts=counts),
        {"its own `cooccurrence`": lambda: partial(tl.cooccurrence, sampled, near, 16)},
    )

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
    yield Race(
        "`fit_affine`, refined, 256x256, block 16",
        partial(affine.fit_affine, gravel, 16),
        {"its published fit": lambda: partial(affine.fit_affine, gravel, 16, refine=False)},
    )
    yield from _warp_races(blocks.astype(np.float32), window, gravel[:32, :32] - gravel.mean())


def _warp_races(blocks: Array, window: Array, prototype: Array) -> Iterator[Race]:
    spectra, patch = centroids.centred_spectra(blocks), refinement.Patch(prototype)
    maps, size = np.tile(np.eye(2, 3), (len(blocks), 1, 1)), f"{len(blocks)} blocks of 16"
    twin = partial(reference.centroid_pairs, spectra=spectra)
    yield Race(
        f"centroid pairs, {size}",
        partial(centroids.centroid_pairs, spectra),
        {"numpy twin": lambda: twin},
    )
    table, transforms = np.ones((22, 22), np.complex64), maps[..., :2].astype(np.float32)
    out = np.empty_like(spectra).view(np.float32)
    resample = partial(reference.warp_spectra, table=table, transforms=transforms, side=16)
    yield Race(
        f"warped spectra, {size}",
        partial(
            _core.warp_spectra, table=table.view(np.float32), transforms=transforms, spectra=out
        ),
        {"numpy twin": lambda: resample},
    )
    yield Race(
        f"correlation peaks, {size}, 72 templates",
        partial(centroids.correlated, spectra, spectra[None, :72]),
        {"scipy `irfft2`": partial(peers.correlation_peaks, spectra, spectra[:72])},
    )
    descend = partial(reference.descend, patch=patch.table, window=window, steps=10, start=maps[0])
    yield Race(
        f"ten Gauss-Newton steps, {size}",
        partial(refinement.descended, blocks, patch, window, maps, 10),
        {"numpy twin": lambda: lambda: [descend(block=block) for block in blocks]},
    )
