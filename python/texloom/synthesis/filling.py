"""Filling the holes of a photo piece by piece."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._progress import Meter
from .._types import Mask, Wrap
from ..images.checks import clean
from ..images.colour import colours_of, has_few_values, visible
from ..images.limits import require_memory
from ..images.ranges import extreme_pixels, white
from ..images.regions import absolute, bounds
from .atlas import Atlas
from .donors import Donors, own_donors, with_donors
from .interface import InpaintingMethod
from .job import Picture, Repair
from .pieces import Piece
from .sketch import Sketch
from .unrolling import Unrolled, unrolled

# With less of its surroundings than this share to copy from, as inside a void, a hole copies from
# the rest of the picture. More makes small holes beside a void slow; less repeats a few pixels.
_LEAST_SOURCES = 0.05


@dataclass(frozen=True, eq=False)
class Filling:
    """A checked request to fill the holes of a photo."""

    photos: list[Atlas]
    """The photo and then each of its maps, which are filled in place."""
    donors: Donors | None
    sketch: Sketch | None
    wrap: Wrap
    method: InpaintingMethod
    seed: int

    def fill(self, hole: Mask, meter: Meter) -> None:
        total, done = int(np.count_nonzero(hole)), 0
        rng = np.random.default_rng(self.seed)
        for flat in unrolled(hole, self.wrap):
            for piece in self.method.pieces(flat.hole):
                count = int(np.count_nonzero(piece.wanted))
                share = meter.split(done, count, total - done - count)[1]
                done += count
                self._fill_piece(flat, piece, rng, share)

    @cached_property
    def _only_copy(self) -> list[bool]:
        """The whole picture decides, since a smooth part of a photograph has few values too."""
        groups = [self.photos, self.donors.atlases] if self.donors else [self.photos]
        return [
            all(has_few_values(each.pixels, each.allowed) for each in alike)
            for alike in zip(*groups, strict=True)
        ]

    @cached_property
    def _opaque(self) -> list[bool]:
        return [photo.is_opaque for photo in self.photos]

    @cached_property
    def _all_known(self) -> Donors:
        return own_donors(self.photos, self.photos[0].allowed)

    def _fill_piece(
        self, flat: Unrolled, piece: Piece, rng: "np.random.Generator", meter: Meter
    ) -> None:
        wanted, inner = piece.wanted, bounds(piece.wanted)
        channels = sum(photo.pixels.shape[2] for photo in self.photos)
        require_memory(f"a hole within shape {wanted.shape}", wanted.size * (80 + 16 * channels))
        fills = self.method.repair(self._repair(flat, piece, rng, meter))
        index = flat.indexer(absolute(inner, piece.box))
        for photo, fill, opaque in zip(self.photos, fills, self._opaque, strict=True):
            pixels = photo.pixels[index]
            np.copyto(pixels, fill[inner], where=wanted[inner][..., None])
            if opaque:
                # Blending floats can fall short of opaque by a rounding.
                pixels[..., -1][wanted[inner]] = white(pixels.dtype)
            photo.pixels[index] = pixels

    def _repair(
        self, flat: Unrolled, piece: Piece, rng: "np.random.Generator", meter: Meter
    ) -> Repair:
        """What the method is given for a piece."""
        (box, unknown, wanted), photo = piece, self.photos[0]
        index, places = flat.indexer(box), flat.places(box)

        def offered(donors: Donors) -> list[Atlas]:
            if self.method.takes_all_donors:
                return donors.atlases
            rows, columns = (each[len(each) // 2] for each in places)
            return donors.part_for(wanted.shape, (rows, columns), rng)

        known = clean(photo.allowed[index])
        arounds = [Atlas.single(p.pixels[index].copy(), known, p.alpha) for p in self.photos]
        sources = offered(self.donors) if self.donors else []
        is_own = self.donors is not None and self.donors.origin is not None
        ignored = _extreme(arounds[0], sources[0] if is_own else arounds[0])
        allowed = known & ~ignored
        if photo.missing is not None:
            ignored |= photo.missing[index]
        if flat.later is not None:
            ignored |= flat.later[box]
        may_lack_sources = photo.missing is not None or any(self.wrap)
        if may_lack_sources and not sources and allowed.mean() < _LEAST_SOURCES:
            sources = offered(self._all_known)
        atlases = [replace(around, allowed=allowed) for around in arounds]
        if sources:
            atlases = list(map(with_donors, atlases, sources))
        pictures = tuple(map(Picture, atlases, self._only_copy))
        sketch = self.sketch.at(*places, wanted) if self.sketch else None
        return Repair(pictures, unknown | ignored, wanted, bool(sources), self.seed, meter, sketch)


def _extreme(around: Atlas, usual: Atlas) -> Mask:
    """The known pixels of ``around`` whose colours lie far outside those of ``usual``."""
    colours, usual_colours = (colours_of(each.pixels, each.alpha) for each in (around, usual))
    far = extreme_pixels(colours, usual_colours, visible(usual.pixels, usual.allowed, usual.alpha))
    return np.asarray(far & visible(around.pixels, around.allowed, around.alpha))
