"""The blocks and the first state of a sparse tensor."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from qtsvd._data.rows import unit_row
from qtsvd._data.sparse_faces import SparseFaces
from qtsvd._data.sparse_tensor import SparseTensor
from qtsvd._simulation.loaded import Loaded
from qtsvd._simulation.subspace.blocks import Blocks


class SparseBlock:
    """The block of one face. BB† is never formed, because it would be dense."""

    def __init__(self, face: csr_array) -> None:
        self._block, self._adjoint = face.conj(), face.T

    def forward(self, x: np.ndarray) -> np.ndarray:
        return (self._block @ x[0])[None]

    def back(self, y: np.ndarray) -> np.ndarray:
        return (self._adjoint @ y[0])[None]

    def gram(self, y: np.ndarray) -> np.ndarray:
        return self.forward(self.back(y.view(self._block.dtype))).view(complex)


def one_by_one(faces: SparseFaces, per_face: bool) -> Iterator[tuple[slice, Blocks]]:
    """The block of each face, which has the norm 1 if each has its own walk."""
    for index, face in enumerate(faces):
        norm = np.linalg.norm(face.data) if per_face else 1
        yield slice(index, index + 1), SparseBlock(face / (norm or 1))


def sparsely_loaded(tensor: SparseTensor, faces: SparseFaces, row: int) -> Loaded[SparseFaces]:
    """One row, with exact angles."""
    start = faces.basis.to_faces(unit_row(tensor, row)[None])
    return Loaded(start, faces, faces.basis.copies, faces.basis.from_faces)
