"""Synthesis of a texture that is made of several."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._options import choice, integer, settle
from ..._progress import Meter
from ..._types import Array, Image, Labels, Shape
from ...images.checks import as_image, with_channels
from ...images.limits import require_memory
from ...images.missing import filled
from ...segmentation import segment
from ..atlas import Atlas
from ..auto.choice import grow_canvas
from ..guides import MOST_LABELS
from ..interface import SynthesisMethod
from ..job import Job
from ..rendering.arrangement import Arrangement

# The layout is grown at about this size for each example, and then enlarged.
_LAYOUT_SIDE = 96
# Layouts that are grown, of which the closest in its shares is kept. Fewer need more correction.
_ATTEMPTS = 4
# Empty channels after the indicators of the classes, so that they are never read as colours.
_SPARE_CHANNELS = 4
# An example that seems one texture is cut into this many classes. With fewer, a rare texture can
# share a class with a common one and lose its share; more break up the layout.
_CLASSES_IN_DOUBT = 4
# Blurs of the layout, in its pixels. The narrow one rounds the corners that seams leave, and the
# wide one gives the boundaries room to move. Wider ones lose the shapes.
_NARROW_BLUR, _WIDE_BLUR = 1.5, 12
# The deviation of a smooth noise that decides where a class goes that the layout has lost. Much
# less leaves ties; more bends the boundaries.
_TIE_BREAK = 0.02
# Shares are fitted on about this many pixels, in this many rounds. Fewer leave them inexact.
_SHARE_SAMPLES, _SHARE_ROUNDS = 2**14, 40


@dataclass(frozen=True, kw_only=True)
class Composite(SynthesisMethod):
    """After Caenen, Ferrari, Zalesny and Van Gool: grow the layout, then fill in its textures.

    The example is segmented, its label map is grown as a texture, and guided synthesis fills the
    new map, copying the example's own transitions. ``guides=(example_labels, target_labels)``
    supplies either map or both; leave the other None.

    Parameters
    ----------
    classes
        The number of textures, from 1 to 16, if it is known. ``segmentation="cliques"`` refuses it.
    segmentation
        The method that finds the example's textures: ``"auto"``, or the paper's ``"cliques"``,
        which sets their number itself.
    """

    classes: int | None = None
    segmentation: str = "auto"

    def __post_init__(self) -> None:
        settle(self, segmentation=choice("segmentation", self.segmentation, ("auto", "cliques")))
        if self.classes is not None and self.segmentation == "cliques":
            raise ValueError(
                f"segmentation='cliques' cannot honour classes={self.classes!r}; leave one out"
            )
        if self.classes is not None:
            settle(self, classes=integer("classes", self.classes, 1, MOST_LABELS))

    def arrange(self, job: Job) -> Arrangement:
        if job.guides is None or job.guides.labels is None:
            raise ValueError(
                f"method 'composite' needs guides that are label maps: at most {MOST_LABELS} "
                "labels, and none in the target that the example lacks"
            )
        return grow_canvas(job)

    def complete_guides(self, guides: Any, job: Job) -> Any:
        """Make whichever label map is missing."""
        if guides is not None and (not isinstance(guides, tuple | list) or len(guides) != 2):
            return guides
        atlas = job.atlas
        require_memory(f"shape {job.shape}", 32 * job.shape[0] * job.shape[1])
        given, target = guides or (None, None)
        if given is not None:
            if self.classes is not None:
                raise ValueError("classes is set by the example's label map; leave it out")
            if self.segmentation != "auto":
                raise ValueError("the example's label map replaces segmentation; leave it out")
            labels = Atlas.aligned(given, atlas.layout, atlas.allowed, "guides[0]").pixels
        elif target is None:
            labels = self._segmented(atlas, self.classes, job.seed)
        else:
            # A target's values stand, in rising order, for the classes in order of appearance.
            values, _ = _values(as_image(target, "guides[1]"))
            numbers = self._segmented(atlas, self.classes or len(values), job.seed)
            labels = values[(numbers - 1) % len(values)]
        if target is None:
            values, numbers = _values(filled(labels, atlas.allowed))
            target = values[_grown(numbers, job)]
        return atlas.layout.unstack(labels), target

    def _segmented(self, atlas: Atlas, classes: int | None, seed: int) -> Labels:
        """The example's classes, numbered from 1. Several examples are one class each."""
        if len(atlas.layout.shapes) > 1 and classes is None:
            return atlas.layout.stack(
                [np.full(shape, k, np.int32) for k, shape in enumerate(atlas.layout.shapes, 1)]
            )
        pixels = filled(atlas.pixels, atlas.allowed)
        if self.segmentation == "cliques":
            labels = segment(pixels, method="cliques", seed=seed).labels
            return _largest_classes(labels, classes or MOST_LABELS)
        labels = segment(pixels, classes=classes, seed=seed).labels
        found = int(labels.max())
        if classes is not None or 1 < found <= MOST_LABELS:
            return labels
        # Whoever asks for a composite sees more than one texture.
        count = min(_CLASSES_IN_DOUBT if found == 1 else MOST_LABELS, labels.size)
        return segment(pixels, classes=count, seed=seed).labels


def _largest_classes(labels: Labels, count: int) -> Labels:
    """The ``count`` largest classes, spread over the others and numbered from 1."""
    largest = np.argsort(-np.bincount(labels.ravel()), kind="stable")[:count]
    spread = filled(labels[..., None], np.isin(labels, largest))
    _, numbers = _values(spread)
    return numbers + 1


def _values(labels: Any) -> tuple[Array, Array]:
    """The distinct values or colours of a label map, and each pixel's place among them."""
    labels = with_channels(np.asarray(labels))
    numbers = np.zeros(labels.shape[:2], np.intp)
    for channel in np.moveaxis(labels, -1, 0):
        values, places = np.unique(channel, return_inverse=True)
        _, firsts, numbers = np.unique(
            numbers * len(values) + places, return_index=True, return_inverse=True
        )
        if len(firsts) > MOST_LABELS:
            raise ValueError(
                f"guides holds {len(firsts)} labels; 'composite' takes up to {MOST_LABELS}"
            )
    return labels.reshape(-1, labels.shape[2])[firsts], numbers


def _grown(labels: Labels, job: Job) -> Labels:
    """A new label map with the example's shapes and shares. Classes are numbered from 0."""
    areas = np.bincount(labels[job.atlas.allowed])
    shares = areas / areas.sum()
    present = np.flatnonzero(shares)
    if len(present) == 1:
        return np.full(job.shape, present[0], np.uint8)
    layout = _small_layout(labels, shares, job)
    scores = _smoothed(layout[..., present], job)
    scores += _biases(scores, shares[present])
    return np.asarray(present.astype(np.uint8)[_enlarged_winners(scores, job.shape)])


def _small_layout(labels: Labels, shares: Array, job: Job) -> Image:
    """``(h, w, classes)`` indicators of a label map that is grown as a texture, at a small scale."""
    step = max(min(job.atlas.layout.shapes[0]) // _LAYOUT_SIDE, 1)
    size = (math.ceil(job.shape[0] / step), math.ceil(job.shape[1] / step))
    channels = int(labels.max()) + 1 + _SPARE_CHANNELS
    allowed = job.atlas.allowed[::step, ::step]
    small = Atlas.of(
        np.eye(channels, dtype=np.float32)[labels[::step, ::step]],
        allowed if allowed.any() else np.ones_like(allowed),
    )
    indicators = small.pixels.reshape(-1, channels)[:, : len(shares)]

    def attempt(number: int) -> Image:
        seed = job.seed ^ (number << 61)  # high bits, so that nearby seeds share no attempt
        grown = grow_canvas(Job(small, size, seed, Meter(None), job.wrap))
        return np.asarray(indicators[grown.finest.sources])

    layouts = map(attempt, range(_ATTEMPTS))
    return min(layouts, key=lambda layout: np.abs(layout.mean((0, 1)) - shares).sum())


def _smoothed(layout: Image, job: Job) -> Image:
    """A smooth score for each class of an ``(h, w, classes)`` layout, with no level stretches."""
    from scipy import ndimage

    modes: Any = ["grid-wrap" if wraps else "nearest" for wraps in job.wrap]
    rng = np.random.default_rng(job.seed)
    scores = []
    for plane in np.moveaxis(layout, -1, 0):
        narrow = ndimage.gaussian_filter(plane, _NARROW_BLUR, mode=modes)
        wide = ndimage.gaussian_filter(plane, _WIDE_BLUR, mode=modes)
        white = rng.standard_normal(plane.shape, np.float32)
        noise = ndimage.gaussian_filter(white, _WIDE_BLUR, mode="wrap")
        scores.append(narrow + wide + _TIE_BREAK * noise / max(noise.std(), 1e-3))
    return np.dstack(scores)


def _biases(scores: Image, shares: Array) -> Array:
    """What to add to each class's score so that it wins its share of the pixels."""
    pixels = scores.reshape(-1, len(shares))
    stride = len(pixels) // _SHARE_SAMPLES | 1  # odd, so that it seldom keeps to a few columns
    sample = np.ascontiguousarray(pixels[::stride].T)
    biases = np.zeros(len(shares), np.float32)
    for _ in range(_SHARE_ROUNDS):
        for k, share in enumerate(shares):
            best_rival = np.delete(sample + biases[:, None], k, axis=0).max(0)
            biases[k] = np.quantile(best_rival - sample[k], share)
    return biases


def _enlarged_winners(scores: Image, shape: Shape) -> Labels:
    """The class of the highest score at each pixel, with the scores enlarged to ``shape``."""
    from scipy import ndimage

    zoom = np.divide(shape, scores.shape[:2]).tolist()
    best, winners = np.full(shape, -np.inf, np.float32), np.zeros(shape, np.uint8)
    for k, plane in enumerate(np.moveaxis(scores, -1, 0)):
        score = ndimage.zoom(plane, zoom, order=1, mode="nearest", grid_mode=True)
        winners[score > best] = k
        np.maximum(best, score, out=best)
    return winners
