"""Pickles made by a release open whole in every later one. Never regenerate these; add new ones."""

import pickle
import subprocess
import sys

import numpy as np
import pytest

import texloom as tl
from texloom.segmentation.methods import SUPERVISED
from texloom.synthesis.methods import SYNTHESIS

from ..helpers import FIXTURES, assert_same

FOLDER = FIXTURES / "pickles_1"


def expected(name):
    with np.load(FOLDER / "expected.npz") as arrays:
        return arrays[name]


@pytest.fixture(params=["as released", "pickled anew"])
def load(request):
    def loaded(name):
        value = pickle.loads((FOLDER / f"{name}.pickle").read_bytes())
        return value if request.param == "as released" else pickle.loads(pickle.dumps(value))

    return loaded


@pytest.mark.parametrize("name", ["source_map", "source_map_wavelet"])
def test_source_maps(load, grey, name, tmp_path):
    assert_same(load(name).render(grey), expected(name))
    load(name).save(tmp_path / "map.npz")
    assert_same(tl.SourceMap.load(tmp_path / "map.npz").render(grey), expected(name))


@pytest.mark.parametrize(
    ("name", "labels"),
    [("segmenter", [2, 1]), ("segmenter_scribbles", [3, 7]), ("segmenter_patch", [2, 1])],
)
def test_segmenters(load, grey, name, labels):
    picture = np.hstack([tl.samples.brick()[:64, :72], grey])
    assert load(name).segment(picture).labels[32, [30, 110]].tolist() == labels


def test_segmentation(load):
    segmentation = load("segmentation")
    assert_same(segmentation.labels, expected("labels"))
    assert_same(segmentation.confidence, expected("confidence"))
    assert segmentation.probabilities is None
    assert segmentation.shares == pytest.approx({1: 0.52, 2: 0.48}, abs=0.001)


def test_structure(load):
    structure = load("structure")
    assert structure.regular
    np.testing.assert_allclose(structure.lattice, [[8, 0], [0, 9]], atol=0.01)


def test_affine_model(load):
    model = load("affine_model")
    np.testing.assert_allclose(model.reconstruct(), expected("reconstruction").astype(int), atol=1)
    assert model.snr == pytest.approx(9.69, abs=0.01)


def test_transforms(load, grey):
    np.testing.assert_allclose(tl.wavelet.inverse(load("pyramid")), grey[:24, :24], atol=1e-6)
    np.testing.assert_allclose(tl.mft.inverse(load("spectra")), grey[:16, :16], atol=1e-3)


def test_methods(load):
    assert load("methods") == [
        tl.Wavelet(levels=2),
        tl.EfrosLeung(window=7),
        tl.Bunch(texel="random"),
        tl.Gibbs(steps=9),
        tl.Composite(classes=2),
        tl.NearestPatch(window=7),
        tl.NearestWavelet(refined=True),
        tl.Mignotte(levels=2),
        tl.Autoregressive(block=5),
        tl.Cliques(radius=6, threshold=0.985),
        tl.MFT(block=16),
        SYNTHESIS["auto"],
        SUPERVISED["auto"],
    ]


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.pickle")), ids=lambda path: path.stem)
def test_a_new_pickle_names_no_module_inside_the_package(path):
    value = pickle.loads(path.read_bytes())
    assert b"texloom." not in pickle.dumps(value)


def test_old_pickles_load_in_a_process_that_has_not_imported_texloom():
    program = "import pickle, sys; print(pickle.load(open(sys.argv[1], 'rb'))[0].levels)"
    command = [sys.executable, "-c", program, FOLDER / "methods.pickle"]
    assert subprocess.check_output(command, text=True) == "2\n"


# One thread pauses as it starts to import a package, until another has begun to open a pickle.
OPEN_DURING_IMPORT = """
import pickle, sys, threading, time
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module, machinery

import texloom

package, data, importing = sys.argv[1], bytes.fromhex(sys.argv[2]), threading.Event()
create = machinery.SourceFileLoader.create_module


def slowly(loader, spec):
    if spec.name == package:
        importing.set()
        time.sleep(0.3)
    return create(loader, spec)


machinery.SourceFileLoader.create_module = slowly
with ThreadPoolExecutor(2) as pool:
    first = pool.submit(import_module, package)
    assert importing.wait(60)
    second = pool.submit(pickle.loads, data)
    first.result()
    print(type(second.result()).__name__)
"""


@pytest.mark.parametrize(
    ("package", "methods"),
    [("texloom.segmentation", SUPERVISED), ("texloom.synthesis.auto", SYNTHESIS)],
)
def test_a_pickle_opens_while_another_thread_imports_its_package(package, methods):
    line = [sys.executable, "-c", OPEN_DURING_IMPORT, package, pickle.dumps(methods["auto"]).hex()]
    assert subprocess.check_output(line, text=True).split() == ["Auto"]


def test_a_job_loads_while_another_thread_imports_the_images():
    data = b"ctexloom\nsynthesize\n."  # A pickle of the function, by its public name.
    line = [sys.executable, "-c", OPEN_DURING_IMPORT, "texloom.images", data.hex()]
    assert subprocess.check_output(line, text=True).split() == ["function"]
