import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from texloom import _core, mft, reference
from texloom.analysis.affine import centroids, refinement

from ..helpers import generators, on_every_machine

sides = st.sampled_from([4, 5, 6, 8, 9, 13, 16, 24, 40])


def spectra_of(rng, *shape):
    return np.fft.rfft2(rng.normal(size=(*shape, shape[-1]))).astype(np.complex64)


@given(generators, sides)
def test_centroid_pairs_match_twin(rng, side):
    spectra = spectra_of(rng, 3, side) ** 3
    got = on_every_machine(lambda: centroids.centroid_pairs(spectra))
    np.testing.assert_allclose(got, reference.centroid_pairs(spectra=spectra), atol=1e-4)


@given(generators, sides, st.integers(1, 40))
def test_warped_spectra_match_twin(rng, side, count):
    table = rng.standard_normal((side // 2 * 2 + 6, side // 2 * 4 + 12), "f")
    transforms = rng.standard_normal((count, 2, 2), "f")

    def warp():
        spectra = np.empty((count, side, side // 2 + 1), "F")
        _core.warp_spectra(table=table, transforms=transforms, spectra=spectra.view("f"))
        return spectra

    expected = reference.warp_spectra(table=table.view("F"), transforms=transforms, side=side)
    np.testing.assert_allclose(on_every_machine(warp), expected, atol=1e-4)


@given(generators, sides, st.sampled_from([1, 8, 19]), st.sampled_from([1, 5]))
def test_correlation_peaks_match_twin(rng, side, count, owners):
    spectra, templates = spectra_of(rng, 5, side), spectra_of(rng, owners, count, side)
    fits, shifts = on_every_machine(lambda: centroids.correlated(spectra, templates))
    fields = reference.correlate(spectra=spectra, templates=templates)
    found = np.take_along_axis(fields, (shifts % side @ [side, 1])[..., None], -1)[..., 0]
    np.testing.assert_allclose([fits, found], [fields.max(-1)] * 2, atol=1e-5)


@given(generators, sides, st.integers(0, 3))
def test_descent_matches_twin(rng, side, steps):
    patch = refinement.Patch(ndimage.gaussian_filter(rng.normal(size=(2 * side,) * 2), 1.5))
    window, truth = mft.taper("cosine", side), np.eye(2, 3) + rng.normal(0, 0.1, (4, 2, 3))
    blocks, starts = 2 * patch.read(truth, side) * window, truth + rng.normal(0, 0.03, (4, 2, 3))
    got = on_every_machine(lambda: refinement.descended(blocks, patch, window, starts, steps))
    for block, start, *ours in zip(blocks, starts, *got, strict=True):
        problem = {"patch": patch.table, "window": window, "block": block, "start": start}
        for a, b in zip(ours, reference.descend(steps=steps, **problem), strict=True):
            np.testing.assert_allclose(a, b, atol=5e-3)


def test_a_patch_is_read_on_cubic_splines():
    values = np.random.default_rng(0).random((12, 12))
    maps = np.array([[[0.5, 0, 1], [0, 1, 0.25]]])
    places = np.meshgrid(
        5.5 + 1 + 0.5 * np.arange(-4.5, 5), 5.75 + np.arange(-4.5, 5), indexing="ij"
    )
    expected = ndimage.map_coordinates(values, places, mode="mirror")
    np.testing.assert_allclose(refinement.Patch(values).read(maps, 10)[0], expected, atol=1e-5)
