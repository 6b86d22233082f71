"""How well labels agree with those that are known to be true."""

from typing import Any

import numpy as np

from .class_map import whole_numbers
from .result import Table


def agreement(labels: Any, truth: Any, *, background: bool = False) -> Table:
    """For each label of either: ``iou``, ``share``, ``true_share`` and ``share_error``, in parts of 1.

    Only pixels that are missing in neither count, and those with a truth of 0 only if that is the
    ``background``. Otherwise a pixel that ``labels`` leaves at 0 is a miss, and 0 has no row.
    """
    if np.shape(labels) != np.shape(truth):
        raise ValueError(
            f"truth has shape {np.shape(truth)} but the labels have shape {np.shape(labels)}; give "
            "the truth of the same picture"
        )
    (found, unseen), (true, unknown) = (
        whole_numbers(labels, "labels"),
        whole_numbers(truth, "truth"),
    )
    counted = np.full(true.shape, True) if background else true > 0
    for missing in (unseen, unknown):
        if missing is not None:
            counted &= ~missing
    if not counted.any():
        raise ValueError("truth has no class on any labelled pixel; number its classes from 1")
    found, true = found[counted], true[counted]
    codes = np.union1d(np.unique(found).astype(np.int64), np.unique(true).astype(np.int64))
    found_pixels, true_pixels, both = (
        np.bincount(np.searchsorted(codes, own), minlength=len(codes))
        for own in (found, true, true[found == true])
    )
    table = {
        "label": codes,
        "iou": both / (found_pixels + true_pixels - both),
        "share": found_pixels / len(true),
        "true_share": true_pixels / len(true),
        "share_error": (found_pixels - true_pixels) / len(true),
    }
    return {name: column[(codes > 0) | background] for name, column in table.items()}
