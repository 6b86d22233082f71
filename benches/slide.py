"""Segment a 16384x16384 picture on two workers of 2 GB each: ``python -m benches.slide``."""

import resource
import time

import dask.array as da
from distributed import Client, LocalCluster

import texloom as tl
import texloom.dask

from .harness import mosaic


def main() -> None:
    tile, truth, known = mosaic(1024, 3)
    image, labels = (da.tile(da.from_array(part), (16, 16)) for part in (tile, truth + 1))
    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": "2GB"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        start = time.perf_counter()
        found = texloom.dask.segment(image, tl.train_segmenter(known))
        right = (found == labels).mean().compute()
        peaks = client.run(lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1000)
        print(f"{100 * right:.1f} % right in {time.perf_counter() - start:.0f} s")
        print(f"the workers peaked at {max(peaks.values())} MB")


if __name__ == "__main__":
    main()
