import os
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import ndimage

import texloom as tl
from texloom import _core

FIXTURES = Path(__file__).with_name("fixtures")

COPYING_METHODS = ["auto", "wavelet", "wavelet-refined", "wavelet-pixel", "efros-leung"]
# Two periods that are neither whole nor along an axis.
SHEARED = [(13.4, 2.7), (-4.2, 17.85)]

seeds = st.integers(0, 2**64 - 1)
generators = st.integers(0, 2**32).map(np.random.default_rng)


def on_every_machine(call):
    """The result of ``call``, whose bytes must not depend on vector level or thread count."""
    results = []
    for i, level in enumerate(_core.simd_levels()):
        with mock.patch.dict(os.environ, TEXLOOM_SIMD=level, TEXLOOM_THREADS=str(1 + i)):
            results.append(call())
    for result in results[1:]:
        pairs = (
            zip(result, results[0], strict=True)
            if isinstance(result, tuple)
            else [(result, results[0])]
        )
        for a, b in pairs:
            assert np.asarray(a).tobytes() == np.asarray(b).tobytes()
    return results[0]


def assert_same(a, b):
    np.testing.assert_array_equal(a, b, strict=True)


def disc(shape, y, x, radius):
    ys, xs = np.indices(shape[:2])
    return np.hypot(ys - y, xs - x) <= radius


def tiled(cell, shape):
    """A strictly periodic picture of random values, all different within a cell."""
    values = np.random.default_rng(0).permutation(cell[0] * cell[1]).reshape(cell).astype(np.uint16)
    return np.tile(values, (shape[0] // cell[0] + 1, shape[1] // cell[1] + 1))[
        : shape[0], : shape[1]
    ]


def collage(shape, boundary=5):
    """Three textures of one mean and contrast, side by side; their labels; a swatch of each."""
    rng, (height, width) = np.random.default_rng(0), shape
    streaks = (np.eye(9), np.ones((9, 1)), np.ones((1, 9)))
    noises = (ndimage.gaussian_filter(rng.normal(size=(height + 64, width)), 0.7) for _ in streaks)
    fields = [
        ndimage.convolve(noise, streak) for noise, streak in zip(noises, streaks, strict=True)
    ]
    fields = [(128 + 35 * f / f.std()).clip(0, 255).astype(np.uint8) for f in fields]
    y, x = np.indices(shape)
    truth = np.clip((x + boundary * np.sin(y / 12)) * 3 // width, 0, 2).astype(int)
    return (
        np.choose(truth, [f[:height] for f in fields]),
        truth + 1,
        [f[height:, :64] for f in fields],
    )


def graph(rng, count, spread=9):
    upper = np.triu(rng.integers(-spread, spread + 1, (count, count)), 1)
    return (upper + upper.T).astype(float)


def arrays_of(pyramid):
    return (pyramid.lowpass, *pyramid.highpasses)


def random_pyramid(rng, shape, levels, dtype):
    pyramid = tl.wavelet.forward(np.zeros(shape, dtype), levels)
    for array in arrays_of(pyramid):
        array.view(dtype)[...] = rng.uniform(-1, 1, array.view(dtype).shape)
    return pyramid


def known_fault(case, reason):
    """A case that misses its bound. Once it is mended, the test fails until this mark is removed."""
    mark = pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True)
    return pytest.param(case, marks=mark)
