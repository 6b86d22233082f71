"""What a segmentation returns."""

import colorsys
from dataclasses import dataclass, field

import numpy as np

from .._pickles import Portable
from .._types import Array, Labels, Mask

# The golden angle, in turns: however many labels there are, their hues stay spread out.
_HUE_STEP = 0.381966
# Labels are vivid and pale by turns, in runs of three, which parts those of nearly one hue.
_VIVID, _PALER_BY, _RUN = 0.85, 0.35, 3


@dataclass(frozen=True, eq=False)
class Segmentation(Portable):
    """The result of :func:`segment`: a label for each pixel.

    In a notebook it shows itself as the labels in their colours, with a legend of their shares
    of the whole picture, masked pixels included.
    """

    labels: Labels = field(repr=False)
    """``(H, W)`` int32: classes from 1, or the scribbles' own numbers. An outlier, a missing pixel
    or one outside the mask has label 0. With ``dims``, this and the other arrays have the input's
    axes without ``C`` in place of ``(H, W)``."""
    confidence: Array | None = field(default=None, repr=False)
    """On request, ``(H, W)`` float32 from 0 to 1: how strongly the local texture backs its label."""
    colours: dict[int, tuple[int, int, int]] = field(default_factory=dict, repr=False)
    """A dict from label to ``(red, green, blue)``, for the classes that were scribbled in
    colour."""
    boundary_strength: Array | None = field(default=None, repr=False)
    """From the method ``mft``, ``(H, W)`` float32 from 0 to 1: how sharply the texture changes."""
    boundary_orientation: Array | None = field(default=None, repr=False)
    """From the method ``mft``, ``(H, W)`` float32 from 0 to pi: the angle of the boundary's normal,
    from the x axis towards y."""
    probabilities: Array | None = field(default=None, repr=False)
    """On request, ``(H, W, K)`` float32: the probability of each class, in the order of the
    classes. All are 0 where the label is 0."""

    @property
    def areas(self) -> dict[int, int]:
        """A dict from each label that occurs, 0 included, to its number of pixels."""
        numbers, counts = np.unique(self.labels, return_counts=True)
        return dict(zip(numbers.tolist(), counts.tolist(), strict=True))

    @property
    def shares(self) -> dict[int, float]:
        """A dict from each label that occurs, 0 included, to its share of the whole picture.

        Masked and missing pixels count, under label 0. :func:`texloom.measure` leaves them out.
        """
        return {label: area / self.labels.size for label, area in self.areas.items()}

    @property
    def edges(self) -> Mask:
        """Bool: True where a label differs from the one before it along one of the last two axes."""
        down, across = (
            np.diff(self.labels, axis=k, prepend=self.labels.take([0], k)) for k in (-2, -1)
        )
        return np.asarray((down != 0) | (across != 0))

    def colour(self, label: int) -> tuple[int, int, int]:
        """The colour in which a label is drawn: its scribbles', or else a distinct one.

        Parameters
        ----------
        label
            Any label. Label 0 is black.

        Returns
        -------
        ``(red, green, blue)``, each from 0 to 255.
        """
        hue = label * _HUE_STEP % 1
        is_pale = label // _RUN % 2
        brightness = 255 if label > 0 else 0
        red, green, blue = colorsys.hsv_to_rgb(hue, _VIVID - is_pale * _PALER_BY, brightness)
        return self.colours.get(label, (round(red), round(green), round(blue)))

    def __repr__(self) -> str:
        return f"<Segmentation of shape {np.shape(self.labels)}>"

    def _repr_html_(self) -> str | None:
        """What a notebook shows. None, for labels that make no picture, leaves it to ``repr``."""
        from ._notebook import labels_view

        if self.labels.ndim != 2 or self.labels.size == 0:
            return None
        return labels_view(self.labels, self.areas, self.colour)
