"""Views of a normal map, whose vectors must lean and turn with the picture."""

from collections.abc import Sequence
from dataclasses import replace

from ...images.colour import visible
from ...images.normals import NormalCoding, correct, distortion
from ..atlas import Atlas
from ..materials.roles import CONVENTIONS, RoleOrAuto
from ..views import View


def with_true_normals(
    seen: Atlas, views: Sequence[View], examples: Atlas, role: RoleOrAuto = "auto"
) -> Atlas:
    """``seen``, which is the ``views`` of the ``examples``, with those of normal maps corrected."""
    if role != "auto" and role not in CONVENTIONS:
        return seen
    distortions = [distortion(view.warp) for view in views]
    if all(jacobians is None for jacobians in distortions):
        return seen
    present = examples.allowed if examples.missing is None else examples.allowed > examples.missing
    masks = examples.layout.unstack(visible(examples.pixels, present, examples.alpha))
    codings = [
        NormalCoding.inferred(picture, mask, examples.alpha)
        if role == "auto"
        else NormalCoding.declared(picture, mask, CONVENTIONS[role])
        for picture, mask in zip(examples.layout.unstack(examples.pixels), masks, strict=True)
    ]
    if not any(codings):
        return seen
    masks = examples.layout.unstack(present)
    parts = seen.layout.unstack(seen.pixels.copy())
    for view, jacobians, part in zip(views, distortions, parts, strict=True):
        if jacobians is not None and (coding := codings[view.example]):
            where = visible(part, view.shown(masks[view.example]), seen.alpha)
            correct(part, where, coding, jacobians, view.warp.step)
    return replace(seen, pixels=seen.layout.stack(parts))
