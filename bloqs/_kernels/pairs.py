"""The block encoding from quantum data, applied to one pair of data qubits at a time."""

import numpy as np


def _on_one_pair() -> np.ndarray:
    """The circuit on a column bit c, a row bit r and an input bit s, as a matrix."""
    a, b, t, c, r, s = np.indices((2,) * 6)
    # The sum over the row qubit's two Hadamards leaves only the output bit t = r xor b.
    entries = (t == s ^ c ^ r) * (t == r ^ b) * (-1.0) ** (a * (c ^ r))
    return entries.reshape(8, 8).astype(complex) / 2**0.5


_ON_ONE_PAIR = _on_one_pair()


def apply_by_pairs(state: np.ndarray, size: int, inverse: bool) -> np.ndarray:
    """`DataBlockEncoding(size)` on a state with the axes (batch, data, input)."""
    matrix = _ON_ONE_PAIR if inverse else _ON_ONE_PAIR.T
    triples = [axis for bit in range(size) for axis in (1 + bit, 1 + size + bit)]
    state = state.reshape(-1, *[4] * size, *[2] * size).transpose(*triples, 0)
    for _ in range(size):  # each product moves the leading triple to the end
        state = state.reshape(8, -1).T @ matrix
    return state.reshape(-1, *[4, 2] * size).transpose(np.argsort([0, *triples]))
