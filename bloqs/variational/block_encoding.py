"""The paper's block encoding from quantum data: a matrix held in amplitudes acts on a state."""

from collections.abc import Iterable

import numpy as np
from attrs import frozen

from bloqs.amplitude_tree import StoredTensor
from bloqs.core.gates import CZ, H, cnots, on_each
from bloqs.core.sizes import Size
from bloqs.errors import InputError
from bloqs.memories import ExactAngles, Memory
from bloqs.staged_bloq import StagedBloq
from bloqs.stages import Registers, Stage, call, layer
from bloqs.variational.z_order import ZOrderEncoding, side_bits

__all__ = ["DataBlockEncoding", "MatrixBlockEncoding"]


def _on_one_pair() -> np.ndarray:
    """The circuit on a column bit c, a row bit r and an input bit s, as a matrix."""
    a, b, t, c, r, s = np.indices((2,) * 6)
    # The sum over the row qubit's two Hadamards leaves only the output bit t = r xor b.
    entries = (t == s ^ c ^ r) * (t == r ^ b) * (-1.0) ** (a * (c ^ r))
    return entries.reshape(8, 8).astype(complex) / 2**0.5


_ON_ONE_PAIR = _on_one_pair()


@frozen(cache_hash=True)
class DataBlockEncoding(StagedBloq):
    """With a unit matrix A in Z-order on `data`, applies A / sqrt(2**size) to `input`.

    That is the part of the state in which `data` ends at 0. All its gates are Cliffords.
    """

    size: Size

    def registers(self) -> dict[str, Size]:
        return {"data": 2 * self.size, "input": self.size}

    def stages(self, q: Registers) -> Iterable[Stage]:
        columns, rows = q.data[::2], q.data[1::2]
        yield cnots(self.size, rows, columns)
        yield on_each(H, self.size, rows)
        yield cnots(self.size, columns, q.input)
        yield layer(self.size, CZ, lambda i: {"q1": rows[i], "q2": q.input[i]})
        yield on_each(H, 2 * self.size, q.data)

    def act(self, state: np.ndarray, inverse: bool) -> np.ndarray:
        size, matrix = self.size, _ON_ONE_PAIR if inverse else _ON_ONE_PAIR.T
        triples = [axis for bit in range(size) for axis in (1 + bit, 1 + size + bit)]
        state = state.reshape(-1, *[4] * size, *[2] * size).transpose(*triples, 0)
        for _ in range(size):  # each product moves the leading triple to the end
            state = state.reshape(8, -1).T @ matrix
        return state.reshape(-1, *[4, 2] * size).transpose(np.argsort([0, *triples]))


@frozen(cache_hash=True)
class MatrixBlockEncoding(StagedBloq):
    """A block encoding of any matrix: from and to 0 on `data`, A / (|A|_F sqrt(2**n)) on `input`.

    `matrix` is a tensor of one face, which is padded with zeros to 2**n x 2**n.
    """

    matrix: StoredTensor
    memory: Memory

    def __attrs_post_init__(self) -> None:
        if self.matrix.shape[2] != 1:
            raise InputError(f"a matrix has one face, not {self.matrix.shape[2]}")

    @classmethod
    def from_array(cls, matrix: np.ndarray, memory: Memory | None = None) -> "MatrixBlockEncoding":
        """Without a memory, the angles are exact."""
        if np.ndim(matrix) != 2:
            raise InputError(f"a matrix has two axes, not {np.ndim(matrix)}")
        return cls(StoredTensor.from_array(np.atleast_3d(matrix)), memory or ExactAngles())

    def registers(self) -> dict[str, Size]:
        size = side_bits(self.matrix)
        return {"data": 2 * size, "input": size, "gradient": self.memory.angle_bits}

    def stages(self, q: Registers) -> Iterable[Stage]:
        yield call(ZOrderEncoding(self.matrix, self.memory))
        yield call(DataBlockEncoding(side_bits(self.matrix)))
