"""Laying a pattern on a canvas: new all over, or round a middle that is kept."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .... import _core
from ...._types import Array, Box, Shape
from ....analysis.structure.symmetries import Symmetries
from ....images.regions import box_shape
from ....images.warp import Warp
from ...job import Job
from ...rendering.arrangement import Arrangement
from ...views import View, allowed_in, viewed
from ..places import Places, Spans, band_for, courses, fitting, spans_between
from ..planes import Levels, appearance
from ..quilt import Quilt, Tuning, feather_for, tone_cell_for
from ..shapes import find_shapes
from ..study import Study
from .middle import keep_middle, places_round
from .offers import Offers

# A patch's side over the example's. Larger patches repeat stains together; smaller ones cut bricks.
_PATCH_SHARE = 0.4
# A heavy penalty on reuse spreads the patches over all the symmetries.
_TUNING = Tuning(usage=3, noise=0.15)
# The share of the pattern's own mismatch that is added to every ring's error. With less, a patch
# that goes on from its neighbour always wins, and the example is repeated whole.
_FLOOR_SHARE = 0.1


def _view(job: Job, study: Study, symmetries: Symmetries, stretch: Array) -> View:
    """The studied part of the example, straight and stretched."""
    corner = study.box[0].start * job.atlas.layout.shape[1] + study.box[1].start
    example, *first = job.atlas.layout.locate(np.array(corner)).tolist()
    extent = np.array(box_shape(study.box))
    # Like margins on both sides keep the middle on the same part of a pixel.
    margins = np.rint((extent @ np.abs(stretch) - extent) / 2).astype(int)
    height, width = np.maximum(extent + 2 * margins, 1).tolist()
    back = np.linalg.inv(stretch).round(9)

    def source_of(places: Array) -> Array:
        straight = (places + 0.5 - (height / 2, width / 2)) @ back + extent / 2 - 0.5
        return np.asarray(symmetries.bend(straight) + first)

    return View(example, Warp.of((height, width), source_of))


@dataclass(frozen=True, eq=False)
class Pattern:
    """A job's example, as it is drawn on the canvas."""

    job: Job
    views: tuple[View, ...]
    quilt: Quilt
    offers: Offers
    to_canvas: Array
    """The matrix by which rows of (y, x) go from the pattern to the canvas."""
    size: Shape
    """Of a patch."""

    @classmethod
    def of(cls, job: Job, study: Study, symmetries: Symmetries, stretch: Array) -> Self | None:
        """None if too little of the pattern may be copied.

        Where the job allows no stretch, each patch is in step at its centre, and the seams absorb
        the rest.
        """
        planes, allowed, box, to_atlas = study.planes, job.atlas.allowed, study.box, np.eye(2)
        views: tuple[View, ...] = ()
        if job.stretch and (symmetries.bend or (stretch != to_atlas).any()):
            views, to_atlas = (_view(job, study, symmetries, stretch),), stretch
            atlases = [viewed(each, views, only_copy=True) for each in (job.atlas, *job.maps)]
            allowed, box = atlases[0].allowed, atlases[0].layout.boxes[0]
            if not allowed.any():
                return None
            planes = appearance(atlases, allowed)
        offers = Offers(symmetries, symmetries.exact_shifts, to_atlas, allowed, box, bool(views))
        size = offers.largest_patch(_wanted_size(job, box))
        if size is None:
            return None
        quilt = Quilt(
            # The objects of a pattern coincide, and a seam may pass through them.
            levels=Levels(find_shapes(planes, allowed, objects=False).planes),
            allowed=allowed,
            sources=np.full(job.shape, _core.UNKNOWN, np.uint32),
            rng=np.random.default_rng(job.seed),
            wrap=job.wrap,
        )
        return cls(job, views, quilt, offers, stretch, fitting(allowed, size, share=1e-9))

    @property
    def stretch(self) -> tuple[float, float]:
        down, across = np.hypot(*self.offers.to_atlas.T).round(6).tolist()
        return down, across

    def random_origin(self) -> Array:
        """A place on the canvas for the pattern's origin, which keeps its pixels whole."""
        start = np.rint(self.quilt.rng.random(2) @ self.offers.symmetries.periods @ self.to_canvas)
        return np.asarray(start + np.divide(box_shape(self.offers.box), 2) % 1)

    def offers_to(self, places: Places, origin: Array) -> Array:
        """A row of sources for each place, in step with a pattern that has that ``origin``."""
        centres = (places.centres % self.job.shape - origin) @ np.linalg.inv(self.to_canvas)
        return self.offers.to(centres, places.sizes, self.quilt.rng)

    def grown(self) -> Arrangement:
        """A new canvas, which starts anywhere in the pattern."""
        rng, centre = self.quilt.rng, self.random_origin()
        places = courses(self.job.shape, self.size, self.job.wrap, rng, self._fixed_spans(centre))
        return self._laid(places, centre)

    def closed(self) -> Arrangement:
        """The picture itself in the middle of the canvas, and patches round it."""
        job, sources = self.job, self.quilt.sources
        shown = np.ones(job.atlas.layout.shape, bool)
        if self.views:
            shown = allowed_in(self.views, job.atlas.layout, shown)
        centre = np.array([(axis.start + axis.stop) / 2 for axis in self.offers.box])
        offset = np.floor(centre - np.divide(job.shape, 2)).astype(int)
        kept = keep_middle(sources, shown, offset, job.wrap)
        places = places_round(
            kept, job.shape, self.size, job.wrap, self.quilt.rng, self._fixed_spans(centre - offset)
        )
        return self._laid(places, centre - offset)

    def _fixed_spans(self, origin: Array) -> tuple[Spans | None, Spans | None]:
        """Along a loose axis, all patches change from one period to the next on the same lines."""
        symmetries, job = self.offers.symmetries, self.job
        if (axis := symmetries.loose_axis) is None:
            return None, None
        period, length = (symmetries.periods @ self.to_canvas)[axis, axis], job.shape[axis]
        joins = np.rint(np.arange((origin[axis] + period / 2) % period, length, period))
        fixed = spans_between(joins, length, self.size[axis], band_for(self.size), job.wrap[axis])
        return (None, fixed) if axis else (fixed, None)

    def _laid(self, places: Places, origin: Array) -> Arrangement:
        """``origin`` is where the pattern's lies on the canvas."""
        quilt, size = self.quilt, self.size
        offers = self.offers_to(places, origin)
        tuning = replace(
            _TUNING, floor=_TUNING.floor + _FLOOR_SHARE * self.offers.symmetries.mismatch
        )
        quilt.lay(places, size, tuning, self.job.meter, offers)
        arrangement = Arrangement.of_pixels(
            quilt.sources, feather=feather_for(size), wrap=quilt.wrap, tone_cell=tone_cell_for(size)
        )
        return replace(arrangement, views=self.views, stretch=self.stretch)


def _wanted_size(job: Job, box: Box) -> Shape:
    extent = box_shape(box)
    side = round(_PATCH_SHARE * np.sqrt(extent[0] * extent[1]))
    # A patch must not meet itself around the torus.
    rooms = [
        2 * length // 3 if wraps else length
        for length, wraps in zip(job.shape, job.wrap, strict=True)
    ]
    height, width = (max(min(side, *pair), 1) for pair in zip(extent, rooms, strict=True))
    return height, width
