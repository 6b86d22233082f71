"""Everything that texloom can tell of a texture's structure."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..._options import choice
from ..._pickles import Portable
from ..._types import Array
from ...images.checks import as_image, with_channels
from ...images.regions import central
from . import interaction
from .correlation import band_passed
from .lattice import find_lattice, grey_of

# The map is counted on at most this square: four times its reach, so that overlaps stay large.
_SIDE = 256


@dataclass(frozen=True, eq=False)
class Structure(Portable):
    """The findings of :func:`analyze`. Offsets and periods are (dy, dx), in the picture's pixels."""

    lattice: Array
    """``(k, 2)``: no period, the step across stripes, or the two shortest periods."""
    confidence: float
    """The share of the detail's variance that repeats with the lattice; 0 without one."""
    offsets: Array = field(repr=False)
    """``(n, 2)``: the strongest offset of each cluster, the strongest first, without opposites."""
    texel: Array = field(repr=False)
    """A centred mask: the nearest lattice points if there are two periods, else the central cluster."""
    interaction_map: Array = field(repr=False)
    """The energy of each offset, with no offset at the centre."""
    clusters: Array = field(repr=False)
    """Labels of the map's connected entries above ``threshold``; 0 elsewhere."""
    threshold: float
    scale: int
    """Pixels to an entry of the map: more than 1 where a period is too long for the map."""

    @property
    def regular(self) -> bool:
        return len(self.lattice) > 0


def analyze(image: ArrayLike, *, energy: str = "independent") -> Structure:
    """Find the lattice of a texture and the offsets at which its pixels interact.

    After D. Zhou's structural identification of a generic Markov-Gibbs model.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``, of any size, and lit evenly or not.
    energy
        ``"independent"`` measures each offset's pairs against independent pixels with the
        picture's histogram. ``"published"`` measures against uniform noise, and weights by the
        square of the overlap, which raises a hill in the middle of the map.

    >>> y, x = np.indices((120, 160))
    >>> analyze(np.sin(y / 2.5) + np.sin(x / 4)).lattice.round(1) + 0
    array([[15.7,  0. ],
           [ 0. , 25.1]])
    """
    return structure_of(
        with_channels(as_image(image)), None, choice("energy", energy, interaction.ENERGIES)
    )


def structure_of(
    pixels: Array, valid: Array | None = None, energy: str = "independent"
) -> Structure:
    periods, confidence = find_lattice(pixels, valid)
    wanted = 1.3 * np.abs(periods).max(initial=0)
    scale = int(
        np.clip(np.ceil(wanted / interaction.REACH), 1, max(min(pixels.shape[:2]) // 16, 1))
    )
    box = central(pixels.shape, _SIDE * scale)
    if valid is not None and not valid[box][::scale, ::scale].any():
        return structure_of(pixels[valid][None], None, energy)
    grey = grey_of(pixels[box], None if valid is None else valid[box], scale)
    # Uneven lighting would link every offset to every other.
    grey = band_passed(grey, 0, max(min(grey.shape) / 8, 3))
    counted = None if valid is None else valid[box][::scale, ::scale][: len(grey), : grey.shape[1]]
    codes = interaction.quantised(grey, counted)
    energies = interaction.interaction_map(codes, interaction.reach_for(codes.shape), energy)
    labels, threshold = interaction.clusters(energies, energy)
    return Structure(
        lattice=periods,
        confidence=confidence,
        offsets=interaction.strongest(energies, labels) * scale,
        texel=_lattice_texel(periods) if len(periods) == 2 else _cluster_texel(labels, scale),
        interaction_map=energies,
        clusters=labels,
        threshold=threshold,
        scale=scale,
    )


def _lattice_texel(periods: Array) -> Array:
    """The centre and its six nearest neighbours on the lattice."""
    u, v = periods
    points = np.rint([0 * u, u, v, u - v if u @ v > 0 else u + v]).astype(int)
    reach = np.abs(points).max(0)
    texel = np.zeros(2 * reach + 1, bool)
    texel[tuple((reach + np.concatenate([points, -points])).T)] = True
    return texel


def _cluster_texel(labels: Array, scale: int) -> Array:
    texel = interaction.central_cluster(labels).repeat(scale, 0).repeat(scale, 1)
    return texel if scale % 2 else texel[1:, 1:] & texel[:-1, :-1]
