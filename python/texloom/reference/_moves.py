"""Filling a hole at one scale, by a move for each patch: a view of the source, and a shift."""

from collections.abc import Iterator
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Move = tuple[int, ...]

_BARRED, _IDLE, _COLOURS = 1e6, -1, 4
# The cells that a ray reads past the rim, and how far to its side it compares each.
_LOOK, _ASIDE = 6, 2
# Within a strip of this many rows, a patch sees the moves that the same sweep has changed.
_STRIP = 8


class _Ray(NamedTuple):
    end: tuple[int, int]
    pull: float
    changes: list[tuple[float, float]]
    """Squared differences along the ray, and across it."""


def _ray(canvas: Array, unknown: Array, start: Array, direction: Array) -> _Ray | None:
    """Places are single precision, so that a ray through a corner meets the kernel's cell."""

    def cell_at(place: Array) -> tuple[int, int] | None:
        is_inside = 0 <= place[0] < len(unknown) and 0 <= place[1] < unknown.shape[1]
        return (int(place[0]), int(place[1])) if is_inside else None

    def known_cells() -> Iterator[tuple[int, Array, tuple[int, int]]]:
        for step in count(1):
            place = start + np.float32(step) * direction
            if (cell := cell_at(place)) is None:
                return
            if not unknown[cell]:
                yield step, place, cell

    met = list(islice(known_cells(), 1 + _LOOK))
    if not met:
        return None
    distance, _, end = met[0]
    aside, changes = _ASIDE * np.array([direction[1], -direction[0]]), []
    for number, (_, place, cell) in enumerate(met[1:]):
        beside = cell_at(place - aside if number % 2 else place + aside)
        if beside is None or unknown[beside]:
            beside = end
        along, across = (np.square(canvas[cell] - canvas[other]).sum() for other in (end, beside))
        changes.append((along, across))
    return _Ray(end, 1 / distance, changes)


def rough_fill(
    *, canvas: Array, unknown: Array, cells: Array, directions: Array, floor: float
) -> tuple[Array, Array]:
    """``(cells, 2 * directions)``: where each ray from a cell meets the rim, and that end's weight."""
    ends = np.zeros((len(cells), len(directions), 2), np.uint32)
    weights, canvas = np.zeros(ends.shape), canvas.astype(float)
    for number, line in np.ndindex(len(cells), len(directions)):
        start = np.array(np.unravel_index(cells[number], unknown.shape), np.float32) + 0.5
        both = [_ray(canvas, unknown, start, sign * directions[line]) for sign in (1, -1)]
        rays = {side: ray for side, ray in enumerate(both) if ray}
        changes = [change for ray in rays.values() for change in ray.changes]
        along, across = np.mean(changes or [(0, 0)], 0)
        change = 2 * along
        if len(rays) == 2:
            change = (along + np.square(canvas[rays[0].end] - canvas[rays[1].end]).sum()) / 2
        trust = (across + floor) ** 2 / (change + floor) ** 2.5
        for side, ray in rays.items():
            ends[number, line, side] = np.ravel_multi_index(ray.end, unknown.shape)
            weights[number, line, side] = trust * ray.pull
    return ends.reshape(len(cells), -1), weights.reshape(len(cells), -1)


def _read(source: Array, rows: Array, columns: Array) -> Array:
    """The cells at those places; NaN for those that are barred or outside."""
    height, width = source.shape[:2]
    cells = source[rows.clip(0, height - 1), columns.clip(0, width - 1)].astype(float)
    is_inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    return np.where((is_inside & (cells[..., 0] != _BARRED))[..., None], cells, np.nan)


def _box(level: Any, row: int, column: int) -> tuple[slice, slice]:
    top, left = int(level.tops[row]), int(level.lefts[column])
    return slice(top, top + level.patch[0]), slice(left, left + level.patch[1])


def _brought(level: Any, box: tuple[slice, slice], move: Move) -> Array:
    view, dy, dx = move
    return _read(
        level.source, level.rows[view, box[0], None] + dy, level.columns[view, box[1]] + dx
    )


def move_costs(
    *,
    level: Any,
    canvas: Array,
    patches: Array,
    rim: Array,
    usual: Array,
    unseen: float,
    weights: Array,
    first: tuple[int, int],
    prices: Array,
    floor: float,
    guide: float,
    doubt: float,
) -> Array:
    """``(patches, views, rows, columns)``: the cost of every move, of which the kernel keeps the least."""
    view, dy, dx = np.indices(prices.shape)[..., None]
    dy, dx, (y, x, block) = dy + first[0], dx + first[1], rim.T
    moved = _read(level.source, level.rows[view, y] + dy, level.columns[view, x] + dx)
    errors = np.square(moved - canvas[y, x]).sum(-1)
    counts = np.where(np.isnan(errors), unseen, 1)
    errors = np.where(np.isnan(errors), usual, errors)

    costs, (down, across) = [], np.indices(level.patch).reshape(2, -1)
    for number, says in zip(patches, weights[:, block], strict=True):
        box = _box(level, *divmod(int(number), len(level.lefts)))
        # The mean is of a patch without zoom, at the view's corner.
        top, left = level.rows[view, box[0].start] + dy, level.columns[view, box[1].start] + dx
        means = _read(level.source, top + down, left + across).mean(-2)
        apart = np.square(means - canvas[box].mean((0, 1), float)).sum(-1)
        rim_error = (errors * counts) @ says / (counts @ says) + floor
        costs.append(rim_error * prices + guide * apart * rim_error / (rim_error + doubt))
    return np.where(np.isnan(costs), np.inf, costs)


def _neighbours(before: Array, after: Array, row: int, column: int) -> list[Move]:
    found = []
    for y in range(max(row - 1, 0), min(row + 2, len(before))):
        seen = after if y // _STRIP == row // _STRIP else before
        for x in range(max(column - 1, 0), min(column + 2, before.shape[1])):
            if (y, x) != (row, column) and seen[y, x, 0] != _IDLE:
                found.append(tuple(seen[y, x]))
    return found


def _sampled_error(level: Any, canvas: Array, cells: Array, cap: float, move: Move) -> float:
    (view, dy, dx), (y, x) = move, cells.T
    moved = _read(level.source, level.rows[view, y] + dy, level.columns[view, x] + dx)
    errors = np.square(moved - canvas[y, x]).sum(-1)
    return float(np.nanmean([cap, *np.minimum(errors, cap)]))


def sweep_moves(
    *,
    level: Any,
    canvas: Array,
    moves: Array,
    offers: tuple[Array, Array] | None,
    samples: tuple[Array, Array, float, float] | None,
    forgiven: float,
    loneliness: float,
    backwards: bool,
) -> tuple[Array, Array]:
    """Each patch's cheapest move among its offers, or else those nearby, and how badly it matches."""
    after, matches = moves.copy(), np.full(moves.shape[:2], np.inf)
    order = list(enumerate(np.ndindex(matches.shape)))
    for number, (row, column) in reversed(order) if backwards else order:
        view, dy, dx = own = tuple(moves[row, column])
        if view == _IDLE:
            continue
        box, neighbours = _box(level, row, column), _neighbours(moves, after, row, column)
        steps = [(view, dy + 1, dx), (view, dy - 1, dx), (view, dy, dx + 1), (view, dy, dx - 1)]
        tried = [(move, 0.0) for move in (own, *neighbours, *steps)]
        if offers:
            offered = zip(offers[0][number], offers[1][number], strict=True)
            tried = [(tuple(move), float(cost)) for move, cost in offered if move[0] != _IDLE]
        least = np.inf
        for move, fixed in tried:
            differences = canvas[box] - _brought(level, box, move)
            tone = np.square(differences.mean((0, 1))[:_COLOURS]).sum()
            match = np.square(differences).sum(-1).mean() - forgiven * tone
            cost = match + fixed
            if samples:
                cells, groups, weight, cap = samples
                cost += weight * _sampled_error(
                    level, canvas, cells[groups[row, column]], cap, move
                )
            cost *= 1 + loneliness * sum(other != move for other in neighbours) / 8
            if cost < least:
                least, after[row, column], matches[row, column] = cost, move, match
    return after, matches


def vote(
    *, level: Any, canvas: Array, unknown: Array, moves: Array, weights: Array, forgiven: float
) -> Array:
    """The canvas, with each unknown cell a weighted mean of what the patches over it bring."""
    sums, shares = np.zeros(canvas.shape), np.zeros((*unknown.shape, 1))
    for row, column in np.argwhere(moves[..., 0] != _IDLE):
        box = _box(level, row, column)
        brought = _brought(level, box, moves[row, column])
        if np.isnan(brought).any():
            continue
        brought[..., :_COLOURS] += forgiven * (canvas[box] - brought).mean((0, 1))[:_COLOURS]
        sums[box] += weights[row, column] * brought
        shares[box] += weights[row, column]
    changes = (unknown[..., None] != 0) & (shares > 0)
    return np.asarray(np.divide(sums, shares, out=canvas.astype(float), where=changes))
