import numpy as np
import pytest

import texloom as tl
from benches.quality.cases import periodic
from benches.quality.scores import lattice_error

from ..helpers import SHEARED, assert_same, on_every_machine


@pytest.mark.parametrize("texel", ["probable", "random"])
@pytest.mark.parametrize("periods", [SHEARED, [(2.3, 14.6)]])
def test_bunch_keeps_fractional_periods_across_a_large_output(rng, periods, texel):
    example = periodic(rng, periods, (128, 128), noise=0.3)
    result = on_every_machine(
        lambda: tl.synthesize(example, (500, 500), method=tl.Bunch(texel=texel))
    )
    assert lattice_error(tl.analyze(result).lattice, periods) < 0.05
    assert np.corrcoef(result[:128, :128].ravel(), example.ravel())[0, 1] > 0.8


def test_the_most_probable_texel_drops_blemishes(rng):
    clean = np.tile(rng.integers(0, 200, (10, 12)), (12, 10))
    example = np.where(rng.random(clean.shape) < 0.1, 255, clean)
    assert_same(tl.synthesize(example, clean.shape, method="bunch"), clean)
    assert (tl.synthesize(example, clean.shape, method=tl.Bunch(texel="random")) == 255).any()
