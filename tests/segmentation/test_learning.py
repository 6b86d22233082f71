"""A segmenter is trained once, keeps what it has fitted, and goes on learning."""

import pickle

import numpy as np
import pytest

import texloom as tl
from texloom.segmentation import fit, saved

from ..helpers import assert_same
from ..scenes import phases, strokes_on

IMAGE, TRUTH = phases(0)
OTHER, WANTED = phases(1)


@pytest.fixture(scope="module")
def segmenter():
    return tl.train_segmenter(image=IMAGE, scribbles=strokes_on(TRUTH))


@pytest.fixture
def fits(monkeypatch):
    """Gains an item whenever a model is fitted."""
    calls, fitted_model = [], fit.fitted_model

    def counted(*arguments, **options):
        calls.append(options)
        return fitted_model(*arguments, **options)

    monkeypatch.setattr(fit, "fitted_model", counted)
    return calls


def reloaded(segmenter, folder):
    segmenter.save(folder / "segmenter.npz")
    return tl.Segmenter.load(folder / "segmenter.npz")


def with_a_third_phase(image, truth, box):
    image, truth = image.copy(), truth.copy()
    image[box], truth[box] = np.random.default_rng(0).normal(170, 12, image[box].shape), 5
    return image, truth


@pytest.mark.parametrize("detail", ["auto", 6])
@pytest.mark.parametrize(
    "given",
    [
        {"image": IMAGE, "scribbles": strokes_on(TRUTH)},
        {"examples": [tl.samples.grass()[:96, :96], tl.samples.gravel()[:96, :96]]},
    ],
    ids=["strokes", "examples"],
)
def test_only_training_fits_a_model(fits, tmp_path, given, detail):
    steps = []
    trained = tl.train_segmenter(**given, detail=detail, progress=lambda *step: steps.append(step))
    assert len(fits) == 1
    assert steps == sorted(steps)
    assert steps[0][0] < steps[-1][0] == steps[-1][1]
    expected = trained.segment(OTHER, probabilities=True).probabilities
    for copy in reloaded(trained, tmp_path), pickle.loads(pickle.dumps(trained)):
        assert copy.detail == detail
        assert_same(copy.segment(OTHER, probabilities=True).probabilities, expected)
    assert len(fits) == 1


def test_the_detail_of_the_training_holds_unless_another_is_given(segmenter):
    coarse = tl.train_segmenter(image=IMAGE, scribbles=strokes_on(TRUTH), detail=40)
    labels = coarse.segment(OTHER).labels
    assert_same(labels, segmenter.segment(OTHER, detail=40).labels)
    assert np.mean(labels == WANTED) < np.mean(coarse.segment(OTHER, detail=2).labels == WANTED)
    assert coarse.learn(OTHER, strokes_on(WANTED)).detail == 40


def test_a_batch_gets_the_labels_of_the_preview(segmenter):
    strokes = strokes_on(TRUTH)
    preview = tl.segment(IMAGE, scribbles=strokes).labels
    assert_same(segmenter.segment(IMAGE, scribbles=strokes).labels, preview)
    assert_same(segmenter.segment(IMAGE).labels[strokes == 0], preview[strokes == 0])


def test_only_the_surroundings_of_the_strokes_are_kept(tmp_path):
    slide, truth = np.tile(IMAGE, (12, 10)), np.tile(TRUTH, (12, 10))
    strokes = np.zeros_like(truth)
    strokes[:128, :160] = strokes[-128:, -160:] = strokes_on(TRUTH)
    loaded = reloaded(tl.train_segmenter(image=slide, scribbles=strokes), tmp_path)
    with np.load(tmp_path / "segmenter.npz") as arrays:
        kept = sum(arrays[name].size for name in arrays if name.startswith("picture"))
        marked = sum(np.count_nonzero(arrays[n]) for n in arrays if n.startswith("marks"))
    assert kept < slide.size / 10
    assert marked == np.count_nonzero(strokes)
    corrected = loaded.learn(OTHER, strokes_on(WANTED) * (WANTED == 2))
    assert np.mean(corrected.segment(OTHER).labels == WANTED) > 0.95


def test_a_model_of_another_version_is_trained_anew(segmenter, fits, tmp_path, monkeypatch):
    segmenter.save(tmp_path / "old.npz")
    monkeypatch.setattr(saved, "MODEL_VERSION", saved.MODEL_VERSION + 1)
    assert np.mean(tl.Segmenter.load(tmp_path / "old.npz").segment(OTHER).labels == WANTED) > 0.95
    assert len(fits) == 1


def test_a_file_whose_model_was_changed_is_refused(segmenter, tmp_path):
    segmenter.save(tmp_path / "saved.npz")
    with np.load(tmp_path / "saved.npz") as arrays:
        name = "fit.model.pixels.trees"
        np.savez(tmp_path / "edited.npz", **{**arrays, name: arrays[name][:, ::-1]})
    with pytest.raises(ValueError, match="not the one that was saved"):
        tl.Segmenter.load(tmp_path / "edited.npz")


def test_strokes_of_one_class_correct_a_mistake(segmenter):
    box = np.s_[32:96, 40:120]
    image, truth = with_a_third_phase(OTHER, WANTED, box)
    strokes = np.uint8(strokes_on(truth) == 5)
    corrected = segmenter.learn(image, strokes)
    assert np.mean(segmenter.segment(image).labels[box] == 1) < 0.5
    assert np.mean(corrected.segment(image).labels[box] == 1) > 0.9
    assert np.mean(corrected.segment(IMAGE).labels == TRUTH) > 0.95


def test_a_new_number_adds_a_class(segmenter):
    image, truth = with_a_third_phase(OTHER, WANTED, np.s_[32:96, 40:120])
    wider = segmenter.learn(image, strokes_on(truth) * (truth == 5))
    assert (segmenter.classes, wider.classes) == ((1, 2), (1, 2, 5))
    third, wanted = with_a_third_phase(*phases(2), np.s_[60:120, 10:80])
    assert np.mean(wider.segment(third).labels == wanted) > 0.9


@pytest.mark.parametrize(
    ("method", "names"), [("auto", ["grass", "gravel", "brick"]), ("patch", ["gravel", "brick"])]
)
def test_strokes_add_a_class_to_examples(method, names):
    textures, count = [getattr(tl.samples, name)() for name in names], len(names)
    picture = np.hstack([texture[:96, :96] for texture in textures])
    strokes = np.zeros_like(picture)
    strokes[20:80:16, -88:-8] = count
    known = tl.train_segmenter([texture[128:224, :96] for texture in textures[:-1]], method=method)
    labels = known.learn(picture, strokes).segment(picture).labels
    for label, part in enumerate(np.hsplit(labels, count), 1):
        assert np.mean(part == label) > 0.8


def test_a_constraint_of_an_unknown_class_is_refused(segmenter):
    with pytest.raises(ValueError, match=r"class 3.*learn\(\)"):
        segmenter.segment(OTHER, scribbles=strokes_on(WANTED + 1))
