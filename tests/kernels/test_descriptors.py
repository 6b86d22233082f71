import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import texloom as tl
from texloom import reference
from texloom.segmentation.auto import descriptors

from ..helpers import generators, on_every_machine

shapes = st.tuples(st.integers(1, 90), st.integers(1, 50))


@given(generators, shapes, st.integers(1, 5), st.sampled_from([0.01, 1, 30]))
def test_descriptors_match_twin(rng, shape, channels, scale):
    pixels = rng.normal(0, scale, (*shape, channels)).astype(np.float32)
    describer = descriptors.Describer.fitted([pixels])
    planes, got = describer.planes(pixels), on_every_machine(lambda: describer.describe(pixels))
    expected = reference.describe(planes=planes, bands=tl.wavelet.forward(planes[0], 4).highpasses)
    rows, columns = (-(-n // 4) for n in shape)
    np.testing.assert_allclose(got, expected[:rows, :columns], atol=2e-3)
