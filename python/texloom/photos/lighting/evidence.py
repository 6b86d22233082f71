"""Telling uneven light from a texture's own slow variation."""

import numpy as np

from ..._types import Array, Image, Mask
from .surfaces import mean, quadratic, smoothed, variance
from .survey import Kind, Survey, lit_pixels

_CELLS, _SAMPLES = 16, 7
# A smaller picture shows too little of its texture to tell that from light.
_LEAST_SIDE = 48
# The least relative deviation of brightness that counts. Fainter light does not show in a result.
_LEAST_LIGHT = 0.055
# How many times the broad surface must exceed the blotches around it. Less takes clouds and
# marble for light; more misses a flash on a glossy or mottled surface.
_DOMINANCE = 2.2
# Blotches are measured after a blur of this many cells, which removes the grain.
_BLOTCH_WIDTH = 0.8
# Under light, the typical step between cells is all that the surface predicts. Between flat
# regions it is none of it.
_LEAST_GRADUAL = 0.55
# Flat regions must leave less than this share of the error of a curve of this degree. At 1 they
# would win by chance.
_TERRACE_ERROR, _RISE_DEGREE = 0.9, 3
# A picture whose grain is under this share of its range is a drawn ramp, with no texture to light.
_LEAST_GRAIN = 1 / 150
# Added to a brightness before its logarithm, as a share of the mean, so that black has one.
_BLACK = 0.02
# From its dim end to its bright end, a cast favours one channel over another by less than this.
# Daylight against a lamp is near 2.
_STRONGEST_CAST = 2.5
# A glare takes far more colour away than that, but turns the hue by less than this cosine.
_SAME_HUE = 0.5


def _gradual_share(cells: Array, surface: Array, seen: Mask) -> float:
    """The median of the steps between cells over the surface's, the steep ones counting most."""
    pairs = np.concatenate([(seen[1:] & seen[:-1]).ravel(), (seen[:, 1:] & seen[:, :-1]).ravel()])
    found, predicted = (
        np.concatenate([np.diff(field, axis=axis).ravel() for axis in (0, 1)])[pairs]
        for field in (cells, surface)
    )
    sloping = predicted != 0
    if not sloping.any():
        return 0
    ratios, weights = found[sloping] / predicted[sloping], predicted[sloping] ** 2
    order = np.argsort(ratios, kind="stable")
    return float(ratios[order][np.searchsorted(weights[order].cumsum(), weights.sum() / 2)])


def _terrace_error(values: Array, halvings: int) -> float:
    """The squared error of flat runs, made by cutting each run at its best place so many times."""
    centred = values - values.mean()
    if not halvings or len(values) < 2:
        return float((centred**2).sum())
    before = np.arange(1, len(values))
    cut = 1 + int(np.argmax(centred.cumsum()[:-1] ** 2 / (before * before[::-1])))
    return sum(_terrace_error(run, halvings - 1) for run in (values[:cut], values[cut:]))


def _is_terraced(cells: Array, surface: Array) -> bool:
    """Whether a few flat regions, in the order of the surface, fit better than a smooth rise."""
    rise = (surface - surface.mean()) / np.ptp(surface)
    terms = np.vander(rise, _RISE_DEGREE + 1)
    smooth = (terms * np.linalg.lstsq(terms, cells, rcond=None)[0]).sum(1)
    terraces = _terrace_error(cells[np.argsort(surface, kind="stable")], halvings=2)
    return bool(terraces < _TERRACE_ERROR * ((cells - smooth) ** 2).sum())


def _has_grain(pixels: Image, valid: Mask, survey: Survey) -> bool:
    """Whether small squares are commonly twisted, as they are not in ramps and flat regions."""
    step = max(min(axis.stop - axis.start for axis in survey.box) // 128, 1)
    top, left = (sites[..., ::_SAMPLES].ravel() for sites in survey.sites)
    bottom = np.minimum(top + step, survey.box[0].stop - 1)
    right = np.minimum(left + step, survey.box[1].stop - 1)
    y, x = np.array([top, top, bottom, bottom]), np.array([left, right, left, right])
    a, b, c, d = pixels[y, x][:, valid[y, x].all(0), : len(survey.values)].mean(-1)
    twists = np.abs(a - b - c + d)
    return bool(twists.size and np.percentile(twists, 75) > _LEAST_GRAIN * np.ptp(a))


def _changes_hue(survey: Survey, surface: Array) -> bool:
    """Whether the dim and the bright quarter differ in colour as two paints do, and no light."""
    seen = survey.weights > 0
    colours, levels = survey.cell_means(survey.values)[:, seen], surface[seen]
    low, high = np.percentile(levels, (25, 75))
    dim, bright = (colours[:, end].mean(1) for end in (levels <= low, levels >= high))
    black = _BLACK * colours.mean()
    gains = (bright + black) / (dim + black)
    if gains.max() < _STRONGEST_CAST * gains.min():
        return False
    dim, bright = dim - dim.mean(), bright - bright.mean()
    return bool((dim * bright).sum() < _SAME_HUE * np.sqrt((dim**2).sum() * (bright**2).sum()))


def _dominant_surface(cells: Array, weights: Array) -> Array | None:
    """The surface of degree two, if it is strong, exceeds the blotches and is followed gradually."""
    surface = quadratic(cells, weights)
    light = variance(surface, weights).item()
    if light < _LEAST_LIGHT**2:
        return None
    blotches = variance(smoothed(cells - surface, weights, _BLOTCH_WIDTH), weights).item()
    if light <= _DOMINANCE**2 * blotches:
        return None
    return surface if _gradual_share(cells, surface, weights > 0) > _LEAST_GRADUAL else None


def is_unevenly_lit(pixels: Image, allowed: Mask, alpha: bool) -> bool:
    """Whether the slow variation of an ``(H, W, C)`` picture is plainly light.

    It is if a surface of degree two explains far more than the texture's blotches would, and the
    picture follows that surface gradually and keeps its hue. Only unsigned colours or greys can be.
    """
    if pixels.dtype.kind != "u" or min(allowed.shape) < _LEAST_SIDE:
        return False
    valid = lit_pixels(pixels, allowed, alpha)
    survey = Survey.of(pixels, valid, _CELLS, _SAMPLES, alpha)
    if survey is None or survey.kind is not Kind.COLOUR:
        return False
    if min(axis.stop - axis.start for axis in survey.box) < _LEAST_SIDE:
        return False
    brightness = survey.cell_means(survey.values.mean(0))
    if not brightness.any():
        return False
    relative = brightness / mean(brightness, survey.weights)
    # A bright spot is nearer to such a surface in logarithms, and a dark corner without them.
    logarithms, seen = np.log(relative + _BLACK), survey.weights > 0
    for cells in (logarithms, relative):
        if (surface := _dominant_surface(cells, survey.weights)) is not None:
            if _is_terraced(logarithms[seen], surface[seen]) or _changes_hue(survey, surface):
                return False
            return _has_grain(pixels, valid, survey)
    return False
