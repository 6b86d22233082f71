"""Figures of texloom's findings. They need matplotlib, from the ``plot`` extra."""

import os
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ._types import Array, FilePath
from .analysis import AffineModel, Structure
from .images.cells import box_means_in_any_range
from .images.checks import as_image
from .images.colour import displayed
from .images.files.access import as_path, replacing, require_writable
from .mft import Spectra
from .segmentation import Segmentation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["boundaries", "save", "spectra", "structure", "warps"]

_FORMATS = ("png", "pdf", "svg", "jpg")
_INK = "#ff2a6d"
_ARROW = {"color": "yellow", "width": 1, "headwidth": 6, "headlength": 6, "shrink": 0}


def _figure(columns: int) -> tuple["Figure", list["Axes"]]:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ImportError("plots need matplotlib; install texloom's 'plot' extra") from None
    figure = Figure(figsize=(6.4 * columns, 6.8), layout="constrained")
    return figure, [figure.add_subplot(1, columns, i + 1) for i in range(columns)]


def _show(axes: "Axes", image: Array, title: str) -> None:
    """Draw any image, stretched to its range, in the coordinates of its pixels."""
    height, width = image.shape[:2]
    shown = displayed(box_means_in_any_range(image, max(1, min(height, width) // 1024)))
    extent = (-0.5, width - 0.5, height - 0.5, -0.5)
    axes.imshow(shown, extent=extent)
    axes.set(title=title, xlim=extent[:2], ylim=extent[2:])


def _draw_lattice(axes: "Axes", periods: Array, shape: tuple[int, ...]) -> None:
    """For each of ``(k, 2)`` periods, an arrow from the centre and the lines that it steps across."""
    centre = np.array(shape) / 2
    radius = np.hypot(shape[0], shape[1]) / 2
    waves = np.linalg.pinv(periods).T
    for period, wave in zip(periods, waves, strict=True):
        count = int(radius * np.hypot(*wave)) + 1
        along = np.array([wave[1], -wave[0]]) * radius / np.hypot(*wave)
        middles = centre + np.arange(-count, count + 1)[:, None] * wave / (wave @ wave)
        ys, xs = np.transpose([middles - along, middles + along], (2, 0, 1))
        axes.plot(xs, ys, color=_INK, linewidth=0.6)
        tip = centre + period
        axes.annotate("", (tip[1], tip[0]), (centre[1], centre[0]), arrowprops=_ARROW)


def structure(image: ArrayLike, found: Structure) -> "Figure":
    """The lattice drawn over ``image``, beside the interaction map and its clusters.

    Parameters
    ----------
    image
        The picture that was analysed.
    found
        The result of :func:`texloom.analyze`.

    Returns
    -------
    A matplotlib ``Figure``.
    """
    pixels, periods = as_image(image), found.lattice
    figure, (photo, chart) = _figure(2)
    kind = ("No lattice", "Stripes", "Lattice")[len(periods)]
    _show(photo, pixels, f"{kind}, confidence {found.confidence:.2f}" if found.regular else kind)
    _draw_lattice(photo, periods, pixels.shape[:2])

    dy, dx = (np.array(found.interaction_map.shape) / 2) * found.scale
    levels = np.sqrt(np.maximum(found.interaction_map, 0))
    chart.imshow(levels, cmap="gray_r", extent=(-dx, dx, dy, -dy))
    marks = np.concatenate([found.offsets, -found.offsets])
    chart.plot(marks[:, 1], marks[:, 0], "+", color=_INK, markersize=4)
    chart.set(title="Interaction map and characteristic offsets", xlabel="dx", ylabel="dy")
    return figure


def spectra(image: ArrayLike, transform: Spectra) -> "Figure":
    """``image`` beside the magnitudes of its blocks that do not overlap, each in its place.

    Parameters
    ----------
    image
        The picture that was transformed.
    transform
        The result of :func:`texloom.mft.forward`.

    Returns
    -------
    A matplotlib ``Figure``.
    """
    figure, (photo, chart) = _figure(2)
    _show(photo, as_image(image), "Picture")
    tiles = np.abs(transform.values[1::2, 1::2])
    tiles = tiles.reshape(*tiles.shape[:4], -1).sum(-1)
    # The mean's peak would outshine the rest.
    tiles[:, :, *np.ix_([-1, 0, 1], [-1, 0, 1])] = 0
    centred = np.fft.fftshift(tiles, (2, 3))
    mosaic = centred.swapaxes(1, 2).reshape(len(tiles) * transform.block, -1)
    chart.imshow(np.sqrt(mosaic), cmap="magma")
    chart.set(title=f"Local spectra, block {transform.block}")
    return figure


def warps(image: ArrayLike, model: AffineModel) -> "Figure":
    """A square of the prototype as each block shows it, over ``image``; and the reconstruction.

    Parameters
    ----------
    image
        The picture to which the model was fitted.
    model
        The result of :func:`texloom.fit_affine`.

    Returns
    -------
    A matplotlib ``Figure``.
    """
    figure, (photo, rebuilt) = _figure(2)
    _show(photo, as_image(image), f"Warps, block {model.block}")
    step = max(2, max(model.fits.shape) // 24)
    square = np.array([[-1, -1, 1, 1, -1], [-1, 1, 1, -1, -1]]) * model.block * step / 9
    shown = np.s_[1::step, 1::step]
    outlines = np.linalg.inv(model.matrices[shown]) @ square + model.centres[shown][..., None]
    ys, xs = outlines.reshape(-1, 2, 5).transpose(1, 2, 0)
    photo.plot(xs, ys, color=_INK, linewidth=0.9)
    _show(rebuilt, model.reconstruct(), f"Reconstruction, {model.snr:.1f} dB")
    return figure


def boundaries(image: ArrayLike, found: Segmentation) -> "Figure":
    """The regions of an ``mft`` segmentation over ``image``, beside its boundary map.

    Parameters
    ----------
    image
        The picture that was segmented.
    found
        The result of :func:`texloom.segment` with ``method="mft"``. No other has a boundary map.

    Returns
    -------
    A matplotlib ``Figure``.
    """
    if found.boundary_strength is None or found.boundary_orientation is None:
        raise ValueError("found has no boundary map; segment with method='mft'")
    figure, (photo, chart) = _figure(2)
    from matplotlib.colors import hsv_to_rgb

    _show(photo, as_image(image), "Regions")
    y, x = np.nonzero(found.edges)
    photo.plot(x, y, ".", color=_INK, markersize=2)
    hue = found.boundary_orientation / np.pi
    chart.imshow(
        hsv_to_rgb(np.dstack([hue, np.ones_like(hue), found.boundary_strength]).clip(0, 1))
    )
    chart.set(title="Boundary strength, with orientation as hue")
    return figure


def choose_format(path: FilePath) -> str:
    """The figure format that ``path`` names, if it can be written; else a refusal."""
    require_writable(path)
    extension = os.path.splitext(as_path(path))[1][1:].lower()
    if extension not in _FORMATS:
        raise ValueError(f"cannot write {path}: end its name in one of .{', .'.join(_FORMATS)}")
    return extension


def save(figure: "Figure", path: FilePath) -> None:
    """Write a figure as PNG, PDF, SVG or JPEG, replacing ``path`` only once it is whole.

    Parameters
    ----------
    figure
        A matplotlib ``Figure``, such as the other functions here return.
    path
        The file to write, ending in ``.png``, ``.pdf``, ``.svg`` or ``.jpg``.
    """
    extension = choose_format(path)
    with replacing(path) as file:
        figure.savefig(file, format=extension, dpi=120)
