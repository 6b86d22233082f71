"""Burnt highlights and dead shadows, where evening cannot bring the texture back."""

import numpy as np

from ..._types import Array, Mask
from ...images.ranges import white
from ...images.regions import box_shape, corners
from .estimate import Light
from .surfaces import mean, smoothed
from .survey import Kind

# A cell is ruined if it is this many times as bright as the median one, or as dark. Within these
# its texture survives being evened; beyond them it is glare, or noise.
_GLARE, _GLOOM = 2.0, 0.4
# The other signs count only in a cell that is brighter or darker than the median one by this
# factor. White paper and black ink are neither.
_EXPOSED = 1.2
# A sample is clipped within this share of white or black, and a cell is ruined if its share of such
# samples exceeds the median cell's by this much. Less would bar cells for a few sparkles.
_CLIPPED, _CLIPPED_EXCESS = 0.02, 0.25
# A cell is washed out if a sheen has cut its contrast to this share.
_WASHED_OUT = 0.7
# A cell is dull if this percentile of the texture has no room below white. A camera squeezes such
# highlights without clipping them.
_HIGHLIGHTS = 92
# At most this share of a picture is barred from being copied, or the rest would repeat.
_MOST_BARRED = 0.3
# What is left must hold a square of this share of the picture's side, and of this many pixels.
_ROOM_SHARE, _LEAST_ROOM = 0.25, 48


def _clipping(light: Light, clipped: Mask) -> Array:
    survey = light.survey
    cells = smoothed(survey.cell_means(clipped.astype(float)), survey.weights, 1)
    return np.asarray((cells - np.median(cells[survey.weights > 0])) / _CLIPPED_EXCESS)


def _damage(light: Light) -> Array:
    """``(rows, columns)``: over 1 where a cell is ruined. Each sign of that is on the same scale."""
    survey, full = light.survey, white(light.survey.dtype)
    # One code is added, so that black has a logarithm.
    brightness = np.maximum(light.level.mean(0), 0) + 1
    exposure = np.log(brightness / np.median(brightness[survey.weights > 0]))
    # One burnt channel is enough to shift the hue; a shadow is dead only in all of them.
    peaks = survey.values.max(0) / full
    burnt, dead = _clipping(light, peaks > 1 - _CLIPPED), _clipping(light, peaks < _CLIPPED)

    stretch = light.log_contrast.mean(0) - np.log(brightness / mean(brightness, survey.weights))
    washed_out = stretch / np.log(_WASHED_OUT)
    texture = survey.values.mean(0) / brightness[..., None]
    highlights = np.percentile(texture[survey.counted & (exposure <= 0)[..., None]], _HIGHLIGHTS)
    dull = brightness * highlights / full

    exposed = exposure / np.log(_EXPOSED)
    signs = [
        exposure / np.log(_GLARE),
        exposure / np.log(_GLOOM),
        np.minimum(exposed, np.max([burnt, washed_out, dull], axis=0)),
        np.minimum(-exposed, dead),
    ]
    return np.asarray(np.max(signs, axis=0))


def undamaged(light: Light | None, allowed: Mask) -> Mask:
    """``allowed`` without burnt highlights and dead shadows, as far as that leaves room."""
    if light is None or light.survey.kind is not Kind.COLOUR:
        return allowed
    survey, damage = light.survey, _damage(light)
    seen = survey.weights > 0
    kept = damage <= max(np.quantile(damage[seen], 1 - _MOST_BARRED), 1)
    if kept[seen].all():
        return allowed
    height, width = box_shape(survey.box)
    rows, columns = (
        np.arange(n) * k // n for n, k in zip((height, width), kept.shape, strict=True)
    )
    result = allowed.copy()
    result[survey.box] &= kept.take(columns, 1).take(rows, 0)
    room = max(int(_ROOM_SHARE * min(height, width)), _LEAST_ROOM)
    return result if corners(result, room, room).any() else allowed
