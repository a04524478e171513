"""The means that are taken out before filtering. Every cell gets one, whatever is missing."""

from collections.abc import Callable

import numpy as np


def _mean(
    values: np.ndarray, known: np.ndarray, axis: int | tuple[int, ...], otherwise: object
) -> np.ndarray:
    counts = known.sum(axis=axis, keepdims=True)
    sums = np.where(known, values, 0).sum(axis=axis, keepdims=True)
    return np.where(counts > 0, sums / np.maximum(counts, 1), np.asarray(otherwise))


def tube_means(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """A tube with no known cell gets the overall mean, plus its row's and its column's offsets."""
    overall = values[known].mean()
    by_row = _mean(values, known, (1, 2), overall)
    by_column = _mean(values - by_row, known, (0, 2), 0)
    return _mean(values, known, 2, by_row + by_column)


def face_means(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """A face with no known cell gets the overall mean."""
    return _mean(values, known, (0, 1), values[known].mean())


def no_means(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    return np.zeros((1, 1, 1))


CENTRES: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "tubes": tube_means,
    "faces": face_means,
    "none": no_means,
}
