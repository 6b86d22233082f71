"""The masked array that a file with voids is read as. Importing this loads ``numpy.ma``."""

from typing import Any

import numpy as np


class NodataArray(np.ma.MaskedArray):
    """A masked array whose hidden pixels can still be found by their value.

    In numpy's own a hidden value equals nothing, so ``heights == -9999`` would find no void.
    """

    def __eq__(self, other: object) -> Any:
        return self._revealed(super().__eq__(other), other, answer=True)

    def __ne__(self, other: object) -> Any:
        return self._revealed(super().__ne__(other), other, answer=False)

    def _revealed(self, comparison: Any, other: object, answer: bool) -> Any:
        """``comparison``, showing ``answer`` wherever the stored number is ``other``."""
        if np.ndim(comparison) == 0 or np.ma.isMaskedArray(other):
            return comparison
        equal = self.data == other
        values = np.where(equal, answer, comparison.data)
        return np.ma.MaskedArray(values, np.ma.getmaskarray(comparison) & ~equal)

    def __reduce__(self) -> Any:
        """Pickled as numpy's own, which opens without texloom."""
        return self.view(np.ma.MaskedArray).__reduce__()
