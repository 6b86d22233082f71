"""Colour and alpha. All functions take ``(H, W, C)`` arrays.

With two or four channels the last may be alpha. A call settles that once, with ``has_alpha`` on its
whole input, and passes the answer on, since a crop or a scaled copy may look otherwise.
"""

from typing import Literal, TypeAlias

import numpy as np

from .._types import Array, Image, Mask
from .checks import hidden_values, with_channels
from .limits import require_memory
from .missing import filled
from .ranges import centred, extreme_pixels, white, without_extremes

Alpha: TypeAlias = bool | Literal["auto"]

# The least share of the visible pixels that is exactly opaque in alpha. Less takes in a measured
# band with burnt highlights; more leaves out cut-outs that are mostly soft edge.
_OPAQUE_SHARE = 0.05
# The same for the greatest value of a translucent layer. Less takes in a band that saturates below
# white; more leaves out layers with a soft edge.
_TRANSLUCENT_SHARE = 0.5
# The least opacity of such a layer. Less takes in a band of small codes, or of 12 bits in 16.
_LEAST_OPACITY = 0.1

# The Y row of Gallagher's RGB to YUV matrix.
_LUMA = (0.3, 0.6, 0.1)

# Linear sRGB to XYZ, each relative to the D65 white.
_XYZ = np.array(
    [[0.43395, 0.37622, 0.18983], [0.21267, 0.71516, 0.07217], [0.01776, 0.10948, 0.87276]],
    np.float32,
)

# So few values are codes, however they lie. More would take in scans of very low contrast.
_FEW_CODES = 16
# Up to so many are codes if they lie in flat areas that do not shade into each other. More would
# take in drawings with soft edges.
_LARGEST_PALETTE = 64
# The least share of equal neighbours in flat areas. Less takes in grain; more leaves out pixel art.
_FLAT_SHARE = 0.25
# Values this near in rank are shades of each other.
_SHADE_RANKS = 2
# Pixels that are looked at together.
_BATCH = 1 << 16
# Pixels in the first look, which settles it for nearly any photograph.
_GLANCE = 1 << 10


def as_alpha(value: object) -> bool | None:
    """A user's ``alpha``, as :func:`has_alpha` takes it: None for ``"auto"``."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if not isinstance(value, str) or value != "auto":
        error = ValueError if isinstance(value, str) else TypeError
        raise error(f"alpha is {value!r}; use 'auto', True or False")
    return None


def has_alpha(image: Image, declared: bool | None = None, valid: Mask | None = None) -> bool:
    """Whether the last of two or four channels is alpha: as ``declared``, or else by its looks.

    Alpha lies within 0 and white. It is wholly 0, or has a real share that is exactly opaque, or
    is mostly of one opacity where it shows. Pixels that are missing or not ``valid`` have no say.
    """
    if image.ndim != 3 or image.shape[2] not in (2, 4):
        return False
    if declared is not None:
        return declared
    last, opaque = np.ascontiguousarray(np.asarray(image)[..., -1]), white(image.dtype)
    if (hidden := hidden_values(image)) is not None:
        valid = ~hidden[..., -1] if valid is None else valid & ~hidden[..., -1]
    if valid is not None:
        last = last[valid]
    if (last < 0).any() or (last > opaque).any():
        return False
    shown = last > 0
    if not shown.any():
        return True
    top = last.max(initial=0, where=shown)
    share = np.count_nonzero(last == top) / np.count_nonzero(shown)
    if top == opaque:
        return bool(share >= _OPAQUE_SHARE)
    return bool(top >= _LEAST_OPACITY * opaque and share >= _TRANSLUCENT_SHARE)


def _distinct(pixels: Array) -> tuple[Array, Array]:
    """The distinct ones of ``(N, C)`` pixels, in order, and the rank of each pixel among them."""
    order = np.lexsort(pixels.T)
    ordered = pixels[order]
    first = np.ones(len(pixels), bool)
    first[1:] = (ordered[1:] != ordered[:-1]).any(-1)
    ranks = np.empty(len(pixels), int)
    ranks[order] = np.cumsum(first) - 1
    return ordered[first], ranks


def has_few_values(image: Array, valid: Array | None = None) -> bool:
    """Whether ``image`` holds a few codes or colours, which must not be mixed, and not shades.

    It may also be ``(H, W)``. Only pixels that are finite and ``valid`` count.
    """
    if image.dtype == bool:
        return True
    pixels = image.reshape(image.shape[0] * image.shape[1], -1 if image.size else 1)

    def counted(part: slice) -> Array:
        values = pixels[part] if valid is None else pixels[part][valid.flat[part]]
        return values[np.isfinite(values).all(-1)] if image.dtype.kind == "f" else values

    palette, _ = _distinct(counted(np.s_[:: len(pixels) // _GLANCE + 1]))
    pairs = changes = shadings = 0
    for start in range(0, len(pixels), _BATCH):
        if len(palette) > _LARGEST_PALETTE:
            return False
        batch = counted(np.s_[start : start + _BATCH])
        changed = batch[1:][(batch[1:] != batch[:-1]).any(-1)]
        known = len(palette)
        palette, ranks = _distinct(np.concatenate([palette, batch[:1], changed]))
        pairs += len(batch)
        changes += len(changed)
        shadings += int((np.abs(np.diff(ranks[known:])) <= _SHADE_RANKS).sum())
    flat = changes <= (1 - _FLAT_SHARE) * pairs
    abrupt = 2 * shadings < changes
    return len(palette) <= (_LARGEST_PALETTE if flat and abrupt else _FEW_CODES)


def colours_of(image: Image, alpha: bool) -> Image:
    """A view without the alpha channel, if there is one."""
    return image[..., :-1] if alpha else image


def visible(image: Image, valid: Mask, alpha: bool) -> Mask:
    """The ``valid`` pixels that are not wholly transparent."""
    return valid & (image[..., -1] != 0) if alpha else valid


def ordinary(image: Image, valid: Mask, alpha: bool) -> Mask:
    """The ``valid`` pixels, less the few visible ones of extreme value."""
    if image.itemsize == 1:
        return valid
    colours, shown = colours_of(image, alpha), visible(image, valid, alpha)
    return np.asarray(valid & ~(shown & extreme_pixels(colours, colours, shown)))


def meaningful(image: Array, valid: Array | None = None, alpha: bool | None = None) -> Array:
    """``image`` without what must have no say: invalid pixels, and colour under alpha 0.

    Both are replaced by the nearest values that count.
    """
    image = filled(image, valid)
    if not has_alpha(image, alpha, valid) or (shown := image[..., -1] != 0).all():
        return image
    result = image.copy()
    result[..., :-1] = filled(image[..., :-1], shown) if shown.any() else 0
    return result


def luminance(values: Array, alpha: bool = False) -> Array:
    """One channel from float channels: luma for RGB, else the mean. Alpha has no part in it."""
    colours = values.shape[2] - alpha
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
        image / white(image.dtype)
        if plain and image.dtype.kind != "i"
        else centred(without_extremes(image))[0] / 2 + 0.5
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
    values = centred(without_extremes(colours_of(image, has_alpha(image))))[0] / 2 + 0.5
    return np.asarray(
        values if values.shape[2] == 3 else values.mean(-1, keepdims=True).repeat(3, -1)
    ).clip(0, 1)


def features(
    image: Array, valid: Array | None = None, *, colour: bool = True, alpha: bool | None = None
) -> Array:
    """What a search compares: float32 channels within [-1, 1].

    Without ``colour``, RGB is reduced to luma. Alpha always takes part, on its own scale.
    Extreme values are clipped, so that they do not squeeze the rest.
    """
    require_memory(f"a picture of shape {image.shape}", 16 * image.size)
    alpha = has_alpha(image, alpha, valid)
    image = meaningful(image, valid, alpha)
    values = centred(without_extremes(colours_of(image, alpha), valid))[0]
    if not colour and values.shape[2] == 3:
        values = luminance(values)[..., None]
    if alpha:
        values = np.concatenate([values, centred(image[..., -1:])[0]], axis=-1)
    return values.astype(np.float32, copy=False)


def brightness(image: Image, valid: Mask | None = None, alpha: bool | None = None) -> Array:
    """The ``(H, W)`` luminance of the :func:`features`."""
    alpha = has_alpha(image, alpha, valid)
    return luminance(features(image, valid, alpha=alpha), alpha)
