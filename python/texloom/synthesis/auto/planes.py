"""What the patch search compares: a few planes of appearance, then those of the guide."""

import numpy as np

from ..._types import Array, Image, Mask, Planes
from ...images.cells import box_means
from ...images.checks import clean
from ...images.colour import features, meaningful
from ...images.limits import require_memory
from ...images.planes import mixed
from ..atlas import Atlas

# Each further plane slows the search. Those with less of the first one's variance are noise.
_MOST_PLANES = 4
_LEAST_SHARE = 0.01
# The statistics of the planes are taken on about this many pixels to a side.
_SAMPLE_SIDE = 128
# The eye notices a wrong hue more than its small variance suggests, so a plane's gain is its share
# of the variance to this power. At -0.5 the noise of a weak plane would count as much as brightness.
_BOOST = -0.25

# The percentiles between which a colour is ordinary, and the fewest cells that can show them.
_ORDINARY = (3, 97)
_LEAST_CELLS = 100
# A blemish starts this share of the ordinary range beyond it. Less would bar highlights that
# belong to the texture.
_BLEMISH = 0.2
# The least ordinary range, which keeps the noise of a flat example from counting as blemishes.
_LEAST_RANGE = 0.3
# One copy of a plain blemish counts for this many more copies.
_BLEMISH_COST = 40


def _sample(channels: Image, valid: Mask) -> Array:
    """``(C, n)`` float64: the values of valid pixels on a grid."""
    step = max(1, int(np.sqrt(np.count_nonzero(valid)) / _SAMPLE_SIDE))
    if not valid[::step, ::step].any():
        step = 1
    rows = np.moveaxis(channels[::step, ::step], -1, 0).reshape(channels.shape[2], -1)
    return np.asarray(rows.take(np.flatnonzero(valid[::step, ::step]), 1), float)


def _principal_mixes(sample: Array) -> Array:
    """``(C, planes)``: the weights that turn the channels of a ``(C, n)`` sample into planes."""
    sample = sample - sample.mean(1, keepdims=True)
    variances, axes = np.linalg.eigh(np.einsum("in,jn->ij", sample, sample) / sample.shape[1])
    variances, axes = variances[::-1], axes[:, ::-1]
    lesser = variances[1:_MOST_PLANES] / max(variances[0], 1e-12)
    shares = np.append(1, lesser[lesser > _LEAST_SHARE])
    gains = shares**_BOOST
    gains /= np.sqrt(2 * max(variances[0], 1e-3) * (shares * gains**2).sum())
    return np.asarray(axes[:, : len(shares)] * gains)


def _channels(atlas: Atlas, valid: Mask) -> Image:
    """The values that have a say. Plain bytes hold no extremes, and need no copy as floats."""
    known = valid if atlas.known is None else atlas.known
    if atlas.pixels.dtype == np.uint8 and not atlas.alpha:
        require_memory(f"a picture of shape {atlas.pixels.shape}", 16 * atlas.pixels.size)
        return meaningful(atlas.pixels, known, alpha=False)
    return features(atlas.pixels, known, alpha=atlas.alpha)


def appearance(atlases: list[Atlas], valid: Mask) -> Planes:
    """The principal components that matter, with a total variance of a half.

    Two unrelated patches then differ by about 1. Each atlas has an equal say.
    """
    parts = [_channels(atlas, valid) for atlas in atlases]
    samples = [_sample(part, valid) for part in parts]
    say = [np.full(len(rows), 1 / np.sqrt(rows.var(1).sum() + 1e-12)) for rows in samples]
    gains = np.concatenate(say)[:, None]
    mixes = _principal_mixes(np.concatenate(samples) * gains) * gains
    channels = parts[0] if len(parts) == 1 else np.dstack(parts)
    return mixed(channels, mixes, np.concatenate(samples).mean(1))


class Levels:
    """Box means of planes at powers of two, each made when first needed."""

    def __init__(self, planes: Planes) -> None:
        self._levels = {1: clean(planes, np.float32)}

    def __getitem__(self, factor: int) -> Planes:
        if factor not in self._levels:
            self._levels[factor] = box_means(self[factor // 2], 2)
        return self._levels[factor]

    def down_from(self, factor: int) -> list[tuple[int, Planes]]:
        """The levels of a search: each at most four times finer than the one before."""
        finer = self.down_from(max(factor // 4, 1)) if factor > 1 else []
        return [(factor, self[factor]), *finer]


def copy_costs(planes: Planes, allowed: Mask, factor: int) -> Array:
    """What a copy of each cell counts for. A blemish is dear, since it gives a repeat away.

    A blemish is a cell whose colour lies far outside the range that holds nearly all the others.
    ``planes`` are the means of the whole cells of ``factor`` pixels.
    """
    costs = np.ones([-(-n // factor) for n in allowed.shape], np.uint32)
    whole_cells = np.s_[: planes.shape[1], : planes.shape[2]]
    usable = allowed[::factor, ::factor][whole_cells]
    if np.count_nonzero(usable) >= _LEAST_CELLS:
        sample = planes[:, usable][:, :: usable.size // 4096 + 1]
        low, high = np.percentile(sample, _ORDINARY, axis=1)[..., None, None]
        beyond = np.maximum(low - planes, planes - high) / np.maximum(high - low, _LEAST_RANGE)
        plainness = np.clip(beyond.max(0) * (1 / _BLEMISH) - 1, 0, 1)
        costs[whole_cells] += (_BLEMISH_COST * plainness).astype(np.uint32)
    return costs
