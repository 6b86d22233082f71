import os
import time

import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster

import texloom as tl

from .helpers import assert_same, collage


@pytest.fixture(scope="module")
def slide():
    image, _, examples = collage((1100, 1050), boundary=40)
    segmenter = tl.train_segmenter(examples)
    return image, segmenter, segmenter.segment(image).labels


@pytest.mark.parametrize("channels", [(), (1,)])
def test_chunked_labels_agree_with_the_whole(slide, channels):
    image, segmenter, whole = slide
    lazy = tl.dask.segment(da.from_array(image.reshape(image.shape + channels), 300), segmenter)
    assert (lazy.shape, lazy.dtype, lazy.numblocks) == (image.shape, np.int32, (2, 2))
    assert np.mean(lazy.compute() == whole) > 0.99


def assert_regular(chunks):
    for sizes in chunks:
        assert set(sizes[:-1]) <= {sizes[0]}
        assert sizes[-1] <= sizes[0]


# Chunks of 528 pixels would leave one row of the 16,897 over.
@pytest.mark.parametrize("length", [5, 1000, 16_385, 16_897, 33_000, 200_000, 1_000_003])
@pytest.mark.parametrize(("side", "overlap"), [(512, 160), (100, 256), (1024, 0), (5000, 160)])
def test_chunks_of_labels_are_regular_and_do_not_grow_with_the_slide(slide, length, side, overlap):
    image = da.zeros((length, 600), dtype=np.uint8, chunks=(side, 600))
    labels = tl.dask.segment(image, slide[1], overlap=overlap)
    assert labels.shape == image.shape
    assert_regular(labels.chunks)
    assert labels.chunksize[0] < 1.5 * np.clip(side, 512, 1536)
    assert not (np.cumsum(labels.chunks[0][:-1]) % 16).any()


@pytest.mark.parametrize("chunks", [2048, 77, (100, 64), "auto", "20kB"])
def test_chunks_of_a_render_are_regular(grey, chunks):
    assert_regular(tl.dask.render(tl.arrange(grey, (203, 310)), grey, chunks=chunks).chunks)


@pytest.mark.parametrize("method", ["auto", "wavelet"])
def test_chunked_rendering_is_identical(rgb, grey, method):
    source_map = tl.arrange(rgb, (203, 310), method=method)
    for image in (rgb, grey / 3):
        assert_same(
            tl.dask.render(source_map, image, chunks=(100, 77)).compute(), source_map.render(image)
        )


def test_mistakes_are_refused_before_anything_is_computed(slide, grey):
    with pytest.raises(TypeError, match="float64"):
        tl.dask.segment(da.zeros((2000, 2000)), slide[1])
    with pytest.raises(ValueError, match=r"\(63, 72\)"):
        tl.dask.render(tl.arrange(grey, (99, 99)), grey[1:])


@pytest.mark.filterwarnings("ignore")
def test_a_cluster_survives_losing_a_worker_and_shares_the_cores(slide, tmp_path, monkeypatch):
    image, segmenter, whole = slide
    monkeypatch.delenv("TEXLOOM_THREADS", raising=False)
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    quiet = {
        "worker_dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
    }
    gate, started = tmp_path / "gate", tmp_path / "started"
    started.mkdir()

    def held(block):
        """Keeps both workers inside the job until one of them has been stopped."""
        (started / str(os.getpid())).touch()
        for _ in range(1200):
            if gate.exists():
                break
            time.sleep(0.05)
        return block

    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options, **quiet) as cluster,
        Client(cluster) as client,
    ):
        pixels = da.from_array(image, 275).map_blocks(held, meta=image[:0, :0])
        future = client.compute(tl.dask.segment(pixels, segmenter))
        for _ in range(1200):
            if len(list(started.iterdir())) == 2:
                break
            time.sleep(0.05)
        assert len(list(started.iterdir())) == 2
        assert not future.done()
        cluster.sync(cluster.workers[0].close, timeout=1)
        gate.touch()
        assert np.mean(future.result(timeout=120) == whole) > 0.99
        assert list(client.run(lambda: tl._core.threads()).values()) == [1]


def test_a_lazy_render_keeps_missing_pixels_and_takes_alpha():
    gravel = tl.samples.gravel()
    image = np.ma.masked_greater(np.dstack([gravel, gravel // 64 * 60]), 200)
    source_map = tl.arrange(gravel, (150, 170))
    whole = source_map.render(image, alpha=True)
    lazy = tl.dask.render(source_map, image, chunks=64, alpha=True).compute()
    assert whole.mask.any()
    assert np.array_equal(lazy.mask, whole.mask)
    assert np.array_equal(lazy.data, whole.data)
