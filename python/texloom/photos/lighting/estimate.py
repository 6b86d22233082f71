"""The light on a picture: its level and its contrast in each cell."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._types import Array, Image, Mask
from .surfaces import beyond_chance, mean, slow_part, variance
from .survey import Kind, NormalTest, Survey

_CELLS, _SAMPLES = 36, 9
# Added to a level before its logarithm, as a share of the brightest, so that black has one.
_BLACK = 0.01
# Contrast varies by itself far more than brightness does, so its slow part needs this many times
# the evidence. With less, the calm parts of a texture are roughened.
_CONTRAST_CAUTION = 3
# Contrast follows brightness by another power than the expected one if the two differ by this many
# standard errors.
_STANDARD_ERRORS = 4
# A cell's contrast counts as at least this share of the mean, or flat cells would outweigh the rest.
_LEAST_CONTRAST = 0.2
# The most that contrast is changed beyond brightness. More turns noise into texture.
_MOST_STRETCH = 3
# Grey is a height if its contrast follows its level by less than this power. More takes in photos.
_HEIGHT_TOLERANCE = 0.1


def _power(contrast: Array, level: Array, weights: Array, expected: list[float]) -> float:
    """The slope of log contrast on level: the nearest ``expected`` one, unless plainly not."""
    level, contrast = level - mean(level, weights), contrast - mean(contrast, weights)
    spread = variance(level, weights).sum()
    if spread < 1e-12:
        return expected[0]
    slope = mean(level * contrast, weights).sum() / spread
    error = variance(contrast - slope * level, weights).sum() / spread / weights.sum()
    nearest = min(expected, key=lambda value: abs(value - slope))
    departure = slope - nearest
    return float(nearest + departure * beyond_chance(departure**2, _STANDARD_ERRORS**2 * error))


def _log_contrasts(survey: Survey, values: Array, level: Array) -> Array:
    deviations = survey.cell_means(np.abs(values - level[..., None]))
    least = _LEAST_CONTRAST * mean(deviations, survey.weights) + 1e-9
    return np.asarray(np.log(np.maximum(deviations, least)))


def _colour_light(survey: Survey) -> tuple[Array, Array]:
    weights, cells = survey.weights, survey.cell_means(survey.values)
    black = _BLACK * cells.max() + 1e-9
    level = np.exp(slow_part(np.log(cells + black), weights))
    level *= mean((cells + black) / level, weights)
    log_level = np.log(level / mean(level, weights))
    # With the light divided out, contrast is even. In a grey height map it falls as the level rises.
    relative = _log_contrasts(survey, (survey.values + black) / level[..., None], np.ones(1))
    power = _power(relative, log_level, weights, [0, -1] if len(cells) == 1 else [0])
    if len(cells) == 1 and abs(power + 1) < _HEIGHT_TOLERANCE:
        return _measure_light(survey)
    stretch = power * log_level + slow_part(
        relative - power * log_level, weights, _CONTRAST_CAUTION
    )
    stretch -= np.log(mean(np.exp(stretch), weights))
    limit = np.log(_MOST_STRETCH)
    return level - black, log_level + stretch.clip(-limit, limit)


def _measure_light(survey: Survey) -> tuple[Array, Array]:
    weights = survey.weights
    scale = np.abs(survey.values).max() or 1.0
    values = survey.values / scale
    cells = survey.cell_means(values)
    level = slow_part(cells, weights)
    contrast = np.zeros_like(level)
    if survey.kind is Kind.MEASURE and values.min() >= 0 and level.min() > 0:
        # These may be the floats of a photograph, whose contrast then follows its brightness.
        log_level = np.log(level / mean(level, weights))
        power = _power(_log_contrasts(survey, values, level), log_level, weights, [0, 1])
        contrast = np.clip(power, 0, 1) * log_level
    return level * scale, contrast


@dataclass(frozen=True, eq=False)
class Light:
    survey: Survey
    level: Array
    """``(C, rows, columns)``: the value around which the texture varies in each cell."""
    log_contrast: Array
    """The same shape: the logarithm of the factor by which light has scaled that variation."""

    @classmethod
    def on(cls, pixels: Image, valid: Mask, alpha: bool, normal_test: NormalTest) -> Self | None:
        """None if no pixel is valid."""
        survey = Survey.of(pixels, valid, _CELLS, _SAMPLES, alpha, normal_test)
        if survey is None:
            return None
        estimate = _colour_light if survey.kind is Kind.COLOUR else _measure_light
        return cls(survey, *estimate(survey))

    @property
    def mean_level(self) -> Array:
        """``(C,)``."""
        shares = self.survey.weights / self.survey.weights.sum()
        return np.asarray((self.level * shares).sum((1, 2)))
