"""Strokes on a slice, learnt with what lies above and below it."""

import dask.array as da
import numpy as np
import pytest

import texloom as tl

from ..helpers import assert_same
from ..scenes import depth_only

VOLUME, TRUTH, STROKES = depth_only()


@pytest.fixture(scope="module")
def segmenter():
    return tl.train_segmenter(image=VOLUME, scribbles=STROKES, dims="ZYX")


def test_depth_tells_apart_what_a_slice_cannot(segmenter, tmp_path):
    labels = segmenter.segment(VOLUME, dims="ZYX").labels
    assert np.mean(labels == TRUTH) > 0.95
    segmenter.save(tmp_path / "saved.npz")
    assert_same(
        tl.Segmenter.load(tmp_path / "saved.npz").segment(VOLUME, dims="ZYX").labels, labels
    )


def test_a_correction_keeps_the_depth(segmenter):
    corrected = segmenter.learn(VOLUME, np.roll(STROKES, 6, 0) * (TRUTH == 2), dims="ZYX")
    assert np.mean(corrected.segment(VOLUME, dims="ZYX").labels == TRUTH) > 0.95


def test_strokes_on_a_single_picture_give_up_the_depth_with_a_warning(segmenter):
    with pytest.warns(UserWarning, match="slice by slice"):
        segmenter.learn(VOLUME[3], STROKES[12])


@pytest.mark.parametrize(("spacing", "is_seen"), [((4, 1, 1), False), ((2, 4, 4), True)])
def test_spacing_sets_how_far_a_slice_sees(segmenter, spacing, is_seen):
    changed = VOLUME.copy()
    changed[6:] = 0
    options = {"dims": "ZYX", "spacing": spacing, "exposure": False, "probabilities": True}
    first, second = (segmenter.segment(v[:8], **options).probabilities for v in (VOLUME, changed))
    assert np.array_equal(first[0], second[0]) != is_seen


@pytest.mark.parametrize("spacing", [None, (0.7, 1, 1)])
def test_chunks_in_depth_leave_no_trace(segmenter, spacing):
    tall = np.tile(VOLUME, (3, 1, 1))[:, :32]
    options = {"dims": "ZYX", "spacing": spacing}
    lazy = tl.dask.segment(da.from_array(tall, (4, 32, 96)), segmenter, **options)
    assert lazy.numblocks[0] > 1
    assert_same(lazy.compute(), segmenter.segment(tall, **options).labels)


def test_slices_that_are_not_named_as_depth_draw_a_warning(segmenter):
    with pytest.warns(UserWarning, match="no axis Z"):
        segmenter.segment(VOLUME[:3], dims="TYX")
