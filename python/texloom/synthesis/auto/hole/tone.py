"""Drawing a filled hole towards the broad tone of its layout, and the fine contrast of its rim."""

import numpy as np

from ...._types import Array, Image, Mask, Planes
from ....images.ranges import centred, store
from ....images.regions import dilated, filled
from .layout import Layout

# Tone is what a blur of this many cells of the layout leaves. Less would flatten the copied detail.
_BLUR = 1.0
# Fine contrast is what a blur of this many pixels takes away.
_GRAIN = 2.0
# The most by which fine contrast is raised. More would make a smooth fill look sharpened.
_MOST_GAIN = 1.2


def _towards_layout(planes: Planes, inside: Mask, layout: Layout) -> Planes:
    """The shift of tone within the layout's box. It fades towards the rim, where seams are closed."""
    from scipy import ndimage

    sigma = _BLUR * layout.factor
    fade = (2 * ndimage.gaussian_filter(inside.astype(np.float32), sigma) - 1).clip(0)
    misses = (layout.expected(planes) - layout.smoothed(planes[:, *layout.box])) * inside
    return np.asarray(layout.trust * fade * ndimage.gaussian_filter(misses, (0, sigma, sigma)))


def _lost_detail(planes: Planes, inside: Mask, rim: Mask) -> Array:
    """What to add so that the fill is as crisp as its rim: a match by least squares favours the dull."""
    from scipy import ndimage

    detail = planes - ndimage.gaussian_filter(planes, (0, _GRAIN, _GRAIN))
    sizes = np.abs(detail).sum(0)
    gain = np.clip(sizes[rim].mean() / (sizes[inside].mean() + 1e-9), 1, _MOST_GAIN)
    return np.asarray((gain - 1) * detail)


def adjust(result: Image, hole: Mask, known: Mask, layout: Layout) -> None:
    """Correct ``result`` in the ``hole``, within the range of its ``known`` pixels."""
    if result.dtype == bool:
        return
    values, _, half_range = centred(filled(result, known | hole))
    planes, box = np.moveaxis(values, -1, 0), layout.box
    inside = hole[box]
    shifts = _towards_layout(planes, inside, layout)
    rim = dilated(inside, 2 * layout.factor) & known[box]
    if rim.any():
        shifts += layout.trust * _lost_detail(planes[:, *box] + shifts, inside, rim)
    for channel, shift in enumerate(shifts):
        plane, palette = result[*box, channel], result[..., channel][known]
        with np.errstate(over="ignore"):
            shifted = plane[inside] + shift[inside].astype(float) * half_range
        store(shifted, palette.min(), palette.max(), stored := np.empty(len(shifted), plane.dtype))
        plane[inside] = stored
