"""The broad tone that is expected in a hole, as a mean of cells that any map can be given.

Where its moves foretell the rim, a cell expects what they bring. Elsewhere the rough fill is safer.
"""

import numpy as np

from ...._types import Array
from ....images.planes import blurred
from ...rendering.hole import Bulge, Mixture, Tone
from .pyramid import COLOURS
from .stage import Stage

# The offers of a patch whose mean is expected in it. Fewer follow chance; more blur its edges.
_OFFERS = 8
# The cells over which the fill is drawn to that tone, and the least pixels. Fewer soften it.
_REACH, _LEAST_REACH = 1.5, 3.0
# A round surface is followed by this power of the share of the rim that it explains beyond a plane.
# Lower makes a mound of a horizon; higher leaves a noisy glow flat.
_BULGE_POWER = 3
# The blur, in cells, under which a texture is plain and a scene is not; the shares of their variance
# that it leaves; and the pull in a texture. More pull flattens it; less leaves ghosts in a scene.
_BROAD, _BROAD_SHARES, _LEAST_PULL = 3.0, (0.15, 0.4), 0.2
_TINY = 1e-3


def _terms(places: Array, shape: tuple[int, ...]) -> Array:
    """``(..., 6)``: those of a plane, and then those that make it round."""
    y, x = places[0] / shape[0] - 0.5, places[1] / shape[1] - 0.5
    return np.stack([np.ones_like(y), y, x, y * y, y * x, x * x], axis=-1)


def _round_surface(stage: Stage, rim: Array) -> tuple[Array, float]:
    """The ``(3, n)`` weights of the rim's cells in its round terms, and the variance that it leaves."""
    colours, terms = stage.canvas[*rim.T, :COLOURS], _terms(rim.T, stage.unknown.shape)
    fits = [np.linalg.pinv(part, 1e-3).round(9) for part in (terms[:, :3], terms)]
    flat, round_ = (
        np.square(colours - terms[:, : len(fit)] @ (fit @ colours)).sum(1).mean() for fit in fits
    )
    return fits[1][3:] * round(1 - round_ / (flat + _TINY), 3) ** _BULGE_POWER * (
        flat > _TINY
    ), round(round_, 3)


def _rough_shares(stage: Stage, samples: Array, unexplained: float) -> Array:
    """For each patch: near 0 where its move foretells the rim far better than a smooth surface."""
    y, x = np.moveaxis(samples, -1, 0)
    rows, columns, seen = stage.read(stage.moves.reshape(-1, 1, 3), y, x)
    rim, brought = stage.canvas[y, x, :COLOURS], stage.source[rows, columns, :COLOURS]
    spread = np.minimum(rim.var(1).sum(-1), unexplained) + _TINY
    errors = ((np.square(rim - brought).sum(-1) * seen).sum(1) + spread) / (seen.sum(1) + 1)
    return np.asarray(1 / (1 + np.square(spread / errors)))


def _pull(stage: Stage) -> float:
    """Low for one texture, in which the expected tone is only a mean that would flatten it."""
    allowed = stage.allowed[..., None].astype(np.float32)
    colours = stage.source[..., :COLOURS] * allowed
    broad = blurred(colours, _BROAD) / (blurred(allowed, _BROAD) + _TINY)
    share = broad[stage.allowed].var(0).sum() / (colours[stage.allowed].var(0).sum() + _TINY)
    return round(float(np.interp(share, _BROAD_SHARES, (_LEAST_PULL, 1))), 2)


def expected_tone(stage: Stage, offers: Array, rim: Array, samples: Array, rough: Mixture) -> Tone:
    """From the coarsest stage, once it is solved."""
    y, x = rough.cells
    centres = [(np.arange(length) + 0.5) * stage.factor for length in stage.unknown.shape]
    patches = stage.patches_at(*centres)[y, x]
    fit, unexplained = _round_surface(stage, rim)
    shares = _rough_shares(stage, samples, unexplained).take(patches)[:, None]
    rows, columns, seen = stage.read(offers[patches, :_OFFERS], y[:, None], x[:, None])
    moved = seen * (1 - shares) / np.maximum(seen.sum(1, keepdims=True), 1)
    shares = 1 - moved.sum(1, keepdims=True)

    top, left = (axis.start for axis in stage.cells)
    ends = rough.sources[0] + top, rough.sources[1] + left
    sources = np.hstack([rows, ends[0]]), np.hstack([columns, ends[1]])
    mixture = Mixture((y + top, x + left), sources, np.hstack([moved, shares * rough.weights]))
    # The rough fill runs straight from end to end, where a round surface would not.
    round_terms = _terms(np.indices(stage.unknown.shape), stage.unknown.shape)[..., 3:]
    heights = shares * (round_terms[y, x] - rough.of_picture(round_terms))
    bulge = Bulge((rim[:, 0] + top, rim[:, 1] + left), fit, heights)
    return Tone(
        max(_REACH * stage.factor, _LEAST_REACH), stage.factor, (mixture, bulge), _pull(stage)
    )
