"""Maps that were saved smaller than the picture that they go with."""

from typing import Any

import numpy as np

from ..._types import Shape
from ...images.colour import Alpha, as_alpha
from ...images.missing import split_missing
from ...images.warp import Warp

# A smaller picture is more likely a wrong one than a map.
_LARGEST_RATIO = 8


def is_reduction(small: Shape, full: Shape) -> bool:
    """Whether ``small`` is ``full`` over a whole number from 2, rounded either way."""
    return any(
        all(abs(part * ratio - whole) < ratio for part, whole in zip(small, full, strict=True))
        for ratio in range(2, _LARGEST_RATIO + 1)
    )


def enlarged(
    image: Any, shape: Shape, name: str, alpha: Alpha = "auto", *, only_copy: bool = False
) -> Any:
    """A user's ``image`` at ``shape`` if it is a reduction of that, and otherwise as it is."""
    pixels, _ = split_missing(image, name)
    own = pixels.shape[0], pixels.shape[1]
    if own == shape or not is_reduction(own, shape):
        return image
    scale = np.divide(own, shape)
    if only_copy:
        rows, columns = (((np.arange(shape[i]) + 0.5) * scale[i]).astype(int) for i in (0, 1))
        return np.asanyarray(image)[np.ix_(rows, columns)]
    return Warp.of(shape, lambda sites: (sites + 0.5) * scale - 0.5).apply(image, as_alpha(alpha))


def at_size_of_first(pictures: dict[str, Any]) -> dict[str, Any]:
    """A user's pictures by their names, with those enlarged that are reductions of the first."""
    (first, image), *maps = pictures.items()
    if not maps:
        return pictures
    height, width = split_missing(image, first)[0].shape[:2]
    return {first: image} | {name: enlarged(each, (height, width), name) for name, each in maps}
