"""Removing uneven light from pictures."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ... import _core
from ..._types import Array, Image, Mask
from ...images.bands import bands
from ...images.checks import clean, with_channels
from ...images.colour import Alpha, as_alpha, has_alpha, has_few_values
from ...images.limits import require_memory
from ...images.missing import masked_like, split_missing
from ...images.normals import are_normals, normal_coding
from ...images.ranges import store
from .estimate import Light
from .surfaces import at_corners
from .survey import Kind, NormalTest, lit_pixels

_NATIVE = (np.uint8, np.uint16, np.float32, np.float64)
# Examples whose channels agree within this factor, at one brightness, show one surface under two
# white balances. Those further apart are different materials, and keep their hues.
_SAME_HUE = 1.2


def _common_levels(lights: Sequence[Light]) -> Array:
    """``(pictures, C)``: the level to which each picture is brought."""
    own = np.array([light.mean_level for light in lights])
    common = (own / len(own)).sum(0)
    if all(light.survey.kind is Kind.COLOUR for light in lights) and own.min() > 0:
        brightened = own * (common.mean() / own.mean(1, keepdims=True))
        if (brightened.max(0) > _SAME_HUE * brightened.min(0)).any():
            return np.asarray(brightened)
    return np.broadcast_to(common, own.shape)


def _limits(pixels: Image, valid: Mask) -> tuple[float, float]:
    """The range of the dtype. Floats that lie within 0 and 1, or above 0, stay there."""
    if pixels.dtype.kind != "f":
        return float(np.iinfo(pixels.dtype).min), float(np.iinfo(pixels.dtype).max)
    largest, counted = float(np.finfo(pixels.dtype).max), valid[..., None]
    if pixels.min(where=counted, initial=0) < 0:
        return -largest, largest
    return 0, 1 if pixels.max(where=counted, initial=0) <= 1 else largest


def relit(pixels: Image, gains: Array, offsets: Array, limits: tuple[float, float]) -> Image:
    """``pixels * gains + offsets`` within ``limits``, the coarse fields being stretched to fit."""
    working = clean(pixels) if pixels.dtype in _NATIVE else pixels.astype(np.float64, order="C")
    out = np.empty_like(working)
    _core.relight(image=working, gains=clean(gains), offsets=clean(offsets), limits=limits, out=out)
    if out.dtype == pixels.dtype:
        return out
    result = np.empty(pixels.shape, pixels.dtype)
    store(out, *limits, result)
    return result


def _renormalise(normals: Image, zero: float, unit: float) -> None:
    """Give unit length, in place, to ``(H, W, 3)`` coded vectors, none pointing into the surface."""
    for rows in bands(normals.shape):
        vectors = (normals[rows].astype(float) - zero) / unit
        np.maximum(vectors[..., 2], 1e-6, out=vectors[..., 2])
        vectors /= np.sqrt(np.einsum("yxc,yxc->yx", vectors, vectors))[..., None]
        store(vectors * unit + zero, zero - unit, zero + unit, normals[rows])


def _without(light: Light, pixels: Image, valid: Mask, target: Array) -> Image:
    """``pixels`` at the level ``target`` all over. Alpha and invalid pixels are kept."""
    survey, colours = light.survey, len(target)
    gains = np.exp(-at_corners(light.log_contrast))
    if survey.kind is Kind.COLOUR:
        gains *= (target + 1) / (light.mean_level + 1)
    offsets = target - gains * at_corners(light.level)
    padding = ((0, 0), (0, 0), (0, pixels.shape[2] - colours))
    part, counted = pixels[survey.box], valid[survey.box]
    limits = _limits(part[..., :colours], counted)
    even = relit(part, np.pad(gains, padding), np.pad(offsets, padding), limits)
    even[..., colours:] = part[..., colours:]
    if not counted.all():
        even[~counted] = 0
    if survey.kind is Kind.NORMALS:
        _renormalise(even[..., :3], *normal_coding(survey.values, pixels.dtype))
    if valid.all():
        return even
    result = pixels.copy()
    np.copyto(result[survey.box], even, where=counted[..., None])
    return result


def lights_on(
    pictures: Sequence[Image],
    allowed: Sequence[Mask],
    alpha: bool,
    normal_test: NormalTest = are_normals,
) -> list[Light | None]:
    """The light on each ``(H, W, C)`` picture; None for one of a few codes, which has none."""
    lights = []
    for pixels, mask in zip(pictures, allowed, strict=True):
        valid = lit_pixels(pixels, mask, alpha)
        coded = not valid.any() or has_few_values(pixels, valid)
        lights.append(None if coded else Light.on(pixels, valid, alpha, normal_test))
    return lights


def evened(
    pictures: Sequence[Image], allowed: Sequence[Mask], lights: Sequence[Light | None], alpha: bool
) -> list[Image]:
    """The pictures without their lights, at a common level."""
    results = list(pictures)
    lit = {number: light for number, light in enumerate(lights) if light}
    targets = _common_levels(list(lit.values())) if lit else ()
    for (number, light), target in zip(lit.items(), targets, strict=True):
        pixels = pictures[number]
        copies = 2 if pixels.dtype in _NATIVE else 2 + 16 // pixels.itemsize
        require_memory(f"a picture of shape {pixels.shape}", copies * pixels.nbytes)
        results[number] = _without(
            light, pixels, lit_pixels(pixels, allowed[number], alpha), target
        )
    return results


def even_lighting(image: ArrayLike, *, alpha: Alpha = "auto") -> Array:
    """Remove vignettes, gradients and colour casts, and the changes of contrast that they bring.

    The texture's own variation and its mean colour are kept.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``. A height map loses its slow slope, and a normal map its slow
        tilt. Alpha, pixels that are transparent, missing or of extreme value, and a picture of a
        few codes are left as they are.
    alpha
        As for :func:`synthesize`.

    Returns
    -------
    An array of the image's shape and dtype.

    >>> import texloom as tl
    >>> lit = (tl.samples.gravel() * np.linspace(0.4, 1, 256)).astype(np.uint8)
    >>> even = tl.even_lighting(lit)
    >>> round(float(even[:, :64].mean() / even[:, -64:].mean()), 1)
    1.0
    """
    original, valid = split_missing(image)
    with_alpha = has_alpha(original, as_alpha(alpha), valid)
    pictures = [with_channels(original)]
    allowed = [np.ones(original.shape[:2], bool) if valid is None else valid]
    (result,) = evened(pictures, allowed, lights_on(pictures, allowed, with_alpha), with_alpha)
    result = original.copy() if result is pictures[0] else result.reshape(original.shape)
    return masked_like(image, result, np.ma.getmask(image))
