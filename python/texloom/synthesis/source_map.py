"""Where each output pixel comes from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._options import flag, integer
from .._pickles import Portable
from .._progress import Meter
from .._types import Array, Box, FilePath, Mask, Shape
from ..images.checks import Images, as_shape, as_window, clean, is_masked, listed
from ..images.colour import Alpha, as_alpha
from ..images.files import archives
from ..images.limits import require_size
from ..images.missing import filled, masked_like
from ..images.regions import box_shape, corners
from .atlas import Atlas
from .evening import evened_atlas
from .layout import ALIGNMENT, Layout, Section
from .rendering.arrangement import Arrangement
from .rendering.bands import cropped
from .rendering.cells import Cells
from .rendering.renderer import render

_KIND, _VERSION = "SourceMap", 3

_WIDEST_FEATHER = 64
_LARGEST_TONE_CELL = 2**15 - 1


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
        return bool(self._arrangement.views)

    def coordinates(self, *, window: Box | None = None) -> Array:
        """Say which pixel of which example each output pixel copies.

        Parameters
        ----------
        window
            A pair of slices without steps, to get only that part of the output.

        Returns
        -------
        ``(H, W, 3)`` int32: the example's number, row and column, each counted from 0.
        """
        box, width = as_window(window, self.shape), self._layout.shape[1]
        require_size("the result", (*box_shape(box), 3), 12)
        if 0 in box_shape(box):
            return np.empty((*box_shape(box), 3), np.int32)
        return self._layout.locate(self._arrangement.finest.pixels(box, width))

    def render(
        self,
        image: Images,
        *,
        blend: bool = True,
        window: Box | None = None,
        alpha: Alpha = "auto",
    ) -> Array:
        """Apply the arrangement to ``image``, or to a list if there were several examples.

        Parameters
        ----------
        image
            Of the example's height and width, with any dtype and channels, which the result keeps.
            A copy of a missing pixel is missing too, and a masked array gives a masked result.
        blend
            Hide the joins as the method does, and even the picture if :attr:`evened`. With False,
            pixels are only copied, which suits labels and other values that must not be mixed.
            ``auto`` does that of itself for a picture of a few codes or colours.
        window
            A pair of slices without steps. The result equals that part of the whole, at the part's
            cost.
        alpha
            As for :func:`synthesize`.

        Returns
        -------
        An array of the output's height and width, or of the window's.
        """
        blend, box = flag("blend", blend), as_window(window, self.shape)
        if as_alpha(alpha) is None and not self._judges_alpha:
            alpha = True
        lit = self._evened_over if blend else None
        counted = self._allowed if lit is None else lit
        atlas = Atlas.aligned(image, self._layout, counted, "image", alpha)
        if lit is not None:
            atlas = evened_atlas(atlas)
        result, missing = self._rendered(atlas, box, blend)
        masked = (item for item, _ in listed(image, "image") if is_masked(item))
        return masked_like(next(masked, None), result, missing)

    def _rendered(self, atlas: Atlas, box: Box, blend: bool) -> tuple[Array, Array | bool]:
        """The ``box`` of the output, and where it copies missing pixels, which are not blended."""

        def applied(pixels: Array, blend: bool) -> Array:
            source = replace(atlas, pixels=pixels, allowed=self._allowed)
            return render(self._arrangement, source, box, blend, Meter(None))

        if atlas.missing is None or not (atlas.missing & self._allowed).any():
            return applied(atlas.pixels, blend), False
        missing = applied(atlas.missing[..., None], blend=False)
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
        archives.save(path, _KIND, _VERSION, self.__getstate__())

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
        with archives.load(path, _KIND, _VERSION) as arrays:
            layout, allowed, arrangement = _parts(arrays)
            if not _is_sound(layout, allowed, arrangement):
                raise ValueError("the file is damaged: its arrays do not fit together")
            return cls(
                layout, allowed, arrangement, _evened_over(arrays, allowed), _judges_alpha(arrays)
            )

    def __getstate__(self) -> dict[str, Array]:
        """The entries of a saved file, which are also what a pickle holds."""
        layers = self._arrangement.layers
        entries = {
            "shape": self.shape,
            "example_shapes": self.example_shapes,
            "sections": self._layout.sections,
            "allowed": self._allowed,
            "feather": self._arrangement.feather,
            "tone_cell": self._arrangement.tone_cell,
            "copies_codes": self._arrangement.copies_codes,
            "judges_alpha": self._judges_alpha,
            "wrap": self._arrangement.wrap,
            "sides": [layer.side for layer in layers],
            **{f"index{i}": layer.sources for i, layer in enumerate(layers)},
        }
        if self._evened_over is not None:
            entries["evened_over"] = self._evened_over
        return {name: np.asarray(value) for name, value in entries.items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_layers" in state:
            # A pickle of release 0.1 holds that release's fields.
            fields = (state[name] for name in ("shape", "_layers", "_feather", "_wrap"))
            parts = (
                Layout.in_a_column(*state["_layout"].shapes),
                state["_allowed"],
                Arrangement(*fields),
            )
        else:
            parts = _parts(state)
        SourceMap.__init__(self, *parts, _evened_over(state, parts[1]), _judges_alpha(state))


def _parts(arrays: Mapping[str, Array]) -> tuple[Layout, Mask, Arrangement]:
    """The fields of a SourceMap, from the entries of a file."""
    shapes = tuple(as_shape(shape) for shape in arrays["example_shapes"].tolist())
    layout = Layout.in_a_column(*shapes)
    if "sections" in arrays:
        layout = Layout(shapes, tuple(Section(*row) for row in arrays["sections"].tolist()))
    sides = arrays["sides"].tolist()
    layers = tuple(Cells(side, clean(arrays[f"index{i}"])) for i, side in enumerate(sides))
    widest = _WIDEST_FEATHER if sides == [1] else 0
    feather = integer("feather", arrays["feather"].item(), 0, widest)
    largest = _LARGEST_TONE_CELL if sides == [1] else 0
    tone_cell = integer("tone_cell", np.asarray(arrays.get("tone_cell", 0)).item(), 0, largest)
    copies_codes = bool(arrays.get("copies_codes", False))
    down, across = map(bool, arrays["wrap"])
    shape = as_shape(arrays["shape"].tolist())
    arrangement = Arrangement(shape, layers, feather, (down, across), tone_cell, copies_codes)
    return layout, clean(arrays["allowed"]), arrangement


def _evened_over(arrays: Mapping[str, Array], allowed: Mask) -> Mask | None:
    """The entry of that name, which only an evened map has."""
    if (mask := arrays.get("evened_over")) is None:
        return None
    if mask.shape != allowed.shape or mask.dtype != bool or (allowed > mask).any():
        raise ValueError("the file is damaged: its arrays do not fit together")
    return clean(mask)


def _judges_alpha(arrays: Mapping[str, Array]) -> bool:
    return bool(arrays.get("judges_alpha", False))


def _is_sound(layout: Layout, allowed: Mask, arrangement: Arrangement) -> bool:
    """Whether the layers cover the output and every source lies among the allowed pixels."""
    coarsest = arrangement.layers[0].side
    if layout not in (Layout.in_a_column(*layout.shapes), Layout.packed(*layout.shapes)):
        return False
    if allowed.shape != layout.shape or allowed.dtype != bool:
        return False
    if type(coarsest) is not int or coarsest < 1 or ALIGNMENT % coarsest:
        return False
    for level, (side, sources) in enumerate(arrangement.layers):
        if side != coarsest >> level or (level and side < 2):
            return False
        expected = tuple(-(-length // coarsest) << level for length in arrangement.shape)
        if sources.dtype != np.uint32 or sources.shape != expected:
            return False
        valid = _cell_corners(cropped(allowed, coarsest), side, layout.shape).ravel()
        if sources.max() >= len(valid) or not valid[sources].all():
            return False
    return True


def _cell_corners(allowed: Mask, side: int, shape: Shape) -> Mask:
    """In an atlas of ``shape``, the top left pixel of each wholly allowed cell of ``side``."""
    fits = corners(allowed, side, side)
    result = np.zeros(shape, bool)
    result[: len(fits) : side, : fits.shape[1] : side] = fits[::side, ::side]
    return result
