"""The mean share over several pictures of one material."""

from collections.abc import Sequence

import numpy as np

from .intervals import CONFIDENCE
from .result import Measures, Table


def mean_shares(pictures: Sequence[Measures]) -> Table:
    """For each label: ``pictures``, ``share``, ``share_low`` and ``share_high``.

    Each picture weighs alike, and one that lacks a class has a share of 0 in it. The interval is
    Student's, from the spread between the pictures, which also holds what varies over more than
    one field. A few pictures may agree by chance, so it is never narrower than their own allow.
    """
    from scipy.special import stdtrit

    tables = [each.classes for each in pictures if len(each.classes["label"])]
    labels = np.unique(np.concatenate([np.empty(0, np.int64), *(t["label"] for t in tables)]))
    count = max(len(tables), 1)
    shares, lows, highs = np.zeros((3, count, len(labels)))
    for row, table in enumerate(tables):
        own = row, np.searchsorted(labels, table["label"])
        shares[own], lows[own], highs[own] = table["share"], table["share_low"], table["share_high"]
    mean, between = shares.mean(0), np.zeros(len(labels))
    if count > 1:
        between = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * shares.std(0, ddof=1) / np.sqrt(count)
    below, above = (
        np.maximum(np.linalg.norm(ends - shares, axis=0) / count, between) for ends in (lows, highs)
    )
    return {
        "label": labels,
        "pictures": np.full(len(labels), count),
        "share": mean,
        "share_low": np.maximum(mean - below, 0),
        "share_high": np.minimum(mean + above, 1),
    }
