"""Laying patches."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._draws import below, bits

Array = NDArray[Any]
UNKNOWN = 2**32 - 1


def _cut(errors: Array) -> list[int]:
    """For each row, the last column on the old side of the cheapest seam."""
    totals = errors[:, :-1] + errors[:, 1:]
    for i in range(1, len(totals)):
        above = np.pad(totals[i - 1], 1, constant_values=np.inf)
        totals[i] += np.minimum.reduce([above[:-2], above[1:-1], above[2:]])
    path = [int(totals[-1].argmin())]
    for row in totals[-2::-1]:
        low = max(path[-1] - 1, 0)
        path.append(low + int(row[low : path[-1] + 2].argmin()))
    return path[::-1]


def _sides(array: Array) -> list[Array]:
    """Views from the top, bottom, left and right, with depth along the second axis."""
    return [array.T, array[::-1].T, array, array[:, ::-1]]


@dataclass
class _Quilt:
    levels: list[tuple[int, Array]]
    allowed: Array
    prices: Array
    guide: Array
    locked: Array
    wrap: tuple[bool, bool]
    band: int
    tuning: Any
    waves: Any = ((0, 0), (0, 0))

    def __post_init__(self) -> None:
        planes = self.levels[-1][1].reshape(-1, self.allowed.size)
        self.looks, self.guides = np.split(planes, [len(planes) - len(self.guide)])

    def area(self, place: Array) -> Any:
        top, left, height, width = place
        rows, columns = self.locked.shape
        return np.ix_(np.arange(top, top + height) % rows, np.arange(left, left + width) % columns)

    def guide_error(self, place: Array, sources: Array) -> float:
        errors = self.guides[:, sources] - self.guide[:, *self.area(place)]
        return float(np.square(errors).sum(dtype=float))

    def is_settled(self, place: Array, sources: Array, threshold: float) -> bool:
        energy, tolerance = self.energy(place, sources), getattr(self.tuning, "tolerance", 0)
        if energy is None or self.tuning.revisit >= 1:
            return False
        follows = tolerance > 0 and self.guide_error(place, sources) <= tolerance * sources.size
        return follows or energy <= threshold

    def energy(self, place: Array, sources: Array) -> float | None:
        if (sources == UNKNOWN).any():
            return None
        total = self.tuning.guide_gain * self.guide_error(place, sources)
        for a, b, step in (
            (sources[:-1], sources[1:], self.allowed.shape[1]),
            (sources[:, :-1], sources[:, 1:], 1),
        ):
            for pixel, other in ((b, a + step), (a, b - step)):
                total += np.square(
                    self.looks[:, pixel] - self.looks.take(other, 1, mode="clip")
                ).sum(dtype=float)
        return float(total)

    def usage(self, sources: Array) -> tuple[Array, float]:
        factor, counts = self.levels[0][0], np.zeros(self.prices.shape, int)
        sample = sources[::factor, ::factor]
        y, x = np.divmod(sample[sample != UNKNOWN], self.allowed.shape[1])
        np.add.at(counts, (y // factor, x // factor), 1)
        return counts * self.prices, counts.sum() / (np.count_nonzero(self.allowed) / factor**2)

    def errors(self, level: Array, factor: int, wanted: Array, counted: Array, seed: int) -> Any:
        """A function from a corner, in cells, to the mean squared error of a sample of the cells."""
        shape = (len(counted) // factor, factor, counted.shape[1] // factor, factor)
        crop = np.s_[: shape[0] * factor, : shape[2] * factor]
        cells = np.argwhere(counted[crop].reshape(shape).all((1, 3)))
        stride = max(-(-len(cells) // self.tuning.taps), 1)
        picks = [
            i + below(seed, i // stride, len(cells[i : i + stride]))
            for i in range(0, len(cells), stride)
        ]
        ys, xs = cells[picks].T
        means = wanted[:, *crop].reshape(len(wanted), *shape).mean((2, 4))[:, ys, xs]
        return lambda y, x: (
            np.square(level[:, ys + y, xs + x] - means).sum(dtype=float) * (1 / max(len(picks), 1))
        )

    def search(
        self,
        place: Array,
        old: Array,
        ring: Array,
        offers: Array,
        phase: Array,
        usage: Any,
        seed: int,
    ) -> list[tuple[int, int, float]]:
        """The corner of each source that is tried, and its score over its ring's error."""
        tuning, (height, width), finalists = self.tuning, old.shape[1:], list[Any]()

        def is_open(y: int, x: int) -> bool:
            return bool(
                np.count_nonzero(self.allowed[y : y + height, x : x + width]) == height * width
            )

        def scored(y: int, x: int, penalty: float) -> tuple[float, int, int, float]:
            score = (match(y, x) + tuning.floor) * penalty + follow(y, x) * tuning.guide
            for (a, b), wanted in zip(self.waves, phase, strict=True):
                if (a or b) and (factor == 1 or max(abs(a), abs(b)) * factor <= 0.25):
                    turns = a * (y * factor) + b * (x * factor) - wanted
                    score += (turns - np.rint(turns)) ** 2 * tuning.phase
            return score, y * factor, x * factor, penalty

        def penalty_of(y: int, x: int, key: int) -> float:
            """For a corner in cells of the coarsest level."""
            cell = self.levels[0][0]
            spent = usage[0][y : y - -height // cell, x : x - -width // cell]
            used = min(spent.sum() / (spent.size * (usage[1] + 0.5)), 4)
            return float(1 + tuning.usage * used + tuning.noise * below(seed, key, 2**16) / 2**16)

        offered = [(*divmod(int(o), self.allowed.shape[1]), int(o)) for o in offers]
        offered = [(y, x, key) for y, x, key in offered if is_open(y, x)]
        for factor, level in self.levels[-1:] if offered else self.levels:
            match = self.errors(level[: len(old)], factor, old, ring, seed)
            follow = self.errors(
                level[len(old) :],
                factor,
                self.guide[:, *self.area(place)],
                np.ones_like(ring),
                seed,
            )
            for i, (_, y, x, penalty) in enumerate(finalists):
                square = np.add(
                    list(np.ndindex(8, 8)), np.maximum([y // factor - 3, x // factor - 3], 0)
                )
                finalists[i] = min(
                    scored(y, x, penalty) for y, x in square if is_open(y * factor, x * factor)
                )
            for y, x, key in offered:
                cell = self.levels[0][0]
                finalists.append(scored(y, x, penalty_of(y // cell, x // cell, key)))
            if finalists:
                continue
            rows, columns = np.minimum(
                (np.subtract(self.allowed.shape, (height, width))) // factor + 1, level.shape[1:]
            )
            runs = [
                [(y, x) for x in range(left, min(left + 32, columns))]
                for y in range(rows)
                for left in range(0, columns, 32)
            ]
            stride = -(-rows * columns // tuning.candidates)
            sample = [
                runs[i + below(seed, i, len(runs[i : i + stride]))]
                for i in range(0, len(runs), stride)
            ]
            open_ones = (
                [(y, x) for run in part for y, x in run if is_open(y * factor, x * factor)]
                for part in (sample, runs)
            )
            found = [
                scored(y, x, penalty_of(y, x, y * level.shape[2] + x))
                for y, x in next(filter(None, open_ones))
            ]
            for one in sorted(found):
                apart = all(
                    max(abs(one[1] - other[1]), abs(one[2] - other[2])) > factor
                    for other in finalists
                )
                if apart and len(finalists) < tuning.finalists:
                    finalists.append(one)
        tried = sorted(finalists, key=lambda one: one[0])[: getattr(tuning, "trials", 1)]
        return [(y, x, score / (match(y, x) + tuning.floor)) for score, y, x, _ in tried]

    def patch(
        self, place: Array, before: Array, offers: Array, phase: Array, usage: Any, seed: int
    ) -> Array:
        """The sources of a place after its best trial, or as they were if none is better."""
        (top, left, height, width), (rows, columns) = place, self.locked.shape
        known, locked = before != UNKNOWN, self.locked[self.area(place)] != 0
        inner = np.array(
            [top > 0, top + height < rows, left > 0, left + width < columns]
        ) | np.repeat(self.wrap, 2)
        bands = inner * np.minimum(self.band, np.repeat([height // 2, width // 2], 2))
        ring = locked.copy()
        for side, band in zip(_sides(ring), bands, strict=True):
            side[:, :band] = True
        old = self.looks[:, before * known] * known
        best, least, present = before, np.inf, self.energy(place, before)
        for y, x, penalty in self.search(place, old, ring & known, offers, phase, usage, seed):
            new = self.joined(before, locked, bands, y, x)
            energy = self.energy(place, new) or 0
            if (present is None or energy < present) and energy * penalty < least:
                best, least = new, energy * penalty
        return best

    def joined(self, before: Array, locked: Array, bands: Array, y: int, x: int) -> Array:
        known, (height, width) = before != UNKNOWN, before.shape
        old = self.looks[:, before * known] * known
        new = np.add.outer((y + np.arange(height)) * self.allowed.shape[1], x + np.arange(width))
        errors = np.square(old - self.looks[:, new]).sum(0) * (known & ~locked)
        stays = locked.copy()
        for error, seen, stay, band in zip(
            _sides(errors), _sides(known), _sides(stays), bands, strict=True
        ):
            if band >= 2 and seen[:, 0].mean() > 0.5:
                stay |= np.arange(stay.shape[1]) <= np.array(_cut(error[:, :band]))[:, None]
        return np.where(stays & known, before, new)


def lay_patches(
    *,
    sources: Array,
    places: Array,
    seed: int,
    offers: Array | None = None,
    phases: Array | None = None,
    **problem: Any,
) -> Array:
    """Return ``sources`` after one pass. The arguments are the kernel's; examples must be small.

    The kernel has no ``phases`` and ``waves``. Released programs may give them, to hold the patches
    to two plane waves with the weight ``tuning.phase``.
    """
    sources, places = sources.astype(int), places.astype(int)
    for name, shape in (("guide", (0, *sources.shape)), ("locked", sources.shape)):
        problem[name] = np.zeros(shape, np.float32) if problem[name] is None else problem[name]
    quilt = _Quilt(**problem)
    energies = sorted((quilt.energy(p, sources[quilt.area(p)]) or 0 for p in places), reverse=True)
    threshold = [*energies, 0][int(np.ceil(len(places) * quilt.tuning.revisit))]
    settled = [quilt.is_settled(p, sources[quilt.area(p)], threshold) for p in places]
    batch, covered = 8, np.zeros(sources.shape, bool)
    for number, place in enumerate(places):
        if settled[number]:
            continue
        # Up to eight patches that do not overlap share one count of the example's use.
        if batch == 8 or covered[quilt.area(place)].any():
            batch, covered[...], usage = 0, False, quilt.usage(sources)
        batch, covered[quilt.area(place)] = batch + 1, True
        before = quilt.energy(place, old := sources[quilt.area(place)])
        if before is None or before > threshold:
            phase = np.zeros(2) if phases is None else phases[number]
            offered = np.empty(0) if offers is None else offers[number]
            sources[quilt.area(place)] = quilt.patch(
                place, old, offered, phase, usage, bits(seed, number)
            )
    return sources.astype(np.uint32)
