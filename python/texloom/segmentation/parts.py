"""The parts of a stack that are labelled together: its volumes, or its slices if it has no depth."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from .._types import Array
from ..images.axes import Index, Stack
from ..images.checks import is_masked
from ..images.limits import require_memory
from .slices import volumes

Part: TypeAlias = tuple[Index, ...]
"""The slices of one volume in the order of depth, or a slice by itself."""


def parts_with(stack: Stack, indices: Sequence[Index]) -> list[Part]:
    """Each part that holds one of these slices, once."""
    wanted = set(indices)
    return [tuple(part) for part in volumes(stack) if not wanted.isdisjoint(part)]


def read_part(stack: Stack, part: Part) -> Stack:
    """In memory, with the spacing and the names of the channels."""
    first = stack.read(part[0])
    axes = replace(stack.axes, dims="YXC"[: first.ndim])
    if len(part) == 1:
        return Stack(first, replace(axes, spacing=axes.spacing and axes.spacing[-2:]))
    require_memory(f"a volume of {len(part)} slices", 2 * len(part) * first.nbytes)
    slices = [first, *map(stack.read, part[1:])]
    join = np.ma.stack if any(map(is_masked, slices)) else np.stack
    return Stack(join(slices), replace(axes, dims="Z" + axes.dims))


def strokes_of(part: Part, painted: Mapping[Index, Array]) -> Array | None:
    """The numbers on those slices that are ``painted``, in the shape of the part's labels."""
    own = {z: painted[index] for z, index in enumerate(part) if index in painted}
    if not own:
        return None
    first = next(iter(own.values()))
    # Many classes in an array of bytes could be taken for the greys of a soft brush.
    strokes = np.zeros((len(part), *first.shape), np.result_type(np.int16, *own.values()))
    for z, numbers in own.items():
        strokes[z] = numbers
    return strokes if len(part) > 1 else strokes[0]
