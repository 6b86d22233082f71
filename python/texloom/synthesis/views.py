"""Views of an example: as it is, or turned, zoomed or bent.

They are entries of an atlas of their own, so that the kernels go on seeing plain offsets.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from .._types import Array, Image, Mask, Shape, Wrap
from ..images.colour import meaningful
from ..images.filters import SHARP, SOFT, Filter
from ..images.warp import Warp
from .atlas import Atlas
from .layout import Layout

# A filter is this much narrower than the step between the places that it reads. With less, a slight
# shrinking dulls the grain; with more, what folds back is coarse enough to show as moire. Saved
# source maps depend on it.
_NARROWING = 0.25


@dataclass(frozen=True, eq=False)
class View:
    example: int
    """The number of the example that it shows."""
    warp: Warp
    """Its shape, and where its pixels lie in the example."""
    wrap: Wrap = (False, False)
    """The axes on which the example tiles, so that a filter reads on round its edge."""

    def __post_init__(self) -> None:
        if not self.warp.moves:
            object.__setattr__(self, "warp", Warp.of(self.warp.shape, lambda sites: sites))

    @classmethod
    def resized(cls, example: int, example_shape: Shape, shape: Shape, wrap: Wrap) -> Self:
        """The whole example at another size."""
        scale = np.divide(example_shape, shape)
        return cls(example, Warp.of(shape, lambda sites: (sites + 0.5) * scale - 0.5), wrap)

    @classmethod
    def affine(cls, example: int, shape: Shape, first: Array, back: Array) -> Self:
        """Its pixel (y, x) lies at ``first + (y, x) @ back`` in the example."""
        step = 1 << max(shape).bit_length()
        corners = step * np.moveaxis(np.indices((2, 2), float), 0, -1)
        return cls(example, Warp(shape, np.ascontiguousarray(first + corners @ back), step))

    def affine_sources(self, places: Array) -> Array:
        """Where ``(n, 2)`` places of a view that :meth:`affine` made lie in the example."""
        return np.asarray(self.warp.nodes[0, 0] + places @ self.warp.jacobians()[0, 0].T)

    @property
    def is_turned(self) -> bool:
        """Whether it is an affine view that is turned, and not only stretched or sheared."""
        if self.warp.nodes.shape[:2] != (2, 2):
            return False
        (a, b), (c, _) = self.warp.jacobians()[0, 0]
        return bool(a < 0 or b * c < 0)

    @cached_property
    def is_exact(self) -> bool:
        """Whether it is an affine view that only moves whole pixels, as a quarter turn does."""
        nodes = self.warp.nodes
        if nodes.shape[:2] != (2, 2) or (nodes != np.rint(nodes)).any():
            return False
        return bool((np.abs(self.warp.jacobians()).sum(-1) == 1).all())

    @cached_property
    def _steps(self) -> Array:
        """How far apart neighbours lie down the example, and across it."""
        squares = np.square(self.warp.jacobians()).sum(-1)
        return np.asarray(np.sqrt(np.median(squares, axis=(0, 1))))

    def filtered(self, pixels: Image, kind: Filter) -> Image:
        """The view of ``(H, W, C)`` pixels, without the detail that is too fine for it."""
        down, across = np.clip(self._steps - _NARROWING, 1, pixels.shape[:2]).tolist()
        return self.warp.filtered(pixels, (kind.table(down), kind.table(across)), self.wrap)

    def nearest_sites(self, example_shape: Shape) -> tuple[Array, Array]:
        """The row and the column of the example that each pixel copies, as int32."""
        rows, columns = (np.arange(length, dtype=np.int32) for length in example_shape)
        nearest = self.warp.nearest
        return nearest(rows.reshape(-1, 1, 1))[..., 0], nearest(columns.reshape(1, -1, 1))[..., 0]

    @cached_property
    def _insides(self) -> dict[tuple[int, ...], Mask]:
        """For each shape of example that was asked about, the pixels that lie in it."""
        return {}

    def shown(self, allowed: Mask) -> Mask:
        """The pixels that lie in the example, and whose nearest there is ``allowed``."""
        if allowed.shape not in self._insides:
            self._insides[allowed.shape] = self.warp.inside(allowed.shape)
        inside = self._insides[allowed.shape]
        return (
            inside.copy()
            if allowed.all()
            else inside & self.warp.nearest(allowed[..., None])[..., 0]
        )


def layout_of(views: Sequence[View]) -> Layout:
    return Layout.packed(*(view.warp.shape for view in views))


def allowed_in(views: Sequence[View], examples: Layout, allowed: Mask) -> Mask:
    """The pixels that may be copied in the atlas of the views, from those in that of the examples."""
    masks = examples.unstack(allowed)
    return layout_of(views).stack([view.shown(masks[view.example]) for view in views])


def located(views: Sequence[View], examples: Layout, sources: Array) -> Array:
    """``(..., 3)`` int32: the example, row and column nearest to sources in the views' atlas."""
    layout, places = layout_of(views), []
    for view in views:
        rows, columns = view.nearest_sites(examples.shapes[view.example])
        places.append(np.stack([np.full_like(rows, view.example), rows, columns], axis=-1))
    return layout.stack(places).reshape(-1, 3).take(sources, axis=0)


def _resampled(view: View, picture: Image, counted: Image, alpha: bool) -> Image:
    """``counted`` is the ``picture`` without what must have no say."""
    result = view.filtered(counted, SHARP)
    if alpha and counted[..., -1].min() < counted[..., -1].max():
        # Ringing would draw a ghost round a cut-out, and holes inside its edge.
        result[..., -1:] = view.filtered(counted[..., -1:], SOFT)
    if alpha and (hidden := result[..., -1:] == 0).any():
        np.copyto(result[..., :-1], view.warp.nearest(picture)[..., :-1], where=hidden)
    return result


def viewed(atlas: Atlas, views: tuple[View, ...], *, only_copy: bool) -> Atlas:
    """The atlas of the ``views``; ``atlas`` itself if there are none."""
    if not views:
        return atlas
    pictures, masks = atlas.layout.unstack(atlas.pixels), atlas.layout.unstack(atlas.allowed)
    if only_copy or all(view.is_exact for view in views):
        parts = [view.warp.nearest(pictures[view.example]) for view in views]
    else:
        counted = {
            example: meaningful(pictures[example], masks[example], atlas.alpha)
            for example in {view.example for view in views}
        }
        parts = [
            _resampled(view, pictures[view.example], counted[view.example], atlas.alpha)
            for view in views
        ]
    layout, allowed = layout_of(views), allowed_in(views, atlas.layout, atlas.allowed)
    return Atlas(layout, layout.stack(parts), allowed, atlas.channel_axis, alpha=atlas.alpha)
