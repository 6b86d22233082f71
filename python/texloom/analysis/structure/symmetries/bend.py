"""The slow bend of a photograph, found as that under which it best matches itself."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._types import Array, Planes, Shape
from ....images.cells import box_means
from ....images.checks import clean
from ....images.planes import blurred

_TERMS = 7
# The pairs of places that are compared for each shift. Fewer miss thin joints. Cells take half.
_POINTS = 1200
# The pixels next to the border whose edges its blurs have spoilt. They would bend a straight pattern.
_BORDER = 6
# The cells on which the edges are compared, one after another, and the blur of the coarse ones.
# Coarser cells would reach farther, and hold nothing of a fine pattern.
_RIGID_FACTORS, _BENDING_FACTORS = (2, 1), (4, 2, 1)
_COARSE_BLUR = 1.2
# The steps on each, which end early once one is shorter than a share of a cell.
_MOST_STEPS, _SETTLED = 3, 0.25
# The longest step, in cells. Beyond it a slope says nothing.
_LONGEST_STEP = 3
# The pull of each unknown back to zero, as a share of the pull of the edges. Less lets stripes
# slide along themselves; more leaves part of a perspective.
_SPRING = 0.003
# A picture is bent only if that leaves less than this share of the mismatch, since resampling costs
# grain. A mismatch counts as at least the floor, which no bend removes.
_WORTH_BENDING, _FLOOR = 0.85, 0.02
# Beyond this, where the picture ends at 1, the bend stops growing, or it would fold places back in.
_FARTHEST = 1.25
# The bend is taken as straight over so many pixels.
_NODE_STEP = 12


@dataclass(frozen=True, eq=False)
class Bend:
    shape: Shape
    """Of the picture, over which the polynomials run from -1 to 1."""
    weights: Array
    """``(7, 2)``: how far each product of Legendre polynomials moves a place, down and across."""

    def __bool__(self) -> bool:
        return bool(self.weights.any())

    def __call__(self, places: Array) -> Array:
        """Where ``(..., 2)`` places of the straight pattern lie in the picture."""
        if not self:
            return places
        units = (places + 0.5) * 2 / self.shape - 1
        y, x = np.moveaxis(units.clip(-_FARTHEST, _FARTHEST), -1, 0)
        yy, xx = 1.5 * y * y - 0.5, 1.5 * x * x - 0.5
        yyy, xxx = (2.5 * y * y - 1.5) * y, (2.5 * x * x - 1.5) * x
        terms = np.stack([yy, y * x, xx, yyy, yy * x, y * xx, xxx], axis=-1)
        return np.asarray(places + np.einsum("...k,ka->...a", terms, self.weights))

    def enlarged(self, factor: int) -> "Bend":
        return Bend((self.shape[0] * factor, self.shape[1] * factor), self.weights * factor)


class Registration(NamedTuple):
    bend: Bend
    shifts: Array
    """``(n, 2)``, to a fraction of a pixel."""
    matches: Array
    """Of each shift, up to 1."""


def _interleaved(edges: Planes) -> Array:
    """``(H, W, 4)``, as the kernels read them."""
    return np.stack(list(edges), axis=-1)


def _step(sums: Array, moves: Array, bends: bool) -> tuple[Array, Array]:
    """The change to ``moves`` that the kernel's ``sums`` ask for, and each shift's match so far.

    ``moves`` has a row for each axis: the weights of the bend, and then a correction for each shift.
    """
    count, side = len(sums), _TERMS + 1
    errors, energies = sums[:, -1, 0], sums[:, -1, 1] + 1e-9
    matches = np.where(energies > 1e-6, 1 - errors / energies, 0)
    # A shift counts by its ratio of signal to noise.
    sums = sums * (matches.clip(0.02) / (1.1 - matches) / energies)[:, None, None]
    # For each shift, the places in a row of `moves` of the kernel's unknowns.
    places = np.zeros((count, side, moves.shape[1]))
    places[:, :_TERMS, :_TERMS], places[:, _TERMS, _TERMS:] = bends * np.eye(_TERMS), np.eye(count)
    blocks = sums[:, :-3].reshape(count, 3, side, side)
    yy, yx, xx = (places[:, None].mT @ blocks @ places[:, None]).sum(0)
    pull = (sums[:, -3:-1] @ places).sum(0)
    firmness = (yy + xx).diagonal()[_TERMS:]
    springs = _SPRING * np.append([firmness.sum()] * _TERMS, firmness) + 1e-12
    matrix = np.vstack([np.hstack([yy, yx]), np.hstack([yx, xx])]) + np.diag(np.tile(springs, 2))
    step = np.linalg.solve(matrix, (pull - springs * moves).ravel())
    return step.reshape(moves.shape), matches


class Registrar:
    """A picture's edges, as the kernel reads them at each scale."""

    def __init__(self, edges: Planes) -> None:
        self._levels = {1: _interleaved(edges)}
        for factor in _BENDING_FACTORS[:-1]:
            self._levels[factor] = blurred(_interleaved(box_means(edges, factor)), _COARSE_BLUR)
        self.shape: Shape = edges.shape[1:]

    def registered(self, shifts: Array) -> Registration:
        """Refine rough ``shifts`` of the picture, with a bend if that helps them."""
        straight = Bend(self.shape, np.zeros((_TERMS, 2)))
        rigid = self._descended(shifts, straight, _RIGID_FACTORS, bends=False)
        bent = self.refined(rigid.shifts, straight)
        left = (1 + _FLOOR - bent.matches) / (1 + _FLOOR - rigid.matches)
        return bent if np.median(left) < _WORTH_BENDING else rigid

    def refined(self, shifts: Array, bend: Bend) -> Registration:
        """Refine a ``bend``, and rough ``shifts`` of the picture without it."""
        return self._descended(shifts, bend, _BENDING_FACTORS, bends=True)

    def straightened(self, bend: Bend, sides: Array, shape: Shape) -> Planes:
        """The edges of the parallelogram of two ``sides`` in the middle, as planes of ``shape``."""
        counts = [(length - 1) // _NODE_STEP + 2 for length in shape]
        shares = (np.moveaxis(np.indices(counts), 0, -1) * _NODE_STEP + 0.5) / shape - 0.5
        nodes = clean(bend((np.array(self.shape) - 1) / 2 + shares @ sides))
        unlimited = np.array([[-np.inf] * 4, [np.inf] * 4], np.float32)
        out = np.empty((*shape, 4), np.float32)
        _core.resample(
            image=self._levels[1], nodes=nodes, step=_NODE_STEP, limits=unlimited, out=out
        )
        return np.moveaxis(out, -1, 0).copy()

    def _descended(
        self, shifts: Array, bend: Bend, factors: tuple[int, ...], bends: bool
    ) -> Registration:
        """Gauss-Newton steps on cells of each factor in turn."""
        overlaps = np.subtract(self.shape, np.abs(shifts)) - 1
        borders = np.minimum(_BORDER, overlaps / 4)
        first, extent = np.maximum(-shifts, 0) + borders, overlaps - 2 * borders
        shares = np.random.default_rng(0).random((_POINTS, 2))
        points = clean(first[:, None] + shares * extent[:, None], np.float32)
        fewer_points = points[:, : _POINTS // 2].copy()
        moves = np.hstack([bend.weights.T, np.zeros((2, len(shifts)))])
        sums = np.empty((len(shifts), 3 * (_TERMS + 1) + 3, _TERMS + 1), np.float32)
        for factor in factors:
            for _ in range(_MOST_STEPS):
                _core.registration_sums(
                    cells=self._levels[factor],
                    factor=factor,
                    shape=self.shape,
                    points=points if factor == 1 else fewer_points,
                    shifts=clean(shifts + moves[:, _TERMS:].T, np.float32),
                    bend=clean(moves[:, :_TERMS].T, np.float32),
                    out=sums,
                )
                step, matches = _step(sums.astype(float), moves, bends)
                # Rounding keeps the last bits of a linear-algebra library out of the picture.
                moves += step.clip(-_LONGEST_STEP * factor, _LONGEST_STEP * factor).round(3)
                if np.abs(step).max().round(3) < _SETTLED * factor:
                    break
        weights, corrections = np.split(moves.T, [_TERMS])
        return Registration(Bend(self.shape, weights), shifts + corrections, matches)
