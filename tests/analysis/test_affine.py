import pickle

import numpy as np
import pytest
from hypothesis import given
from scipy import fft, ndimage

import texloom as tl
from benches.quality.cases import periodic
from texloom import reference
from texloom.analysis.affine import centroids

from ..helpers import assert_same, generators


@given(generators)
def test_published_fit_matches_the_per_block_twin(rng):
    window = tl.mft.taper("prolate", 17)
    periods = np.array([(5, 1), (-2, 6)]) + rng.normal(0, 0.4, (2, 2, 2))
    block, prototype = (
        ndimage.gaussian_filter(periodic(rng, p, (17, 17), 0.05, 1), 0.8) * window for p in periods
    )
    got = centroids.estimated(block[None], prototype)
    matrix, shift, fit = reference.fit_block(block, prototype)
    assert got.fits[0] == pytest.approx(fit, abs=0.01)
    np.testing.assert_allclose(got.matrices[0], matrix, atol=0.01)
    np.testing.assert_array_equal(got.shifts[0], shift)


@pytest.mark.parametrize("refine", [False, True])
def test_the_low_pass_part_holds_the_four_samples_a_block_that_the_rate_counts(refine):
    """Blocks of 16 start every 8 pixels, so the samples lie 4 apart and hold periods down to 8."""
    y, x = np.indices((96, 96)) + 0.5
    waves = np.cos(np.pi * 21 * x / 96) + np.cos(np.pi * 19 * y / 96) * np.cos(np.pi * 5 * x / 96)
    model = tl.fit_affine(waves, 16, refine=refine)
    assert np.abs(model.prototype).max() < 1e-4
    assert model.snr > 60


def test_the_published_fit_analyses_with_the_prolate_window(grey):
    model = tl.fit_affine(grey, 16, refine=False)
    window = tl.mft.taper("prolate", 16)
    # The fit of a block is that of the same block of the transform, less its low-pass part.
    values = (grey - (grey.max() / 2 + grey.min() / 2)) / (np.ptp(grey) / 2)
    kept = fft.dctn(values)
    kept[:16, :18] = 0
    block = np.fft.ifft2(tl.mft.forward(fft.idctn(kept), 16).values[3, 4]).real
    warps = centroids.estimated(block[None], model.prototype[8:24, 8:24, 0] * window)
    assert model.fits[3, 4] == pytest.approx(warps.fits[0], abs=1e-4)


@pytest.mark.parametrize(
    ("degrees", "scale", "shear"),
    [(20, 1, 0), (-127, 0.8, 0), (64, 1.25, 0), (0, 1, 0.25), (33, 1.1, -0.2)],
)
def test_known_warps_are_recovered(degrees, scale, shear):
    patch = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(192, 192)), 1.5)
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    matrix = scale * np.array([[cos, -sin], [sin, cos]]) @ [[1, shear], [0, 1]]
    image = ndimage.affine_transform(patch, matrix, 95.5 - matrix @ [47.5, 47.5], (96, 96))
    model = tl.fit_affine(image, 32, prototype=patch)
    assert model.centres[3, 3].tolist() == [47.5, 47.5]
    # An error of 0.03 in any entry is within 2 degrees and 3 per cent.
    np.testing.assert_allclose(model.matrices[3, 3] @ np.linalg.inv(matrix), np.eye(2), atol=0.03)
    assert np.abs(model.shifts[3, 3]).max() < 0.2


@pytest.fixture(scope="module")
def rings():
    y, x = np.indices((96, 96)) - 20.0
    return np.sin(np.hypot(y, x) / 1.1) + np.sin(60 * np.arctan2(y + 40, x + 40))


def test_warps_beat_shifts_and_refining_beats_both(rings):
    shifted = tl.analysis.affine.model.fit(rings, 16, False, linear=False)
    published, refined = (tl.fit_affine(rings, 16, refine=refine) for refine in (False, True))
    assert shifted.snr + 1 < published.snr < refined.snr - 1
    rebuilt = pickle.loads(pickle.dumps(refined)).reconstruct()
    assert 10 * np.log10(rings.var() / np.mean((rebuilt - rings) ** 2)) == pytest.approx(
        refined.snr, abs=0.5
    )


def test_another_prototype_changes_the_detail_but_not_the_layout(rgb):
    model = tl.fit_affine(rgb, 16, refine=False)
    own, other = model.reconstruct(), model.reconstruct(prototype=tl.samples.brick())
    assert (other.shape, other.dtype) == (rgb.shape, rgb.dtype)
    assert np.abs(other - own.astype(int)).mean() > 5
    np.testing.assert_allclose(other.mean((0, 1)), own.mean((0, 1)), atol=2)


def test_auto_block_follows_the_scale():
    broad = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(256, 256)), 14)
    blocks = [tl.fit_affine(x, "auto", refine=False).block for x in (tl.samples.gravel(), broad)]
    assert blocks[0] < blocks[1]


@pytest.mark.parametrize("refine", [False, True])
def test_flat_and_one_directional_blocks_are_finite(refine):
    stripes = np.sin(np.arange(48) * np.pi / 3) * (np.arange(40) > 20)[:, None]
    for image in (np.full((20, 30), 3.0), np.ones((1, 1)), stripes, stripes[-1:].repeat(40, 0)):
        model = tl.fit_affine(image, 16, refine=refine)
        assert all(
            np.isfinite(a).all() for a in (model.snr, model.matrices, model.shifts, model.fits)
        )
        if np.ptp(image) == 0:
            assert_same(model.reconstruct(), image)


@pytest.mark.parametrize("block", [16, "auto"])
def test_the_published_fit_takes_the_relaxed_window(block, monkeypatch):
    image, asked, taper = tl.samples.brick()[:64, :80], set(), tl.mft.taper
    monkeypatch.setattr(tl.mft, "taper", lambda name, side: asked.add(name) or taper(name, side))
    model = tl.fit_affine(image, block, refine=False, window="relaxed")
    again = pickle.loads(pickle.dumps(model)).reconstruct()
    assert asked == {"relaxed"}
    assert np.corrcoef(again.ravel(), image.ravel())[0, 1] > 0.8


def test_a_window_is_refused_if_unknown_or_if_the_fit_is_refined(grey):
    with pytest.raises(ValueError, match="refine=False"):
        tl.fit_affine(grey, window="relaxed")
    with pytest.raises(ValueError, match=r"window.*hann"):
        tl.fit_affine(grey, refine=False, window="hann")
