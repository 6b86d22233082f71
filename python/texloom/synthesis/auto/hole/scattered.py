"""Areas whose known pixels are too scattered for patches, and are interpolated instead."""

import math
from collections.abc import Iterator

import numpy as np

from ...._types import Array, Image, Mask
from ....images.colour import meaningful
from ....images.missing import nearest_known
from ....images.ranges import centred, store
from ....images.regions import bounds, centres, dilated, widened
from ...job import Repair
from ...pieces import THIN, Piece, by_groups

# The side of the smallest useful patch. With less, a picture that lacks a third of its pixels seems
# to have room; with more, heavy dust seems to leave none.
_PATCH = 5
# With less than this share of the known pixels in such patches, there is no texture to copy. More
# blurs a solid hole in the intact corner of a picture; less repeats a few chance patches.
_LEAST_ROOM = 0.05
# Areas are judged in cells of this side. Smaller ones are often empty where 1 % is known; larger
# ones miss small areas.
_CELL = 16
# A cell is cramped with less than this share of its known pixels in patches. More takes in dust;
# less leaves chance islands to be filled with patches.
_CRAMPED = 0.25
# A square gap that should hold this many known pixels is a solid hole. With fewer, chance gaps
# count as solid; with more, small solid holes are blurred.
_SOLID = 20
# The last sweeps, over nearest neighbours. Fewer leave steps; more leave known pixels as spikes.
_SWEEPS = 3


def _in_patches(known: Mask) -> Mask:
    """The pixels of every small square that is wholly known."""
    radius = (min(_PATCH, *known.shape) - 1) // 2
    result = known.copy()
    if not known.all():
        near = widened(bounds(~known), 2 * _PATCH, known.shape)
        result[near] = dilated(centres(known[near], 2 * radius + 1), radius)
    return result


def _has_room(known: Mask, in_patches: Mask) -> bool:
    return bool(np.count_nonzero(in_patches) >= _LEAST_ROOM * np.count_nonzero(known))


def _cell_counts(mask: Mask) -> Array:
    padded = np.pad(mask, [(0, -length % _CELL) for length in mask.shape])
    rows = padded.view(np.uint8).reshape(-1, _CELL, padded.shape[1]).sum(1, dtype=np.uint8)
    return np.asarray(rows.reshape(len(rows), -1, _CELL).sum(2))


def _scattered_part(hole: Mask) -> Mask:
    """The pixels of ``hole`` that lie among scattered known ones."""
    from scipy import ndimage

    known = ~hole
    in_patches = _in_patches(known)
    if not _has_room(known, in_patches):
        return hole
    result = np.zeros(hole.shape, bool)
    if np.count_nonzero(in_patches) == np.count_nonzero(known):
        return result
    counts = _cell_counts(known)
    cramped = _cell_counts(in_patches) < _CRAMPED * counts
    # A lone cell, or a line of them, is only a gap between the strokes of a brush.
    cramped = ndimage.binary_opening(cramped, np.ones((2, 2), bool))
    # The cells on an area's edge hold intact pixels too, so they are added afterwards.
    areas, _ = ndimage.label(dilated(cramped, 2), np.ones((3, 3)))
    for label, cells in enumerate(ndimage.find_objects(areas), 1):
        area = areas[cells] == label
        density = np.median(counts[cells][area & cramped[cells]]) / _CELL**2
        radius = max(math.ceil(math.sqrt(_SOLID / density)), THIN) // 2
        box = tuple(slice(axis.start * _CELL, axis.stop * _CELL) for axis in cells)
        gaps = hole[box]
        solid = dilated(centres(gaps, 2 * radius + 1), radius + 1)
        inside = area.repeat(_CELL, 0).repeat(_CELL, 1)[: gaps.shape[0], : gaps.shape[1]]
        result[box] |= gaps & inside & ~solid
    return result


def scattered_pieces(hole: Mask) -> Iterator[Piece]:
    """A piece for each scattered area of ``hole``."""
    outer, scattered = widened(bounds(hole), 3 * _CELL, hole.shape), np.zeros(hole.shape, bool)
    scattered[outer] = _scattered_part(hole[outer])
    if scattered[outer].any():
        for box, _, wanted in by_groups(scattered):
            yield Piece(box, hole[box], wanted)


def is_scattered(repair: Repair) -> bool:
    """Whether a piece is better interpolated than filled with patches."""
    has_donors, allowed = repair.has_donors, repair.atlas.allowed
    has_room = _has_room(allowed, _in_patches(allowed))
    if has_donors and has_room:
        return False
    if not has_donors and not has_room:
        return True
    # The mask is judged anew: since it was cut, pieces were filled and missing pixels joined it.
    box = bounds(repair.wanted)
    return bool(_scattered_part(repair.hole)[box][repair.wanted[box]].mean() > 0.5)


def _smooth(plane: Array, distances: Array) -> None:
    """Average each gap in a plane of nearest values over about its distance from a known pixel."""
    from scipy import ndimage

    values, middle, half = centred(plane)
    for level in reversed(range(int(distances.max()).bit_length())):
        radius = 2**level
        np.copyto(values, ndimage.uniform_filter(values, 2 * radius + 1), where=distances > radius)
    gaps = distances > 0
    for _ in range(_SWEEPS):
        around = np.pad(values, 1, "edge")
        total = around[:-2, 1:-1] + around[2:, 1:-1] + around[1:-1, :-2] + around[1:-1, 2:]
        # The pixel's own share keeps a chequered mask from swinging between two states.
        np.copyto(values, (total + values / 2) / 4.5, where=gaps)
    store(values.astype(float) * half + middle, plane.min(), plane.max(), plane)


def interpolate(repair: Repair) -> list[Image]:
    """Fill each picture smoothly between its known pixels; one of codes takes the nearest."""
    nearest = np.divmod(nearest_known(~repair.hole).astype(np.intp), repair.hole.shape[1])
    y, x = np.ogrid[: repair.hole.shape[0], : repair.hole.shape[1]]
    distances = np.sqrt(np.square(nearest[0] - y) + np.square(nearest[1] - x))
    results = []
    for number, (picture, only_copy) in enumerate(repair.pictures, 1):
        result = picture.pixels[*nearest]
        if not only_copy:
            result = meaningful(result, None, picture.alpha)
            for channel in range(result.shape[2]):
                _smooth(result[..., channel], distances)
        results.append(result)
        repair.meter(number, len(repair.pictures))
    return results
