"""Rotations of one qubit, by an angle for each address, on a state vector."""

import numpy as np

# NumPy is slow on an innermost axis shorter than this.
_SHORT_RUN = 8


def turn_about_z(state: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """Rz(2a), given exp(i a). After its batch axis, the state has the address and the qubit."""
    pairs = state.reshape(len(state), len(phases), 2, -1)
    pairs[:, :, 0] *= phases[:, None].conj()
    pairs[:, :, 1] *= phases[:, None]
    return state


def turn_about_y(state: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """The same for Ry(2a)."""
    pairs = state.reshape(len(state), len(phases), 2, -1)
    cos, sin = phases.real, phases.imag
    if pairs.shape[3] >= _SHORT_RUN:
        matrices = np.stack([cos, -sin, sin, cos], axis=1).reshape(-1, 2, 2)
        return np.matmul(matrices, pairs.view(float)).view(complex)
    for column in range(pairs.shape[3]):
        zero, one = pairs[:, :, 0, column], pairs[:, :, 1, column]
        moved = zero * sin
        zero *= cos
        zero -= one * sin
        one *= cos
        one += moved
    return state


def turn_about_zero(state: np.ndarray, angles: np.ndarray | float, inverse: bool) -> np.ndarray:
    """exp(i angle Z (2|0><0| - 1)), where the last two axes are Z's qubit and the register."""
    phases = np.exp((-1j if inverse else 1j) * np.multiply.outer(angles, [[1], [-1]]))
    state[..., :1] *= phases
    state[..., 1:] /= phases
    return state
