"""Views of a normal map, whose vectors must lean and turn with the picture."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._types import Array
from ...images.colour import visible
from ..atlas import Atlas
from ..materials.normals import NormalCoding, correct
from ..views import View

# A Jacobian this near to the identity differs from it by rounding alone.
_ROUNDING = 1e-9


def _distortion(view: View) -> Array | None:
    """The view's Jacobians less its mean zoom, which scales heights too; None if that is all."""
    jacobians = view.warp.jacobians()
    (a, b), (c, d) = np.moveaxis(jacobians, (-2, -1), (0, 1))
    area = np.median(np.abs(a * d - b * c))
    if area == 0:
        return None
    jacobians /= np.sqrt(area)
    return None if np.abs(jacobians - np.eye(2)).max() < _ROUNDING else jacobians


def with_true_normals(seen: Atlas, views: Sequence[View], examples: Atlas) -> Atlas:
    """``seen``, which is the ``views`` of the ``examples``, with those of normal maps corrected."""
    distortions = [_distortion(view) for view in views]
    if all(distortion is None for distortion in distortions):
        return seen
    present = examples.allowed if examples.missing is None else examples.allowed > examples.missing
    masks = examples.layout.unstack(visible(examples.pixels, present, examples.alpha))
    codings = [
        NormalCoding.inferred(picture, mask, examples.alpha)
        for picture, mask in zip(examples.layout.unstack(examples.pixels), masks, strict=True)
    ]
    if not any(codings):
        return seen
    masks = examples.layout.unstack(present)
    parts = seen.layout.unstack(seen.pixels.copy())
    for view, distortion, part in zip(views, distortions, parts, strict=True):
        if distortion is not None and (coding := codings[view.example]):
            where = visible(part, view.shown(masks[view.example]), seen.alpha)
            correct(part, where, coding, distortion, view.warp.step)
    return replace(seen, pixels=seen.layout.stack(parts))
