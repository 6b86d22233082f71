"""Caenen et al.'s segmentation."""

import numpy as np

import texloom as tl
from texloom.segmentation.methods import UNSUPERVISED
from texloom.segmentation.potts import near_boundary
from texloom.segmentation.published import cliques

RADIUS = tl.Cliques().radius


def test_cliques_finds_two_plainly_different_textures():
    grass = tl.samples.grass()[..., None] * [0.45, 0.9, 0.3]
    gravel = tl.samples.gravel()[..., None] * [1, 0.8, 0.65]
    labels = tl.segment(np.hstack([grass, gravel]).astype(np.uint8), method="cliques").labels
    border = grass.shape[1]
    # Only a disc that reaches across the border may be in doubt.
    assert np.all(labels[:, : border - RADIUS] == 1)
    assert np.all(labels[:, border + RADIUS :] == 2)
    assert labels.max() == 2


def test_cliques_gives_separate_spots_one_class_and_its_threshold_sets_the_grain(mossy):
    image, spots = mossy
    found = tl.segment(image, method="cliques", confidence=True)
    assert found.labels.max() == 2
    wrong = (found.labels == 2) != spots
    # A sample sees one radius, and shifts by another.
    assert not wrong[~near_boundary(spots, 2 * RADIUS)].any()
    assert found.confidence[~wrong].mean() > found.confidence[wrong].mean()
    assert tl.segment(image, method=tl.Cliques(threshold=0.999)).labels.max() > 2


def test_haar_details_separate_textures_of_the_same_colours():
    y, x = np.indices((96, 192))
    stripes = np.where(x < 96, y % 2, x % 2).astype(np.uint8) * 200
    labels = tl.segment(stripes, method="cliques").labels
    assert np.all(labels[:, : 96 - RADIUS] == 1)
    assert np.all(labels[:, 96 + RADIUS :] == 2)


def test_shifted_matching_likens_a_sample_on_a_border_to_the_inside():
    weights = np.eye(16, dtype=np.float32)[np.indices((40, 60))[1] // 30]
    starts = np.uint32([[20, 10], [20, 29], [20, 50]])
    similarities, _ = cliques._similarities(weights, starts, RADIUS, lambda *_: None)
    # Unshifted, the border's disc is half of each texture, and scores the root of a half.
    assert similarities[0, 1] > UNSUPERVISED["cliques"].threshold > similarities[0, 2]
    assert np.array_equal(similarities, similarities.T)
