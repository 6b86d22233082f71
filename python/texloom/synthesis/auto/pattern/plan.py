"""Laying a pattern on a canvas: new all over, or round a middle that is kept."""

import warnings
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from .... import _core
from ...._types import Array, Box, Shape
from ....analysis.structure.symmetries import Symmetries
from ....images.regions import box_shape
from ....images.warp import PointMap, Warp
from ...job import Job
from ...layout import Layout
from ...rendering.arrangement import Arrangement
from ...views import View, allowed_in, viewed
from ..places import Places, Spans, band_for, courses, fitting, spans_between
from ..planes import Levels, appearance
from ..quilt import Quilt, Tuning, feather_for, tone_cell_for
from ..shapes import find_shapes
from ..study import Study
from ..turning import angles_of, cropped, rotation, seen_job
from .middle import keep_middle, places_round
from .offers import Offers
from .turns import in_step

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


def _turned_view(
    job: Job,
    study: Study,
    bend: PointMap | None,
    stretch: Array,
    shape: Shape,
    angle: float,
    shift: Array,
) -> View:
    """The middle of the studied part: straight, turned, stretched, and then moved by ``shift``."""
    corner = study.box[0].start * job.atlas.layout.shape[1] + study.box[1].start
    example, *first = job.atlas.layout.locate(np.array(corner)).tolist()
    back = np.linalg.inv(stretch).round(9) @ rotation(angle)
    middle = (np.array(box_shape(study.box)) - 1) / 2
    from_middle = -((np.array(shape) - 1) / 2) @ back
    # A turn about a corner of a pixel may land between pixels, where nothing needs to.
    start = middle + from_middle
    start = (np.floor(start) if angle else start) - shift @ back
    if bend is None:
        return View.affine(example, shape, start + first, back)
    return View(example, Warp.of(shape, lambda places: bend(start + places @ back) + first))


def _turned_views(
    job: Job, study: Study, symmetries: Symmetries, stretch: Array, extent: Shape
) -> tuple[View, ...]:
    """Those in step with the middle of a view of ``extent``. It warns if a wanted turn is not."""
    wanted = angles_of("quarters" if job.turns == "any" else job.turns)[1:]
    crop = cropped(np.array(extent), job, len(wanted))
    height, width = (part + (whole - part) % 2 for part, whole in zip(crop, extent, strict=True))
    bend = symmetries.bend if job.stretch and symmetries.bend else None
    view = partial(_turned_view, job, study, bend, stretch, (height, width))
    upright = view(0.0, np.zeros(2))
    found = in_step(job, symmetries, upright, [partial(view, angle) for angle in wanted])
    views = tuple(each for each in found if each is not None)
    if len(Layout.packed(extent, *(each.warp.shape for each in views)).sections) > 1 + len(views):
        # A slender view that the atlas folds has no single box to make offers in.
        views = ()
    if len(views) < len(angles_of(job.turns)) - 1:
        degrees = [f"{np.degrees(a):.0f}" for a, v in zip(wanted, found, strict=True) if v]
        used = f"turned only by {' or '.join(degrees)} degrees" if views else "not turned"
        warnings.warn(
            f"the example is a pattern that turns={job.turns!r} would tear, so it is {used}",
            stacklevel=2,
        )
    return views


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
    turned_boxes: tuple[Box, ...] = ()
    """The parts of the atlas that show the middle of the pattern turned, and in step."""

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
        turned: tuple[View, ...] = ()
        if job.turns != "none":
            turned = _turned_views(job, study, symmetries, to_atlas, box_shape(box))
        turned_boxes: list[Box] = []
        if turned:
            upright = partial(_turned_view, job, study, None, to_atlas, box_shape(box))
            views = (*(views or [upright(0.0, np.zeros(2))]), *turned)
            seen = seen_job(job, views)
            allowed = seen.atlas.allowed
            planes = appearance([seen.atlas, *seen.maps], allowed)
            box, *turned_boxes = seen.atlas.layout.boxes
            offers = replace(offers, allowed=allowed, box=box)
            height, width = map(min, size, _wanted_size(job, turned_boxes[0]))
            size = height, width
        quilt = Quilt(
            # The objects of a pattern coincide, and a seam may pass through them.
            levels=Levels(find_shapes(planes, allowed, objects=False).planes),
            allowed=allowed,
            sources=np.full(job.shape, _core.UNKNOWN, np.uint32),
            rng=np.random.default_rng(job.seed),
            wrap=job.wrap,
        )
        size = fitting(allowed, size, share=1e-9)
        return cls(job, views, quilt, offers, stretch, size, tuple(turned_boxes))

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
        shown = [self.offers, *(replace(self.offers, box=box) for box in self.turned_boxes)]
        return np.hstack([each.to(centres, places.sizes, self.quilt.rng) for each in shown])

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
