import pickle

import dask.array as da
import numpy as np
import pytest
import xarray as xr

import texloom as tl
from texloom.images.axes import Axes, as_stack

from ..stacks import STROKES, TRUTH, VOLUME


@pytest.fixture(scope="module")
def segmenter():
    return tl.train_segmenter(image=VOLUME, scribbles=STROKES, dims="ZYX", spacing=(2, 1, 1))


def test_strokes_on_one_slice_label_a_volume_in_any_order_of_axes():
    image, strokes = VOLUME.transpose(2, 0, 1)[:, None], STROKES.transpose(2, 0, 1)
    result = tl.segment(image, scribbles=strokes, dims="XCZY", probabilities=True)
    assert np.mean(result.labels == TRUTH.transpose(2, 0, 1)) > 0.95
    assert np.mean(result.probabilities.argmax(-1) + 1 == result.labels) > 0.95


def test_a_lazy_series_is_labelled_as_its_slices_are(segmenter):
    counts = []
    lazy = da.from_array(VOLUME.reshape(2, 3, 72, 96), (1, 1, 72, 96))
    result = segmenter.segment(lazy, dims="TZYX", progress=lambda done, _: counts.append(done))
    assert np.array_equal(result.labels[1, 2], segmenter.segment(VOLUME[5]).labels)
    assert counts == sorted(counts)


def test_a_mask_may_be_of_one_slice_or_leave_whole_slices_out(segmenter):
    mask = np.ones(VOLUME.shape, bool)
    mask[0], mask[1, :10] = False, False
    assert np.array_equal(segmenter.segment(VOLUME, dims="ZYX", mask=mask).labels > 0, mask)
    assert ((segmenter.segment(VOLUME, dims="ZYX", mask=mask[1]).labels > 0) == mask[1]).all()


def named(order):
    planes = {"DAPI": VOLUME[4], "GFP": VOLUME[0], "RFP": VOLUME[1]}
    return xr.DataArray([planes[name] for name in order], {"c": order}, ("c", "y", "x"))


def test_channels_are_matched_by_name_after_saving_and_pickling(tmp_path):
    trained = tl.train_segmenter(image=named(["DAPI", "GFP"]), scribbles=STROKES[4])
    trained.save(tmp_path / "s.npz")
    for copy in tl.Segmenter.load(tmp_path / "s.npz"), pickle.loads(pickle.dumps(trained)):
        assert np.mean(copy.segment(named(["GFP", "RFP", "DAPI"])).labels == TRUTH[4]) > 0.95
        with pytest.raises(ValueError, match="no channel named 'DAPI'"):
            copy.segment(named(["GFP", "RFP"]))


def test_a_data_array_gives_its_spacing_and_unit():
    steps = {"x": 0.5, "z": 2, "y": -0.25}
    coordinates = {n: (n, step * np.arange(4), {"units": "mm"}) for n, step in steps.items()}
    array = xr.DataArray(np.zeros((4, 4, 4)), coordinates, list(steps))
    assert as_stack(array).axes == Axes("XZY", (2, 0.25, 0.5), "mm")


@pytest.mark.parametrize(
    ("shape", "options", "word"),
    [
        ((3, 64, 80), {}, "dims="),
        ((20, 64, 64), {}, "dims="),
        ((2, 3, 64, 64), {}, "dims="),
        ((5, 64, 64), {"dims": "YX"}, "dims is"),
        ((5, 64, 64), {"dims": "YYX"}, "dims is"),
        ((5, 64, 64), {"dims": "ZYX", "spacing": (1, 1)}, "spacing is"),
        ((64, 64), {"spacing": (1, 0)}, "spacing is"),
    ],
)
def test_unclear_axes_are_refused(shape, options, word):
    with pytest.raises(ValueError, match=word):
        tl.segment(np.zeros(shape), **options)


def test_a_spectral_cube_passes_with_a_word():
    with pytest.warns(UserWarning, match="200 channels"):
        assert as_stack(np.zeros((145, 145, 200))).axes.dims == "YXC"
