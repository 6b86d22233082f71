import numpy as np
import pytest

import texloom as tl
from texloom.synthesis.published import composite

from ..helpers import assert_same, disc


def test_composite_keeps_the_shares(mossy):
    image, spots = mossy
    for guides in (None, (spots, None)):
        source_map = tl.arrange(image, (300, 320), method="composite", guides=guides)
        assert source_map.render(spots, blend=False).mean() == pytest.approx(spots.mean(), abs=0.05)
    assert_same(
        source_map.render(image),
        tl.synthesize(image, (300, 320), method="composite", guides=guides),
    )


def test_composite_follows_a_target_map(mossy):
    image, spots = mossy
    target = disc((200, 200), 100, 100, 60)
    source_map = tl.arrange(image, target.shape, method="composite", guides=(None, target))
    # Only a band of 8 pixels to each side of the boundary may be wrong.
    band = disc(target.shape, 100, 100, 68) & ~disc(target.shape, 100, 100, 52)
    assert np.mean(source_map.render(spots, blend=False) != target) < band.mean()
    with pytest.raises(ValueError, match="none in the target that the example lacks"):
        tl.arrange(image, target.shape, method="composite", guides=(spots * 1, target * 5))


@pytest.mark.parametrize("seed", range(3))
def test_a_rare_texture_keeps_its_share(seed):
    rare = disc((256, 256), 20, 20, 78)
    image = np.where(rare, tl.samples.grass(), tl.samples.gravel())
    source_map = tl.arrange(image, (384, 384), method="composite", seed=seed)
    assert source_map.render(rare, blend=False).mean() == pytest.approx(rare.mean(), rel=1 / 3)


def grown_labels(monkeypatch, image, shape, **options):
    """The label map that a composite sets out to fill."""
    maps, real = [], composite._grown
    monkeypatch.setattr(composite, "_grown", lambda *args: maps.append(real(*args)) or maps[-1])
    tl.arrange(image, shape, method="composite", **options)
    return maps[0]


def test_a_class_that_the_layout_loses_is_put_back(grey, monkeypatch):
    labels = np.digitize(np.indices(grey.shape)[0] / len(grey), [0.7, 0.9])
    only_the_first = np.full((128, 128, 3), [1, 0, 0], np.float32)
    monkeypatch.setattr(composite, "_small_layout", lambda *_: only_the_first)
    grown = grown_labels(monkeypatch, grey, (128, 128), guides=(labels, None))
    areas = np.bincount(labels.ravel()) / labels.size
    assert np.bincount(grown.ravel()) / grown.size == pytest.approx(areas, abs=0.01)


def test_the_layout_has_the_shapes_of_the_example(monkeypatch):
    bands = np.indices((96, 96))[0] // 12 % 2
    grown = grown_labels(
        monkeypatch, tl.samples.grass()[:96, :96], (128, 128), guides=(bands, None)
    )
    # Blobs have as much boundary one way as the other.
    assert np.count_nonzero(np.diff(grown, axis=0)) > 3 * np.count_nonzero(np.diff(grown, axis=1))


def test_the_published_pipeline_fills_the_classes_of_cliques(mossy):
    image, _ = mossy
    labels = composite._largest_classes(tl.segment(image, method="cliques").labels, 16)
    assert_same(
        tl.synthesize(image, (96, 96), method=tl.Composite(segmentation="cliques")),
        tl.synthesize(image, (96, 96), method="composite", guides=(labels, None)),
    )
    with pytest.raises(ValueError, match="cannot honour classes=2"):
        tl.Composite(segmentation="cliques", classes=2)


def test_small_classes_join_their_neighbours():
    labels = np.array([[1, 1, 1, 2, 1, 3, 3]])
    assert composite._largest_classes(labels, 2).tolist() == [[1, 1, 1, 1, 1, 2, 2]]
