"""Fields of angles for ``direction``, from the pictures in which artists draw them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._types import Array, Shape
from ..images.cells import box_means
from ..images.checks import as_image, as_shape, with_channels
from ..images.colour import has_alpha
from ..images.limits import require_memory
from ..images.planes import blurred
from ..images.ranges import white
from ..images.warp import Warp
from .grain import Grain

# A flow shorter than this share of the longest possible has no direction that bytes can hold.
_LEAST_FLOW = 0.04
# A drawing has a paper, of one colour, on at least this share of it. So may a flow map.
_PAPER_SHARE = 0.5
# Colours within this share of white count as one.
_SAME = 0.08
# The blur that joins the two edges of a line, in cells.
_LINE_BLUR = 2.0
# Each wider blur of the lines counts for this much of the last. More lets far lines bend near ones.
_FALL = 0.15


def _unit_range(pixels: ArrayLike) -> tuple[Array, Array]:
    """The ``(H, W, C)`` colours and the ``(H, W, 1)`` opacity, as float32 with a white of 1."""
    image = with_channels(as_image(pixels, "the picture of directions"))
    values = image.astype(np.float32) / np.float32(white(image.dtype))
    if has_alpha(image, None, None):
        return values[..., :-1], values[..., -1:]
    return values, np.ones_like(values[..., :1])


def _resized(vectors: Array, shape: Shape) -> Array:
    """Complex ``vectors``, read smoothly at another size."""
    require_memory(f"a direction of shape {shape}", 24 * math.prod(shape))
    scale = np.divide(vectors.shape, shape)
    warp = Warp.of(shape, lambda sites: (sites + 0.5) * scale - 0.5)
    parts = np.dstack([vectors.real, vectors.imag]).astype(np.float32)
    return warp.filtered(parts).view(np.complex64)[..., 0]


def _doubled(vectors: Array) -> Array:
    """Twice the angle, at the same length."""
    return np.asarray(np.square(vectors) / np.abs(vectors).clip(1e-12))


def from_flow_map(pixels: ArrayLike, shape: Shape) -> Array:
    """Angles from red as rightward and green as upward, with mid-grey for no flow.

    Floats that go below 0 are the vectors themselves. Where there is no flow, or the map is
    transparent, the angle is NaN. A map of another size is stretched to ``shape``, vectors and all.
    """
    colours, opacity = _unit_range(pixels)
    shape = as_shape(shape)
    if colours.shape[2] < 2:
        raise ValueError("the flow map is grey; give one with red and green")
    flow = colours[..., :2] if colours.min() < 0 else 2 * colours[..., :2] - 1
    flow = flow * opacity
    taller, wider = np.divide(shape, flow.shape[:2]).tolist()
    stretched = wider * flow[..., 0] + 1j * taller * flow[..., 1]
    directions = np.exp(1j * np.angle(stretched)) * np.hypot(flow[..., 0], flow[..., 1])
    doubled = _resized(_doubled(directions), shape)
    return np.where(np.abs(doubled) < _LEAST_FLOW, np.float32(np.nan), np.angle(doubled) / 2)


def _spread(doubled: Array) -> Array:
    """The sum of ever wider and weaker blurs, so that each place follows the lines nearest to it."""
    parts = np.dstack([doubled.real, doubled.imag])
    near = blurred(parts, _LINE_BLUR).view(np.complex64)[..., 0]
    if max(doubled.shape) == 1:
        return near
    halved = box_means(parts, 2, axes=(0, 1), partial=True).view(np.complex64)[..., 0]
    return np.asarray(near + _FALL * _resized(_spread(halved), (len(near), near.shape[1])))


def from_lines(pixels: ArrayLike, shape: Shape) -> Array:
    """Angles that run along the lines of a drawing, and pass smoothly from one line to the next.

    The lines may have any colour, on any plain or transparent paper. A drawing of another size is
    stretched to ``shape``.
    """
    colours, opacity = _unit_range(pixels)
    shape = as_shape(shape)
    planes = np.moveaxis(np.dstack([colours * opacity, opacity]), -1, 0)
    grain = Grain.of(planes, np.ones(planes.shape[1:], bool))
    if not grain.energy.max() > 1e-9:
        raise ValueError("the picture of directions shows no lines; draw some, or give an angle")
    lines = np.sqrt(_spread(grain.doubled / grain.energy.max()))
    taller, wider = np.divide(shape, planes.shape[1:]).tolist()
    stretched = np.exp(2j * np.arctan2(taller * lines.imag, wider * lines.real))
    return np.asarray(np.angle(_resized(stretched, shape)) / 2)


def is_flow_map(pixels: ArrayLike) -> bool:
    """Whether a picture is a flow map, and not a drawing.

    A drawing is grey, or has a paper that is transparent, or as near to white or black in red and
    green as no flow is, or else has marks whose blue differs from the paper's.
    """
    colours, opacity = _unit_range(pixels)
    if colours.shape[2] < 2 or np.ptp(colours, axis=2).max() < _SAME:
        return False
    if colours.min() < 0:
        return True
    if np.mean(opacity == 0) > _PAPER_SHARE:
        return False
    commonest = np.median(colours, axis=(0, 1))
    if np.mean(np.abs(colours - commonest).max(2) < _SAME) < _PAPER_SHARE:
        return True
    too_long = np.hypot(*(2 * commonest[:2] - 1)) > 1 + 2 * _SAME
    blue_varies = colours.shape[2] > 2 and np.ptp(colours[..., 2]) > 2 * _SAME
    return not (too_long or blue_varies)


def field_of(pixels: ArrayLike, shape: Shape) -> Array:
    """:func:`from_flow_map` or :func:`from_lines`, as the picture looks."""
    return from_flow_map(pixels, shape) if is_flow_map(pixels) else from_lines(pixels, shape)
