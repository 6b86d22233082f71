"""Bringing pictures of different depth and channels to one, where the meaning is plain."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._types import Array
from .checks import with_channels
from .ranges import white


def converted(
    image: Array, dtype: np.dtype[Any], channels: int, name: str, alpha: bool = True
) -> Array:
    """``image`` in a wider dtype and channel count, where the meaning of that is plain.

    Without ``alpha``, two or four channels are measurements, which cannot be made up.
    """
    image = with_channels(image)
    if image.dtype != dtype:
        kinds = image.dtype.kind + dtype.kind
        if not (kinds[0] == "b" or (kinds in ("uu", "ff") and np.can_cast(image.dtype, dtype))):
            raise TypeError(
                f"{name} has dtype {image.dtype} and cannot be mixed with {dtype}; "
                "convert them to one dtype and range"
            )
        image = image.astype(dtype) * dtype.type(white(dtype) // white(image.dtype))
    have = image.shape[2]
    if have == channels:
        return image
    gains_alpha = channels in (2, 4) and have in (1, 3)
    if (
        not have < channels <= 4
        or (channels != 3 and not alpha)
        or (have, channels) == (2, 3)
        or (gains_alpha and dtype.kind in "fi")
    ):
        raise ValueError(
            f"{name} has {have} channels and cannot be mixed with {channels}; "
            "give them the same channels"
        )
    result = np.empty((*image.shape[:2], channels), dtype)
    result[..., : 3 if channels > 2 else 1] = image[..., : 3 if have > 2 else 1]
    if channels != 3:
        result[..., -1] = white(dtype) if gains_alpha else image[..., -1]
    return result


def unified(images: Sequence[Array], names: Sequence[str], alpha: bool = True) -> list[Array]:
    """``images`` in the widest dtype and channel count among them."""
    dtype = max((image.dtype for image in images), key=lambda d: (d.kind != "b", d.itemsize))
    counts = {with_channels(image).shape[2] for image in images}
    channels = 4 if counts in ({2, 3}, {1, 2, 3}) else max(counts)
    return [
        converted(i, dtype, channels, name, alpha) for i, name in zip(images, names, strict=True)
    ]
