"""Evening the light of a job's examples before the search, and of each picture that is rendered."""

from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from .._types import Image, Mask
from ..images.checks import clean
from ..images.colour import has_few_values
from ..images.normals import have_unit_length
from ..photos.lighting.api import evened, lights_on
from ..photos.lighting.damage import undamaged
from ..photos.lighting.estimate import Light
from ..photos.lighting.evidence import is_unevenly_lit
from .atlas import Atlas
from .job import Job
from .materials.roles import CONVENTIONS, RoleOrAuto, infer_role

Even: TypeAlias = bool | Literal["auto"]


def _examples(atlas: Atlas) -> tuple[list[Image], list[Mask]]:
    pictures, masks = map(atlas.layout.unstack, (atlas.pixels, atlas.allowed))
    return list(map(clean, pictures)), list(map(clean, masks))


def should_even(even: object, atlas: Atlas, *, unaided: bool = True) -> bool:
    """Settle a user's ``even``. Unless ``unaided``, "auto" leaves the light alone."""
    if isinstance(even, bool | np.bool_):
        return bool(even)
    if not isinstance(even, str) or even != "auto":
        error = ValueError if isinstance(even, str) else TypeError
        raise error(f"even is {even!r}; use 'auto', True or False")
    return unaided and any(
        is_unevenly_lit(pixels, allowed, atlas.alpha) and not has_few_values(pixels, allowed)
        for pixels, allowed in zip(*_examples(atlas), strict=True)
    )


def _evened(
    atlas: Atlas, role: RoleOrAuto = "auto", infers_roles: bool = True
) -> tuple[Atlas, list[Light | None]]:
    pictures, masks = _examples(atlas)
    if role != "auto":
        lights = lights_on(pictures, masks, atlas.alpha, lambda _: role in CONVENTIONS)
    elif infers_roles:
        lights = lights_on(pictures, masks, atlas.alpha)
        roles = [infer_role(*each, atlas.alpha) for each in zip(pictures, masks, strict=True)]
        lights = [
            None if own == "data" else light for own, light in zip(roles, lights, strict=True)
        ]
    else:
        lights = lights_on(pictures, masks, atlas.alpha, have_unit_length)
    even = evened(pictures, masks, lights, atlas.alpha)
    return replace(atlas, pixels=atlas.layout.stack(even)), lights


def evened_atlas(atlas: Atlas, role: RoleOrAuto = "auto", infers_roles: bool = True) -> Atlas:
    """No light falls on data or labels. ``infers_roles`` is as for an ``Arrangement``."""
    return atlas if role in ("data", "labels") else _evened(atlas, role, infers_roles)[0]


def evened_job(job: Job, *, bar_damage: bool = True) -> Job:
    """``job`` with even pictures. With ``bar_damage``, what light has ruined may not be copied."""
    atlas, lights = _evened(job.atlas)
    allowed = atlas.allowed
    if bar_damage:
        allowed = atlas.layout.stack(list(map(undamaged, lights, atlas.layout.unstack(allowed))))
    pictures = (atlas, *map(evened_atlas, job.maps))
    example, *maps = (replace(each, allowed=allowed, known=atlas.allowed) for each in pictures)
    return replace(job, atlas=example, maps=tuple(maps))
