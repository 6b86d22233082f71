import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import texloom as tl

from .helpers import generators


@given(
    generators,
    st.integers(1, 50),
    st.integers(1, 50),
    st.integers(2, 33),
    st.sampled_from(["prolate", "cosine"]),
    st.sampled_from([(), (2,)]),
)
def test_round_trip(rng, height, width, block, window, channels):
    image = rng.random((height, width, *channels))
    back = tl.mft.inverse(tl.mft.forward(image, block, window=window))
    np.testing.assert_allclose(back, image, rtol=0, atol=1e-12, strict=True)


def test_a_block_is_the_spectrum_of_its_prolate_windowed_pixels(grey):
    spectra, line = tl.mft.forward(grey, 16), signal.windows.dpss(16, 1)
    expected = np.fft.fft2(grey[8:24, 16:32] * np.outer(line, line) / line.max() ** 2)
    np.testing.assert_allclose(spectra.values[2, 3], expected, atol=1e-8)
    assert spectra.centres[2, 3].tolist() == [15.5, 23.5]
    with pytest.raises(ValueError, match="fit an image"):
        tl.mft.inverse(tl.mft.Spectra(spectra.values[1:], grey.shape))
