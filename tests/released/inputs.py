"""The pictures from which the second release made its fixtures. Never change them; add new ones."""

import numpy as np

import texloom as tl

from ..helpers import disc

GRAVEL, GRASS, BRICK = tl.samples.gravel(), tl.samples.grass(), tl.samples.brick()
GREY = GRAVEL[:64, :72]
RGB = np.dstack([GREY, GREY // 2 + 40, GRASS[:64, :72] // 4])
SPOT = disc(GREY.shape, 30, 34, 9)
LIT = (GRAVEL[:96, :112] * np.linspace(0.35, 1, 112)).astype(np.uint8)

# For each saved source map, what was rendered with it.
RENDERED = {
    "unlike_examples": [GREY, GRASS[:90, :41], GRAVEL[100:137, :100]],
    "tileable": RGB,
    "tileable_across": GREY.astype(np.uint16) * 257,
    "evened": LIT,
    "evened_examples": [LIT, LIT[:80, ::-1].T],
    "lattice": BRICK[:128, :128],
    "codes": GREY // 64,
    "cut_out": np.dstack([RGB, ~SPOT * np.uint8(255)]),
    "four_bands": np.dstack([RGB, GRASS[64:128, :72]]),
    "voids": np.where(SPOT, np.float32("nan"), GREY),
    "wavelet": RGB,
    "wavelet_refined": [GREY, GRASS[:90, :56]],
    "efros_leung": GREY,
    "bunch": BRICK[:128, :128],
}

# What the saved segmenters labelled: parts of their textures that they had not seen.
SCENE = np.hstack([texture[160:, :96] for texture in (GRASS, GRAVEL, BRICK)])


def coloured(picture):
    return np.dstack([picture, picture // 2 + 40, 255 - picture])


SEGMENTED = {
    "looks": SCENE,
    "painted": coloured(SCENE),
    "two_pictures": SCENE.astype(np.uint16) * 257,
    "voids": SCENE.astype(np.float32),
    "patch": SCENE,
}
