"""Other libraries, each set up so that only its work is timed."""

import logging
import shutil
import subprocess
import tempfile
from typing import Any

import numpy as np

import texloom as tl
from texloom._types import Array, Shape

from .harness import Absent, Call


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
    import gmic

    def call() -> object:
        images = gmic.ImageList([gmic.Image.from_yxc(np.atleast_3d(example).astype(np.float32))])
        return gmic.run(f"srand 1 syntexturize_matchpatch {shape[1]},{shape[0]}", images)

    return call


def embark_synthesis(example: Array, shape: Shape) -> Call:
    """Its time includes reading the example and writing an uncompressed result."""
    if not (program := shutil.which("texture-synthesis")):
        raise Absent
    folder = tempfile.TemporaryDirectory()
    tl.imwrite(f"{folder.name}/in.png", example)
    size = f"{shape[1]}x{shape[0]}"
    command = [program, "--no-progress", "--out-size", size, "-o", "out.bmp", "generate", "in.png"]
    return lambda: subprocess.run(command, cwd=folder.name, check=True, capture_output=True)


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
    import patchmatch

    return lambda: patchmatch.inpaint(image, hole.astype(np.uint8))


def opencv_remap(example: Array, coordinates: Array) -> Call:
    import cv2

    positions = coordinates[..., :0:-1].astype(np.int16, order="C")
    return lambda: cv2.remap(example, positions, None, cv2.INTER_NEAREST)


def random_forest(image: Array, examples: list[Array]) -> Call:
    """scikit-image's trainable segmentation."""
    from skimage.feature import multiscale_basic_features
    from sklearn.ensemble import RandomForestClassifier

    def table(picture: Array) -> Array:
        return np.reshape(
            multiscale_basic_features(picture, sigma_min=1, sigma_max=16), (picture.size, -1)
        )

    def call() -> object:
        forest = RandomForestClassifier(
            50, n_jobs=-1, max_depth=10, max_samples=0.25, random_state=0
        )
        labels = np.repeat(range(len(examples)), [example.size for example in examples])
        return forest.fit(np.concatenate([table(e) for e in examples]), labels).predict(
            table(image)
        )

    return call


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
    from bioimage_cpp import graph
    from bioimage_cpp.graph import multicut

    pairs = np.triu_indices(len(weights), 1)
    edges = graph.UndirectedGraph.from_edges(len(weights), np.stack(pairs, 1).astype(np.uint64))
    solvers = [multicut.GreedyAdditiveMulticut(), multicut.KernighanLinMulticut()][: 1 + polish]
    costs = weights[pairs]
    return lambda: multicut.ChainedMulticutSolvers(solvers).optimize(
        multicut.MulticutObjective(edges, costs)
    )


def correlation_peaks(spectra: Array, templates: Array) -> Call:
    from scipy import fft

    def call() -> object:
        fields = fft.irfft2(spectra[:, None] * templates.conj(), workers=-1)
        return fields.reshape(*fields.shape[:2], -1).argmax(-1)

    return call


def opencv_blur(values: Array, sigma: float) -> Call:
    import cv2

    side = 2 * int(2.5 * sigma + 0.5) + 1
    return lambda: cv2.GaussianBlur(values, (side, side), sigma, borderType=cv2.BORDER_REFLECT)


def covariances_by_product(sets: list[Array]) -> Call:
    return lambda: [(centred := rows - rows.mean(0)).T @ centred / len(rows) for rows in sets]
