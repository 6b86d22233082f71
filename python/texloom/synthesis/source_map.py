"""Where each output pixel comes from."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from .._options import flag
from .._pickles import Portable
from .._progress import Meter
from .._types import Array, Box, FilePath, Mask, Shape
from ..images.checks import Images, as_window, is_masked, listed
from ..images.colour import Alpha, as_alpha
from ..images.limits import require_size
from ..images.missing import filled, masked_like
from ..images.regions import box_shape
from . import source_map_file
from .atlas import Atlas
from .evening import evened_atlas
from .layout import Layout
from .materials.roles import RoleOrAuto, as_role, require_fit
from .rendering.arrangement import Arrangement
from .rendering.renderer import render
from .rendering.rims import with_shared_rim
from .views import layout_of, located


@dataclass(frozen=True, eq=False, repr=False)
class SourceMap(Portable):
    """An arrangement of an example, which can be applied to any image of the example's size.

    Made by :func:`texloom.arrange` or :meth:`load`.

    >>> import texloom as tl
    >>> gravel = tl.samples.gravel()
    >>> source_map = tl.arrange(gravel, (200, 300), method="wavelet")
    >>> source_map.render(gravel / 255, window=np.s_[:50, 100:]).shape
    (50, 200)
    """

    _layout: Layout
    _allowed: Mask
    _arrangement: Arrangement
    _evened_over: Mask | None = None
    """Where light is measured, if it is evened: ``_allowed``, and what the light has ruined."""
    _judges_alpha: bool = True
    """False in files of version 1, for which the last of two or four channels is always alpha."""

    def __repr__(self) -> str:
        return f"SourceMap(shape={self.shape})"

    @property
    def shape(self) -> Shape:
        """The output's height and width."""
        return self._arrangement.shape

    @property
    def example_shapes(self) -> tuple[Shape, ...]:
        """The height and width of each example."""
        return self._layout.shapes

    @property
    def evened(self) -> bool:
        """Whether the example's light was evened, as that of each rendered picture then is."""
        return self._evened_over is not None

    @property
    def stretch(self) -> tuple[float, float]:
        """The factors by which the example is drawn taller and wider; ``(1.0, 1.0)`` if it is not."""
        down, across = self._arrangement.stretch
        return float(down), float(across)

    @property
    def resampled(self) -> bool:
        """Whether the example is read between its pixels, as when it is resized, stretched or bent."""
        return self._arrangement.resamples

    @property
    def turned(self) -> bool:
        """Whether patches may be turned, as ``turns`` and ``direction`` ask."""
        return self._arrangement.turned

    @property
    def infers_roles(self) -> bool:
        """Whether ``role="auto"`` judges by the pixels. A map saved in format 1 or 2 does not."""
        return self._arrangement.infers_roles

    def coordinates(self, *, window: Box | None = None) -> Array:
        """Say which pixel of which example each output pixel copies.

        If the map is :attr:`resampled`, that is the pixel nearest to the place that is read.

        Parameters
        ----------
        window
            A pair of slices without steps, to get only that part of the output.

        Returns
        -------
        ``(H, W, 3)`` int32: the example's number, row and column, each counted from 0.
        """
        box = as_window(window, self.shape)
        require_size("the result", (*box_shape(box), 3), 12)
        if 0 in box_shape(box):
            return np.empty((*box_shape(box), 3), np.int32)
        cells, views = self._arrangement.finest, self._arrangement.views
        if views:
            return located(views, self._layout, cells.pixels(box, layout_of(views).shape[1]))
        return self._layout.locate(cells.pixels(box, self._layout.shape[1]))

    def render(
        self,
        image: Images,
        *,
        role: RoleOrAuto = "auto",
        blend: bool = True,
        window: Box | None = None,
        alpha: Alpha = "auto",
    ) -> Array:
        """Apply the arrangement to ``image``, or to a list if there were several examples.

        Parameters
        ----------
        image
            Of the example's height and width, with any dtype and channels, which the result keeps.
            A map at a half, a quarter or another whole fraction of that size is enlarged first.
            A copy of a missing pixel is missing too, and a masked array gives a masked result.
        role
            What the picture stands for: ``"colour"``, ``"normal"`` (green up), ``"normal-directx"``
            (green down), ``"height"``, ``"data"`` or ``"labels"``. ``"auto"`` judges by the pixels.
            Data is not evened or toned, a height gets no creases, and normals keep unit length.
        blend
            Hide the joins as the method does, and even the picture if :attr:`evened`. With False,
            pixels are only copied, which suits labels and other values that must not be mixed.
            ``auto`` does that of itself for a picture of a few codes or colours. Either way, the
            vectors of a normal map are corrected for a :attr:`stretch`.
        window
            A pair of slices without steps. The result equals that part of the whole, at the part's
            cost, plus that of reading the example if the map is :attr:`resampled`.
        alpha
            As for :func:`synthesize`.

        Returns
        -------
        An array of the output's height and width, or of the window's.
        """
        blend, box = flag("blend", blend), as_window(window, self.shape)
        role = as_role(role)
        blend = blend and role != "labels"
        if as_alpha(alpha) is None and not self._judges_alpha:
            alpha = True
        lit = self._evened_over if blend else None
        counted = self._allowed if lit is None else lit
        atlas = Atlas.aligned(image, self._layout, counted, "image", alpha, only_copy=not blend)
        require_fit(role, atlas.pixels)
        if lit is not None:
            atlas = evened_atlas(atlas, role, self._arrangement.infers_roles)
        result, missing = self._rendered(atlas, box, blend, role)
        masked = (item for item, _ in listed(image, "image") if is_masked(item))
        return masked_like(next(masked, None), result, missing)

    def _rendered(
        self, atlas: Atlas, box: Box, blend: bool, role: RoleOrAuto
    ) -> tuple[Array, Array | bool]:
        """The ``box`` of the output, and where it copies missing pixels, which are not blended."""

        def applied(pixels: Array, blend: bool, role: RoleOrAuto = role) -> Array:
            source = replace(atlas, pixels=pixels, allowed=self._allowed)
            rendered = partial(
                render, atlas=source, box=box, blend=blend, meter=Meter(None), role=role
            )
            return with_shared_rim(self._arrangement, box, rendered)

        if atlas.missing is None or not (atlas.missing & self._allowed).any():
            return applied(atlas.pixels, blend), False
        missing = applied(atlas.missing[..., None], blend=False, role="labels")
        result = applied(atlas.pixels, blend=False)
        if blend:
            blended = applied(filled(atlas.pixels, atlas.allowed), blend=True)
            np.copyto(result, blended, where=~missing)
        return result, missing

    def save(self, path: FilePath) -> None:
        """Write a ``.npz`` file that every later release can load.

        Parameters
        ----------
        path
            The file to write. No extension is added to it.
        """
        source_map_file.save(path, self._contents())

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Read what :meth:`save` wrote.

        Parameters
        ----------
        path
            A file from this release or an earlier one.

        Returns
        -------
        A :class:`SourceMap`.
        """
        return cls(*source_map_file.load(path))

    def _contents(self) -> source_map_file.Contents:
        return source_map_file.Contents(
            self._layout, self._allowed, self._arrangement, self._evened_over, self._judges_alpha
        )

    def __getstate__(self) -> dict[str, Array]:
        """The entries of a saved file, which are also what a pickle holds."""
        return source_map_file.entries_of(self._contents())

    def __setstate__(self, state: dict[str, Any]) -> None:
        SourceMap.__init__(self, *source_map_file.unpickled(state))
