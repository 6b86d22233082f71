"""How far each job is from what the machine's arithmetic and memory allow."""

import argparse
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from math import prod
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from texloom import _core

from .harness import Call, timed
from .races import SUITES
from .tables import Row, Table, add_write_option, duration, times

TABLE = Table(
    "python -m benches.limits", ("job", "operations", "MB:", "limit:", "time over limit:")
)


class Work(NamedTuple):
    """The factors of a job's operations, each with what it counts; and the bytes that it must move."""

    factors: dict[str, float]
    megabytes: float


# An operation is one add, comparison or multiply-add on 32 bits. Counts are of the inner loops alone.
_PAIRS = Work({"offsets": 7812, "pairs": 9100}, 8)
WORK = {
    "wavelet transform": Work({"pixels": 2**20, "multiply-adds": 188}, 59),
    "`wavelet`,": Work({"pixels": 2**20, "operations": 430}, 40),
    "`wavelet-refined`": Work(
        {"sites": 344_000, "candidates": 9, "taps": 36, "operations": 36}, 50
    ),
    "`wavelet-pixel`": Work({"pixels": 2**20, "candidates": 25, "taps": 60, "operations": 3}, 11),
    "`efros-leung`": Work({"pixels": 49_152, "candidates": 13_924, "taps": 60, "operations": 3}, 1),
    "`cooccurrence`": _PAIRS,
    "`analyze`": _PAIRS._replace(megabytes=0.1),
    "`bunch`": Work({"offsets": 7812, "pairs": 50_600}, 1),
    "`gibbs`": Work({"sweeps": 120, "pixels": 2**18, "neighbours": 64, "operations": 8}, 63),
    "`fit_affine`, published": Work({"blocks": 1089, "transforms": 9, "operations": 7000}, 1),
    "`fit_affine`, refined": Work(
        {"blocks": 1089, "transforms and steps": 130, "operations": 7000}, 1
    ),
    "nearest 9x9": Work({"pixels": 192**2, "candidates": 128**2, "operations": 8}, 0.3),
    "ICM": Work({"visits": 550_000, "neighbours": 24, "classes": 8}, 21),
    "`partition_cliques`, `merge`": Work({"weights": 10**6, "operations": 6}, 32),
}


_AUTO = "`synthesize`, 1024x1024 RGB"
# A squared difference; the positions that a refinement looks at; and a step of a cheapest path.
_PER_TAP, _REFINED, _PER_PATH_STEP = 2, 64, 4
# For each value of the result: its copy, its tone and its fade. For each pixel: its source is
# written once and read three times, and its three bytes are written, read and written.
_TO_RENDER, _BYTES_PER_PIXEL = 14, 25


def _pass_operations(call: dict[str, Any]) -> tuple[int, float]:
    """The patches that one call of ``lay_patches`` tries, and the operations for them all."""
    tuning, band, (factor, coarsest) = call["tuning"], call["band"], call["levels"][0]
    height, width = call["places"][:, 2:].mean(0)
    ring = height * width - max(height - 2 * band, 0) * max(width - 2 * band, 0)
    planes, rows, columns = coarsest.shape
    positions = min(
        (rows - height / factor + 1) * (columns - width / factor + 1), tuning.candidates
    )
    taps = [min(ring / own**2, tuning.taps) * planes for own, _ in call["levels"]]
    search = _PER_TAP * (positions * taps[0] + tuning.finalists * _REFINED * sum(taps[1:]))
    cuts = tuning.trials * (ring * (_PER_TAP * planes + _PER_PATH_STEP) + 2 * height * width)
    tried = round(len(call["places"]) * tuning.revisit)
    return tried, tried * (search + cuts)


def counted(grow: Call) -> Work:
    """The work of ``auto``, which depends on the picture, from the calls that it makes."""
    with mock.patch.object(_core, "lay_patches", wraps=_core.lay_patches) as kernel:
        result = np.asarray(grow())
    passes = [_pass_operations(dict(call.kwargs)) for call in kernel.call_args_list]
    patches, operations = np.sum(passes, axis=0)
    each = round((operations + _TO_RENDER * result.size) / patches, -3)
    megabytes = round(_BYTES_PER_PIXEL * prod(result.shape[:2]) / 1e6)
    return Work({"patches": int(patches), "operations": int(each)}, megabytes)


def peaks() -> tuple[float, float]:
    """Multiply-adds a second in BLAS's matrix product, and bytes a second in a copy, on all cores."""
    matrix, cores = np.ones((2048, 2048), np.float32), os.cpu_count() or 1
    arithmetic = len(matrix) ** 3 / timed(lambda: matrix @ matrix, 1).seconds
    sources, targets = np.ones((2, cores, 2**27 // cores), np.uint8)
    with ThreadPoolExecutor(cores) as pool:
        copying = timed(lambda: list(pool.map(np.copyto, targets, sources))).seconds
    return arithmetic, 2 * sources.nbytes / copying


def _rows() -> Iterator[Row]:
    arithmetic, bandwidth = peaks()
    rates = f"{arithmetic / 1e9:.0f} G operations, or {bandwidth / 1e9:.0f} GB"
    yield "the machine's limit", rates, "", "1 s", ""
    for race in (race for suite in SUITES for race in suite.races()):
        work = [own for start, own in WORK.items() if race.job.startswith(start)]
        for factors, megabytes in [counted(race.ours)] if race.job.startswith(_AUTO) else work:
            bounds = {
                "": prod(factors.values()) / arithmetic,
                " (memory)": megabytes * 1e6 / bandwidth,
            }
            kind, limit = max(bounds.items(), key=lambda bound: bound[1])
            formula = " x ".join(f"{count:,} {name}" for name, count in factors.items())
            ratio = timed(race.ours).seconds / limit
            yield race.job, formula, str(megabytes), duration(limit) + kind, times(ratio)


def main() -> None:
    parser = argparse.ArgumentParser(prog=TABLE.command, description=__doc__)
    add_write_option(parser)
    TABLE.show(_rows(), parser.parse_args().write)


if __name__ == "__main__":
    main()
