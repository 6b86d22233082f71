"""Jobs on laboratory pictures.

Each job yields a case's name, its scores, and its pictures for the sheet.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from PIL import Image
from scipy import ndimage

import texloom as tl
from texloom.analysis.affine.model import fit

from . import cases, scores
from .common import Run, coloured, timed


def synthesis(run: Run) -> Iterator[Any]:
    for name, regular, whole in run.subset(cases.textures(run.data)):
        example = cases.centre(whole, 160, 168)
        result, seconds = timed(run.library.synthesize, example, (512, 512), seed=1, **run.options)
        row = {"drift": scores.drift(example, result), "breaks": scores.breaks(example, result)}
        if regular:
            row["order"] = scores.order(example, result)
        else:
            row["repeat"] = scores.repeat(result)
        if run.options.get("tileable"):
            row["wrap_seam"] = scores.wrap_seam(result)
        yield name, row | {"seconds": seconds}, [example, result]


def inpaint(run: Run) -> Iterator[Any]:
    for name, regular, truth in run.subset(cases.textures(run.data)):
        hole = cases.hole(truth.shape)
        damaged = truth.copy()
        damaged[hole] = 0
        result, seconds = timed(run.library.inpaint, damaged, hole, seed=1, **run.options)
        row = {"drift": scores.fill_drift(truth, result, hole)}
        if regular:
            row["error"] = scores.fill_error(truth, result, hole)
        row["changed_outside"] = int(np.count_nonzero(result[~hole] != truth[~hole]))
        yield name, row | {"seconds": seconds}, [damaged, result]


def examples(run: Run) -> Iterator[Any]:
    for name, image, truth, known in run.subset(cases.collages(run.data)):
        result, seconds = timed(run.library.segment, image, known, **run.options)
        row = {"accuracy": 100 * np.mean(result.labels == truth + 1), "seconds": seconds}
        yield name, row, [image, coloured(result.labels)]


def scribbles(run: Run) -> Iterator[Any]:
    for family, name, image, truth in run.subset(cases.mosaics(run.data)):
        marks = cases.scribbles(truth)
        result, seconds = timed(run.library.segment, image, scribbles=marks, **run.options)
        row = {family: 100 * np.mean((result.labels == truth + 1)[marks == 0]), "seconds": seconds}
        yield f"{family}/{name}", row, [image, coloured(result.labels)]


def unsupervised(run: Run) -> Iterator[Any]:
    for family, name, image, truth in cases.mosaics(run.data):
        result, seconds = timed(tl.segment, image, **run.options)
        row = {family: scores.matched_accuracy(truth, result.labels), "seconds": seconds}
        yield f"{family}/{name}", row, [image, coloured(result.labels)]


def turned(run: Run) -> Iterator[Any]:
    """``unsupervised`` on the eight turns and mirror images of each mosaic."""
    for family, name, image, truth in cases.mosaics(run.data):
        found = []
        for step, turns in itertools.product((1, -1), range(4)):
            labels = tl.segment(np.rot90(image[::step], turns), **run.options).labels
            found.append(scores.matched_accuracy(np.rot90(truth[::step], turns), labels))
        yield f"{family}/{name}", {family: np.mean(found), "range": np.ptp(found)}, []


def cliques(run: Run) -> Iterator[Any]:
    for name, weights, best in run.subset(cases.cliques(run.data)):
        labels, seconds = timed(run.library.partition_cliques, weights, **run.options)
        gap = 100 * (1 - scores.partition_value(weights, labels) / best)
        yield name, {"gap_percent": gap, "best_found": gap < 1e-9, "seconds": seconds}, []


def regularity(run: Run) -> Iterator[Any]:
    for name, regular, whole in cases.textures(run.data):
        yield name, {"sorted": 100 * (tl.analyze(whole).regular == regular)}, []


def outliers(run: Run) -> Iterator[Any]:
    for name, image, truth, known in cases.collages(run.data):
        for k in range(len(known)):
            zero = (
                tl.segment(image, known[:k] + known[k + 1 :], outliers=True, **run.options).labels
                == 0
            )
            yield (
                f"{name} less {k}",
                {"withheld": 100 * zero[truth == k].mean(), "rest": 100 * zero[truth != k].mean()},
                [],
            )


def boundaries(run: Run) -> Iterator[Any]:
    pictures = [
        np.array(Image.open(p), float)[:256, :256] for p in sorted(run.data.glob("plates/*.png"))
    ]
    pictures = [(p - p.mean()) / p.std() for p in pictures]
    ys, xs = np.indices((256, 256))
    offsets = xs + 18 * np.sin(ys / 22) - 128
    right = offsets > 0
    for i, j in zip(*np.triu_indices(len(pictures)), strict=True):
        found = tl.segment(np.where(right, pictures[i], pictures[j]), **run.options)
        if i == j:
            yield f"{i} and {j}", {"one_region": found.labels.max() == 1}, []
            continue
        accuracy = scores.matched_accuracy(right, found.labels)
        row = {"accuracy": accuracy, "past_95": accuracy >= 95}
        if found.boundary_strength is not None:
            # The ridge is each row's strongest pixel; its error is the median over the rows.
            ridge = found.boundary_strength.argmax(1)[:, None]
            error = np.median(np.abs(np.take_along_axis(offsets, ridge, 1)))
            row |= {"ridge_error": error, "ridge_within_8": error <= 8}
        yield f"{i} and {j}", row, []


def affine(run: Run) -> Iterator[Any]:
    for name in ("reptile", "burlap", "grass"):
        image = tl.imread(run.data / f"plates/{name}.png")[:256, :256]
        for block in (8, 16, 32, 64):
            fits = {"shifts": (False, False), "published": (False, True), "refined": (True, True)}
            yield (
                f"{name} {block}",
                {k: fit(image, block, r, linear=a).snr for k, (r, a) in fits.items()},
                [],
            )


def plates(run: Run) -> Iterator[Any]:
    """Zhou's two methods, on the plates that suit them."""
    for name in ("plates/D20", "textures/regular/D101"):
        example = cases.centre(tl.imread(run.data / f"{name}.png"), 160, 168)
        result = tl.synthesize(example, (512, 512), method="bunch", seed=1)
        yield name, {"bunch_order": scores.order(example, result)}, [example, result]
    for name in ("plates/D4", "plates/grass"):
        example = cases.centre(tl.imread(run.data / f"{name}.png"), 160, 168)
        result = tl.synthesize(example, (512, 512), method="gibbs", seed=1)
        shuffled = np.random.default_rng(1).choice(example.ravel(), result.shape)
        drifts = {"gibbs_drift": result, "shuffled_drift": shuffled}
        yield name, {key: scores.drift(example, x) for key, x in drifts.items()}, [example, result]


def composite(run: Run) -> Iterator[Any]:
    """Blobs of one colour photo on another: how many points their share of the area moves."""
    photos = [
        (name, whole[:320, :320]) for name, _, whole in cases.textures(run.data) if whole.ndim == 3
    ]
    field = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(320, 320)), 28)
    blobs = field > np.percentile(field, 65)
    for (one, a), (other, b) in zip(photos, photos[1:] + photos[:1], strict=True):
        example = np.where(blobs[..., None], a, b)
        maps = {m: tl.arrange(example, (512, 512), method=m, seed=1) for m in ("composite", "auto")}
        row = {
            m: 100 * abs(s.render(blobs, blend=False).mean() - blobs.mean())
            for m, s in maps.items()
        }
        yield f"{one} on {other}", row, [example, *(s.render(example) for s in maps.values())]


def lattices(run: Run) -> Iterator[Any]:
    """Noisy synthetic lattices, sheared and with fractional periods: the error in pixels."""
    rng = np.random.default_rng(0)
    for number in range(40):
        angles = rng.uniform(0, np.pi) + np.array([0, rng.uniform(1.1, 2)])
        periods = rng.uniform(8, 30, (2, 1)) * np.transpose([np.sin(angles), np.cos(angles)])
        error = scores.lattice_error(
            tl.analyze(cases.periodic(rng, periods, (256, 256))).lattice, periods
        )
        yield str(number), {"error": error, "within_a_tenth": error < 0.1}, []


def warps(run: Run) -> Iterator[Any]:
    """Known turns, scales and shears of a patch: the largest error in the matrix, per cent."""
    rng = np.random.default_rng(0)
    patch = ndimage.gaussian_filter(rng.normal(size=(192, 192)), 1.5)
    for number in range(40):
        cos, sin = np.cos(angle := rng.uniform(0, 2 * np.pi)), np.sin(angle)
        shear = [[1, rng.uniform(-0.2, 0.2)], [0, 1]]
        matrix = rng.uniform(0.8, 1.25) * np.array([[cos, -sin], [sin, cos]]) @ shear
        image = ndimage.affine_transform(patch, matrix, 95.5 - matrix @ [47.5, 47.5], (96, 96))
        row: dict[str, Any] = {}
        for name, refine in (("published", False), ("refined", True)):
            found = tl.fit_affine(image, 32, refine=refine, prototype=patch).matrices[3, 3]
            error = 100 * np.abs(found @ np.linalg.inv(matrix) - np.eye(2)).max()
            row |= {f"{name}_error": error, f"{name}_within_three": error < 3}
        yield str(number), row, []


def chunks(run: Run) -> Iterator[Any]:
    """Collages repeated to 1536x1536, labelled whole and in nine chunks."""
    import dask.array as da

    for name, image, _, known in cases.collages(run.data):
        slide, segmenter = np.tile(image, (4, 4)), tl.train_segmenter(known)
        labels = tl.dask.segment(da.from_array(slide, 512), segmenter).compute()
        yield name, {"agreement": 100 * np.mean(labels == segmenter.segment(slide).labels)}, []


def transforms(run: Run) -> Iterator[Any]:
    """The largest errors in float64, as powers of ten."""
    from ..peers import dtcwt_transform

    for shape in ((256, 256), (101, 77), (33, 130)):
        image = np.random.default_rng(0).random(shape)
        ours, theirs = tl.wavelet.forward(image, 3), dtcwt_transform().forward(image, 3)
        errors = {
            "from_dtcwt": np.abs(ours.highpasses[-1] - theirs.highpasses[-1]),
            "wavelet_round_trip": np.abs(tl.wavelet.inverse(ours) - image),
            "mft_round_trip": np.abs(tl.mft.inverse(tl.mft.forward(image, 16)) - image),
        }
        yield str(shape), {key: np.log10(error.max()) for key, error in errors.items()}, []


JOBS = {
    job.__name__: job
    for job in (
        synthesis,
        inpaint,
        examples,
        scribbles,
        unsupervised,
        turned,
        cliques,
        regularity,
        outliers,
        boundaries,
        affine,
        plates,
        composite,
        lattices,
        warps,
        chunks,
        transforms,
    )
}
