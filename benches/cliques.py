"""Repeat Caenen et al.'s tables I and II on clique partitioning: ``python -m benches.cliques``."""

from itertools import combinations

import numpy as np

import texloom as tl
from texloom._types import Array

from .races.cliques import planted


def exact(weights: Array) -> Array:
    """The optimum, by the paper's integer programme."""
    from scipy import optimize, sparse

    pairs, index = np.triu_indices(len(weights), 1), np.zeros(weights.shape, int)
    index[pairs] = range(len(pairs[0]))
    i, j, k = np.transpose(list(combinations(range(len(weights)), 3)))
    columns = np.stack([index[i, j], index[j, k], index[i, k]], axis=1).repeat(3, 0).ravel()
    signs = np.tile(1 - 2 * np.eye(3), (len(i), 1)).ravel()
    transitive = optimize.LinearConstraint(
        sparse.csr_array((signs, (np.arange(len(signs)) // 3, columns))), ub=1
    )
    joined = np.eye(len(weights))
    joined[pairs] = optimize.milp(
        -weights[pairs],
        constraints=transitive,
        integrality=np.ones(len(pairs[0]), int),
        bounds=optimize.Bounds(0, 1),
    ).x
    return np.asarray((joined > 0.5).argmax(0))


def difference(a: Array, b: Array) -> float:
    """The per cent of vertices that must move to turn one partition into the other."""
    from scipy.optimize import linear_sum_assignment

    table = np.zeros((a.max() + 1, b.max() + 1))
    np.add.at(table, (a, b), 1)
    return float(100 - 100 * table[linear_sum_assignment(-table)].sum() / len(a))


# Vertices, cliques, noise, and the paper's errors: the heuristic's, the optimum's, their difference.
_PAPER = [
    (15, 3, 0.25, [6.93, 6.8, 0.53]),
    (12, 2, 0.25, [3.08, 2.92, 0.5]),
    (21, 3, 0.25, [2.14, 2.19, 0.05]),
    (24, 3, 0.25, [1.33, 1.13, 0.2]),
    (40, 4, 0.25, [0.33]),
    (60, 4, 0.25, [0.1]),
    (60, 4, 0.33, [2.1]),
    (120, 5, 0.36, [1.6]),
    (1000, 10, 0.4, [0.7]),
]


def main() -> None:
    print(
        "| vertices, cliques, noise | `merge` | optimum | difference |\n| --- | ---: | ---: | ---: |"
    )
    rng = np.random.default_rng(0)
    for vertices, cliques, noise, published in _PAPER:
        errors = []
        for _ in range(100):
            weights, truth = planted(rng, vertices, cliques, noise)
            found = tl.partition_cliques(weights, method="merge")
            best = [exact(weights)] if len(published) > 1 else []
            errors.append(
                [
                    difference(found, truth),
                    *(difference(b, other) for b in best for other in (truth, found)),
                ]
            )
        columns = zip(np.mean(errors, 0), np.std(errors, 0) / 10, published, strict=True)
        cells = [f"{mean:.2f} ± {error:.2f} ({theirs})" for mean, error, theirs in columns]
        print(
            f"| {vertices}, {cliques}, {100 * noise:.0f} % |",
            " | ".join([*cells, "", ""][:3]),
            "|",
            flush=True,
        )


if __name__ == "__main__":
    main()
