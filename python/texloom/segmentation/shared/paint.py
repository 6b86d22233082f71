"""The colours that were painted on a sheet, whatever the brush and the file did to them."""

from typing import NamedTuple

import numpy as np

from ..._types import Array, Labels, Mask
from ...images.colour import has_alpha
from ...images.ranges import white

Colour = tuple[int, int, int]

# Distances between colours are Euclidean, with each channel from 0 to 255.
# Soft paints nearer than this are one. Less splits a JPEG's stroke, and more joins distinct paints.
SAME_PAINT = 48
# A stroke's pixel is within this of a mixture of paint and ground. Less leaves holes where JPEG
# has smeared the colour, and more runs on into a stroke that crosses it.
_MOST_MISFIT = 72
# Soft paint differs from its ground by this much, and by this many times the sheet's noise.
# Less takes the ringing of JPEG for paint, and more loses pale strokes.
_LEAST_CONTRAST, _NOISES = 56, 6
# A ground that is this far from this share of a noisy sheet is not the one that was painted on.
_MOST_NOISE, _MOST_UNEXPLAINED = 24, 0.25
# A fringe reaches this many pixels from solid paint. More swallows a thin stroke beside another.
_FRINGE = 3
# A stroke's crest has this share of the greatest contrast nearby. Less lets in its flanks.
_CREST = 0.85
# A soft dot has at least this many pixels. Fewer are specks of noise.
_LEAST_BLOT = 10
# A pixel is marked if paint covers this share of it. Less widens strokes, and more breaks them.
_LEAST_COVER = 0.6
# The side of the histogram's bins, in which the commonest soft colour is sought.
_BIN = 16
_EIGHT_NEIGHBOURS = np.ones((3, 3), bool)


class Painting(NamedTuple):
    places: Labels
    """``(H, W)``: 0 where unmarked, else a place in ``colours``, from 1, in the order first met."""
    colours: list[Colour]
    exact: bool
    """False if the colours are estimates."""


def painting(sheet: Array, image: Array) -> Painting:
    """The strokes on a ``sheet`` that is transparent, plain, or a copy of ``image``."""
    colour = _rgb(sheet)
    may_copy_bands = sheet.shape[2] == image.shape[2] and not has_alpha(image)
    is_layer = has_alpha(sheet, None if may_copy_bands else True)
    opaque = sheet[..., -1] > sheet[..., -1].max() / 2 if is_layer else None
    if opaque is None or opaque.all():
        ground = _ground(colour, _rgb(image))
        contrast = _length(colour - ground)
        touched = contrast > 0
        painted = contrast > max(_LEAST_CONTRAST, _NOISES * float(np.median(contrast)))
    else:
        ground = np.broadcast_to(colour[~opaque][0], colour.shape)
        contrast, touched, painted = sheet[..., -1].astype(np.float32), opaque, opaque
    codes = np.where(touched, _codes(colour) + 1, 0)
    if not share_of_fringes(codes):
        return _in_order(codes, {}, exact=True)
    places, paints = _soft_strokes(colour, ground, contrast, painted)
    return _in_order(places, paints, exact=False)


def share_of_fringes(codes: Array) -> float:
    """The share of the values other than 0 whose pixels mostly touch another such value."""
    marked = codes != 0
    touching = np.zeros(codes.shape, bool)
    for one, other in (np.s_[1:, :], np.s_[:-1, :]), (np.s_[:, 1:], np.s_[:, :-1]):
        differ = marked[one] & marked[other] & (codes[one] != codes[other])
        touching[one] |= differ
        touching[other] |= differ
    if not touching.any():
        return 0.0
    _, places, counts = np.unique(codes[marked], return_inverse=True, return_counts=True)
    return float(np.mean(2 * np.bincount(places, touching[marked]) > counts))


def _rgb(picture: Array) -> Array:
    """``(H, W, 3)`` float32 whole numbers from 0 to 255."""
    colour = picture[..., :3] if picture.shape[2] > 2 else picture[..., :1].repeat(3, -1)
    with np.errstate(over="ignore"):
        colour = np.nan_to_num(colour.astype(np.float32))
    top = white(picture.dtype) if picture.dtype.kind == "u" else 255 if colour.max() > 1 else 1
    return np.asarray(np.rint(colour.clip(0, top) * np.float32(255 / top)))


def _codes(colour: Array) -> Array:
    red, green, blue = np.moveaxis(colour.astype(np.int32), -1, 0)
    return np.asarray(red << 16 | green << 8 | blue)


def _decoded(code: int) -> Colour:
    return code >> 16, code >> 8 & 255, code & 255


def _length(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...c,...c", vectors, vectors)))


def _commonest(colours: Array) -> Array:
    codes, counts = np.unique(_codes(colours), return_counts=True)
    return np.array(_decoded(int(codes[counts.argmax()])), np.float32)


def _ground(colour: Array, photo: Array) -> Array:
    """What the sheet showed before it was painted on."""
    plain = np.broadcast_to(_commonest(colour), colour.shape)
    distances = [_length(colour - ground) for ground in (photo, plain)]
    noises = [float(np.median(distance)) for distance in distances]
    unexplained = np.mean(distances[int(noises[1] < noises[0])] > _MOST_NOISE)
    if (
        min(noises) > 0
        and unexplained > _MOST_UNEXPLAINED
        and np.median(np.ptp(colour, axis=-1)) == 0
    ):
        # A viewer has shown a grey picture in other tones, so only colour is paint.
        return np.broadcast_to(np.median(colour, axis=-1, keepdims=True), colour.shape)
    return photo if noises[0] <= noises[1] else plain


def _mixture(colours: Array, grounds: Array, paint: Array) -> tuple[Array, Array]:
    """How much of each pixel ``paint`` covers, and how far it is from any such mixture."""
    full, seen = paint - grounds, colours - grounds
    cover = (((seen * full).sum(-1) + 1) / ((full * full).sum(-1) + 1)).clip(0, 1)
    return cover, _length(seen - cover[..., None] * full)


def _soft_strokes(
    colour: Array, ground: Array, contrast: Array, painted: Mask
) -> tuple[Labels, dict[int, Colour]]:
    """Take the commonest colour on the strokes' crests with its fringes, until none is left."""
    from scipy import ndimage

    blots, _ = ndimage.label(painted, _EIGHT_NEIGHBOURS)
    painted = painted & (np.bincount(blots.ravel()) >= _LEAST_BLOT)[blots]
    colours, grounds = colour[painted], ground[painted]
    reach = 2 * _FRINGE + 1
    crests = (contrast >= _CREST * ndimage.maximum_filter(contrast, reach))[painted]

    def spread(chosen: Mask) -> Mask:
        whole = np.zeros(painted.shape, bool)
        whole[painted] = chosen
        return whole

    found, nearest = np.zeros(len(colours), np.int32), np.full(len(colours), np.inf)
    paints: dict[int, Colour] = {}
    while crests.any():
        left = colours[crests]
        seed = _commonest(left[(left // _BIN == _commonest(left // _BIN)).all(-1)])
        paint = np.rint(np.median(left[_length(left - seed) < SAME_PAINT], axis=0))
        distance = _length(colours - paint)
        solid = distance < SAME_PAINT
        if 2 * np.count_nonzero(solid & crests) >= _LEAST_BLOT:
            cover, misfit = _mixture(colours, grounds, paint)
            mixed = misfit < _MOST_MISFIT
            blots = ndimage.label(spread(mixed), _EIGHT_NEIGHBOURS)[0][painted]
            stroke = mixed & np.isin(blots, blots[solid & crests])
            taken = stroke & (cover > _LEAST_COVER) & (distance < nearest)
            found[taken], nearest[taken] = len(paints) + 1, distance[taken]
            paints[len(paints) + 1] = _decoded(int(_codes(paint)))
            crests &= ~stroke & ~ndimage.maximum_filter(spread(solid & stroke), reach)[painted]
        crests &= ~solid & (colours != seed).any(-1)
    places = np.zeros(painted.shape, np.int32)
    places[painted] = found
    return places, paints


def _in_order(keys: Array, paints: dict[int, Colour], exact: bool) -> Painting:
    """``keys`` are 0 where unmarked, else those of ``paints``, or exact colours' codes plus 1."""
    marked = keys != 0
    values, firsts, inverse = np.unique(keys[marked], return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    places = np.zeros(keys.shape, np.int32)
    places[marked] = np.argsort(order)[inverse] + 1
    colours = [_decoded(key - 1) if exact else paints[key] for key in values[order].tolist()]
    return Painting(places, colours, exact)
