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
    st.sampled_from(["prolate", "cosine", "relaxed"]),
    st.sampled_from([(), (2,)]),
)
def test_round_trip(rng, height, width, block, window, channels):
    image = rng.random((height, width, *channels))
    back = tl.mft.inverse(tl.mft.forward(image, block, window=window))
    np.testing.assert_allclose(back, image, rtol=0, atol=1e-12, strict=True)


@pytest.mark.parametrize("dtype", ["uint8", "uint16", "int32", "float16", "float32", "float64"])
@pytest.mark.parametrize("shape", [(1, 1), (37, 50), (64, 64, 3), (9, 70, 5)])
def test_the_relaxed_window_has_an_exact_inverse(dtype, shape):
    image = np.random.default_rng(0).uniform(0, 255, shape).astype(dtype)
    tolerance = 1e-3 if dtype in ("float16", "float32") else 1e-11
    for block in (2, 3, 4, 5, 7, 16, 33, 128):
        back = tl.mft.inverse(tl.mft.forward(image, block, window="relaxed"))
        assert back.shape == shape
        np.testing.assert_allclose(back, image.astype(float), rtol=0, atol=tolerance)


@pytest.mark.parametrize("block", [8, 9, 16, 33, 64, 256])
def test_the_relaxed_window_has_under_half_the_sidelobes_of_the_cosine(block):
    def sidelobe(name):
        response = np.abs(np.fft.rfft(tl.mft.taper(name, block)[block // 2], 64 * block))
        first_null = np.argmax(np.diff(response) > 0)
        return response[first_null:].max() / response[0]

    assert sidelobe("relaxed") < sidelobe("cosine") / 2


@pytest.mark.parametrize("block", [8, 16, 32])
def test_the_relaxed_window_solves_hsus_equations_on_a_long_signal(block):
    hop, length = block // 2, 32 * block
    samples = np.arange(length) - (length - 1) / 2

    def band_limiter(count):
        """Equation 3.10, with the frequencies placed evenly about zero."""
        waves = np.exp(2j * np.pi / length * np.outer(samples, np.arange(count) - (count - 1) / 2))
        return (waves @ waves.conj().T).real / length

    kept, band = np.abs(samples) < hop / 2, length // hop
    truncated = np.linalg.eigh(band_limiter(band)[kept][:, kept])[1][:, -1]  # equation 3.11
    line = (band_limiter(2 * band)[:, kept] @ truncated)[np.abs(samples) < hop]  # equation 3.12
    line /= line[hop]
    np.testing.assert_allclose(tl.mft.taper("relaxed", block), np.outer(line, line), atol=1e-3)


def test_a_block_is_the_spectrum_of_its_prolate_windowed_pixels(grey):
    spectra, line = tl.mft.forward(grey, 16), signal.windows.dpss(16, 1)
    expected = np.fft.fft2(grey[8:24, 16:32] * np.outer(line, line) / line.max() ** 2)
    np.testing.assert_allclose(spectra.values[2, 3], expected, atol=1e-8)
    assert spectra.centres[2, 3].tolist() == [15.5, 23.5]
    with pytest.raises(ValueError, match="fit an image"):
        tl.mft.inverse(tl.mft.Spectra(spectra.values[1:], grey.shape))
