"""Where each output pixel comes from."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from .._options import flag, integer
from .._pickles import Portable
from .._progress import Meter
from .._types import Array, Box, FilePath, Shape
from ..images.checks import Images, as_shape, as_window, clean
from ..images.colour import has_alpha, meaningful
from ..images.files import archives
from ..images.limits import require_size
from ..images.regions import box_shape, corners, relative, tiles
from .atlas import ALIGNMENT, Atlas, Layout
from .rendering.bands import BandRenderer
from .rendering.cells import Cells
from .rendering.pixels import painted

_KIND, _VERSION = "SourceMap", 1

# Rendering goes tile by tile, which bounds its memory and lets Ctrl-C in.
_TILE = 2048


@dataclass(frozen=True, eq=False)
class SourceMap(Portable):
    """An arrangement of an example, which can be applied to any image of the example's size.

    Made by :func:`texloom.arrange` or :meth:`load`.

    >>> import texloom as tl
    >>> gravel = tl.samples.gravel()
    >>> source_map = tl.arrange(gravel, (200, 300), method="wavelet")
    >>> source_map.render(gravel / 255, window=np.s_[:50, 100:]).shape
    (50, 200)
    """

    shape: Shape
    """The output's height and width."""
    _layout: Layout = field(repr=False)
    _allowed: Array = field(repr=False)
    _layers: tuple[Cells, ...] = field(repr=False)
    """Cells of one pixel; or larger cells, of wavelet coefficients, the coarsest level first."""
    _feather: int = field(default=0, repr=False)
    """The radius of the cross-fade at the seams between cells of one pixel."""
    _wrap: tuple[bool, bool] = field(default=(False, False), repr=False)

    @classmethod
    def _of(
        cls,
        atlas: Atlas,
        shape: Shape,
        *layers: Cells,
        feather: int = 0,
        wrap: tuple[bool, bool] = (False, False),
    ) -> Self:
        return cls(shape, atlas.layout, atlas.allowed.copy(), layers, feather, wrap)

    @property
    def example_shapes(self) -> tuple[Shape, ...]:
        """The height and width of each example."""
        return self._layout.shapes

    def coordinates(self, *, window: Box | None = None) -> Array:
        """``(H, W, 3)`` int32: the example's number, row and column for each output pixel."""
        box, width = as_window(window, self.shape), self._layout.shape[1]
        require_size("the result", (*box_shape(box), 3), 12)
        if 0 in box_shape(box):
            return np.empty((*box_shape(box), 3), np.int32)
        y, x = np.divmod(self._layers[-1].pixels(box, width).astype(np.int32), width)
        tops = np.array([rows.start for rows, _ in self._layout.boxes], np.int32)
        example = np.searchsorted(tops, y, side="right") - 1
        return np.stack([example, y - tops[example], x], axis=-1, dtype=np.int32)

    def render(
        self,
        image: Images,
        *,
        blend: bool = True,
        window: Box | None = None,
    ) -> Array:
        """Apply the arrangement to ``image``, or to a list if there were several examples.

        Parameters
        ----------
        image
            Of the example's height and width, with any dtype and channels, which the result keeps.
        blend
            Hide the joins as the method does. With False, pixels are only copied, which suits
            labels and other values that must not be mixed.
        window
            A pair of slices. The result equals that part of the whole, at the part's cost.
        """
        blend, box = flag("blend", blend), as_window(window, self.shape)
        atlas = Atlas.aligned(image, self._layout, self._allowed, "image")
        return self._render(atlas, blend, box, Meter(None))

    def _render(self, atlas: Atlas, blend: bool, box: Box, meter: Meter) -> Array:
        pixels, (side, sources) = atlas.pixels, self._layers[0]
        shape, radius = (*box_shape(box), pixels.shape[2]), self._feather * blend
        require_size("the result", shape, pixels.itemsize)
        # Hidden colour is not blended, so its pixels stay hidden, as they were.
        hides = bool(blend and has_alpha(pixels) and (pixels[..., -1] == 0).any())
        bands = BandRenderer(atlas, self._layers) if blend and side > 1 else None
        if side > 1 or 0 in shape:
            result = np.empty(shape, pixels.dtype)
        else:
            meter(0, 1)
            visible = meaningful(pixels, atlas.allowed) if hides and radius else pixels
            result = painted(visible, atlas.allowed, sources, box, radius, self._wrap, meter)
            if not (hides and radius):
                return atlas.result(result)
            meter = Meter(None)
        parts = list(tiles(box, _TILE))
        for done, part in enumerate(parts):
            meter(done, len(parts))
            out = result[relative(part, box[0].start, box[1].start)]
            if bands:
                bands.render(part, out)
            if hides or not blend:
                index = self._layers[-1].pixels(part, self._layout.shape[1])
                copied = painted(pixels, atlas.allowed, index, as_window(None, box_shape(part)))
                np.copyto(out, copied, where=copied[..., -1:] == 0 if hides else True)
        return atlas.result(result)

    def save(self, path: FilePath) -> None:
        """Write a ``.npz`` file, under exactly this name, that every later release can load."""
        arrays = {
            "shape": self.shape,
            "example_shapes": self.example_shapes,
            "allowed": self._allowed,
            "feather": self._feather,
            "wrap": self._wrap,
            "sides": [layer.side for layer in self._layers],
            **{f"index{i}": layer.sources for i, layer in enumerate(self._layers)},
        }
        archives.save(path, _KIND, _VERSION, arrays)

    @classmethod
    def load(cls, path: FilePath) -> Self:
        """Read what :meth:`save` wrote."""
        with archives.load(path, _KIND, _VERSION) as arrays:
            layout = Layout(tuple(as_shape(shape) for shape in arrays["example_shapes"].tolist()))
            sides = arrays["sides"].tolist()
            layers = tuple(Cells(n, clean(arrays[f"index{i}"])) for i, n in enumerate(sides))
            shape, allowed = as_shape(arrays["shape"].tolist()), clean(arrays["allowed"])
            feather = integer("feather", arrays["feather"].item(), 0, 64 * (sides == [1]))
            down, across = map(bool, arrays["wrap"])
            loaded = cls(shape, layout, allowed, layers, feather, (down, across))
            if not loaded._is_sound():
                raise ValueError("the file is damaged: its arrays do not fit together")
            return loaded

    def _is_sound(self) -> bool:
        """Whether the layers cover the output and every source lies among the allowed pixels."""
        (height, width), coarsest = self._layout.shape, self._layers[0].side
        if self._allowed.shape != (height, width) or self._allowed.dtype != bool:
            return False
        if type(coarsest) is not int or coarsest < 1 or ALIGNMENT % coarsest:
            return False
        usable = self._allowed[: height // coarsest * coarsest, : width // coarsest * coarsest]
        for level, (side, index) in enumerate(self._layers):
            expected = tuple(-(-n // coarsest) << level for n in self.shape)
            if side != coarsest >> level or (level and side < 2):
                return False
            if index.dtype != np.uint32 or index.shape != expected:
                return False
            fits, open_cells = corners(usable, side, side), np.zeros((height, width), bool)
            open_cells[: len(fits) : side, : fits.shape[1] : side] = fits[::side, ::side]
            if index.max() >= open_cells.size or not open_cells.ravel()[index].all():
                return False
        return True
