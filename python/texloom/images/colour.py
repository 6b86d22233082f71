"""Conversions of colour, depth and range. All take ``(H, W, C)`` arrays.

With two or four channels, the last is alpha.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._types import Array
from .checks import with_channels
from .limits import require_memory
from .regions import filled

# The Y row of Gallagher's RGB to YUV matrix.
_LUMA = (0.3, 0.6, 0.1)

# Linear sRGB to XYZ, each relative to the D65 white.
_XYZ = np.array(
    [[0.43395, 0.37622, 0.18983], [0.21267, 0.71516, 0.07217], [0.01776, 0.10948, 0.87276]],
    np.float32,
)


def has_alpha(image: Array) -> bool:
    return image.ndim == 3 and image.shape[2] in (2, 4)


def meaningful(image: Array, valid: Array | None = None) -> Array:
    """``image`` without what must have no say: invalid pixels, and colour under alpha 0.

    Both are replaced by the nearest values that count.
    """
    image = filled(image, valid)
    if not has_alpha(image) or (visible := image[..., -1] != 0).all():
        return image
    result = image.copy()
    result[..., :-1] = filled(image[..., :-1], visible) if visible.any() else 0
    return result


def working_dtype(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The narrowest float that holds every value of ``dtype``, or the widest."""
    return np.result_type(dtype, np.float32)


def centred(values: Array) -> tuple[Array, float, float]:
    """Floats within [-1, 1], with the middle and half-width that restore them. Cannot overflow."""
    low, high = float(values.min()), float(values.max())
    middle = low if low == high else low / 2 + high / 2
    half = max(high - middle, middle - low) or 1.0
    result = np.subtract(values, middle, dtype=working_dtype(values.dtype), order="C")
    result /= max(half, float(np.finfo(result.dtype).smallest_subnormal))
    return result, middle, half


def store(values: Array, low: Any, high: Any, out: Array) -> None:
    """Clip floats to two values of ``out``'s dtype and round them into it. Spoils ``values``."""
    low, high = float(low), float(high)
    if out.dtype.kind != "f":
        if out.itemsize == 8:
            # The largest 64-bit integers round up, out of range, on the way to a float.
            high = min(high, float(np.nextafter(np.iinfo(out.dtype).max, 0)))
        np.rint(values, out=values)
    np.copyto(out, np.clip(values, low, high, out=values), casting="unsafe")


def luminance(values: Array) -> Array:
    """One channel from float channels: luma for RGB, else the mean. Alpha has no part in it."""
    colours = values.shape[2] - has_alpha(values)
    weights = _LUMA if colours == 3 else (1 / colours,) * colours
    result: Array = values[..., 0] * weights[0]
    for channel in range(1, colours):
        result += values[..., channel] * weights[channel]
    return result


def lab(image: Array) -> Array:
    """CIE L*a*b* of sRGB, or L* alone of anything else. Floats beyond 0 to 1 are stretched to it."""
    image = meaningful(image)[..., :-1] if has_alpha(image) else image
    plain = image.dtype.kind in "bu" or (image.min() >= 0 and image.max() <= 1)
    values = (
        image / _white(image.dtype)
        if plain and image.dtype.kind != "i"
        else centred(image)[0] / 2 + 0.5
    ).astype(np.float32)
    linear = np.where(values > 0.04045, ((values + 0.055) / 1.055) ** 2.4, values / 12.92)
    xyz = (
        np.einsum("yxc,kc->yxk", linear, _XYZ)
        if image.shape[2] == 3
        else linear.mean(-1, keepdims=True)
    )
    f = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116)
    if image.shape[2] != 3:
        return np.asarray(116 * f - 16)
    return np.dstack(
        [116 * f[..., 1] - 16, 500 * (f[..., 0] - f[..., 1]), 200 * (f[..., 1] - f[..., 2])]
    )


def displayed(image: Array) -> Array:
    """Any image as RGB from 0 to 1, stretched to its range."""
    image = with_channels(image)
    values = centred(image[..., :-1] if has_alpha(image) else image)[0] / 2 + 0.5
    return np.asarray(
        values if values.shape[2] == 3 else values.mean(-1, keepdims=True).repeat(3, -1)
    ).clip(0, 1)


def features(image: Array, valid: Array | None = None, *, colour: bool = True) -> Array:
    """What a search compares: float32 channels within [-1, 1].

    Without ``colour``, RGB is reduced to luma. Alpha always takes part, on its own scale.
    """
    require_memory(f"a picture of shape {image.shape}", 16 * image.size)
    image = meaningful(image, valid)
    alpha = has_alpha(image)
    values = centred(image[..., :-1] if alpha else image)[0]
    if not colour and values.shape[2] == 3:
        values = luminance(values)[..., None]
    if alpha:
        values = np.concatenate([values, centred(image[..., -1:])[0]], axis=-1)
    return values.astype(np.float32, copy=False)


def _white(dtype: np.dtype[Any]) -> int:
    return int(np.iinfo(dtype).max) if dtype.kind in "ui" else 1


def converted(image: Array, dtype: np.dtype[Any], channels: int, name: str) -> Array:
    """``image`` in a wider dtype and channel count, where the meaning of that is plain."""
    image = with_channels(image)
    if image.dtype != dtype:
        kinds = image.dtype.kind + dtype.kind
        if not (kinds[0] == "b" or (kinds in ("uu", "ff") and np.can_cast(image.dtype, dtype))):
            raise TypeError(
                f"{name} has dtype {image.dtype} and cannot be mixed with {dtype}; "
                "convert them to one dtype and range"
            )
        image = image.astype(dtype) * dtype.type(_white(dtype) // _white(image.dtype))
    have = image.shape[2]
    if have == channels:
        return image
    gains_alpha = channels in (2, 4) and have in (1, 3)
    if (
        not have < channels <= 4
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
        result[..., -1] = _white(dtype) if gains_alpha else image[..., -1]
    return result


def unified(images: Sequence[Array], names: Sequence[str]) -> list[Array]:
    """``images`` in the widest dtype and channel count among them."""
    dtype = max((image.dtype for image in images), key=lambda d: (d.kind != "b", d.itemsize))
    counts = {with_channels(image).shape[2] for image in images}
    channels = 4 if counts in ({2, 3}, {1, 2, 3}) else max(counts)
    return [converted(i, dtype, channels, name) for i, name in zip(images, names, strict=True)]
