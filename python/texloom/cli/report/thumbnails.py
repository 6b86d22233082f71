"""Small views of a picture, its labels and their uncertainty, to embed in the page."""

import base64
import io
from dataclasses import dataclass

import numpy as np
from PIL import Image

from ..._types import Array
from ...images.colour import displayed
from ...images.missing import filled, find_missing
from .markup import Colour

# Sharp across half a printed page, at about 100 kB a view.
_SIDE = 720
# A larger picture is thinned out before it is averaged, so that a slide costs no more than a photo.
_LARGEST_AVERAGED = 3 * _SIDE
# The say of a label's colour. More hides the picture.
_TINT = 0.35
_STRIPE = 6
_SURE, _UNSURE = np.array([255, 255, 255]), np.array([70, 20, 0])


@dataclass(frozen=True)
class Thumbnails:
    views: dict[str, str]
    """The ``data:`` address of each view, by its caption."""
    height: float
    width: float
    """Of what a view shows, in the unit of the spacing."""
    plane: int | None
    """The slice of a volume that is shown, from 0."""


def thumbnails(
    labels: Array,
    colours: dict[int, Colour],
    spacing: tuple[float, ...],
    picture: Array | None,
    confidence: Array | None,
) -> Thumbnails:
    """Pixels that are masked, or whose label has no colour, are striped."""
    plane = _middle_plane(labels) if labels.ndim == 3 else None
    index = ... if plane is None else plane
    labels = labels[index]
    height, width = np.multiply(labels.shape, spacing[-2:])
    scale = _SIDE / max(height, width)
    shape = max(1, round(height * scale)), max(1, round(width * scale))

    small = _nearest(labels, shape)
    numbers = np.ma.getdata(small)
    measured = ~np.ma.getmaskarray(small) & np.isin(numbers, list(colours))
    present, places = np.unique(numbers, return_inverse=True)
    tints = np.array([colours.get(n, (0, 0, 0)) for n in present.tolist()])[places]
    views = {}
    if picture is None:
        views["Labels"] = _striped(tints, measured)
    else:
        views["Picture"] = shades = _averaged(picture[index], shape)
        tinted = np.where(_edges(numbers)[..., None], tints, shades + _TINT * (tints - shades))
        views["Overlay"] = _striped(np.where(measured[..., None], tinted, shades), measured)
    if confidence is not None:
        sure = np.nan_to_num(np.ma.getdata(_nearest(confidence[index], shape)))[..., None]
        views["Uncertainty (dark)"] = _striped(_UNSURE + sure * (_SURE - _UNSURE), measured)
    addresses = {name: _address(view) for name, view in views.items()}
    return Thumbnails(addresses, float(height), float(width), plane)


def _middle_plane(labels: Array) -> int:
    """The middle one of the slices that hold labels."""
    planes = [z for z, plane in enumerate(labels) if np.ma.filled(plane, 0).any()]
    return planes[len(planes) // 2] if planes else len(labels) // 2


def _nearest(values: Array, shape: tuple[int, int]) -> Array:
    rows, columns = (
        ((np.arange(new) + 0.5) * old / new).astype(int)
        for new, old in zip(shape, values.shape[:2], strict=True)
    )
    chosen: Array = values[np.ix_(rows, columns)]
    return chosen


def _averaged(picture: Array, shape: tuple[int, int]) -> Array:
    """RGB from 0 to 255, stretched to the picture's range."""
    height, width = (min(side, _LARGEST_AVERAGED) for side in picture.shape[:2])
    shades = displayed(filled(*find_missing(_nearest(picture, (height, width)))))
    whole = Image.fromarray(np.rint(255 * shades).astype(np.uint8))
    return np.asarray(whole.resize(shape[::-1], Image.Resampling.BICUBIC), np.float32)


def _edges(labels: Array) -> Array:
    below = np.diff(labels, axis=0, append=labels[-1:]) != 0
    return np.asarray(below | (np.diff(labels, axis=1, append=labels[:, -1:]) != 0))


def _striped(view: Array, measured: Array) -> Array:
    stripes = np.indices(measured.shape).sum(0) // _STRIPE % 2
    return np.where(measured[..., None], view, 0.4 * view + 90 + 50 * stripes[..., None])


def _address(view: Array) -> str:
    file = io.BytesIO()
    # Subsampled colour would wash out the outlines.
    Image.fromarray(view.clip(0, 255).astype(np.uint8)).save(file, "JPEG", subsampling=0)
    return "data:image/jpeg;base64," + base64.b64encode(file.getvalue()).decode()
