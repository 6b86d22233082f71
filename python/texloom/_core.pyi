from collections.abc import Callable, Sequence
from typing import Any, Final, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "BARRED",
    "SHORTLIST",
    "UNKNOWN",
    "VERSION",
    "anneal_cliques",
    "blur",
    "box_means",
    "centroid_pairs",
    "class_costs",
    "cooccurrence",
    "correlate",
    "derivatives",
    "descend",
    "describe",
    "drop_bunches",
    "enlarge_planes",
    "expand",
    "forest_votes",
    "gibbs_counts",
    "gibbs_sweep",
    "grow",
    "grow_forest",
    "guided_lines",
    "halve_planes",
    "icm",
    "interaction_energies",
    "lay_patches",
    "level_tone",
    "merge_cliques",
    "mix_planes",
    "moments",
    "nearest_known",
    "nearest_patches",
    "poisson",
    "registration_sums",
    "relight",
    "render",
    "resample",
    "rough_fill",
    "shifted_matches",
    "shortlist_moves",
    "simd_levels",
    "smooth_votes",
    "sweep_moves",
    "threads",
    "transport",
    "vote",
    "warp_spectra",
    "wavelet_forward",
    "wavelet_inverse",
]

_Real: TypeAlias = NDArray[np.floating[Any]]
_Progress: TypeAlias = Callable[[int, int], object] | None

VERSION: Final[str]
BARRED: Final[float]
UNKNOWN: Final[int]
SHORTLIST: Final[int]

class _Level(Protocol):
    @property
    def source(self) -> NDArray[np.float32]: ...
    @property
    def rows(self) -> NDArray[np.int32]: ...
    @property
    def columns(self) -> NDArray[np.int32]: ...
    @property
    def tops(self) -> NDArray[np.uint32]: ...
    @property
    def lefts(self) -> NDArray[np.uint32]: ...
    @property
    def patch(self) -> tuple[int, int]: ...

def simd_levels() -> list[str]: ...
def threads() -> int: ...
def wavelet_forward(*, image: _Real, first: bool, lowpass: _Real, bands: _Real) -> None: ...
def wavelet_inverse(
    *, lowpass: _Real, bands: _Real, sources: NDArray[np.uint32] | None, first: bool, image: _Real
) -> None: ...
def grow(
    *,
    example: NDArray[np.float32],
    allowed: NDArray[np.uint8],
    weights: NDArray[np.float32],
    sources: NDArray[np.uint32],
    complex: bool,
    tolerance: float,
    seed: int,
    penalty: float = 0.0,
    lead: tuple[NDArray[np.uint32], int, int] | None = None,
    shortlists: NDArray[np.uint32] | None = None,
    progress: _Progress = None,
) -> None: ...
def cooccurrence(
    *,
    image: NDArray[np.uint16],
    offsets: NDArray[np.int64],
    levels: int,
    counts: NDArray[np.uint32],
) -> None: ...
def interaction_energies(
    *,
    image: NDArray[np.uint16],
    offsets: NDArray[np.int64],
    reference: NDArray[np.float64],
    published: bool,
    energies: NDArray[np.float64],
) -> None: ...
def gibbs_counts(
    *, image: NDArray[np.uint8], offsets: NDArray[np.int64], counts: NDArray[np.uint32]
) -> None: ...
def gibbs_sweep(
    *,
    image: NDArray[np.uint8],
    offsets: NDArray[np.int64],
    potentials: NDArray[np.int16],
    base: NDArray[np.int16],
    odds: NDArray[np.uint32],
    seed: int,
) -> None: ...
def drop_bunches(
    *,
    texel: NDArray[np.uint8],
    stacks: NDArray[np.uint32],
    waves: list[list[float]],
    pitch: int,
    seed: int,
    sources: NDArray[np.uint32],
    progress: _Progress = None,
) -> None: ...
def lay_patches(
    *,
    levels: list[tuple[int, NDArray[np.float32]]],
    allowed: NDArray[np.uint8],
    prices: NDArray[np.uint32],
    guide: NDArray[np.float32] | None,
    locked: NDArray[np.uint8] | None,
    wrap: tuple[bool, bool],
    places: NDArray[np.uint32],
    offers: NDArray[np.uint32] | None,
    band: int,
    tuning: object,
    seed: int,
    sources: NDArray[np.uint32],
    progress: _Progress = None,
) -> None: ...
def registration_sums(
    *,
    cells: NDArray[np.float32],
    factor: int,
    shape: tuple[int, int],
    points: NDArray[np.float32],
    shifts: NDArray[np.float32],
    bend: NDArray[np.float32],
    out: NDArray[np.float32],
) -> None: ...
def render(
    *,
    example: NDArray[Any],
    allowed: NDArray[np.uint8],
    sources: NDArray[np.uint32],
    corner: tuple[int, int],
    wrap: tuple[bool, bool],
    radius: int,
    out: NDArray[Any],
    progress: _Progress = None,
) -> None: ...
def level_tone(
    *,
    example: NDArray[Any],
    allowed: NDArray[np.uint8],
    sources: NDArray[np.uint32],
    corner: tuple[int, int],
    wrap: tuple[bool, bool],
    radius: int,
    cell: int,
    colours: int,
    decay: float,
    stiffness: float,
    tolerance: float,
    picture: NDArray[Any],
) -> None: ...
def nearest_known(*, known: NDArray[np.uint8], nearest: NDArray[np.uint32]) -> None: ...
def nearest_patches(
    *,
    image: NDArray[np.float32],
    example: NDArray[np.float32],
    allowed: NDArray[np.uint8],
    window: int,
    distances: NDArray[np.float32],
    weights: NDArray[np.float32] | None = None,
    wanted: NDArray[np.uint8] | None = None,
    progress: _Progress = None,
) -> None: ...
def icm(
    *,
    costs: NDArray[np.float32],
    weights: NDArray[np.float32],
    sweeps: int,
    labels: NDArray[np.uint8],
) -> None: ...
def expand(
    *,
    costs: NDArray[np.int32],
    weights: list[int],
    tile: int,
    cycles: int,
    labels: NDArray[np.uint8],
) -> None: ...
def merge_cliques(*, weights: NDArray[np.float64], labels: NDArray[np.uint32]) -> None: ...
def anneal_cliques(
    *,
    weights: NDArray[np.float64],
    temperatures: NDArray[np.float64],
    seed: int,
    chains: NDArray[np.uint32],
) -> None: ...
def shifted_matches(
    *,
    discs: NDArray[np.float32],
    targets: NDArray[np.float32],
    starts: NDArray[np.uint32],
    reach: int,
    scores: NDArray[np.float32],
) -> None: ...
def rough_fill(
    *,
    canvas: NDArray[np.float32],
    unknown: NDArray[np.uint8],
    cells: NDArray[np.uint32],
    directions: NDArray[np.float32],
    floor: float,
    ends: NDArray[np.uint32],
    weights: NDArray[np.float32],
) -> None: ...
def shortlist_moves(
    *,
    level: _Level,
    canvas: NDArray[np.float32],
    patches: NDArray[np.uint32],
    rim: NDArray[np.uint32],
    usual: NDArray[np.float32],
    unseen: float,
    weights: NDArray[np.float32],
    first: Sequence[int],
    prices: NDArray[np.float32],
    floor: float,
    guide: float,
    doubt: float,
    moves: NDArray[np.int32],
    costs: NDArray[np.float32],
) -> None: ...
def sweep_moves(
    *,
    level: _Level,
    canvas: NDArray[np.float32],
    moves: NDArray[np.int32],
    offers: tuple[NDArray[np.int32], NDArray[np.float32]] | None,
    samples: tuple[NDArray[np.uint32], NDArray[np.uint32], float, float] | None,
    forgiven: float,
    loneliness: float,
    backwards: bool,
    out: NDArray[np.int32],
    matches: NDArray[np.float32],
) -> None: ...
def vote(
    *,
    level: _Level,
    canvas: NDArray[np.float32],
    unknown: NDArray[np.uint8],
    moves: NDArray[np.int32],
    weights: NDArray[np.float32],
    forgiven: float,
    out: NDArray[np.float32],
) -> None: ...
def blur(
    *, values: NDArray[np.float32], taps: NDArray[np.float32], out: NDArray[np.float32]
) -> None: ...
def resample(
    *,
    image: NDArray[Any],
    nodes: NDArray[np.float64],
    step: int,
    limits: NDArray[Any] | None,
    out: NDArray[Any],
    filters: tuple[NDArray[np.float64], NDArray[np.float64]] | None = None,
    wrap: tuple[bool, bool] = ...,
) -> None: ...
def relight(
    *,
    image: NDArray[Any],
    gains: NDArray[np.float64],
    offsets: NDArray[np.float64],
    limits: tuple[float, float],
    out: NDArray[Any],
) -> None: ...
def transport(
    *,
    families: Sequence[
        tuple[
            bool,
            NDArray[np.uint32],
            NDArray[np.float32],
            NDArray[np.uint32],
            int,
            NDArray[np.float32],
            NDArray[np.uint8],
            NDArray[np.int16],
        ]
    ],
    limits: NDArray[np.float32],
    blur: float,
    rate: float,
    momentum: float,
    leaf: int,
    seed: int,
    field: NDArray[np.float32],
    speed: NDArray[np.float32],
) -> None: ...
def derivatives(*, plane: NDArray[np.float32], out: NDArray[np.float32]) -> None: ...
def halve_planes(
    *, planes: NDArray[np.float32], taps: NDArray[np.float32], out: NDArray[np.float32]
) -> None: ...
def enlarge_planes(
    *, cells: NDArray[np.float32], factor: int, out: NDArray[np.float32]
) -> None: ...
def guided_lines(
    *,
    costs: NDArray[np.float32],
    grey: NDArray[np.float32],
    taps: NDArray[np.float32],
    edge: float,
    lines: list[NDArray[np.float32]],
) -> None: ...
def smooth_votes(
    *,
    votes: NDArray[np.uint8],
    table: NDArray[np.float32],
    grey: NDArray[np.float32],
    taps: NDArray[np.float32],
    edge: float,
    weights: NDArray[np.float32],
    out: NDArray[np.float32],
) -> None: ...
def grow_forest(
    *,
    samples: NDArray[np.float32],
    classes: NDArray[np.uint8],
    picks: NDArray[np.uint32],
    features: NDArray[np.uint32],
    tries: int,
    least_split: int,
    seed: int,
    forest: NDArray[np.uint32],
) -> None: ...
def forest_votes(
    *,
    layers: list[tuple[int, NDArray[np.float32]]],
    forest: NDArray[np.uint32],
    groups: int,
    votes: NDArray[np.uint8],
    corner: tuple[int, int] = ...,
) -> None: ...
def describe(
    *, planes: NDArray[np.float32], bands: list[NDArray[np.float32]], cells: NDArray[np.float32]
) -> None: ...
def moments(
    *, sets: list[NDArray[np.float32]], means: NDArray[np.float64], covariances: NDArray[np.float64]
) -> None: ...
def class_costs(
    *,
    samples: NDArray[np.float32],
    means: NDArray[np.float32],
    whiteners: NDArray[np.float32],
    student: tuple[NDArray[np.float32], float, float] | None,
    costs: NDArray[np.float32],
) -> None: ...
def centroid_pairs(*, spectra: NDArray[np.float32], pairs: NDArray[np.float64]) -> None: ...
def warp_spectra(
    *, table: NDArray[np.float32], transforms: NDArray[np.float32], spectra: NDArray[np.float32]
) -> None: ...
def correlate(
    *,
    spectra: NDArray[np.float32],
    templates: NDArray[np.float32],
    fits: NDArray[np.float32],
    places: NDArray[np.uint32],
) -> None: ...
def descend(
    *,
    patch: NDArray[np.float32],
    window: NDArray[np.float32],
    blocks: NDArray[np.float32],
    steps: int,
    maps: NDArray[np.float64],
    scores: NDArray[np.float64],
) -> None: ...
def mix_planes(
    *,
    channels: NDArray[np.uint8] | NDArray[np.float32],
    centres: NDArray[np.float32],
    weights: NDArray[np.float32],
    out: NDArray[np.float32],
) -> None: ...
def box_means(*, planes: NDArray[np.float32], factor: int, out: NDArray[np.float32]) -> None: ...
def poisson(
    *, kinds: NDArray[np.uint8], screening: float, cycles: int, pulls: NDArray[np.float32]
) -> None: ...
