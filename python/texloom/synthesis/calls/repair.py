"""Filling holes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ..._options import as_method, as_seed, integer
from ..._progress import Meter
from ..._types import Array, Image, Mask, Progress
from ...images.bands import copied
from ...images.checks import as_mask, clean, is_masked, require_finite, with_channels
from ...images.colour import (
    Alpha,
    as_alpha,
    colours_of,
    has_alpha,
    has_few_values,
    visible,
)
from ...images.limits import MAX_PIXELS, require_memory
from ...images.missing import both, find_missing, masked_like
from ...images.ranges import extreme_pixels, white
from ...images.regions import bounds, grown
from ..atlas import Atlas
from ..donors import example_donors, own_donors, with_donors
from ..interface import InpaintingMethod
from ..job import Picture, Repair
from ..materials.sizes import at_size_of_first
from ..methods import INPAINTING
from ..pieces import by_groups

# With less of its surroundings than this share to copy from, as inside a void, a hole copies from
# the whole picture. More makes small holes beside a void slow; less repeats a few pixels.
_LEAST_SOURCES = 0.05


@overload
def inpaint(
    image: ArrayLike,
    mask: ArrayLike,
    *,
    method: str | InpaintingMethod = "auto",
    seed: int = 0,
    grow: int = 0,
    example: ArrayLike | Sequence[ArrayLike] | None = None,
    source_mask: ArrayLike | Sequence[ArrayLike | None] | None = None,
    maps: None = None,
    alpha: Alpha = "auto",
    progress: Progress | None = None,
) -> Array: ...


@overload
def inpaint(
    image: ArrayLike,
    mask: ArrayLike,
    *,
    method: str | InpaintingMethod = "auto",
    seed: int = 0,
    grow: int = 0,
    example: ArrayLike | Sequence[ArrayLike] | None = None,
    source_mask: ArrayLike | Sequence[ArrayLike | None] | None = None,
    maps: Sequence[ArrayLike],
    alpha: Alpha = "auto",
    progress: Progress | None = None,
) -> list[Array]: ...


def inpaint(
    image: ArrayLike,
    mask: ArrayLike,
    *,
    method: str | InpaintingMethod = "auto",
    seed: int = 0,
    grow: int = 0,
    example: ArrayLike | Sequence[ArrayLike] | None = None,
    source_mask: ArrayLike | Sequence[ArrayLike | None] | None = None,
    maps: Sequence[ArrayLike] | None = None,
    alpha: Alpha = "auto",
    progress: Progress | None = None,
) -> Array | list[Array]:
    """Fill the pixels of ``image`` where ``mask`` is non-zero. All others keep their bits.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``. What lies under the mask has no say, and may be NaN.
        Missing pixels outside the mask stay missing, and have no say either.
    mask
        Non-zero where to fill, with the image's height and width. To fill what a masked array
        hides, pass its ``mask``. A mask with smooth edges is cut at half its brightness.
    method
        ``"auto"``, ``"efros-leung"``, or an :class:`EfrosLeung` with its parameters.
    seed, alpha, progress
        As for :func:`synthesize`.
    grow
        Widen the mask by so many pixels, to take in an object's soft outline.
    example
        An image, or a list, to copy from instead of the surroundings of the hole.
        Its transparent parts are not copied into an opaque image.
    source_mask
        Non-zero where copying may occur: in the example if there is one, else in the image.
    maps
        More pictures of the same surface, of any depth and channels, to be filled from the same
        places. They cannot be combined with ``example``.

    Returns
    -------
    An array of the image's shape and dtype. With ``maps``, a list: the image first, and then each
    map.

    >>> import texloom as tl
    >>> gravel = tl.samples.gravel()
    >>> hole = np.zeros(gravel.shape, bool)
    >>> hole[50:70, 60:90] = True
    >>> np.array_equal(tl.inpaint(gravel, hole)[~hole], gravel[~hole])
    True
    """
    chosen, seed, meter = as_method(method, INPAINTING), as_seed(seed), Meter(progress)
    given = {"image": image, **_named_maps(maps, example)}
    given = at_size_of_first(given)
    originals, valid = _aligned(given)
    shape, declared = originals[0].shape, as_alpha(alpha)
    hole = grown(_as_hole(mask, image, shape), integer("grow", grow, 0, MAX_PIXELS))
    require_memory(f"image of shape {shape}", sum(o.nbytes for o in originals) + 8 * hole.size)
    known = ~hole if valid is None else valid & ~hole
    for name, original in zip(given, originals, strict=True):
        require_finite(original, name, known)
    results = [copied(original) for original in originals]
    if hole.any():
        if not known.any():
            rest = "" if hole.all() else " but for its missing pixels"
            rest += f" with grow={grow}" if grow else ""
            raise ValueError(
                f"mask covers the whole image{rest}; leave some of it zero, or use synthesize"
            )
        missing = None if valid is None or (valid | hole).all() else ~valid & ~hole
        photos = [_photo(results[0], known, missing, declared)]
        photos += [_photo(result, known, missing, None) for result in results[1:]]
        donors = None
        if example is not None:
            donors = [example_donors(example, source_mask, photos[0], alpha)]
        elif source_mask is not None:
            donors = own_donors(photos, as_mask(source_mask, shape, "source_mask") & known)
        _fill(photos, hole, donors, example is None, chosen, seed, meter)
        for photo in photos:
            if photo.is_opaque:
                # Blending floats can fall short of opaque by a rounding.
                photo.pixels[..., -1][hole] = white(photo.pixels.dtype)
    meter.finish()
    results = [_like(*pair, hole) for pair in zip(given.values(), results, strict=True)]
    return results[0] if maps is None else results


def _named_maps(maps: object, example: object) -> dict[str, Any]:
    """A user's maps, under the names that errors give them."""
    if maps is None:
        return {}
    if not isinstance(maps, list | tuple):
        raise TypeError(f"maps is a {type(maps).__name__}; use a list of images")
    if maps and example is not None:
        raise ValueError(
            "maps cannot be used with example, which has no maps to copy from; leave one out"
        )
    return {f"maps[{number}]": value for number, value in enumerate(maps)}


def _aligned(given: dict[str, Any]) -> tuple[list[Image], Mask | None]:
    """The image and its maps as arrays, and where all have values, or None if everywhere."""
    pictures: list[Image] = []
    valid = None
    for name, value in given.items():
        picture, has_values = find_missing(value, name)
        if pictures and picture.shape[:2] != pictures[0].shape[:2]:
            raise ValueError(
                f"{name} has shape {picture.shape} but image has shape {pictures[0].shape}; "
                "give them the same height and width"
            )
        pictures.append(picture)
        valid = both(valid, has_values)
    return pictures, valid


def _photo(pixels: Image, known: Mask, missing: Mask | None, declared: bool | None) -> Atlas:
    alpha = has_alpha(pixels, declared, known)
    return replace(Atlas.single(with_channels(pixels), known, alpha), missing=missing)


def _like(given: Any, result: Image, hole: Mask) -> Image:
    """``result``, hiding what ``given`` hides outside the hole if that is a masked array."""
    if not is_masked(given):
        return result
    filled_in = hole if result.ndim == 2 else hole[..., None]
    return masked_like(given, result, np.ma.getmaskarray(given) & ~filled_in)


def _as_hole(mask: Any, image: Any, shape: tuple[int, ...]) -> Mask:
    """A user's mask. A masked array's own has an entry for each channel, or a single one.

    A comparison such as ``heights < -1000`` hides its answer at the voids, and still chooses them.
    """
    if is_masked(mask) and mask.dtype == bool:
        mask = mask.data
    if is_masked(image) and np.array_equal(mask, image.mask):
        mask = with_channels(np.ma.getmaskarray(image)).any(-1)
    return as_mask(mask, shape, "mask")


def _fill(
    photos: list[Atlas],
    hole: Mask,
    donors: list[Atlas] | None,
    own: bool,
    method: InpaintingMethod,
    seed: int,
    meter: Meter,
) -> None:
    """Fill ``hole`` in a photo and its maps, piece by piece. ``own`` donors are part of them."""
    photo = photos[0]
    # The whole picture decides, since a smooth part of a photograph has few values too.
    only_copy = [
        has_few_values(each.pixels, each.allowed)
        and (donors is None or has_few_values(donors[i].pixels, donors[i].allowed))
        for i, each in enumerate(photos)
    ]
    channels = sum(each.pixels.shape[2] for each in photos)
    total, done = int(np.count_nonzero(hole)), 0
    # Each piece prepares the donors anew, so with them the pieces must be few.
    for box, unknown, wanted in by_groups(hole) if donors else method.pieces(hole):
        require_memory(f"a hole within shape {wanted.shape}", wanted.size * (80 + 16 * channels))
        known = photo.allowed[box]
        arounds = [Atlas.single(clean(copied(p.pixels[box])), known, p.alpha) for p in photos]
        ignored = _extreme(arounds[0], donors[0] if donors and own else arounds[0])
        allowed, sources = known & ~ignored, donors
        if photo.missing is not None:
            ignored |= photo.missing[box]
            if donors is None and allowed.mean() < _LEAST_SOURCES:
                sources = own_donors(photos, photo.allowed)
        atlases = [replace(around, allowed=allowed) for around in arounds]
        if sources:
            atlases = list(map(with_donors, atlases, sources))
        pictures = tuple(map(Picture, atlases, only_copy))
        count = int(np.count_nonzero(wanted))
        share = meter.split(done, count, total - done - count)[1]
        done += count
        fills = method.repair(
            Repair(pictures, unknown | ignored, wanted, bool(sources), seed, share)
        )
        inner = bounds(wanted)
        for each, fill in zip(photos, fills, strict=True):
            np.copyto(each.pixels[box][inner], fill[inner], where=wanted[inner][..., None])


def _extreme(around: Atlas, usual: Atlas) -> Mask:
    """The known pixels of ``around`` whose colours lie far outside those of ``usual``."""
    colours, usual_colours = (colours_of(each.pixels, each.alpha) for each in (around, usual))
    far = extreme_pixels(colours, usual_colours, visible(usual.pixels, usual.allowed, usual.alpha))
    return np.asarray(far & visible(around.pixels, around.allowed, around.alpha))
