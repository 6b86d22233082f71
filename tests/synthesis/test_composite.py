import numpy as np
import pytest

import texloom as tl

from ..helpers import assert_same, disc


def test_composite_keeps_the_shares(mossy):
    image, spots = mossy
    for guides in (None, (spots, None)):
        source_map = tl.arrange(image, (300, 320), method="composite", guides=guides)
        assert source_map.render(spots, blend=False).mean() == pytest.approx(spots.mean(), abs=0.05)
    assert_same(
        source_map.render(image),
        tl.synthesize(image, (300, 320), method="composite", guides=guides),
    )


def test_composite_follows_a_target_map(mossy):
    image, spots = mossy
    target = disc((200, 200), 100, 100, 60)
    source_map = tl.arrange(image, target.shape, method="composite", guides=(None, target))
    assert np.mean(source_map.render(spots, blend=False) == target) > 0.85
    with pytest.raises(ValueError, match="none in the target that the example lacks"):
        tl.arrange(image, target.shape, method="composite", guides=(spots * 1, target * 5))
