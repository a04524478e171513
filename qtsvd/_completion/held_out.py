"""Known cells that are hidden: some to choose the thresholds, and others to score the result."""

from typing import NamedTuple

import numpy as np

_SHARE = 0.1
_FEWEST_KNOWN = 5


class HeldOut(NamedTuple):
    """Two masks that share no cell."""

    tuning: np.ndarray
    scoring: np.ndarray
    is_by_tube: bool


def hold_out(known: np.ndarray, seed: int) -> HeldOut | None:
    """A tenth of the known cells for each purpose, or None if there are too few."""
    is_by_tube = _lacks_whole_tubes(known)
    units = known.any(axis=2, keepdims=True) if is_by_tube else known
    order = np.random.default_rng(seed).permutation(np.flatnonzero(units))
    if len(order) < _FEWEST_KNOWN:
        return None
    count = max(1, round(_SHARE * len(order)))
    tuning, scoring = np.zeros((2, *units.shape), dtype=bool)
    tuning.flat[order[:count]] = scoring.flat[order[count : 2 * count]] = True
    return HeldOut(tuning & known, scoring & known, is_by_tube)


def _lacks_whole_tubes(known: np.ndarray) -> bool:
    """As a picture lacks all the colours of a pixel. Single cells would be too easy a test."""
    inside = known[known.any(axis=(1, 2))][:, known.any(axis=(0, 2))]
    in_empty_tubes = np.count_nonzero(~inside.any(axis=2)) * known.shape[2]
    return known.shape[2] > 1 and bool(2 * in_empty_tubes > np.count_nonzero(~inside))


def rmse(estimate: np.ndarray, values: np.ndarray, cells: np.ndarray) -> float:
    """The root mean square error on these cells."""
    errors = np.abs(np.broadcast_to(estimate, values.shape)[cells] - values[cells])
    largest = float(errors.max())  # dividing by it keeps the squares in range
    return largest and largest * float(np.sqrt(np.mean((errors / largest) ** 2)))
