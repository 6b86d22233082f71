"""What holds for every call that takes a picture."""

import multiprocessing
import signal
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import texloom as tl
from texloom._waiting import interruptible
from texloom.segmentation.methods import SUPERVISED, UNSUPERVISED
from texloom.synthesis.methods import INPAINTING, SYNTHESIS

from .helpers import assert_same, disc

SHAPE = (47, 59)
HOLE = disc(SHAPE, 20, 30, 5)
STROKES = disc(SHAPE, 12, 12, 3) + 5 * disc(SHAPE, 35, 45, 3)
GRAVEL = tl.samples.gravel()[:47, :59]
RGB = np.dstack([GRAVEL, GRAVEL // 2 + 40, tl.samples.grass()[:47, :59]]) * np.uint16(200)


def grown(name):
    method = tl.Gibbs(steps=3) if name == "gibbs" else name
    return lambda x: tl.synthesize(x, (41, 53), method=method)


PICTURES = {
    **{f"synthesize {name}": grown(name) for name in SYNTHESIS},
    **{f"inpaint {m}": lambda x, m=m: tl.inpaint(x, HOLE, method=m) for m in INPAINTING},
    "render": lambda x: tl.arrange(GRAVEL, (70, 60)).render(x),
    "make_tileable": tl.make_tileable,
    "reconstruct": lambda x: tl.fit_affine(x, 8).reconstruct(),
}
FINDINGS = {
    **{
        f"scribbles {m}": lambda x, m=m: tl.segment(x, scribbles=STROKES, method=m).labels
        for m in SUPERVISED
    },
    **{f"unaided {m}": lambda x, m=m: tl.segment(x, method=m).labels for m in UNSUPERVISED},
    "examples": lambda x: tl.segment(x, [x, x[::-1, 30:]], confidence=True).confidence,
    "analyze": lambda x: tl.analyze(x).interaction_map,
    "fit_affine": lambda x: tl.fit_affine(x, 8, refine=False).fits,
}
TRANSFORMS = {
    "wavelet": lambda x: tl.wavelet.forward(x, 2).highpasses[1],
    "mft": lambda x: tl.mft.forward(x, 8).values,
}
CALLS = PICTURES | FINDINGS | TRANSFORMS


def over(calls):
    return pytest.mark.parametrize("call", calls.values(), ids=calls)


@over(CALLS)
def test_memory_layout_has_no_say_and_the_input_is_kept(call):
    image, expected = RGB.copy(), call(RGB.copy())
    unaligned = np.frombuffer(b"\0" + image.tobytes(), np.uint16, offset=1).reshape(image.shape)
    reversed_twice = image[::-1, ::-1].copy()[::-1, ::-1]
    for variant in (
        image,
        np.asfortranarray(image),
        reversed_twice,
        image.astype(">u2"),
        unaligned,
    ):
        assert_same(call(variant), expected)
        assert_same(variant.astype(np.uint16), RGB)


@over(CALLS)
def test_nan_and_channels_first_are_refused_by_name(call):
    with pytest.raises(ValueError, match=r"\(height, width, channels\)"):
        call(np.moveaxis(RGB, -1, 0))
    for value in (np.nan, np.inf):
        with pytest.raises(ValueError, match="holds NaN or infinity"):
            call(np.where(STROKES[..., None] == 1, value, RGB))


@over(PICTURES)
@pytest.mark.parametrize(("channels", "dtype"), [(1, "f8"), (2, "u2"), (9, "f4")])
def test_depth_and_layout_are_kept(call, channels, dtype):
    image = (np.dstack([GRAVEL] * channels) + 3000.0).astype(dtype)
    result = call(image)
    assert (result.dtype, result.shape[2]) == (image.dtype, channels)
    assert image.min() <= result.min() < result.max() <= image.max()


@over(PICTURES)
def test_a_constant_stays_constant(call):
    assert np.unique(call(np.full((*SHAPE, 3), 0.3))).tolist() == [0.3]


@over(FINDINGS)
def test_a_constant_gives_finite_findings(call):
    assert np.isfinite(call(np.full((*SHAPE, 3), 0.3))).all()


@pytest.mark.parametrize("name", PICTURES | FINDINGS)
def test_colour_under_zero_alpha_has_no_say(name):
    one = np.dstack([RGB, np.where(GRAVEL > 90, 65535, 0).astype(np.uint16)])
    other = np.where(one[..., 3:] == 0, np.array([65535, 0, 65535, 0], np.uint16), one)
    a, b = CALLS[name](one), CALLS[name](other)
    if name in PICTURES:
        a, b = (np.where(x[..., 3:] > 0, x, 0) for x in (a, b))
    assert_same(a, b)


def result_of(name):
    return CALLS[name](RGB)


@pytest.mark.skipif(sys.platform != "linux", reason="fork is safe on Linux alone")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_and_forked_workers_give_the_same_results():
    expected = [result_of(name) for name in CALLS]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        forked = pool.map_async(result_of, CALLS).get(timeout=120)
    with ThreadPoolExecutor(4) as pool:
        threaded = list(pool.map(result_of, CALLS))
    for a, b in zip(forked + threaded, 2 * expected, strict=True):
        assert_same(a, b)


def test_threads_that_read_files_leave_the_warning_filters_alone(tmp_path):
    tl.imwrite(path := tmp_path / "a.jpg", np.tile(GRAVEL, (9, 9)))
    tl.imread(path)
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(tl.imread, [path] * 100))
    assert warnings.filters == before


def test_ctrl_c_gets_in_during_a_call_that_never_looks_for_it():
    release, previous = threading.Event(), signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        interruptible(2**30, lambda: (signal.raise_signal(signal.SIGINT), release.wait()))
    release.set()
    signal.signal(signal.SIGINT, previous)
    assert interruptible(2**30, lambda: 7) == 7
    with pytest.raises(ZeroDivisionError):
        interruptible(2**30, lambda: 1 / 0)
