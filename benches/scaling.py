"""What a second thread, vectors and a tenfold size do to each job; and the cost of starting up."""

import os
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from unittest import mock

import numpy as np

import texloom as tl

from .cliques import planted
from .harness import Call, colour_example, duration, mosaic, seconds


def _jobs() -> dict[str, Callable[[float], Call]]:
    """Each job at a factor times its usual side."""
    rng, example, known = np.random.default_rng(0), colour_example(), mosaic(8, 8)[2]

    def grow(method: str, side: int, source: int = 256) -> Callable[[float], Call]:
        part = example[:source, :source]
        return lambda k: partial(tl.synthesize, part, (int(side * k),) * 2, method=method)

    def transform(k: float) -> Call:
        image = rng.random((int(1024 * k),) * 2, np.float32)
        return lambda: tl.wavelet.inverse(tl.wavelet.forward(image, 3))

    def mend(k: float) -> Call:
        side = int(384 * k)
        hole = np.hypot(*(np.indices((side, side)) - side // 2)) <= 40 * k
        return partial(tl.inpaint, colour_example(side), hole)

    offsets = np.argwhere(np.ones((32, 63))) - [0, 31]
    return {
        "wavelet round trip, 1024x1024": transform,
        "`auto`, 1024x1024": grow("auto", 1024),
        "`wavelet`, 1024x1024": grow("wavelet", 1024),
        "`render`, 2048x2048": lambda k: partial(
            tl.arrange(example, (int(2048 * k),) * 2).render, example
        ),
        "`inpaint`, a hole of 81": mend,
        "`efros-leung`, 128x128 from 64x64": grow("efros-leung", 128, 64),
        "`gibbs`, 128x128 from 64x64": grow("gibbs", 128, 64),
        "`cooccurrence`, 128x128": lambda k: partial(
            tl.cooccurrence, rng.integers(16, size=(int(128 * k),) * 2), offsets, 16
        ),
        "`segment`, 512x512": lambda k: partial(tl.segment, mosaic(int(512 * k), 8)[0], known),
        "`segment` unaided, 512x512": lambda k: partial(tl.segment, mosaic(int(512 * k), 8)[0]),
        "`fit_affine`, 256x256": lambda k: partial(
            tl.fit_affine, colour_example(int(256 * k))[..., 0], 16
        ),
        "`merge`, 1,000 vertices": lambda k: partial(
            tl.partition_cliques, planted(rng, int(1000 * k), 10, 0.4)[0], method="merge"
        ),
    }


def _under(call: Call, setting: dict[str, str]) -> float:
    with mock.patch.dict(os.environ, setting):
        return seconds(call, 0.4)


def main() -> None:
    print("| job | time | two threads over one | vectors over scalar | ten times the size |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for name, job in _jobs().items():
        call = job(1)
        trials = [(call, {}), (call, {"TEXLOOM_THREADS": "1"}), (call, {"TEXLOOM_SIMD": "scalar"})]
        trials.append((job(10**0.5), {}))
        # In turns, so that a slow spell of the machine falls on all alike.
        usual, *others = np.min([[_under(*trial) for trial in trials] for _ in range(4)], axis=0)
        ratios = (f"{other / usual:.1f}x |" for other in others)
        print(f"| {name} | {duration(usual)} |", *ratios, flush=True)

    starts = {
        "import numpy": ["-c", "import numpy"],
        "import texloom": ["-c", "import texloom"],
        "from texloom import *": ["-c", "from texloom import *"],
        "texloom --help": ["-m", "texloom", "--help"],
    }
    times = {
        name: seconds(partial(subprocess.check_output, [sys.executable, *line]))
        for name, line in starts.items()
    }
    print("\n| start | time | ratio |\n| --- | ---: | ---: |")
    for name, time in times.items():
        print(f"| `{name}` | {duration(time)} | {time / times['import numpy']:.2f}x |")


if __name__ == "__main__":
    main()
