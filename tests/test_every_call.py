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
from texloom._threads import interruptible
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
    "variations": lambda x: tl.variations(x, (41, 53), 2)[1].render(x),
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
def test_infinity_and_channels_first_are_refused_by_name(call):
    with pytest.raises(ValueError, match=r"\(height, width, channels\)"):
        call(np.moveaxis(RGB, -1, 0))
    with pytest.raises(ValueError, match="infinity"):
        call(np.where(STROKES[..., None] == 1, np.inf, RGB))


VOID = np.broadcast_to(disc(SHAPE, 14, 24, 6)[..., None], RGB.shape)
CORNERS = [(1, 2), (3, 55), (44, 57), (45, 1)]
REFUSING = TRANSFORMS | {"fit_affine": FINDINGS["fit_affine"]}
COPYING = {name: call for name, call in PICTURES.items() if name.startswith("synthesize")}
COPYING["variations"] = PICTURES["variations"]
KEEPING = {name: PICTURES[name] for name in PICTURES.keys() - COPYING.keys() - {"reconstruct"}}
KEEPING["even_lighting"] = tl.even_lighting
KEEPING["straighten"] = lambda x: tl.straighten(x, corners=CORNERS)
KEEPING = dict(sorted(KEEPING.items()))


def hiding(value, dtype=np.float32, void=VOID):
    return np.ma.MaskedArray(np.where(void, dtype(value), RGB.astype(dtype)), void.copy())


@over(REFUSING)
def test_a_call_that_cannot_leave_out_missing_pixels_says_so(call):
    with pytest.warns(UserWarning, match="image has missing pixels"):
        call(hiding(0))
    with pytest.raises(ValueError, match="image holds NaN"):
        call(hiding(np.nan).data)


@over(COPYING | {"analyze": FINDINGS["analyze"]})
def test_missing_pixels_are_not_copied_and_have_no_say(call):
    void = np.broadcast_to(disc(SHAPE, 2, 2, 6)[..., None], RGB.shape)
    result = call(hiding(-9999, void=void))
    assert np.isfinite(result).all()
    assert_same(call(hiding(np.nan, void=void).data), result)


@over(KEEPING)
@pytest.mark.parametrize("dtype", [np.float32, np.uint16])
def test_missing_pixels_stay_missing_and_have_no_say(call, dtype):
    one, other = call(hiding(0, dtype)), call(hiding(65535, dtype))
    assert 0 < one.mask.mean() < 0.2
    assert_same(one.mask, other.mask)
    assert_same(one.filled(0), other.filled(0))
    assert (other.data[other.mask] == 65535).all()
    if dtype == np.float32:
        assert_same(call(hiding(np.nan).data), one.filled(np.nan))


@pytest.mark.parametrize("method", INPAINTING)
def test_a_void_is_filled_wholly_or_in_part(method):
    voided = hiding(-9999)
    assert tl.inpaint(voided, voided.mask, method=method).filled(-1).min() >= 0
    wide = np.pad(GRAVEL.astype(float), ((0, 0), (0, 200)), constant_values=np.nan)
    hole = disc(wide.shape, 20, 250, 3)
    result = tl.inpaint(wide, hole, method=method)
    assert_same(np.isnan(result), np.isnan(wide) & ~hole)


def test_what_a_map_or_a_guide_lacks_is_not_copied():
    ramp, target = (np.indices(shape)[1] / shape[1] for shape in (SHAPE, (60, 70)))
    target[:5] = np.nan
    guides = np.where(VOID[..., 0], np.nan, ramp), target
    for options in ({"maps": [hiding(0)]}, {"guides": guides}):
        assert not tl.arrange(RGB, (60, 70), **options).render(VOID, blend=False).any()


def test_pairs_with_a_missing_pixel_are_not_counted():
    counts = tl.cooccurrence(np.ma.masked_equal([[0, 1, 9, 1, 1]], 9), [(0, 1)], 2)
    assert counts.tolist() == [[[0, 1], [0, 1]]]


def test_a_highlight_has_no_say_in_the_rest():
    y, x = np.indices((160, 160))
    noise = np.random.default_rng(0).normal(0, 0.02, y.shape)
    weave = 0.5 + 0.2 * np.sign(np.sin(y / 3.1)) + 0.2 * np.sign(np.sin(x / 3.7)) + noise
    photo, hole = weave.copy(), disc(y.shape, 80, 80, 25)
    photo[40:43, 50:53] = 1000
    rest = photo < 1000
    assert np.allclose(tl.analyze(photo).lattice, tl.analyze(weave).lattice, atol=0.1)
    assert np.corrcoef(tl.inpaint(photo, hole)[hole], weave[hole])[0, 1] > 0.9
    assert np.abs(tl.even_lighting(photo) - tl.even_lighting(weave))[rest].max() < 0.02
    assert np.allclose(tl.straighten(photo).shape, tl.straighten(weave).shape, atol=2)
    grown = tl.arrange(photo, (200, 200)).render(weave)
    assert tl.analyze(grown).confidence > 0.8


@pytest.mark.parametrize(
    "call",
    [
        lambda x, **alpha: tl.synthesize(x, (70, 60), **alpha),
        lambda x, **alpha: tl.arrange(x, (70, 60), **alpha).render(x, **alpha),
        lambda x, **alpha: tl.variations(x, (70, 60), 2, **alpha)[1].render(x, **alpha),
        lambda x, **alpha: tl.inpaint(x, HOLE, **alpha),
        lambda x, **alpha: tl.straighten(x, corners=CORNERS, **alpha),
        tl.make_tileable,
        tl.even_lighting,
    ],
)
def test_a_measured_band_is_alpha_only_if_declared(call):
    bands = np.dstack([RGB, np.where(GRAVEL > 110, RGB[..., 2], 0)])
    assert_same(call(bands), call(bands, alpha=False))
    assert not np.array_equal(call(bands), call(bands, alpha=True))


def test_an_opaque_example_serves_a_photo_without_alpha():
    opaque = np.dstack([RGB[::-1], np.full(SHAPE, 65535, np.uint16)])
    assert_same(tl.inpaint(RGB, HOLE, example=opaque), tl.inpaint(RGB, HOLE, example=RGB[::-1]))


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
