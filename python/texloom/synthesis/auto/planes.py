"""What the patch search compares: a few planes of appearance, then those of the guide."""

import numpy as np

from ..._types import Array
from ...images.checks import clean
from ...images.colour import features
from ...images.regions import mixed, reduced
from ..atlas import Atlas

_MOST_PLANES = 4


def appearance(atlases: list[Atlas], valid: Array) -> Array:
    """``(planes, H, W)``: the principal components that matter, with a total variance of a half.

    Two unrelated patches then differ by about 1. Each atlas has an equal say.
    """
    parts = [features(atlas.pixels, valid) for atlas in atlases]
    step = max(1, int(np.sqrt(np.count_nonzero(valid)) / 128))
    step = step if valid[::step, ::step].any() else 1
    chosen = np.flatnonzero(valid[::step, ::step])
    samples = [np.moveaxis(p[::step, ::step], -1, 0).reshape(p.shape[2], -1) for p in parts]
    samples = [rows.take(chosen, 1).astype(float) for rows in samples]
    gains = [np.full(len(rows), 1 / np.sqrt(rows.var(1).sum() + 1e-12)) for rows in samples]
    sample = np.concatenate(samples) * (gain := np.concatenate(gains))[:, None]
    sample -= sample.mean(1, keepdims=True)
    variances, axes = np.linalg.eigh(np.einsum("in,jn->ij", sample, sample) / len(chosen))
    shares = variances[::-1][:_MOST_PLANES] / max(variances[-1], 1e-12)
    shares = np.append(1, shares[1:][shares[1:] > 0.01])
    # The eye notices a wrong hue more than its small variance suggests.
    boosts = shares**-0.25
    boosts /= np.sqrt(2 * max(variances[-1], 1e-3) * (shares * boosts**2).sum())
    mixes = (axes[:, ::-1][:, : len(shares)] * boosts * gain[:, None]).astype(np.float32)
    return mixed(parts[0] if len(parts) == 1 else np.dstack(parts), mixes)


class Pyramid:
    """Box means of planes at powers of two, each made when first needed."""

    def __init__(self, planes: Array) -> None:
        self._levels = {1: clean(planes, np.float32)}

    def __getitem__(self, factor: int) -> Array:
        if factor not in self._levels:
            self._levels[factor] = np.array([reduced(p, 2) for p in self[factor // 2]], np.float32)
        return self._levels[factor]

    def down_from(self, factor: int) -> list[tuple[int, Array]]:
        """The levels of a search: each at most four times finer than the one before."""
        return [
            (factor, self[factor]),
            *(self.down_from(max(factor // 4, 1)) if factor > 1 else []),
        ]


def prices(planes: Array, allowed: Array, factor: int) -> Array:
    """What a copy of each cell counts for. A blemish is dear, since it gives a repeat away.

    A blemish is a cell whose colour lies far outside the range that holds nearly all the others.
    """
    result = np.ones([-(-n // factor) for n in allowed.shape], np.uint32)
    usable = allowed[::factor, ::factor][: planes.shape[1], : planes.shape[2]]
    if np.count_nonzero(usable) >= 100:
        sample = planes[:, usable][:, :: usable.size // 4096 + 1]
        low, high = np.percentile(sample, [3, 97], axis=1)[..., None, None]
        beyond = np.maximum(low - planes, planes - high) / np.maximum(high - low, 0.3)
        extra = 40 * np.clip(5 * beyond.max(0) - 1, 0, 1)
        result[: planes.shape[1], : planes.shape[2]] += extra.astype(np.uint32)
    return result
