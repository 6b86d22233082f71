"""Arbitrary input gives a result or a clear error: never a panic, a hang or a stray warning."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import texloom as tl
from texloom.segmentation.methods import SUPERVISED, UNSUPERVISED
from texloom.synthesis.methods import SYNTHESIS

from .helpers import generators

FIXTURES = Path(__file__).with_name("fixtures")

# Unrelated pictures rightly draw this one.
pytestmark = pytest.mark.filterwarnings("ignore:image lies far outside the range:UserWarning")


@contextlib.contextmanager
def clear_errors():
    """An error is clear if texloom raised it on purpose, not numpy or a kernel in passing."""
    try:
        yield
    except (ValueError, TypeError) as error:
        frame = pytest.ExceptionInfo.from_exception(error).traceback[-1]
        if "texloom" not in Path(frame.path).parts or "raise " not in str(frame.statement):
            raise


def picture(rng, shape=None, like=None):
    shape = shape or tuple(rng.choice([1, 2, 3, 7, 16, 41, 64], 2))
    shape += (
        [(), (), (1,), (2,), (3,), (4,), (5,)][rng.integers(7)] if like is None else like.shape[2:]
    )
    dtype = (
        np.dtype(rng.choice(["?", "u1", "u1", "u2", ">u2", "i1", "i8", "u8", "f2", "f4", "f8"]))
        if like is None
        else like.dtype
    )
    y, x = np.indices(shape)[:2]
    patterns = [
        rng.random(shape),
        0 * y,
        0 * y + 1,
        (y + x) % 2,
        x % 5 / 4,
        rng.random(shape) > 0.98,
    ]
    values = patterns[rng.integers(len(patterns))] * 1.0
    if dtype.kind != "f":
        return (
            values > 0.5
            if dtype.kind == "b"
            else (values * 0.99 * np.iinfo(dtype).max).astype(dtype)
        )
    limits = np.finfo(dtype)
    values = (
        (2 * values - 1) * rng.choice([1.0, float(limits.max), float(limits.smallest_subnormal)])
    ).astype(dtype)
    if rng.random() < 0.1:
        values.flat[rng.integers(values.size)] = rng.choice([np.nan, np.inf])
    return values


def mask(rng, image):
    return rng.random(image.shape[:2]) < rng.choice([0, 0.01, 0.5, 0.99, 1])


def sometimes(rng, **makers):
    return {name: make() for name, make in makers.items() if rng.random() < 0.3}


def synthesize(rng, image):
    method, shape = rng.choice([*SYNTHESIS, "auto", "auto"]), tuple(rng.choice([1, 5, 33, 70], 2))
    options = sometimes(rng, source_mask=lambda: mask(rng, image))
    if method in ("auto", "composite"):
        guide = picture(rng, image.shape[:2])
        options |= sometimes(
            rng,
            tileable=lambda: True,
            maps=lambda: [guide],
            guides=lambda: ([guide, None][rng.integers(2)], picture(rng, shape, guide)),
        )
    examples = [image, picture(rng, like=image)] if not options and rng.random() < 0.3 else image
    result = tl.synthesize(
        examples, shape, method=tl.Gibbs(steps=2) if method == "gibbs" else method, **options
    )
    assert result.shape == (*shape, *image.shape[2:])
    return result


def inpaint(rng, image):
    options = sometimes(
        rng, example=lambda: picture(rng, like=image), source_mask=lambda: mask(rng, image)
    )
    hole = mask(rng, image)
    result = tl.inpaint(image, hole, method=rng.choice(["auto", "auto", "efros-leung"]), **options)
    # Missing pixels outside the hole stay as they are.
    assert result[~hole].tobytes() == image[~hole].astype(result.dtype).tobytes()
    return result[hole]


def supervised(rng, image):
    known = {"examples": [picture(rng, like=image) for _ in range(rng.integers(1, 4))]}
    known = (
        sometimes(rng, scribbles=lambda: mask(rng, image) * rng.integers(4, size=image.shape[:2]))
        or known
    )
    options = sometimes(rng, outliers=lambda: True)
    return tl.segment(
        image, method=rng.choice([*SUPERVISED, "auto"]), confidence=True, **known, **options
    ).confidence


def unaided(rng, image):
    options = sometimes(rng, classes=lambda: rng.integers(1, 5))
    return tl.segment(
        image, method=rng.choice(list(UNSUPERVISED)), confidence=True, **options
    ).confidence


def others(rng, image):
    square = image.reshape(*image.shape[:2], -1)[: min(image.shape[:2]), : min(image.shape[:2]), 0]
    calls = [
        lambda: tl.make_tileable(image)[~np.isnan(image)],
        lambda: tl.make_tileable(image)[~np.isnan(image)],
        lambda: tl.analyze(image).interaction_map,
        lambda: tl.fit_affine(
            image, rng.choice([4, 9, 16]), refine=rng.random() < 0.3
        ).reconstruct(),
        lambda: tl.wavelet.inverse(tl.wavelet.forward(image, rng.integers(5))),
        lambda: tl.mft.inverse(tl.mft.forward(image, rng.integers(20))),
        lambda: tl.cooccurrence(image, rng.integers(-9, 9, (2, 2)), 256),
        lambda: tl.partition_cliques(np.maximum(square, square.T), effort=0.01),
    ]
    return calls[rng.integers(len(calls))]()


@pytest.mark.parametrize("call", [synthesize, inpaint, supervised, unaided, others])
@settings(max_examples=150)
@given(generators)
def test_arbitrary_arrays_and_options(call, rng):
    image = picture(rng)
    before = image.tobytes()
    with clear_errors():
        assert np.isfinite(call(rng, image)).all()
    assert image.tobytes() == before


ENCODERS = {
    "a.avif": imagecodecs.avif_encode,
    "a.jp2": imagecodecs.jpeg2k_encode,
    "a.jxl": imagecodecs.jpegxl_encode,
    "a.qoi": imagecodecs.qoi_encode,
    "a.ppm": lambda pixels: b"P6 11 9 4095\n" + pixels.astype(">u2").tobytes(),
    "a.pfm": lambda pixels: b"PF\n11 9\n-1.0\n" + pixels.astype("<f4").tobytes(),
}
WRITTEN = ["a.png", "a.tif", "a.jpg", "a.webp", "a.bmp", "a.tga", "a.npy", "a.exr", "a.hdr"]


# A damaged header may name another colour space, and that rightly draws a warning.
@pytest.mark.filterwarnings("ignore:.*colour (space|profile).*:UserWarning")
@pytest.mark.parametrize("name", [*WRITTEN, *ENCODERS, "source_map_1.npz", "segmenter_1.npz"])
@given(generators, st.integers(1, 6))
def test_damaged_files(tmp_path, capfd, name, rng, flips):
    load = {"so": tl.SourceMap.load, "se": tl.Segmenter.load}.get(name[:2], tl.imread)
    pixels = rng.integers(256, size=(9, 11, 3), dtype=np.uint8)
    if name in ENCODERS:
        (tmp_path / name).write_bytes(ENCODERS[name](pixels))
    elif name in WRITTEN:
        tl.imwrite(tmp_path / name, np.float32(pixels) if name in ("a.exr", "a.hdr") else pixels)
    data = np.fromfile((tmp_path if load is tl.imread else FIXTURES) / name, np.uint8)
    data[rng.integers(rng.choice([60, 200, len(data)]), size=flips)] = rng.integers(256, size=flips)
    data.tofile(tmp_path / name)
    with clear_errors():
        load(tmp_path / name)
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(sys.platform != "linux", reason="needs an address-space limit")
def test_jobs_past_a_memory_cap_are_refused_before_they_allocate():
    code = """
import resource, numpy as np, texloom as tl
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
grass, huge = tl.samples.grass(), np.broadcast_to(np.uint8(0), (60000, 60000))
large = np.zeros((16000, 16000), np.uint8)
for call in (
    lambda: tl.synthesize(grass, (30000, 30000)),
    lambda: tl.synthesize(large, (99, 99)),
    lambda: tl.make_tileable(large),
    lambda: tl.analyze(huge),
    lambda: tl.segment(large),
    lambda: tl.segment(large, [grass]),
    lambda: tl.segment(large, scribbles=large),
    lambda: tl.inpaint(large, large),
    lambda: tl.synthesize(large, (99, 99), method="bunch"),
    lambda: tl.synthesize(grass, (20000, 20000), method="composite"),
    lambda: tl.fit_affine(large),
    lambda: tl.mft.forward(large, 32),
    lambda: tl.wavelet.forward(large),
    lambda: tl.partition_cliques(large),
):
    try:
        call()
    except ValueError as error:
        print("limit" in str(error) or "GB of memory" in str(error))
"""
    settings = os.environ | {"OPENBLAS_NUM_THREADS": "1", "TEXLOOM_THREADS": "1"}
    assert (
        subprocess.check_output([sys.executable, "-c", code], text=True, env=settings).split()
        == ["True"] * 14
    )


@pytest.mark.parametrize("method", ["auto", "wavelet", "efros-leung", "bunch"])
def test_a_refusal_names_whichever_needs_the_memory(method, monkeypatch):
    monkeypatch.setattr("texloom.images.limits.memory_limit", lambda: 64 << 20)
    grass = tl.samples.grass()
    with pytest.raises(ValueError, match=r"^an example of shape \(3000, 3000\) needs"):
        tl.synthesize(np.resize(grass, (3000, 3000)), (99, 99), method=method)
    with pytest.raises(ValueError, match=r"^shape .*20000"):
        tl.arrange(grass, (20000, 20000), method=method)


def test_the_largest_floats_do_not_overflow_beside_a_source_mask():
    image = np.full((24, 34), np.finfo(np.float32).max)
    allowed = np.ones(image.shape, bool)
    allowed[12, 1:3] = False
    result = tl.synthesize(image, (9, 9), method="bunch", source_mask=allowed)
    assert (result == image[0, 0]).all()
