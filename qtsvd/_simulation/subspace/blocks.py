"""B = P†Q, which has a block for each transformed face."""

from collections.abc import Iterator
from functools import cached_property
from typing import Protocol, cast

import numpy as np

# Small faces are walked together, while their states fit a core's cache.
_ENTRIES_AT_ONCE = 2**13


class Blocks(Protocol):
    """The blocks of some faces. They act on arrays with the axes (face, index, state)."""

    def forward(self, x: np.ndarray) -> np.ndarray:
        """Bx."""

    def back(self, y: np.ndarray) -> np.ndarray:
        """B†y."""

    def gram(self, y: np.ndarray) -> np.ndarray:
        """BB†y, for a complex and contiguous y."""


class DenseBlocks:
    """The conjugate walk has the conjugate faces as its blocks."""

    def __init__(self, faces: np.ndarray) -> None:
        blocks = faces.conj()
        if blocks.shape[1] > blocks.shape[2]:
            # The walk reaches only N directions in the image of P, so y is kept in their basis.
            blocks = cast(np.ndarray, np.linalg.qr(blocks, mode="r"))
        self._blocks = np.ascontiguousarray(blocks)

    def forward(self, x: np.ndarray) -> np.ndarray:
        return self._blocks @ x

    def back(self, y: np.ndarray) -> np.ndarray:
        return self._blocks.conj().mT @ y

    @cached_property
    def _gram(self) -> np.ndarray:
        return self._blocks @ self._blocks.conj().mT

    def gram(self, y: np.ndarray) -> np.ndarray:
        # A real matrix acts on the real and the imaginary parts as on columns of their own.
        return (self._gram @ y.view(self._gram.dtype)).view(complex)


def in_groups(faces: np.ndarray) -> Iterator[tuple[slice, Blocks]]:
    """The blocks of a few faces at a time, and which faces those are."""
    count = max(1, _ENTRIES_AT_ONCE // min(faces.shape[1:]) ** 2)
    for first in range(0, len(faces), count):
        group = slice(first, min(first + count, len(faces)))
        yield group, DenseBlocks(faces[group])
