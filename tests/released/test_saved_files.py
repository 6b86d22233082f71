"""Files saved by a release open whole in every later one. Never regenerate these; add new ones."""

import numpy as np

import texloom as tl

from ..helpers import FIXTURES, assert_same
from ..scenes import phases, strokes_on


def test_source_maps_of_version_1(grey):
    for name in ("source_map_1", "source_map_1_wavelet"):
        rendered = tl.SourceMap.load(FIXTURES / f"{name}.npz").render([grey, grey[:50].T])
        assert_same(rendered, tl.imread(FIXTURES / f"{name}.png"))


def test_segmenter_of_version_1():
    segmenter = tl.Segmenter.load(FIXTURES / "segmenter_1.npz")
    result = segmenter.segment(np.hstack([tl.samples.gravel()[128:], tl.samples.brick()[128:]]))
    assert (segmenter.classes, result.colours) == ((3, 7), {3: (200, 0, 0), 7: (0, 0, 200)})
    assert result.labels[64, [100, 400]].tolist() == [7, 3]


def test_source_map_of_version_2():
    lit = (tl.samples.gravel()[:96, :112] * np.linspace(0.35, 1, 112)).astype(np.uint8)
    source_map = tl.SourceMap.load(FIXTURES / "source_map_2.npz")
    assert source_map.evened
    # The light is estimated in floats, whose last bits differ between platforms.
    expected = tl.imread(FIXTURES / "source_map_2.png").astype(int)
    np.testing.assert_allclose(source_map.render(lit), expected, atol=1)


def test_segmenters_of_version_2():
    textures = tl.samples.grass(), tl.samples.gravel(), tl.samples.brick()
    picture = np.hstack([texture[128:, :128] for texture in textures])
    for name, labels in ("segmenter_2", [1, 2, 1]), ("segmenter_2_scribbles", [3, 7, 5]):
        result = tl.Segmenter.load(FIXTURES / f"{name}.npz").segment(picture)
        assert result.labels[64, [64, 192, 320]].tolist() == labels


def test_segmenter_of_version_3():
    """If this fails after a change to the model, ``MODEL_VERSION`` has to rise."""
    segmenter = tl.Segmenter.load(FIXTURES / "segmenter_3.npz")
    assert (segmenter.classes, segmenter.detail, segmenter.names) == ((3, 7), 4, {7: "grain"})
    image, truth = phases(1)
    wanted = np.array([0, 3, 7])[truth]
    assert np.mean(segmenter.segment(image).labels == wanted) > 0.95
    corrected = segmenter.learn(image, strokes_on(wanted) * (wanted == 7))
    assert np.mean(corrected.segment(image).labels == wanted) > 0.95
