"""Training on several pictures, masks, probabilities, and what a segmenter keeps."""

import numpy as np
import pytest

import texloom as tl
from texloom.segmentation.methods import SUPERVISED

from ..helpers import assert_same

TEXTURES = tl.samples.grass(), tl.samples.gravel(), tl.samples.brick()
PHOTO = np.hstack([texture[:96, :96] for texture in TEXTURES])
GRASS, GRAVEL, BRICK = (texture[128:224, :96] for texture in TEXTURES)
STROKES = np.zeros(PHOTO.shape, np.uint8)
STROKES[40:46, 10:86], STROKES[40:46, 106:182], STROKES[40:46, 202:278] = 9, 4, 6


def thirds(labels):
    return [np.bincount(part.ravel()).argmax() for part in np.hsplit(labels, 3)]


def assert_probabilities(result, classes):
    labelled = result.labels > 0
    assert result.probabilities.dtype == np.float32
    assert result.probabilities.shape == (*labelled.shape, len(classes))
    np.testing.assert_allclose(result.probabilities.sum(-1), labelled, atol=1e-5)
    assert_same(np.int32(classes)[result.probabilities.argmax(-1)] * labelled, result.labels)


@pytest.mark.parametrize("method", SUPERVISED)
def test_several_swatches_make_one_class(method):
    options = {"method": method, "confidence": True, "probabilities": True}
    apart = tl.segment(PHOTO, [GRASS, BRICK, GRAVEL], **options)
    joined = tl.segment(PHOTO, [[GRASS, BRICK], [GRAVEL]], **options)
    assert_same(joined.labels, np.int32([0, 1, 1, 2])[apart.labels])
    assert (joined.confidence >= apart.confidence - 1e-3).all()
    assert_probabilities(joined, [1, 2])


@pytest.mark.parametrize("method", ["auto", "patch"])
def test_several_scribbled_pictures(method):
    second = np.hstack([BRICK, GRASS])
    on_second = np.where(STROKES == 9, 6, STROKES // 4 * 9)[:, :192]
    segmenter = tl.train_segmenter(
        image=[PHOTO[:, :192], second], scribbles=[STROKES[:, :192], on_second], method=method
    )
    assert thirds(segmenter.segment(PHOTO).labels) == [9, 4, 6]
    assert (segmenter.segment(second).labels == on_second)[on_second > 0].all()


@pytest.mark.parametrize("given", [{"scribbles": STROKES}, {"examples": [GRASS, GRAVEL]}, {}])
def test_what_is_outside_the_mask_is_ignored(given):
    mask = np.indices(PHOTO.shape)[0] > 20
    result = tl.segment(PHOTO, mask=mask, probabilities=True, **given)
    assert_same(result.labels > 0, mask)
    assert_same(result.labels, tl.segment(PHOTO * mask, mask=mask, **given).labels)
    assert_probabilities(result, np.unique(result.labels)[1:])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"detail": 8}, "detail needs examples"),
        ({"detail": 8, "scribbles": STROKES, "method": "patch"}, "cannot honour detail"),
        ({"detail": "fine", "scribbles": STROKES}, "detail is 'fine'"),
        ({"exposure": False}, "exposure=False needs scribbles"),
        ({"exposure": False, "examples": [GRASS, GRAVEL]}, "exposure=False needs scribbles"),
        ({"mask": 0 * STROKES}, "mask covers no pixel"),
        ({"scribbles": [STROKES, STROKES]}, "scribbles has 2 pictures"),
        ({"examples": [[GRASS], []]}, r"examples\[1\]"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        tl.segment(PHOTO, **options)


def test_a_picture_in_another_range_is_warned_about():
    segmenter = tl.train_segmenter(image=PHOTO, scribbles=STROKES)
    deep = PHOTO[::-1].astype(np.uint16)
    for far in deep, deep * 16, PHOTO // 16:
        with pytest.warns(UserWarning, match="far outside the range"):
            assert segmenter.segment(far, confidence=True).confidence.mean() < 0.5
    widened, plain = (segmenter.segment(image).labels for image in (deep * 257, PHOTO[::-1]))
    assert np.mean(widened == plain) > 0.99
    for flat in 0, 255:
        segmenter.segment(np.full_like(PHOTO, flat))


IMPOSSIBLE = {
    "classes": [[0, 1], [7, 7], [-1, 2], [1.5, 2], [1, 2**32 + 2], [1, np.nan], [[1], [2]], [1]],
    "colours": [[[1, 0, 0, 256]], [[0, 1, 1, 1]], [[1, 0, 0, 0], [1, 9, 9, 9]], [1, 0, 0, 0]],
    "scribbled": ["no", 2],
    "version": [0, 1.5],
    "method": ["absent"],
    "parameters": ["[]", '{"absent": 1}'],
    "picture1": [np.zeros((96, 96, 1)), np.zeros((96, 96, 5), np.uint8)],
    "marks2": [np.ones((96, 96), np.uint8)],
}


@pytest.mark.parametrize(
    ("name", "value"), [(name, value) for name, values in IMPOSSIBLE.items() for value in values]
)
def test_a_saved_segmenter_with_an_impossible_entry_is_refused(tmp_path, name, value):
    tl.train_segmenter([GRASS, GRAVEL]).save(tmp_path / "saved.npz")
    with np.load(tmp_path / "saved.npz") as saved:
        np.savez(tmp_path / "edited.npz", **{**saved, name: value})
    with pytest.raises(ValueError, match=r"cannot read .*edited\.npz"):
        tl.Segmenter.load(tmp_path / "edited.npz")
