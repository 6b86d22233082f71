"""What a second thread, vectors and a tenfold size do to the jobs that commands.py leaves out."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import texloom as tl

from .harness import Call, colour_example, in_turns, mosaic, under
from .races.cliques import planted
from .tables import Row, Table, add_write_option, duration, times

TABLE = Table(
    "python -m benches.scaling",
    ("job", "time:", "gain from threads:", "gain from vectors:", "ten times the size:"),
)


def _jobs() -> dict[str, Callable[[float], Call]]:
    """Each job at a factor times its usual side."""
    rng, example, known = np.random.default_rng(0), colour_example(), mosaic(8, 8)[2]

    def grow(method: str, side: int, source: int = 256) -> Callable[[float], Call]:
        part = example[:source, :source]
        return lambda k: partial(tl.synthesize, part, (int(side * k),) * 2, method=method)

    def transform(k: float) -> Call:
        image = rng.random((int(1024 * k),) * 2, np.float32)
        return lambda: tl.wavelet.inverse(tl.wavelet.forward(image, 3))

    offsets = np.argwhere(np.ones((32, 63))) - [0, 31]
    return {
        "wavelet round trip, 1024x1024": transform,
        "`wavelet`, 1024x1024": grow("wavelet", 1024),
        "`render`, 2048x2048": lambda k: partial(
            tl.arrange(example, (int(2048 * k),) * 2).render, example
        ),
        "`efros-leung`, 128x128 from 64x64": grow("efros-leung", 128, 64),
        "`gibbs`, 128x128 from 64x64": grow("gibbs", 128, 64),
        "`cooccurrence`, 128x128": lambda k: partial(
            tl.cooccurrence, rng.integers(16, size=(int(128 * k),) * 2), offsets, 16
        ),
        "`segment`, 512x512 with 8 examples": lambda k: partial(
            tl.segment, mosaic(int(512 * k), 8)[0], known
        ),
        "`segment` unaided, 512x512": lambda k: partial(tl.segment, mosaic(int(512 * k), 8)[0]),
        "`fit_affine`, 256x256": lambda k: partial(
            tl.fit_affine, colour_example(int(256 * k))[..., 0], 16
        ),
        "`merge`, 1,000 vertices": lambda k: partial(
            tl.partition_cliques, planted(rng, int(1000 * k), 10, 0.4)[0], method="merge"
        ),
    }


def _rows() -> Iterator[Row]:
    for name, job in _jobs().items():
        call = job(1)
        call()  # A slow job gets one round, which must not pay for the imports.
        serial, scalar = under(call, TEXLOOM_THREADS="1"), under(call, TEXLOOM_SIMD="scalar")
        usual, *others = in_turns([call, serial, scalar, job(10**0.5)], 1.5, patience=2.5)
        ratios = (times(other.seconds / usual.seconds) for other in others)
        yield name, duration(usual.seconds), *ratios


def main() -> None:
    parser = argparse.ArgumentParser(prog=TABLE.command, description=__doc__)
    add_write_option(parser)
    TABLE.show(_rows(), parser.parse_args().write)


if __name__ == "__main__":
    main()
