"""All the examples of a job as one picture, so that a source is a single flat index."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._types import Array, Image, Mask
from ..images.checks import as_mask, listed, require_finite
from ..images.colour import Alpha, as_alpha, has_alpha
from ..images.conversion import unified
from ..images.missing import find_missing
from ..images.ranges import white
from .layout import Layout
from .materials.sizes import enlarged, is_reduction


def _allowed(source_mask: Any, images: list[Array]) -> list[Array]:
    masks = listed(source_mask, "source_mask") if source_mask is not None else []
    if masks and len(masks) != len(images):
        raise ValueError(
            f"source_mask has {len(masks)} masks for {len(images)} examples; "
            "give one for each, with None for an example that may be copied whole"
        )
    masks = masks or [(None, "")] * len(images)
    return [
        np.ones(image.shape[:2], bool) if mask is None else as_mask(mask, image.shape, name)
        for image, (mask, name) in zip(images, masks, strict=True)
    ]


def _missing(layout: Layout, valids: Sequence[Mask | None]) -> Mask | None:
    if all(valid is None for valid in valids):
        return None
    parts = zip(layout.shapes, valids, strict=True)
    return layout.stack([np.zeros(shape, bool) if v is None else ~v for shape, v in parts])


def _without(allowed: Mask, missing: Mask, name: str) -> Mask:
    left: Mask = allowed & ~missing
    if not left.any():
        raise ValueError(
            f"every pixel of {name} that may be copied is missing (NaN or masked); "
            "give it some values"
        )
    return left


@dataclass(frozen=True, eq=False)
class Atlas:
    layout: Layout
    pixels: Array
    """``(H, W, C)``, in the examples' dtype."""
    allowed: Array
    """``(H, W)``: true where a pixel may be copied."""
    channel_axis: bool = True
    """Whether results have three axes."""
    known: Array | None = None
    """Where the pixels may be compared, if that is more than where they may be copied."""
    alpha: bool = False
    """Whether the last channel is alpha."""
    missing: Mask | None = None
    """True where a pixel has no value, if any has none. Such a pixel is never allowed."""

    @classmethod
    def of(
        cls,
        example: Any,
        source_mask: Any = None,
        name: str = "example",
        alpha: Alpha = "auto",
        layout: Layout | None = None,
    ) -> Self:
        """Check and stack what a user passed, in ``layout`` if one is given."""
        values, declared = listed(example, name), as_alpha(alpha)
        names = [label for _, label in values]
        images, valids = zip(*(find_missing(value, label) for value, label in values), strict=True)
        masks = _allowed(source_mask, list(images))
        if not any(mask.any() for mask in masks):
            raise ValueError("source_mask allows nothing; make it non-zero where copying may occur")
        layout = layout or Layout.packed(*(image.shape[:2] for image in images))
        allowed, missing = layout.stack(masks), _missing(layout, valids)
        if missing is not None:
            allowed = _without(allowed, missing, name)
        with_alpha = False
        for image, label, counted in zip(images, names, layout.unstack(allowed), strict=True):
            require_finite(image, label, counted)
            with_alpha |= has_alpha(image, declared, counted)
        pixels = layout.stack(unified(images, names, with_alpha))
        channel_axis = any(image.ndim == 3 for image in images)
        return cls(layout, pixels, allowed, channel_axis, alpha=with_alpha, missing=missing)

    @classmethod
    def aligned(
        cls,
        value: Any,
        layout: Layout,
        allowed: Array,
        name: str,
        alpha: Alpha = "auto",
        *,
        only_copy: bool = False,
    ) -> Self:
        """Check and stack more pictures of examples that are already laid out.

        The result allows those of the ``allowed`` pixels that these pictures do not lack. Reduced
        pictures are enlarged, with no new values if ``only_copy``.
        """
        items = listed(value, name)
        shapes = tuple(find_missing(*item)[0].shape[:2] for item in items)
        if len(shapes) != len(layout.shapes):
            raise ValueError(
                f"the number of pictures in {name} is {len(shapes)} but that of the examples is "
                f"{len(layout.shapes)}; give one for each example"
            )
        pairs = list(zip(shapes, layout.shapes, strict=True))
        if not all(own == full or is_reduction(own, full) for own, full in pairs):
            raise ValueError(
                f"{name} has shape {', '.join(map(str, shapes))} but the example has shape "
                f"{', '.join(map(str, layout.shapes))}; give them the same height and width, "
                "or a whole fraction of both, down to an eighth"
            )
        if shapes != layout.shapes:
            value = [
                enlarged(picture, full, label, alpha, only_copy=only_copy)
                for (picture, label), full in zip(items, layout.shapes, strict=True)
            ]
        return cls.of(value, layout.unstack(allowed), name, alpha, layout)

    @classmethod
    def single(cls, pixels: Image, allowed: Mask, alpha: bool) -> Self:
        """Of one ``(H, W, C)`` picture that is already checked."""
        return cls(Layout.in_a_column(pixels.shape[:2]), pixels, allowed, alpha=alpha)

    @property
    def is_opaque(self) -> bool:
        """Whether there is alpha, and every allowed pixel is wholly opaque."""
        last = self.pixels[..., -1]
        return self.alpha and bool(np.all(last == white(last.dtype), where=self.allowed))

    def avoiding(self, other: "Atlas", name: str) -> Self:
        """This atlas, allowing nothing that is missing in the aligned one called ``name``."""
        if other.missing is None:
            return self
        return replace(self, allowed=_without(self.allowed, other.missing, name))

    def result(self, pixels: Array) -> Array:
        """``(H, W, C)`` pixels in the channel layout that the examples came in."""
        return pixels if self.channel_axis else pixels[..., 0]

    def too_small(self, method: str, side: int, remedy: str) -> ValueError:
        """The refusal of a method that found no square of ``side`` to copy from."""
        sizes = ", ".join(map(str, self.layout.shapes))
        fits = any(min(shape) >= side for shape in self.layout.shapes)
        cause = "the masks leave no such square" if fits else f"the example has shape {sizes}"
        return ValueError(
            f"method {method!r} needs at least {side}x{side} pixels to copy from, but {cause}; "
            f"{remedy}, or use method='auto'"
        )
