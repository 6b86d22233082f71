from collections.abc import Callable
from typing import Any, Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "SHORTLIST",
    "UNKNOWN",
    "VERSION",
    "grow",
    "simd_levels",
    "threads",
    "wavelet_forward",
    "wavelet_inverse",
]

_Real: TypeAlias = NDArray[np.floating[Any]]
_Progress: TypeAlias = Callable[[int, int], object] | None

VERSION: Final[str]
UNKNOWN: Final[int]
SHORTLIST: Final[int]

def simd_levels() -> list[str]: ...
def threads() -> int: ...
def wavelet_forward(*, image: _Real, first: bool, lowpass: _Real, bands: _Real) -> None: ...
def wavelet_inverse(
    *, lowpass: _Real, bands: _Real, sources: NDArray[np.uint32] | None, first: bool, image: _Real
) -> None: ...
def grow(
    *,
    example: NDArray[np.float32],
    allowed: NDArray[np.uint8],
    weights: NDArray[np.float32],
    sources: NDArray[np.uint32],
    complex: bool,
    tolerance: float,
    seed: int,
    penalty: float = 0.0,
    lead: tuple[NDArray[np.uint32], int, int] | None = None,
    shortlists: NDArray[np.uint32] | None = None,
    progress: _Progress = None,
) -> None: ...
