"""Whatever users pass, as clean arrays, or a refusal that says why."""

import sys
import warnings
from collections.abc import Sequence
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._options import integer
from .._types import Array, Box, Shape
from .limits import MAX_PIXELS, require_size
from .soft_masks import marked

Images: TypeAlias = ArrayLike | Sequence[ArrayLike]


def clean(array: Array, dtype: Any = None) -> Array:
    """Native, aligned and C-ordered, as the kernels need; a copy only if it has to be."""
    return np.require(array, dtype or array.dtype.newbyteorder("="), ["C", "A", "E"])


def as_numbers(value: Any, name: str) -> Array:
    """Any array of real numbers, not yet copied."""
    if isinstance(value, str | bytes) or hasattr(value, "__fspath__"):
        raise TypeError(f"{name} is the path {value!r}; read the file with texloom.imread first")
    if getattr(value, "mode", None) in ("P", "PA", "CMYK") and hasattr(value, "convert"):
        # np.asarray would give a Pillow image's palette indices or inks, not its colours.
        value = value.convert("RGBA" if value.has_transparency_data else "RGB")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from None
    if array.dtype.kind not in "buif" or array.dtype.itemsize > 8:
        got = f"has dtype {array.dtype}" if array.ndim else f"is {value!r}"
        raise TypeError(f"{name} {got}; use an array of bool, integers, float32 or float64")
    return array


def is_masked(value: object) -> bool:
    """Whether ``value`` is a masked array. Asking does not import ``numpy.ma``, which is slow."""
    return "numpy.ma" in sys.modules and isinstance(value, np.ma.MaskedArray)


def hidden_values(value: Any) -> Array | None:
    """True for each value that a masked array hides; None if ``value`` hides nothing."""
    hides = is_masked(value) and value.dtype.names is None and value.mask.any()
    return np.ma.getmaskarray(value) if hides else None


def as_image(value: Any, name: str = "image", *, finite: bool = True) -> Array:
    """A clean ``(H, W)`` or ``(H, W, C)`` array. It may share memory with ``value``."""
    image = as_numbers(value, name)
    if image.ndim not in (2, 3) or image.size == 0:
        raise ValueError(
            f"{name} has shape {image.shape}; use (height, width) or (height, width, channels), "
            "with no axis empty"
        )
    if image.ndim == 3 and image.shape[0] <= 4 < image.shape[1] and image.shape[2] >= 10:
        raise ValueError(
            f"{name} has shape {image.shape}, which looks channel-first; the axis order is "
            f"(height, width, channels): use np.moveaxis({name}, 0, -1), or dims= if the call has it"
        )
    copied = not (image.flags.c_contiguous and image.dtype.isnative)
    require_size(name, with_channels(image).shape, image.itemsize * copied)
    image = clean(image)
    if finite:
        require_finite(image, name)
    if hidden_values(value) is not None:
        warnings.warn(
            f"{name} has missing pixels, which this call cannot leave out, so their stored "
            "numbers are used; fill them first, as texloom.inpaint does",
            stacklevel=3,
        )
    return image


def listed(value: Any, name: str) -> list[tuple[Any, str]]:
    """The images in an argument that takes one or a list of them, each with a name for errors.

    Nested lists of plain numbers are one image.
    """
    if isinstance(value, list | tuple) and any(
        not isinstance(item, list | tuple) and getattr(item, "ndim", 2) >= 2 for item in value
    ):
        return [(item, f"{name}[{i}]") for i, item in enumerate(value)]
    return [(value, name)]


def with_channels(image: Array) -> Array:
    """A view with three axes."""
    return image if image.ndim == 3 else image[..., None]


def require_finite(image: Array, name: str, where: Array | None = None) -> None:
    """Refuse NaN and infinity, at the pixels of ``where`` if it is given."""
    if image.dtype.kind != "f" or (finite := np.isfinite(image)).all():
        return
    bad = ~with_channels(finite).all(-1)
    if where is not None:
        bad &= where
    if bad.any():
        y, x = np.unravel_index(bad.argmax(), bad.shape)
        raise ValueError(
            f"{name} holds NaN or infinity ({image[y, x]} at row {y}, column {x}); "
            "replace those pixels, as texloom.inpaint does"
        )


def as_mask(value: Any, shape: tuple[int, ...], name: str) -> Array:
    """True where ``value`` is non-zero. In a picture with alpha, transparent counts as zero.

    A smooth edge is cut at half its height, which also drops the ringing of JPEG.
    """
    mask = as_numbers(value if hidden_values(value) is None else value.filled(0), name)
    if mask.ndim not in (2, 3) or mask.shape[:2] != shape[:2] or mask.size == 0:
        raise ValueError(
            f"{name} has shape {mask.shape} but its image has shape {shape}; "
            "give them the same height and width"
        )
    require_finite(mask, name)
    if is_masked(value) and value.dtype != bool and value.data.any() and not mask.any():
        warnings.warn(
            f"{name} marks nothing, since all that is not zero in it is missing (nodata); "
            "if those pixels are the marks, pass its .data or clear the file's nodata value",
            stacklevel=3,
        )
    if mask.ndim == 2:
        return clean(marked(mask))
    planes = [mask[..., c] for c in range(mask.shape[2])]
    alpha = marked(planes.pop()) if len(planes) in (2, 4) else None
    if mask.dtype.kind in "if":
        planes = [np.abs(plane) for plane in planes]
    painted = marked(reduce(np.maximum, planes))
    if alpha is not None and not alpha.all():
        # Strokes on a transparent layer are the mask whatever their colour, even black.
        visible = painted & alpha
        painted = visible if visible.any() else alpha
    return clean(painted)


def as_shape(value: Any, name: str = "shape") -> Shape:
    try:
        height, width = value
    except (TypeError, ValueError):
        error = ValueError if hasattr(value, "__len__") else TypeError
        raise error(f"{name} is {value!r}; use a pair, (height, width)") from None
    shape = (
        integer(f"the height in {name}", height, 1, MAX_PIXELS),
        integer(f"the width in {name}", width, 1, MAX_PIXELS),
    )
    require_size(name, shape)
    return shape


def as_window(value: Any, shape: Shape) -> Box:
    """A pair of slices with plain bounds, clipped to ``shape`` as numpy would."""
    if value is None:
        value = (slice(None), slice(None))
    pair = isinstance(value, tuple | list) and len(value) == 2
    if not (pair and all(isinstance(axis, slice) for axis in value)):
        raise TypeError(f"window is {value!r}; use a pair of slices, such as np.s_[0:256, 0:512]")
    rows, columns = (range(length)[axis] for axis, length in zip(value, shape, strict=True))
    if rows.step != 1 or columns.step != 1:
        raise ValueError(f"window is {value!r}; use slices without a step")
    return (
        slice(rows.start, rows.start + len(rows)),
        slice(columns.start, columns.start + len(columns)),
    )
