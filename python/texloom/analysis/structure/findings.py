"""Everything that texloom can tell of a texture's structure."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..._options import choice
from ..._pickles import Portable
from ..._types import Array, Image, Labels, Mask
from ...images.checks import with_channels
from ...images.colour import has_alpha
from ...images.missing import split_missing
from ...images.regions import central
from . import interaction
from .correlation import band_passed
from .frieze import find_frieze
from .lattice import find_lattice, grey_of

# The map is counted on at most this square: four times its reach, so that overlaps stay large.
_SIDE = 256
# The map reaches this many periods. Less cuts the first clusters; more coarsens the map.
_PERIODS_SHOWN = 1.3
# The picture is not reduced below this side, whatever its period.
_LEAST_SIDE = 16


@dataclass(frozen=True, eq=False)
class Structure(Portable):
    """The findings of :func:`analyze`. Offsets and periods are (dy, dx), in the picture's pixels.

    In a notebook it shows itself as a drawing of the lattice, the interaction map and a table.
    """

    lattice: Array
    """``(k, 2)``: none, one (across stripes or along a motif) or the two shortest periods."""
    confidence: float
    """The share of the detail's variance that repeats with the lattice; 0 without one."""
    offsets: Array = field(repr=False)
    """``(n, 2)``: the strongest offset of each cluster, the strongest first, without opposites."""
    texel: Array = field(repr=False)
    """The shape of the texture's element, as a centred bool mask. It marks the nearest lattice
    points if there are two periods, and otherwise the map's central cluster."""
    interaction_map: Array = field(repr=False)
    """The energy of each offset, which is how strongly two pixels so far apart depend on each
    other. The centre stands for the offset (0, 0), and holds 0."""
    clusters: Array = field(repr=False)
    """A number for each connected group of the map's entries above ``threshold``, and 0 elsewhere.
    The centre always belongs to one."""
    threshold: float
    """The energy above which an offset counts as characteristic of the texture."""
    scale: int
    """Pixels to an entry of the map: more than 1 where a period is too long for the map."""

    @property
    def regular(self) -> bool:
        """Whether at least one period was found."""
        return len(self.lattice) > 0

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        from ._notebook import map_panel, structure_view

        chart = map_panel(self.interaction_map, self.clusters, self.threshold, self.scale)
        return structure_view(self.lattice, self.confidence, self.offsets, chart)


def analyze(image: ArrayLike, *, energy: str = "independent") -> Structure:
    """Find the lattice of a texture and the offsets at which its pixels interact.

    After D. Zhou's structural identification of a generic Markov-Gibbs model.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)``, of any size, and lit evenly or not. Missing pixels have no say.
    energy
        ``"independent"`` measures each offset's pairs against independent pixels with the
        picture's histogram. ``"published"`` measures against uniform noise, and weights by the
        square of the overlap, which raises a hill in the middle of the map.

    Returns
    -------
    A :class:`Structure`.

    >>> y, x = np.indices((120, 160))
    >>> analyze(np.sin(y / 2.5) + np.sin(x / 4)).lattice.round(1) + 0
    array([[15.7,  0. ],
           [ 0. , 25.1]])
    """
    pixels, valid = split_missing(image)
    energy = choice("energy", energy, interaction.ENERGIES)
    return structure_of(with_channels(pixels), valid, energy, has_alpha(pixels, valid=valid))


def _map_scale(periods: Array, side: int) -> int:
    """Pixels to an entry of a map that is to show ``(k, 2)`` periods."""
    wanted_reach = _PERIODS_SHOWN * np.abs(periods).max(initial=0)
    needed = int(np.ceil(wanted_reach / interaction.REACH))
    return max(1, min(needed, side // _LEAST_SIDE))


def structure_of(
    pixels: Image, valid: Mask | None = None, energy: str = "independent", alpha: bool = False
) -> Structure:
    """:func:`analyze` on trusted ``(H, W, C)`` pixels, of which only the ``valid`` count."""
    frieze = find_frieze(pixels, alpha) if valid is None or valid.all() else None
    periods, confidence = frieze.lattice if frieze else find_lattice(pixels, valid, alpha=alpha)
    scale = _map_scale(periods, min(pixels.shape[:2]))
    box = central(pixels.shape, _SIDE * scale)
    if valid is not None and not valid[box][::scale, ::scale].any():
        # Nothing valid lies in the middle, so make do with the valid pixels as one row.
        return structure_of(pixels[valid][None], None, energy, alpha)
    codes = map_levels(pixels, valid, scale, alpha)
    energies = interaction.interaction_map(codes, interaction.reach_for(codes.shape), energy)
    labels, threshold = interaction.clusters(energies, energy)
    return Structure(
        lattice=periods,
        confidence=confidence,
        offsets=interaction.strongest(energies, labels) * scale,
        texel=_lattice_texel(periods) if len(periods) == 2 else cluster_texel(labels, scale),
        interaction_map=energies,
        clusters=labels,
        threshold=threshold,
        scale=scale,
    )


def map_levels(pixels: Image, valid: Mask | None, scale: int, alpha: bool) -> Labels:
    """The grey levels whose pairs the interaction map counts."""
    box = central(pixels.shape, _SIDE * scale)
    valid_in_box = None if valid is None else valid[box]
    grey = grey_of(pixels[box], valid_in_box, scale, alpha)
    # Uneven lighting would link every offset to every other.
    grey = band_passed(grey, finest=0, coarsest=max(min(grey.shape) / 8, 3))
    height, width = grey.shape
    counted = None if valid_in_box is None else valid_in_box[::scale, ::scale][:height, :width]
    return interaction.quantised(grey, counted)


def _lattice_texel(periods: Array) -> Array:
    """The centre and its six nearest neighbours on the lattice."""
    u, v = periods
    short_diagonal = u - v if u @ v > 0 else u + v
    neighbours = np.rint([u, v, short_diagonal]).astype(int)
    points = np.concatenate([[(0, 0)], neighbours, -neighbours])
    reach = points.max(0)
    rows, columns = (reach + points).T
    texel = np.zeros(2 * reach + 1, bool)
    texel[rows, columns] = True
    return texel


def cluster_texel(labels: Labels, scale: int) -> Mask:
    """The map's central cluster in the picture's pixels, with odd sides so that it has a centre."""
    texel = interaction.central_cluster(labels).repeat(scale, 0).repeat(scale, 1)
    return texel if scale % 2 else texel[1:, 1:] & texel[:-1, :-1]
