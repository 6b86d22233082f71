"""What the second release saved and pickled, against the results that it got from them itself.

Never regenerate ``fixtures/saved_2`` or ``fixtures/pickles_2``.
"""

import pickle

import numpy as np
import pytest

import texloom as tl

from ..helpers import FIXTURES, assert_same
from .inputs import GREY, RENDERED, SEGMENTED

SAVED, PICKLES = FIXTURES / "saved_2", FIXTURES / "pickles_2"


def expected(name, folder=SAVED):
    with np.load(folder / "expected.npz") as arrays:
        return arrays[name]


def unpickled(name, folder=PICKLES):
    return pickle.loads((folder / f"{name}.pickle").read_bytes())


@pytest.fixture(params=["as released", "saved anew", "pickled anew"])
def load(request, tmp_path):
    """Opens a saved file or a pickle, and may take it through today's formats too."""

    def loaded(cls, path):
        value = cls.load(path) if path.suffix == ".npz" else unpickled(path.stem)
        if request.param == "saved anew":
            value.save(tmp_path / "anew.npz")
            return cls.load(tmp_path / "anew.npz")
        return pickle.loads(pickle.dumps(value)) if request.param == "pickled anew" else value

    return loaded


def each_file(prefix):
    paths = sorted([*SAVED.glob(f"{prefix}*"), *PICKLES.glob(f"{prefix}*")])
    assert paths
    cases = [pytest.param(path, path.stem.removeprefix(prefix), id=path.name) for path in paths]
    return pytest.mark.parametrize(("path", "name"), cases)


@each_file("source_map_")
def test_a_source_map_renders_what_it_did(load, path, name):
    source_map, was = load(tl.SourceMap, path), expected(name)
    examples = RENDERED[name] if isinstance(RENDERED[name], list) else [RENDERED[name]]
    assert source_map.example_shapes == tuple(example.shape[:2] for example in examples)
    assert source_map.evened == name.startswith("evened")
    assert_same(source_map.coordinates(), expected(f"{name}_coordinates"))
    # Light and wavelets are computed in floats, whose last bits differ between platforms.
    rounding = 1 if name.startswith(("evened", "wavelet")) else 0
    for window in np.s_[:, :], np.s_[9:30, 17:]:
        now = source_map.render(RENDERED[name], window=window)
        assert now.dtype == was.dtype
        np.testing.assert_allclose(now, was[window].astype(float), atol=rounding)


@each_file("segmenter_")
def test_a_segmenter_knows_the_classes_that_it_did(load, path, name):
    segmenter, was = load(tl.Segmenter, path), expected(f"labels_{name}")
    result = segmenter.segment(SEGMENTED[name])
    assert list(segmenter.classes) == np.unique(was).tolist()
    if name == "patch":
        assert segmenter.method == tl.NearestPatch(window=7)
        assert np.mean(result.labels == was) > 0.99
        return
    if name == "painted":
        assert result.colours == {1: (200, 0, 0), 2: (0, 0, 200), 3: (0, 160, 0)}
    # ``auto`` learns anew from the saved pictures, and may draw better borders than it did.
    for now, then in zip(np.hsplit(result.labels, 3), np.hsplit(was, 3), strict=True):
        assert np.mean(now == np.bincount(then.ravel()).argmax()) > 0.8


def test_segmentation():
    segmentation = unpickled("segmentation")
    for field in "labels", "confidence", "probabilities":
        assert_same(getattr(segmentation, field), expected(field, PICKLES))
    assert segmentation.colour(2) == (0, 0, 200)


def test_analyses():
    assert_same(unpickled("structure").lattice, expected("lattice", PICKLES))
    was = expected("reconstruction", PICKLES).astype(int)
    np.testing.assert_allclose(unpickled("affine_model").reconstruct(), was, atol=1)


def test_transforms():
    np.testing.assert_allclose(tl.wavelet.inverse(unpickled("pyramid")), GREY[:24, :24], atol=1e-6)
    np.testing.assert_allclose(tl.mft.inverse(unpickled("spectra")), GREY[:16, :16], atol=1e-3)


def test_methods_equal_those_of_the_first_release():
    assert unpickled("methods") == unpickled("methods", FIXTURES / "pickles_1")
