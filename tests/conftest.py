import numpy as np
import pytest
from hypothesis import HealthCheck, settings

import texloom as tl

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
