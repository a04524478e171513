"""Scoring recommendations against what was hidden from them.

An item is a (column, face) cell or, when whole columns are scored, a column. A row's list is its
ten likeliest items among those in which it has no value in training. A hit is a listed item that
was hidden and has a positive value (a non-zero one, for complex data), so any rating counts, but
not a dislike or a recorded 0. Precision is hits / 10, averaged over the rows that have a hit to
find and a training value to find it from.
"""

import numpy as np

from bloqs.errors import InputError
from qtsvd._data.tensor import Tensor

LIST_LENGTH = 10
_FEWEST_HITS = 10


def hidden_cells(known: np.ndarray, share: float, seed: int) -> np.ndarray:
    """A mask of this share of the known cells, drawn uniformly."""
    cells = np.flatnonzero(known)
    hidden = np.zeros(known.shape, dtype=bool)
    hidden.flat[np.random.default_rng(seed).permutation(cells)[: round(share * len(cells))]] = True
    return hidden


class Judge:
    """Hides a share of the known items, and scores the lists that are made without them.

    Attributes:
        hidden: The mask of the cells that are hidden.
        training: The values that are left.
        rows: The rows that are scored.
    """

    def __init__(self, tensor: Tensor, share: float, seed: int, *, by_column: bool) -> None:
        self.by_column = by_column
        values, known = tensor.values, tensor.known
        if by_column:
            self.hidden = known & hidden_cells(known.any(axis=2, keepdims=True), share, seed)
        else:
            self.hidden = hidden_cells(known, share, seed)
        self.training = np.where(self.hidden, 0, values)
        liked = values != 0 if np.iscomplexobj(values) else values > 0
        seen = known & ~self.hidden
        hits = self._any_by_item(liked & self.hidden)
        self.rows = np.flatnonzero(hits.any(axis=1) & self.training.any(axis=(1, 2)))
        self._seen, self._hits = self._any_by_item(seen)[self.rows], hits[self.rows]
        self._check(int(self._any_by_item(known).sum()), share)

        fans = self._any_by_item(liked & seen).sum(axis=0).reshape(tensor.shape[1], -1)
        # A column's fans in all faces break ties, and every item may be listed.
        self._popularity = (1 + fans + fans.sum(axis=1, keepdims=True) / (1 + fans.sum())).ravel()

    def _any_by_item(self, mask: np.ndarray) -> np.ndarray:
        return mask.any(axis=2) if self.by_column else mask.reshape(len(mask), -1)

    def _check(self, known: int, share: float) -> None:
        items = "(row, column) pairs" if self.by_column else "cells"
        hits = int(self._hits.sum())
        if hits < _FEWEST_HITS:
            raise InputError(
                f"There are too few known {items} for --holdout {share:g}. Of {known:,}, it hides "
                f"{hits} that have a positive value and leave their row another to learn from, "
                f"and it needs {_FEWEST_HITS}. Use more data or another share, or give --tau."
            )
        candidates = (~self._seen).sum(axis=1)
        if not np.any(candidates > np.maximum(self._hits.sum(axis=1), LIST_LENGTH)):
            raise InputError(
                f"--holdout cannot tell thresholds apart here: too few {items} are unknown for one "
                f"list of {LIST_LENGTH} to beat another. It is for sparse tables. Give --tau or "
                "--keep-energy."
            )

    def precisions(self, chances: np.ndarray) -> np.ndarray:
        """The precision of each of `rows`, given the chance of measuring each of its cells."""
        by_item = chances.sum(axis=2) if self.by_column else chances.reshape(len(chances), -1)
        return self._of_scores(by_item)

    def popularity_precisions(self) -> np.ndarray:
        """The same, for listing the items that most rows like in training."""
        return self._of_scores(self._popularity)

    def _of_scores(self, scores: np.ndarray) -> np.ndarray:
        """Items that tie for the last places share them. A score of 0 is not listed."""
        scores = np.where(self._seen, 0, scores)
        last = np.partition(scores, -LIST_LENGTH, axis=1)[:, [-LIST_LENGTH]]
        above, tied = scores > last, (scores == last) & (last > 0)
        places, rivals = LIST_LENGTH - _count(above), np.maximum(_count(tied), 1)
        hits = _count(above & self._hits) + _count(tied & self._hits) * places / rivals
        return hits / LIST_LENGTH


def _count(mask: np.ndarray) -> np.ndarray:
    return np.count_nonzero(mask, axis=1)
