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
from ...images.checks import as_mask, is_masked, require_finite, with_channels
from ...images.colour import Alpha, as_alpha, has_alpha
from ...images.limits import MAX_PIXELS, require_memory
from ...images.missing import both, find_missing, masked_like
from ...images.regions import grown
from ..atlas import Atlas
from ..donors import example_donors, own_donors
from ..filling import Filling
from ..interface import InpaintingMethod
from ..job import Tileable, as_wrap
from ..materials.sizes import at_size_of_first
from ..methods import INPAINTING
from ..sketch import Sketch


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
    sketch: ArrayLike | None = None,
    tileable: Tileable = False,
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
    sketch: ArrayLike | None = None,
    tileable: Tileable = False,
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
    sketch: ArrayLike | None = None,
    tileable: Tileable = False,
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
    sketch
        A rough picture of what belongs in the hole, of any size with the image's proportions. It
        is redrawn from real pixels. Where it is transparent or missing, the fill is free.
    tileable
        ``True``, ``"x"`` or ``"y"``: the image is a tile, and the fill joins across those edges.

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
    wrap = as_wrap(tileable)
    if sketch is not None and not chosen.follows_sketch:
        raise ValueError(f"method {method!r} cannot honour sketch; leave it out, or use 'auto'")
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
            donors = example_donors(example, source_mask, photos[0], alpha)
        elif source_mask is not None:
            donors = own_donors(photos, as_mask(source_mask, shape, "source_mask") & known)
        rough = None if sketch is None else Sketch.of(sketch, photos[0], wrap)
        Filling(photos, donors, rough, wrap, chosen, seed).fill(hole, meter)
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
