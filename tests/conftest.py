import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import texloom as tl

from .helpers import disc

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture
def grey():
    return tl.samples.gravel()[:64, :72].copy()


@pytest.fixture
def rgb(grey):
    return np.dstack([grey, grey // 2 + 40, tl.samples.grass()[:64, :72] // 4])


@pytest.fixture
def rng():
    return np.random.default_rng(5)


@pytest.fixture(scope="module")
def mossy():
    spots = disc((192, 192), 50, 55, 38) | disc((192, 192), 135, 140, 42)
    grass, gravel = (s[:192, :192, None] / 255 for s in (tl.samples.grass(), tl.samples.gravel()))
    return np.where(spots[..., None], grass * [0.4, 0.9, 0.3], gravel * [0.9, 0.8, 0.8]), spots
