"""Other libraries, each set up so that only its work is timed."""

import logging
from functools import partial
from typing import Any

import numpy as np

from texloom._types import Array, Shape

from .harness import Call
from .quality import libraries


def dtcwt_transform() -> Any:
    """dtcwt 0.13 with texloom's filters, given the two functions that numpy 2 removed."""
    vars(np).setdefault("asfarray", lambda a, dtype=np.float64: np.asarray(a, dtype))
    vars(np).setdefault("issubsctype", np.issubdtype)
    import dtcwt

    logging.getLogger().setLevel(logging.ERROR)
    return dtcwt.Transform2d("antonini", "qshift_c")


def dtcwt_round_trip(image: Array, levels: int) -> Call:
    transform = dtcwt_transform()
    return lambda: transform.inverse(transform.forward(image, levels))


def gmic_synthesis(example: Array, shape: Shape) -> Call:
    return partial(libraries.Gmic().synthesize, example, shape, seed=1)


def embark_synthesis(example: Array, shape: Shape) -> Call:
    return partial(libraries.Embark().synthesize, example, shape, seed=1)


def opencv_masked_matches(example: Array, weights: Array, count: int) -> Call:
    """``count`` searches of the kind that Efros and Leung make for each pixel."""
    import cv2

    image, window = example.astype(np.float32), len(weights)
    mask = np.sqrt(weights) * (np.arange(window**2) < window**2 // 2).reshape(window, window)
    template = image[:window, :window].copy()
    return lambda: [
        cv2.matchTemplate(image, template, cv2.TM_SQDIFF, mask=mask) for _ in range(count)
    ]


def graycomatrix(image: Array, offsets: Array, levels: int) -> Call:
    """scikit-image takes distances times angles, so it gets one call for each offset's direction."""
    from skimage.feature import graycomatrix

    steps = np.gcd(*offsets.T)
    directions, which = np.unique(offsets // steps[:, None], axis=0, return_inverse=True)
    calls = [(np.hypot(*offsets[which == k].T), [np.arctan2(*d)]) for k, d in enumerate(directions)]
    return lambda: [graycomatrix(image, lengths, angle, levels) for lengths, angle in calls]


def patchmatch_inpaint(image: Array, hole: Array) -> Call:
    return partial(libraries.PatchMatch().inpaint, image, hole, seed=1)


def gmic_inpaint(image: Array, hole: Array) -> Call:
    return partial(libraries.Gmic().inpaint, image, hole, seed=1)


def opencv_clone(picture: Array, hole: Array) -> Call:
    """A Poisson blend into the hole. OpenCV solves on its bounding box, with no screening."""
    import cv2

    mask, patch = hole * np.uint8(255), picture[::-1].copy()
    centre = (hole.shape[1] // 2, hole.shape[0] // 2)
    return lambda: cv2.seamlessClone(patch, picture, mask.copy(), centre, cv2.NORMAL_CLONE)


def scipy_poisson(hole: Array, screening: float, pulls: Array) -> Call:
    """The exact solution in a hole whose rim is held at zero. One factorisation serves all planes."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    down, across = (sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (n, n)) for n in hole.shape)
    whole = sparse.kronsum(across, down) + screening * sparse.identity(hole.size)
    sites = np.flatnonzero(hole)
    matrix, wanted = whole.tocsr()[sites][:, sites].tocsc(), pulls[:, hole].T.astype(float)
    return lambda: splu(matrix, "MMD_AT_PLUS_A").solve(wanted)


def opencv_relight(image: Array, gains: Array, offsets: Array) -> Call:
    import cv2

    coarse = [field.astype(np.float32) for field in (gains, offsets)]

    def call() -> object:
        gain, offset = (cv2.resize(field, image.shape[1::-1]) for field in coarse)
        return cv2.add(cv2.multiply(image, gain, dtype=cv2.CV_32F), offset, dtype=cv2.CV_8U)

    return call


def scipy_tone(example: Array, sources: Array, decay: float) -> Call:
    """Copy the pixels, and close the steps at the seams by a screened Poisson solve.

    The correction falls to 1/e in ``decay`` pixels. There is no cross-fade, and no test for lines.
    """
    from scipy import fft

    pixels, sources = example.reshape(-1, example.shape[2]).astype(np.float32), sources.astype(int)
    down, across = (2 - 2 * np.cos(np.pi * np.arange(n) / n) for n in sources.shape)
    stiffness = (down[:, None] + across + decay**-2).astype(np.float32)[..., None]

    def call() -> object:
        picture = pixels.take(sources, 0)
        loads = np.zeros_like(picture)
        for axis, stride in ((0, example.shape[1]), (1, 1)):
            y, x = np.nonzero(np.diff(sources, axis=axis) != stride)
            beyond = (y + 1 - axis, x + axis)
            step = picture[beyond] - pixels.take(sources[y, x] + stride, 0, mode="clip")
            loads[y, x] += step
            loads[beyond] -= step
        spectrum = fft.dctn(loads, axes=(0, 1), workers=-1) / stiffness
        picture += fft.idctn(spectrum, axes=(0, 1), workers=-1)
        return picture.clip(0, 255).astype(np.uint8)

    return call


def opencv_remap(example: Array, coordinates: Array) -> Call:
    import cv2

    positions = coordinates[..., :0:-1].astype(np.int16, order="C")
    return lambda: cv2.remap(example, positions, None, cv2.INTER_NEAREST)


def forest_from_examples(image: Array, examples: list[Array]) -> Call:
    return partial(libraries.ScikitImage().segment, image, examples)


def forest_from_strokes(image: Array, marks: Array, for_strokes: bool) -> Call:
    return partial(libraries.ScikitImage(for_strokes).segment, image, scribbles=marks)


def nearest_by_product(image: Array, example: Array, window: int) -> Call:
    def call() -> object:
        ours, theirs = (
            np.lib.stride_tricks.sliding_window_view(a, (window, window)).reshape(-1, window**2)
            for a in (np.pad(image, window // 2, "symmetric"), example)
        )
        right = np.vstack([-2 * theirs.T, np.square(theirs).sum(1)])
        left = np.column_stack([ours, np.ones(len(ours), np.float32)])
        least = [(left[i : i + 256] @ right).min(1) for i in range(0, len(left), 256)]
        return np.concatenate(least) + np.square(ours).sum(1)

    return call


def maxflow_expansion(costs: Array, strength: float, labels: Array) -> Call:
    from maxflow import fastmin

    unary, pairwise = costs.astype(float), strength * (1 - np.eye(costs.shape[2]))
    return lambda: fastmin.aexpansion_grid(unary, pairwise, 2, labels.astype(np.int8))


def multicut(weights: Array, polish: bool) -> Call:
    return libraries.Multicut(polish).prepared(weights)


def correlation_peaks(spectra: Array, templates: Array) -> Call:
    from scipy import fft

    def call() -> object:
        fields = fft.irfft2(spectra[:, None] * templates.conj(), workers=-1)
        return fields.reshape(*fields.shape[:2], -1).argmax(-1)

    return call


def opencv_mix(image: Array, weights: Array) -> Call:
    import cv2

    return lambda: cv2.split(cv2.transform(image.astype(np.float32), weights.T))


def opencv_halve(planes: Array) -> Call:
    import cv2

    return lambda: [
        cv2.resize(p, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA) for p in planes
    ]


def scipy_nearest_known(known: Array) -> Call:
    from scipy import ndimage

    return partial(
        ndimage.distance_transform_edt, ~known, return_distances=False, return_indices=True
    )


def opencv_nearest_known(known: Array) -> Call:
    """OpenCV names the nearest pixel only under its approximate distance."""
    import cv2

    gaps = (~known).view(np.uint8)
    return partial(
        cv2.distanceTransformWithLabels, gaps, cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
    )


def opencv_blur(values: Array, sigma: float) -> Call:
    import cv2

    side = 2 * int(2.5 * sigma + 0.5) + 1
    return lambda: cv2.GaussianBlur(values, (side, side), sigma, borderType=cv2.BORDER_REFLECT)


def covariances_by_product(sets: list[Array]) -> Call:
    return lambda: [(centred := rows - rows.mean(0)).T @ centred / len(rows) for rows in sets]
