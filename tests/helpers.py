import os
from unittest import mock

import numpy as np
from hypothesis import strategies as st

from texloom import _core

COPYING_METHODS = ["auto", "wavelet", "wavelet-refined", "wavelet-pixel", "efros-leung"]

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
            if type(result) is tuple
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
