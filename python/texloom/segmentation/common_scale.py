"""Pictures on the common scale that the methods work in."""

import numpy as np

from .._types import Array
from ..images.colour import has_alpha, meaningful
from ..images.limits import require_memory
from ..images.ranges import centred

# How many deviations from the training pixels a value may lie; it keeps float32 sums finite.
_FARTHEST = 1e4


def standardised(pictures: list[Array], training: int) -> list[Array]:
    """float32 pictures, in units of the first ``training`` of them. Alpha only hides colour."""
    largest = max(pictures, key=np.size)
    require_memory(f"a picture of shape {largest.shape}", 16 * largest.size)
    pictures = [meaningful(p)[..., :-1] if has_alpha(p) else p for p in pictures]
    sample = np.concatenate(
        [p.ravel()[:: p.size // 2**16 * p.shape[2] + 1] for p in pictures[:training]]
    )
    values, middle, half = centred(sample)
    centre = middle + float(values.mean(dtype=float)) * half
    unit = float(values.std(dtype=float)) * half or abs(centre) or 1.0
    results = []
    for picture in pictures:
        with np.errstate(over="ignore"):
            scaled = np.subtract(
                picture, centre, dtype=np.float32 if picture.itemsize < 4 else float
            )
            scaled /= unit
        results.append(
            np.clip(scaled, -_FARTHEST, _FARTHEST, out=scaled).astype(np.float32, copy=False)
        )
    return results
