"""Two long shifts close a pattern into a torus, whose match with itself shows all the others."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...._types import Array, Planes, Shape, Wrap
from .._numerics import fast_length
from ..correlation import cyclic_products
from .bend import Bend, Registrar, Registration
from .self_match import crests, nearly

# A shift with less than this share of the best match is no symmetry, even for want of a better.
_WEAKEST = 0.4
# Shifts longer than this share of the torus set the standard for those that patches may take.
# Shorter ones may owe their match to the width of the edges.
_FAR = 0.2
# A period is loose with less than this share of the other's certainty. More takes in walls whose
# courses repeat better than their joints; less lets patches swap across random stripes.
_LOOSE = 0.5
# Keeps the step to a crest's top from running along a ridge. More falls short of a peak.
_DAMPING = 0.03
# A top that is farther than this many pixels belongs to a neighbour.
_OWN_TOP = 0.6
# A shift that compares a smaller share of what is known counts for less, since it may match by luck.
_LEAST_OVERLAP = 0.5
_AROUND = np.array(list(np.ndindex(3, 3))) - 1


def _cyclic_matches(torus: Planes, shape: Shape) -> Array:
    """The match at each shift, 1 at none. Where edges are missing, and so zero, nothing is compared."""
    field = cyclic_products(torus - torus.mean((1, 2), keepdims=True), shape)
    known = np.asarray(torus.any(0, keepdims=True))
    if not known.all():
        overlaps = cyclic_products(known.astype(np.float32), shape)
        field /= np.maximum(overlaps, max(_LEAST_OVERLAP * overlaps[0, 0], 1))
    field /= max(field[0, 0], 1e-9)
    return field


def _tops(field: Array, least: float) -> tuple[Array, Array]:
    """The places and heights of the peaks and ridges over ``least``, to a fraction of a pixel."""
    places = np.argwhere(crests(field) & (field >= least))
    near = field[*((places[:, None] + _AROUND) % field.shape).T].reshape(3, 3, -1).astype(float)
    down, across = (near[2, 1] - near[0, 1]) / 2, (near[1, 2] - near[1, 0]) / 2
    yy, xx = 2 * near[1, 1] - near[2, 1] - near[0, 1], 2 * near[1, 1] - near[1, 2] - near[1, 0]
    yx = (near[0, 2] + near[2, 0] - near[0, 0] - near[2, 2]) / 4
    damping = _DAMPING * np.abs(yy + xx) + 1e-6
    yy, xx = yy + damping, xx + damping
    steps = np.array([xx * down - yx * across, yy * across - yx * down])
    steps /= np.maximum(yy * xx - yx * yx, 1e-12)
    heights = near[1, 1] + (down * steps[0] + across * steps[1]) / 2
    own = np.flatnonzero(np.abs(steps).max(0) <= _OWN_TOP)
    # Two pixels may step to the same top.
    nearest = np.rint(places + steps.T).astype(int)[own] % field.shape
    own = own[np.unique(np.ravel_multi_index(nearest.T, field.shape), return_index=True)[1]]
    # Rounding keeps the last bits of a Fourier transform out of the picture.
    return (places + steps.T.round(2))[own], heights.round(3)[own]


@dataclass(frozen=True, eq=False)
class Symmetries:
    """Of a pattern, once it is straight. All shifts are ``(dy, dx)``, in pixels."""

    bend: Bend
    periods: Array
    """``(2, 2)``: the shifts that close the torus, one downward and one across."""
    period_matches: Array
    """For each, how well the edges match, up to 1."""
    certainties: Array
    """For each, the part of that which is more than luck. About 0 along random stripes."""
    wraps: Wrap
    """Whether the picture is still in step where it is repeated down, and across."""
    shifts: Array
    """``(n, 2)``: all that match, no shift first. Each stands for its sums with the periods too."""
    matches: Array
    precision: int
    """The side of the cells on which they were found."""
    _field: Array
    """The match at each shift of the torus."""

    @classmethod
    def of(
        cls, registrar: Registrar, found: Registration, certainties: Array, wraps: Wrap, factor: int
    ) -> Self:
        """From edges on cells of ``factor``, and the first two shifts ``found``."""
        periods, period_matches = found.shifts[:2], found.matches[:2]
        height, width = (fast_length(int(length)) for length in np.hypot(*periods.T))
        shape: Shape = (height, width)
        torus = registrar.straightened(found.bend, periods, shape)
        field = _cyclic_matches(torus, shape)
        places, matches = _tops(field, _WEAKEST * period_matches.max())
        periods = periods * factor
        shifts = places / shape @ periods
        bend = found.bend.enlarged(factor)
        return cls(
            bend, periods, period_matches, certainties, wraps, shifts, matches, factor, field
        )

    @property
    def mismatch(self) -> float:
        """How much the pattern differs from itself at best, where unrelated pictures have 1."""
        return round(1 - float(self.period_matches.max()), 3)

    @property
    def loose_axis(self) -> int | None:
        """The axis whose period is only the best of poor joins, as across a frieze, if there is one."""
        weaker = int(self.certainties.argmin())
        return weaker if self.certainties[weaker] < _LOOSE * self.certainties.max() else None

    def near(self, places: Array, shifts: Array, but_for: int | None = None) -> Array:
        """``(..., k, 2)``: the sums of ``shifts`` and periods that lie round ``places``.

        Along the axis ``but_for``, only the nearest is taken.
        """
        steps = _AROUND if but_for is None else _AROUND[_AROUND[:, but_for] == 0]
        turns = (shifts - places) @ np.linalg.inv(self.periods)
        turns -= np.rint(turns)
        nearest = (places + turns @ self.periods).view(complex)
        # As complex numbers, numpy adds whole rows of pairs at once.
        return np.asarray((nearest + (steps @ self.periods).view(complex).T)[..., None].view(float))

    def match_at(self, shift: Array) -> float:
        """For any shift, by linear interpolation."""
        place = shift @ np.linalg.inv(self.periods) * self._field.shape
        first = np.floor(place).astype(int)
        square = self._field[np.ix_(*(first[:, None] + (0, 1)) % np.c_[self._field.shape].T)]
        down, across = place - first
        return float([1 - down, down] @ square @ [1 - across, across])

    @property
    def exact_shifts(self) -> Array:
        """Those that match nearly as well as the best, and so move no line."""
        turns = self.shifts @ np.linalg.inv(self.periods)
        far = np.abs(turns - np.rint(turns)).max(1) > _FAR
        best = self.matches[far].max(initial=self.period_matches.max())
        return np.asarray(self.shifts[self.matches >= nearly(best)])
