"""Growing a soft, periodic field with a channel for each label, from coarse to fine."""

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._progress import Meter
from .._types import Array
from ..images.checks import clean
from .correlation import Correlation
from .example import Example
from .families import as_seen, families
from .filters import enlarged
from .known import Known, Pull


class _Level(NamedTuple):
    cell: int
    """In voxels."""
    stride: int
    """Between patches, in cells. Closer ones make a step less noisy, and slower."""
    steps: int
    blur: float
    """Of each step. Less leaves surfaces rough, and more is slow to grow fine grains."""

    @property
    def cost(self) -> float:
        return self.steps / (self.cell**3 * self.stride**2)


class _Plan(NamedTuple):
    levels: tuple[_Level, ...]
    """The coarsest lays out the grains, and needs the most steps. A coarser one gains nothing."""
    rate: float
    """Patches that overlap pull different ways, so a step goes so much further than their mean
    asks. More overshoots."""
    leaf: int
    """Fewer patches in a leaf move each towards a chance partner, and more blur what they are told."""


_FROM_SLICES = _Plan(
    (_Level(4, 2, 30, 0), _Level(2, 3, 15, 0.1), _Level(1, 4, 8, 0.2)), rate=4, leaf=32
)
_FROM_A_VOLUME = _Plan(
    (_Level(4, 1, 30, 0), _Level(2, 2, 16, 0), _Level(1, 3, 8, 0.1)), rate=2, leaf=16
)
_MOMENTUM = 0.8
# The last steps of a level have a rate of 1, which calms the field.
_CALM_STEPS = 2


def grown(
    example: Example, sides: tuple[int, ...], known: Known, rng: "np.random.Generator", meter: Meter
) -> Array:
    """``(depth, channels, height, width)``, mostly between 0 and 1."""
    levels, rate, leaf = _FROM_A_VOLUME if example.is_volume else _FROM_SLICES
    labels, field = len(example.codes), None
    for level, share in zip(levels, meter.split(*(own.cost for own in levels)), strict=True):
        grid = tuple(math.ceil(side / level.cell) for side in sides)
        seen = [as_seen(section, labels, level.cell) for section in example.sections]
        values = np.hstack([own[:-1].reshape(len(own) - 1, -1) for own in seen])
        limits = clean(np.column_stack([values.min(1), values.max(1)]) / 255, np.float32)
        if field is None:
            noise = values[:, rng.integers(values.shape[1], size=grid)]
            field = clean(noise.swapaxes(0, 1) / 255, np.float32)
        else:
            field = enlarged(field, grid)
        kinds, speed = families(example, seen, level.cell, rng), np.zeros(field.shape, np.float32)
        pull = Pull.of(known, labels, sides, grid) if len(known.places) else None
        correlation = Correlation.of(seen[0][:-1], level.cell, grid) if example.is_volume else None
        for step in range(level.steps):
            share(step, level.steps)
            _core.transport(
                families=[own.laid(grid, level.stride, 1 / len(kinds), rng) for own in kinds],
                limits=limits,
                blur=level.blur,
                rate=rate if step < level.steps - _CALM_STEPS else 1,
                momentum=_MOMENTUM,
                leaf=leaf,
                seed=int(rng.integers(2**63)),
                field=field.reshape(grid[0], -1, grid[2]),
                speed=speed.reshape(grid[0], -1, grid[2]),
            )
            if correlation:
                correlation.apply(field)
            if pull:
                speed += pull.apply(field) / rate
    assert field is not None
    return field
