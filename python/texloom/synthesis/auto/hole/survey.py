"""Which pixels round a hole are filled, compared and copied."""

from typing import NamedTuple

import numpy as np

from ...._types import Mask
from ....images.regions import bounds, dilated, widened
from ...job import Repair
from ...pieces import thickness
from .rim import polluted_width

# The pixels round a mask that are never copied, since they may show the object.
_SUSPECT = 2


class Hole(NamedTuple):
    """Masks of a hole's surroundings, and of the atlas that starts with them."""

    unknown: Mask
    wanted: Mask
    """What patches are laid on: the pixels to fill, and any polluted ones round them."""
    valid: Mask
    """In the atlas: the pixels that are compared."""
    allowed: Mask
    """In the atlas: those that are copied."""
    thickness: int


def surveyed(repair: Repair) -> Hole:
    """The hole, with what is polluted of its rim, as far as that leaves something to go by."""
    unknown, wanted, allowed = repair.hole, repair.wanted, repair.atlas.allowed
    own = np.s_[: unknown.shape[0], : unknown.shape[1]]
    polluted = polluted_width(repair.atlas.pixels[own], wanted, ~unknown)
    suspect = max(polluted, _SUSPECT)
    near, cleared = widened(bounds(wanted), suspect, wanted.shape), allowed.copy()
    cleared[near] &= ~dilated(wanted[near], suspect)
    if 2 * np.count_nonzero(cleared) > np.count_nonzero(allowed):
        allowed = cleared
        wanted = wanted.copy()
        wanted[near] |= dilated(wanted[near], polluted) & ~unknown[near]
        unknown = unknown | wanted
    valid = repair.atlas.allowed.copy()
    valid[own] = ~unknown
    return Hole(unknown, wanted, valid, allowed, thickness(wanted[bounds(wanted)]))
