"""What a user would pick instead, behind texloom's calls. The races and the quality jobs share these.

Each runs at the settings that its own documentation gives; docs/performance.md has the sources.
Making one imports its package, so that no call is charged for that.
"""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from texloom._types import Array, Shape


class Absent(ImportError):
    """A peer's program that is not installed."""


def _rgb(image: Array) -> Array:
    return np.ascontiguousarray(np.dstack([image] * 3) if image.ndim == 2 else image)


def _like(result: Array, image: Array) -> Array:
    """An ``(H, W, C)`` result as bytes, with the channels of ``image``."""
    pixels: Array = np.rint(result).clip(0, 255).astype(np.uint8)
    return pixels[..., 0] if image.ndim == 2 else pixels


class Gmic:
    """G'MIC's patch-based commands, at their defaults.

    With ``in_colour`` it gets a grey picture as three equal channels, which takes it longer.
    """

    def __init__(self, in_colour: bool = False) -> None:
        import gmic

        self._gmic, self._in_colour = gmic, in_colour

    def _run(self, command: str, image: Array, *masks: Array) -> Array:
        pictures = [_rgb(image) if self._in_colour else image, *masks]
        floats = [np.atleast_3d(picture).astype(np.float32) for picture in pictures]
        images = self._gmic.ImageList([self._gmic.Image.from_yxc(picture) for picture in floats])
        by_column = self._gmic.run(command, images)[0].to_numpy()[:, :, 0]
        return _like(by_column.transpose(1, 0, 2), image)

    def synthesize(self, example: Array, shape: Shape, seed: int = 0) -> Array:
        return self._run(f"srand {seed} syntexturize_matchpatch {shape[1]},{shape[0]}", example)

    def inpaint(self, image: Array, mask: Array, seed: int = 0) -> Array:
        return self._run(f"srand {seed} inpaint_matchpatch[0] [1]", image, mask)


class Embark:
    """Embark's ``texture-synthesis`` program, at its defaults. Its files are uncompressed."""

    def __init__(self) -> None:
        if not (program := shutil.which("texture-synthesis")):
            raise Absent("run `cargo install --locked texture-synthesis-cli`")
        self._program = program

    def synthesize(self, example: Array, shape: Shape, seed: int = 0) -> Array:
        options = ["--no-progress", "--seed", str(seed), "--out-size", f"{shape[1]}x{shape[0]}"]
        with tempfile.TemporaryDirectory() as folder:
            Image.fromarray(_rgb(example)).save(Path(folder, "in.bmp"))
            command = [self._program, *options, "-o", "out.bmp", "generate", "in.bmp"]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            with Image.open(Path(folder, "out.bmp")) as result:
                return _like(np.array(result.convert("RGB")), example)


class PatchMatch:
    """PyPatchMatch at the patch size of its README. Its default, 15, is several times slower."""

    def __init__(self) -> None:
        import patchmatch

        self._patchmatch = patchmatch

    def inpaint(self, image: Array, mask: Array, seed: int = 0) -> Array:
        self._patchmatch.set_random_seed(seed)
        filled = self._patchmatch.inpaint(_rgb(image), mask.astype(np.uint8), patch_size=3)
        return _like(filled, image)


class Labelling(NamedTuple):
    """The part of a ``texloom.Segmentation`` that is scored."""

    labels: Array


@dataclass(frozen=True)
class Forest:
    """A fitted random forest, and the function that gives it a picture's ``(H, W, F)`` features."""

    trees: Any
    features: Callable[[Array], Array]

    def predict(self, features: Array) -> Labelling:
        labels = self.trees.predict(features.reshape(-1, features.shape[-1]))
        return Labelling(labels.reshape(features.shape[:2]))

    def segment(self, image: Array) -> Labelling:
        return self.predict(self.features(image))


class ScikitImage:
    """scikit-image's trainable segmentation, with the settings of the example in its gallery.

    That gives each tree a twentieth of the labelled pixels, which starves it on a few thin strokes.
    ``for_strokes`` gives it all of them, and adds the features of edges.
    """

    def __init__(self, for_strokes: bool = False) -> None:
        from skimage.feature import multiscale_basic_features
        from sklearn.ensemble import RandomForestClassifier

        share = None if for_strokes else 0.05
        self._describe = partial(
            multiscale_basic_features, edges=for_strokes, sigma_min=1, sigma_max=16
        )
        self._new_trees = partial(
            RandomForestClassifier, 50, n_jobs=-1, max_depth=10, max_samples=share, random_state=0
        )

    def _features(self, image: Array) -> Array:
        return np.asarray(self._describe(image, channel_axis=-1 if image.ndim == 3 else None))

    def _fitted(self, features: Sequence[Array], scribbles: Sequence[Array]) -> Forest:
        samples = [field[marks > 0] for field, marks in zip(features, scribbles, strict=True)]
        classes = [marks[marks > 0] for marks in scribbles]
        trees = self._new_trees().fit(np.concatenate(samples), np.concatenate(classes))
        return Forest(trees, self._features)

    def train_segmenter(self, *, image: Sequence[Array], scribbles: Sequence[Array]) -> Forest:
        return self._fitted([self._features(picture) for picture in image], scribbles)

    def segment(
        self, image: Array, examples: Sequence[Array] = (), scribbles: Array | None = None
    ) -> Labelling:
        features = self._features(image)
        if scribbles is not None:
            return self._fitted([features], [scribbles]).predict(features)
        marks = [np.full(example.shape[:2], label) for label, example in enumerate(examples, 1)]
        return self.train_segmenter(image=examples, scribbles=marks).predict(features)


class Multicut:
    """bioimage-cpp's greedy additive contraction, then Kernighan-Lin if ``polish``."""

    def __init__(self, polish: bool = True) -> None:
        from bioimage_cpp import graph
        from bioimage_cpp.graph import multicut

        self._graph, self._multicut, self._polish = graph, multicut, polish

    def prepared(self, weights: Array) -> Callable[[], Array]:
        """The solver's work alone, on a graph that is already built."""
        multicut, pairs = self._multicut, np.triu_indices(len(weights), 1)
        ends, costs = np.stack(pairs, 1).astype(np.uint64), weights[pairs]
        edges = self._graph.UndirectedGraph.from_edges(len(weights), ends)
        solvers = [multicut.GreedyAdditiveMulticut()]
        if self._polish:
            solvers.append(multicut.KernighanLinMulticut())
        chain = multicut.ChainedMulticutSolvers(solvers)
        return lambda: chain.optimize(multicut.MulticutObjective(edges, costs))

    def partition_cliques(self, weights: Array) -> Array:
        return self.prepared(weights)()


class Entry(NamedTuple):
    """How to make a peer, and the quality jobs that it can do."""

    make: Callable[[], Any]
    jobs: tuple[str, ...]


_GROWING = ("synthesis", "photos", "shapes", "published", "patterns")
_FILLING = ("inpaint", "scenes", "removal")
_SCRIBBLED = ("scribbles", "painted", "strokes", "transfer", "exposure")
PEERS = {
    "gmic": Entry(partial(Gmic, in_colour=True), _GROWING + _FILLING),
    "embark": Entry(Embark, _GROWING),
    "patchmatch": Entry(PatchMatch, _FILLING),
    "scikit-image": Entry(ScikitImage, ("examples", *_SCRIBBLED)),
    "scikit-image-strokes": Entry(partial(ScikitImage, for_strokes=True), _SCRIBBLED),
    "bioimage-cpp": Entry(Multicut, ("cliques",)),
}
