"""Completion as passes, each of which moves an estimate towards the data and then filters it."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from qtsvd._completion.means import CENTRES

# After the first pass, a longer step than this can diverge.
_LONGEST_STEP = 1.5
# What is left of the data at this share of its size is rounding, and no tensor to filter.
_NOTHING = 1e-13

#: Given a tensor and the number of the pass, from 0, it returns the filtered tensor.
Filter = Callable[[np.ndarray, int], np.ndarray]


class Centred:
    """The known cells with their means taken out, and 0 in all other cells."""

    def __init__(self, values: np.ndarray, known: np.ndarray, centre: str) -> None:
        self.known, self._means = known, CENTRES[centre](values, known)
        self._has_row, self._has_column = known.any(axis=(1, 2)), known.any(axis=(0, 2))
        self.values = np.where(known, values - self._means, 0)
        self.is_empty = np.abs(self.values).max() <= _NOTHING * np.abs(values[known]).max()

    @cached_property
    def share_known(self) -> float:
        """Rows and columns with no known cell take no part in the SVD, so they do not count."""
        return float(self.known[self._has_row][:, self._has_column].mean())

    def estimates(self, passes: int, filter: Filter) -> Iterator[np.ndarray]:
        """The estimate of every cell after each pass."""
        estimate = np.zeros_like(self.values)
        for index in range(passes):
            step = min(_LONGEST_STEP, 1 / self.share_known) if index else 1 / self.share_known
            if not self.is_empty:
                moved = estimate + step * np.where(self.known, self.values - estimate, 0)
                estimate = filter(moved, index)
            yield self.restored(estimate)

    def restored(self, estimate: np.ndarray) -> np.ndarray:
        """With the means put back. An empty row or column gets the average of the others."""
        whole = estimate + self._means
        whole[~self._has_row] = whole[self._has_row].mean(axis=0)
        whole[:, ~self._has_column] = whole[:, self._has_column].mean(axis=1, keepdims=True)
        return whole
