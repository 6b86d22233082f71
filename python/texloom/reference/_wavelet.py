"""The dual-tree complex wavelet transform as products of dense matrices, in float64."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# Antonini et al.'s 9/7 low-pass pair, and Kingsbury's Q-shift filter C.
# fmt: off
NINE = np.array([
    0.02674875741081, -0.016864118442875, -0.07822326652899, 0.266864118442875, 0.60294901823636,
    0.266864118442875, -0.07822326652899, -0.016864118442875, 0.02674875741081,
])
SEVEN = np.array([
    -0.045635881557125, -0.02877176311425, 0.295635881557125, 0.5575435262285,
    0.295635881557125, -0.02877176311425, -0.045635881557125,
])
QSHIFT = np.array([
    -0.004761611938456, -0.000446022789262, -0.000071441973280, 0.034914612306842,
    -0.037273895799898, -0.115911457427441, 0.276368643133032, 0.756393765199037,
    0.567134484100133, 0.014637405964473, -0.112558884257522, 0.022289263266923,
    0.018498682724156, -0.007202677878258, -0.000227652205898, 0.002430349945149,
])
# fmt: on


def _odd_filter(taps: Array, length: int, high: bool) -> Array:
    """Convolution with mirrored ends. The high-pass alternates signs about the centre."""
    reach = len(taps) // 2
    mirrored = np.pad(np.eye(length), ((reach, reach), (0, 0)), "symmetric")
    signs = (-1.0) ** (np.arange(len(taps)) - reach) if high else 1.0
    return np.sum([tap * mirrored[k : k + length] for k, tap in enumerate(taps * signs)], axis=0)  # type: ignore[no-any-return]


def _qshift_filter(length: int, high: bool) -> Array:
    """Two interleaved trees, each filtered and halved."""
    mirrored = np.pad(np.eye(length), ((16, 16), (0, 0)), "symmetric")
    signs = (-1.0) ** np.arange(16)
    trees = (
        [(QSHIFT[::-1] * signs, 1), (QSHIFT * -signs, 0)]
        if high
        else [(QSHIFT[::-1], 0), (QSHIFT, 1)]
    )
    matrix = np.zeros((length // 2, length))
    for phase, (taps, parity) in enumerate(trees):
        for k, tap in enumerate(taps):
            matrix[phase::2] += tap * mirrored[32 + parity - 2 * k :: 4][: length // 4]
    return matrix


def _filters(length: int, level: int, inverse: bool) -> list[Array]:
    """The low- and high-pass matrices for an axis, which is first lengthened to whole groups."""
    margin = (length % 4 // 2,) * 2 if level else (0, length % 2)
    whole = length + sum(margin)
    if level:
        pair = [_qshift_filter(whole, high) for high in (False, True)]
        pair = [matrix.T for matrix in pair] if inverse else pair
    else:
        low, high = (SEVEN, NINE) if inverse else (NINE, SEVEN)
        pair = [_odd_filter(low, whole, False), _odd_filter(high, whole, True)]
    if inverse:
        return [matrix[margin[0] : margin[0] + length] for matrix in pair]
    return [matrix @ np.pad(np.eye(length), (margin, (0, 0)), "edge") for matrix in pair]


# Whether the filter is high-pass along y and along x, and the two bands that come of it.
_SUBBANDS = [(1, 0, 0, 5), (1, 1, 1, 4), (0, 1, 2, 3)]


def wavelet_forward(image: Array, levels: int) -> tuple[Array, list[Array]]:
    """The low-pass image and each level's ``(h, w, 6)`` bands."""
    highpasses = []
    for level in range(levels):
        down, across = (_filters(length, level, False) for length in image.shape)
        bands = np.zeros((len(down[0]) // 2, len(across[0]) // 2, 6), complex)
        for y, x, one, other in _SUBBANDS:
            quads = down[y] @ image @ across[x].T / np.sqrt(2)
            p = quads[::2, ::2] + 1j * quads[::2, 1::2]
            q = quads[1::2, 1::2] - 1j * quads[1::2, ::2]
            bands[..., one], bands[..., other] = p - q, p + q
        highpasses.append(bands)
        image = down[0] @ image @ across[0].T
    return image, highpasses


def wavelet_inverse(lowpass: Array, highpasses: Sequence[Array], shape: Sequence[int]) -> Array:
    """The image of ``shape`` that has these coefficients."""
    image = lowpass
    for level, bands in reversed(list(enumerate(highpasses))):
        size = [2 * n for n in highpasses[level - 1].shape[:2]] if level else shape
        down, across = (_filters(length, level, True) for length in size)
        quads, image = np.zeros(image.shape), down[0] @ image @ across[0].T
        for y, x, one, other in _SUBBANDS:
            p, q = bands[..., other] + bands[..., one], bands[..., other] - bands[..., one]
            quads[::2, ::2], quads[::2, 1::2] = p.real, p.imag
            quads[1::2, 1::2], quads[1::2, ::2] = q.real, -q.imag
            image = image + down[y] @ quads @ across[x].T / np.sqrt(2)
    return image
