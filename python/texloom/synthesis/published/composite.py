"""Synthesis of a texture that is made of several."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._options import integer, settle
from ..._progress import Meter
from ..._types import Array, Shape
from ...images.checks import as_image, with_channels
from ...images.limits import require_memory
from ...images.regions import filled
from ...segmentation import segment
from ..atlas import Atlas
from ..auto.canvas import grow_canvas
from ..guides import MOST_LABELS
from ..interface import SynthesisMethod
from ..job import Job
from ..rendering.arrangement import Arrangement

# The layout is grown at about this size for each example, and then enlarged.
_LAYOUT_SIDE = 96


@dataclass(frozen=True, kw_only=True)
class Composite(SynthesisMethod):
    """After Caenen, Ferrari, Zalesny and Van Gool: grow the layout, then fill in its textures.

    The example is segmented, its label map is grown as a texture, and guided synthesis fills the
    new map, copying the example's own transitions. ``guides=(example_labels, target_labels)``
    supplies either map or both; leave the other None.

    Parameters
    ----------
    classes
        The number of textures, if it is known.
    """

    classes: int | None = None

    def __post_init__(self) -> None:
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
        atlas, shape, seed, wrap = job.atlas, job.shape, job.seed, job.wrap
        if guides is not None and (not isinstance(guides, tuple | list) or len(guides) != 2):
            return guides
        require_memory(f"shape {shape}", 32 * shape[0] * shape[1])
        given, target = guides or (None, None)
        if given is not None and self.classes is not None:
            raise ValueError("classes is set by the example's label map; leave it out")
        if given is None:
            count = (
                self.classes
                if target is None or self.classes
                else len(_values(as_image(target, "guides[1]"))[0])
            )
            labels = self._segmented(atlas, count, seed)
            # A target's values stand, in rising order, for the classes in order of appearance.
            labels = (
                labels
                if target is None
                else np.resize(
                    _values(target)[0], (labels.max(), with_channels(np.asarray(target)).shape[2])
                )[labels - 1]
            )
        else:
            labels = Atlas.aligned(given, atlas.layout, atlas.allowed, "guides[0]").pixels
        if target is None:
            values, numbers = _values(filled(labels, atlas.allowed))
            target = values[_grown(numbers, atlas, shape, seed, wrap)]
        return [labels[box] for box in atlas.layout.boxes], target

    def _segmented(self, atlas: Atlas, classes: int | None, seed: int) -> Array:
        if len(atlas.layout.boxes) > 1 and classes is None:
            return atlas.layout.stack(
                [np.full(shape, k, np.int32) for k, shape in enumerate(atlas.layout.shapes, 1)]
            )
        pixels = filled(atlas.pixels, atlas.allowed)
        labels = segment(pixels, classes=classes, seed=seed).labels
        # Whoever asks for a composite sees more than one texture.
        count = min(max(int(labels.max()), 2), MOST_LABELS, labels.size)
        return (
            labels
            if classes or count == labels.max()
            else segment(pixels, classes=count, seed=seed).labels
        )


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


def _grown(labels: Array, atlas: Atlas, shape: Shape, seed: int, wrap: tuple[bool, bool]) -> Array:
    """A new label map with the example's shapes and shares."""
    from scipy import ndimage

    step, count = max(min(atlas.layout.shapes[0]) // _LAYOUT_SIDE, 1), int(labels.max()) + 1
    small = Atlas.of(
        np.eye(count + 4, dtype=np.float32)[labels[::step, ::step]],
        atlas.allowed[::step, ::step] | ~atlas.allowed[::step, ::step].any(),
    )
    size = (-(-shape[0] // step), -(-shape[1] // step))
    wanted = np.bincount(labels[atlas.allowed], minlength=count) / np.count_nonzero(atlas.allowed)
    modes: Any = ["grid-wrap" if wraps else "nearest" for wraps in wrap]
    jobs = (Job(small, size, seed ^ k << 61, Meter(None), wrap) for k in range(4))
    indicators = small.pixels.reshape(-1, count + 4)
    layouts = (indicators[grow_canvas(job).finest.sources][..., :count] for job in jobs)
    layout = min(layouts, key=lambda found: np.abs(found.mean((0, 1)) - wanted).sum())

    # Blurring rounds the corners that seams leave. Biases then move the boundaries until the
    # shares are the example's; the wide blur gives them room to move.
    fields = np.dstack(
        [
            sum(ndimage.gaussian_filter(plane, sigma, mode=modes) for sigma in (1.5, 12))
            for plane in np.moveaxis(layout, -1, 0)
        ]
    )
    sample = fields.reshape(-1, count)[:: fields[..., 0].size // 2**14 | 1]
    biases = np.zeros(count, np.float32)
    for rate in np.geomspace(3, 0.3, 40):
        biases += rate * (
            wanted - np.bincount((sample + biases).argmax(1), minlength=count) / len(sample)
        )
    best, result = np.full(shape, -np.inf, np.float32), np.zeros(shape, np.uint8)
    for k in np.flatnonzero(wanted):
        field = ndimage.zoom(
            fields[..., k] + biases[k],
            np.divide(shape, size).tolist(),
            order=1,
            mode="nearest",
            grid_mode=True,
        )
        result[field > best], best = k, np.maximum(field, best)
    return result
