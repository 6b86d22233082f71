"""Type names used on every floor."""

import os
from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Shape: TypeAlias = tuple[int, int]
Box: TypeAlias = tuple[slice, slice]
Wrap: TypeAlias = tuple[bool, bool]
"""Whether a picture repeats down, and across."""
FilePath: TypeAlias = str | os.PathLike[str]
Progress: TypeAlias = Callable[[int, int], object]

# These are all plain arrays. The names tell a reader which is which.
Image: TypeAlias = Array
"""``(H, W)`` or ``(H, W, C)`` pixels."""
Mask: TypeAlias = Array
"""``(H, W)`` bool."""
Labels: TypeAlias = Array
"""``(H, W)`` whole numbers, each a class."""
Costs: TypeAlias = Array
"""``(H, W, K)`` floats: the cost of each class at each site."""
Planes: TypeAlias = Array
"""``(K, H, W)`` float32: features, one plane after another."""
Sources: TypeAlias = Array
"""``(H, W)`` uint32: for each site, the flat index of the example's site that it copies."""
