"""Applying an arrangement to the pixels of an atlas."""

from dataclasses import replace

import numpy as np

from ..._progress import Meter
from ..._types import Box, Image
from ...images.checks import as_window
from ...images.colour import has_few_values, meaningful, visible
from ...images.limits import require_size
from ...images.normals import NormalCoding, normalise
from ...images.regions import box_shape, relative, tiles
from ..atlas import Atlas
from ..materials.roles import CONVENTIONS, Role, RoleOrAuto, infer_role
from ..materials.tilt import levelled
from ..views import viewed
from .arrangement import Arrangement
from .bands import BandRenderer
from .creases import ironed
from .normal_views import with_true_normals
from .pixels import has_shades, painted

# Steps that run in numpy go tile by tile, which bounds their memory and lets Ctrl-C in.
_TILE = 2048


def render(
    arrangement: Arrangement,
    atlas: Atlas,
    box: Box,
    blend: bool,
    meter: Meter,
    role: RoleOrAuto = "auto",
) -> Image:
    """The ``box`` of the output, in the channel layout that the atlas's examples came in."""
    shape = (*box_shape(box), atlas.pixels.shape[2])
    require_size("the result", shape, atlas.pixels.itemsize)
    meter(0, 1)
    if 0 in shape:
        return atlas.result(np.empty(shape, atlas.pixels.dtype))
    mixes = blend and role != "labels" and _mixes(arrangement, atlas)
    treatment = _treatment(arrangement, atlas, role) if mixes else "labels"
    if treatment == "height" and arrangement.tone_cell and any(arrangement.wrap):
        atlas = _levelled(atlas)
    examples = atlas
    if views := arrangement.views:
        seen = viewed(atlas, views, only_copy=not (mixes and has_shades(atlas.pixels)))
        atlas = with_true_normals(seen, views, atlas, role)
    if mixes and arrangement.hides_seams:
        result = _blended(arrangement, atlas, box, meter, treatment)
    else:
        result = _copied(arrangement, atlas, box, meter)
    if treatment in CONVENTIONS:
        coding = NormalCoding.declared(examples.pixels, examples.allowed, CONVENTIONS[treatment])
        normalise(result, coding, atlas.alpha)
    return atlas.result(result)


def _treatment(arrangement: Arrangement, atlas: Atlas, role: RoleOrAuto) -> Role:
    """The role by which values are mixed."""
    if not has_shades(atlas.pixels):
        return "colour"
    if role != "auto":
        return role
    if not arrangement.infers_roles:
        return "colour"
    return infer_role(atlas.pixels, atlas.allowed, atlas.alpha)


def _levelled(atlas: Atlas) -> Atlas:
    parts = zip(*map(atlas.layout.unstack, (atlas.pixels, atlas.allowed)), strict=True)
    level = [
        levelled(pixels, visible(pixels, mask, atlas.alpha), atlas.alpha) for pixels, mask in parts
    ]
    return replace(atlas, pixels=atlas.layout.stack(level))


def _blended(arrangement: Arrangement, atlas: Atlas, box: Box, meter: Meter, role: Role) -> Image:
    """The ``box`` with its seams hidden as suits the ``role``."""
    hides_colour = atlas.alpha and (atlas.pixels[..., -1] == 0).any()
    if arrangement.in_wavelet_space:
        result = _from_bands(arrangement, atlas, box, meter)
    else:
        shown = meaningful(atlas.pixels, atlas.allowed, True) if hides_colour else atlas.pixels
        sources, feather, wrap = arrangement.finest.sources, arrangement.feather, arrangement.wrap
        tone_cell = 0 if role == "data" else arrangement.tone_cell

        def paint(part: Box, meter: Meter | None = None) -> Image:
            return painted(
                shown, atlas.allowed, sources, part, feather, wrap, meter, tone_cell, atlas.alpha
            )

        if role == "height":
            result = ironed(arrangement, replace(atlas, pixels=shown), box, paint, meter)
        else:
            result = paint(box, meter)
    if hides_colour:
        _restore_hidden(arrangement, atlas, box, result)
    return result


def _mixes(arrangement: Arrangement, atlas: Atlas) -> bool:
    """Whether resampling or hiding the seams may make values that the atlas does not hold."""
    if not (arrangement.views or arrangement.hides_seams):
        return False
    return not (arrangement.copies_codes and has_few_values(atlas.pixels, atlas.allowed))


def _within(part: Box, box: Box) -> Box:
    return relative(part, box[0].start, box[1].start)


def _copied(arrangement: Arrangement, atlas: Atlas, box: Box, meter: Meter) -> Image:
    """Each pixel of ``box`` as a plain copy of its source."""
    cells = arrangement.finest
    if cells.side == 1:
        return painted(atlas.pixels, atlas.allowed, cells.sources, box, meter=meter)
    result = np.empty((*box_shape(box), atlas.pixels.shape[2]), atlas.pixels.dtype)
    parts = list(tiles(box, _TILE))
    for done, part in enumerate(parts):
        meter(done, len(parts))
        sources = cells.pixels(part, atlas.layout.shape[1])
        whole = as_window(None, box_shape(part))
        result[_within(part, box)] = painted(atlas.pixels, atlas.allowed, sources, whole)
    return result


def _from_bands(arrangement: Arrangement, atlas: Atlas, box: Box, meter: Meter) -> Image:
    renderer = BandRenderer(atlas, arrangement.layers)
    result = np.empty((*box_shape(box), atlas.pixels.shape[2]), atlas.pixels.dtype)
    parts = list(tiles(box, _TILE))
    for done, part in enumerate(parts):
        meter(done, len(parts))
        renderer.render(part, result[_within(part, box)])
    return result


def _restore_hidden(arrangement: Arrangement, atlas: Atlas, box: Box, result: Image) -> None:
    """Make each pixel whose source is transparent a plain copy, so that it stays hidden."""
    for part in tiles(box, _TILE):
        copies = _copied(arrangement, atlas, part, Meter(None))
        np.copyto(result[_within(part, box)], copies, where=copies[..., -1:] == 0)
