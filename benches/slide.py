"""Segment a 16384x16384 OME-Zarr with the command: ``python -m benches.slide``."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dask.array as da

import texloom as tl
from texloom.images.axes import Axes, Stack
from texloom.images.files.slides.zarr_writer import write_zarr

from .harness import mosaic


def main() -> None:
    tile, truth, known = mosaic(1024, 3)
    image, labels = (da.tile(da.from_array(part), (16, 16)) for part in (tile, truth + 1))
    with tempfile.TemporaryDirectory() as folder:
        slide, saved, output = (Path(folder, n) for n in ("in.ome.zarr", "s.npz", "out.ome.zarr"))
        write_zarr(slide, Stack(image, Axes("YX", (0.5, 0.5), "\N{MICRO SIGN}m")))
        tl.train_segmenter(known).save(saved)
        words = ["segment", str(slide), "--segmenter", str(saved), "-o", str(output)]
        start = time.perf_counter()
        with subprocess.Popen([sys.executable, "-m", "texloom", *words]) as command:
            _, _, usage = os.wait4(command.pid, 0)
        seconds = time.perf_counter() - start
        right = (da.from_zarr(output / "0") == labels).mean().compute()
    print(f"{100 * right:.1f} % right in {seconds:.0f} s")
    print(f"the command peaked at {usage.ru_maxrss // 1000} MB")


if __name__ == "__main__":
    main()
