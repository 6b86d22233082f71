"""Missing pixels, which are NaN in any channel or hidden by a masked array, and their stand-ins."""

from typing import Any

import numpy as np

from .. import _core
from .._types import Array, Image, Mask
from .bands import copied, in_bands
from .checks import as_image, hidden_values, is_masked, require_finite, with_channels
from .regions import bounds, box_shape, sites, widened

# Each round of mirroring doubles the known area or more; what is then left is too far to matter.
_MIRROR_ROUNDS = 4


def find_missing(value: Any, name: str = "image") -> tuple[Image, Mask | None]:
    """:func:`split_missing` without its refusals, for a caller that has a mask of its own."""
    hidden = hidden_values(value)
    image = as_image(value if hidden is None else value.data, name, finite=False)
    if image.dtype.kind == "f" and np.isnan(image.min()):
        hidden = np.isnan(image) if hidden is None else hidden | np.isnan(image)
    if hidden is None:
        return image, None
    return image, np.ascontiguousarray(~with_channels(hidden).any(-1))


def split_missing(value: Any, name: str = "image") -> tuple[Image, Mask | None]:
    """A clean array, and the mask of the pixels that count, or None if all do.

    Missing pixels keep their stored values, NaN too. The array may share memory with ``value``.
    """
    image, valid = find_missing(value, name)
    if valid is not None and not valid.any():
        raise ValueError(f"every pixel of {name} is missing (NaN or masked); give it some values")
    require_finite(image, name, valid)
    return image, valid


def both(one: Mask | None, other: Mask | None) -> Mask | None:
    """Where both masks are true. None stands for a mask that is true all over."""
    if one is None or other is None:
        return other if one is None else one
    return np.asarray(one & other)


def masked_like(original: Any, result: Image, hidden: Any) -> Image:
    """``result``, as a masked array that hides the ``hidden`` values if ``original`` is one."""
    if not is_masked(original):
        return result
    mask = np.broadcast_to(hidden, result.shape).copy()
    # numpy's default fill value is too large for float16.
    with np.errstate(over="ignore"):
        masked = np.ma.MaskedArray(result, mask, fill_value=original.fill_value)
    alike: Image = masked.view(type(original))
    return alike


def nearest_known(known: Array) -> Array:
    """uint32: for each pixel, the flat index of the nearest true one, of which there must be one."""
    nearest = np.empty(known.shape, np.uint32)
    _core.nearest_known(known=np.ascontiguousarray(known, bool).view(np.uint8), nearest=nearest)
    return nearest


def filled(image: Array, valid: Array | None) -> Array:
    """``image`` with each invalid pixel replaced by the nearest valid one."""
    if valid is None or valid.all() or not valid.any():
        return image
    box, result = widened(bounds(~valid), 1, valid.shape), copied(image)
    nearest = nearest_known(valid[box])
    pixels = np.ascontiguousarray(image[box]).reshape(nearest.size, *image.shape[2:])

    def fill(rows: slice) -> None:
        result[box][rows] = pixels.take(nearest[rows], axis=0)

    in_bands(result[box].shape, fill)
    return result


def mirrored_into_gaps(image: Array, valid: Array | None) -> Array:
    """``image`` with each invalid pixel replaced by its mirror image in the nearest valid one.

    Unlike :func:`filled` this continues a texture, so that filters see no edge at a gap.
    """
    if valid is None or valid.all() or not valid.any():
        return image
    result, gaps = image.copy(), ~valid
    for _ in range(_MIRROR_ROUNDS):
        box = widened(bounds(gaps), 1, gaps.shape)
        found = nearest_known(~gaps[box])[gaps[box]].astype(np.intp)
        corner = [[box[0].start], [box[1].start]]
        nearest = np.array(np.divmod(found, box_shape(box)[1])) + corner
        places = np.array(sites(gaps))
        mirrors = (2 * nearest - places).clip(-1, np.array(gaps.shape)[:, None])
        known = np.pad(~gaps, 1)[mirrors[0] + 1, mirrors[1] + 1]
        result[*places[:, known]] = result[*mirrors[:, known]]
        gaps[*places[:, known]] = False
        if known.all() or not known.any():
            break
    return filled(result, ~gaps)
