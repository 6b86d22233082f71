"""What a map stands for, which decides what may be done to its values."""

from typing import Literal, TypeAlias, cast, get_args

import numpy as np

from ..._options import choice
from ..._types import Array, Image, Mask
from ...images.checks import with_channels
from ...images.colour import colours_of, has_few_values, visible
from ...images.normals import Convention, NormalCoding
from ...images.ranges import white
from ...photos.lighting.evidence import is_unevenly_lit

Role: TypeAlias = Literal["colour", "normal", "normal-directx", "height", "data", "labels"]
RoleOrAuto: TypeAlias = Role | Literal["auto"]
ROLES: tuple[Role, ...] = get_args(Role)
CONVENTIONS: dict[Role, Convention] = {
    "normal": Convention.OPENGL,
    "normal-directx": Convention.DIRECTX,
}

# Crosses of five pixels on which a picture is judged.
_CROSSES = 1 << 12
# A mask has more than this share of pure black and white. A photograph that has is told by its light.
_PURE_SHARE = 0.5
# A surface's second differences are under this share of its first ones, so that a slope lasts for
# some pixels. Sharp photographs are above 1, and noise is at 1.7.
_SMOOTH_BEND = 0.5


def as_role(value: object) -> RoleOrAuto:
    return cast(RoleOrAuto, choice("role", value, ("auto", *ROLES)))


def require_fit(role: RoleOrAuto, pixels: Image) -> None:
    """Raise if ``(H, W, C)`` pixels cannot have the ``role``."""
    if role in CONVENTIONS and (pixels.shape[2] < 3 or pixels.dtype == bool):
        raise ValueError(
            f"role is {role!r}, which needs three channels of numbers, but the picture has "
            f"{pixels.shape[2]} of {pixels.dtype}; use another role, such as 'height' or 'data'"
        )


def _crosses(pixels: Image, valid: Mask) -> Array:
    """``(5, N, C)`` float64: valid pixels from all over, then those above, below, left and right."""
    height, width = valid.shape
    if min(height, width) < 3:
        return np.empty((5, 0, pixels.shape[2]))
    rng = np.random.default_rng(0)
    y = rng.integers(1, height - 1, _CROSSES) + np.array([[0], [-1], [1], [0], [0]])
    x = rng.integers(1, width - 1, _CROSSES) + np.array([[0], [0], [0], [-1], [1]])
    whole = valid[y, x].all(0)
    return np.asarray(pixels[y[:, whole], x[:, whole]], float)


def _is_smooth(crosses: Array) -> bool:
    middle, above, below, left, right = crosses / (np.abs(crosses).max() or 1)
    bends = np.abs(above + below - 2 * middle) + np.abs(left + right - 2 * middle)
    slopes = (np.abs(above - below) + np.abs(left - right)) / 2
    return bool(bends.mean() < _SMOOTH_BEND * slopes.mean())


def infer_role(pixels: Array, valid: Mask | None = None, alpha: bool = False) -> Role:
    """The role of an ``(H, W)`` or ``(H, W, C)`` picture, judged by its ``valid`` pixels.

    ``alpha`` says whether the last channel is alpha. What could be a photograph is colour.
    """
    pixels = with_channels(pixels)
    if valid is None:
        valid = np.ones(pixels.shape[:2], bool)
    shown = visible(pixels, valid, alpha)
    if coding := NormalCoding.inferred(pixels, shown, alpha):
        return "normal" if coding.convention is Convention.OPENGL else "normal-directx"
    if has_few_values(pixels, valid):
        return "labels"
    crosses = _crosses(colours_of(pixels, alpha), shown)
    is_grey = crosses.size > 0 and (crosses == crosses[..., :1]).all()
    if not is_grey:
        return "colour"
    if np.isin(crosses[0], (0, white(pixels.dtype))).mean() > _PURE_SHARE:
        return "colour" if is_unevenly_lit(pixels, valid, alpha) else "data"
    # Eight bits are too few for a smooth slope, and a blurred photograph has them.
    return "height" if pixels.itemsize > 1 and _is_smooth(crosses) else "colour"
