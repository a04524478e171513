"""From outcome probabilities to what a run learns: exactly, or from a number of shots."""

import numpy as np

from bloqs.variational.layers import gather
from qtsvd._simulation.variational.derivatives import seen_from_each_side
from qtsvd._simulation.variational.problem import Engine


class Measurement:
    """Reads an engine's circuits. With `shots`, every circuit is sampled that many times."""

    # An engine applies whole bloqs at once, so it has no list of gates to count.
    two_qubit_gates: int | None = None
    phase_two_qubit_gates: int | None = None

    def __init__(self, engine: Engine, shots: int | None, rng: np.random.Generator) -> None:
        self._engine, self._problem = engine, engine.problem
        self._shots, self._rng = shots, rng
        #: How many circuits have been sampled.
        self.circuits_run = 0

    def _frequencies(self, probabilities: np.ndarray) -> np.ndarray:
        """The last axis lists the outcomes of one circuit that matter. All others are lumped."""
        if self._shots is None:
            return probabilities
        self.circuits_run += probabilities[..., 0].size
        listed = np.clip(probabilities, 0, 1)  # rounding can leave -1e-17
        listed = np.concatenate([listed, np.zeros_like(listed[..., :1])], axis=-1)
        # The sampler gives the last outcome whatever probability is left.
        return self._rng.multinomial(self._shots, listed)[..., :-1] / self._shots

    def _share(self, successes: np.ndarray) -> np.ndarray:
        """The estimated share, given the true one of each circuit along the first axis."""
        side = self._problem.side
        return side * self._frequencies(successes[..., None] / side).sum(axis=(0, -1))

    def share_and_gradient(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        """With shots, by the parameter-shift rule: two more circuits an angle, at +-pi/2.

        Two are enough for a controlled rotation too, because the faces never interfere.
        """
        if self._shots is None:
            return self._engine.share_and_gradient(parameters)
        unshifted, raised, lowered = self.shifted_shares(parameters)
        return float(self._share(unshifted)), (self._share(raised) - self._share(lowered)) / 2

    def shifted_shares(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The true share of circuit i; and at [i, *angle], with that angle raised or lowered.

        A shifted rotation is (1 -+ iP) / sqrt(2) times the original, so the insertions hold the
        amplitudes of every shifted circuit, and none needs a run of its own.
        """
        diagonal, inserted = self._engine.insertions(parameters)
        plain = seen_from_each_side(diagonal)
        unshifted = (abs(diagonal) ** 2).sum(axis=0)

        def shifted(turn: complex) -> np.ndarray:
            change_by_face = abs(plain + turn * inserted) ** 2 / 2 - abs(plain) ** 2
            return unshifted.reshape(-1, 1, 1, 1, 1) + gather(self._problem.ansatz, change_by_face)

        return unshifted, shifted(-1j), shifted(1j)

    def face_energies(self) -> np.ndarray:
        return self._frequencies(self._engine.face_energies())

    def magnitudes(self, parameters: np.ndarray) -> np.ndarray:
        """|d| at [face, i], from the objective circuits."""
        frequencies = self._frequencies(self._engine.probabilities(parameters))
        return np.sqrt(self._problem.side * frequencies).T

    def phases(self, parameters: np.ndarray) -> np.ndarray:
        """The angle of d at [face, i], from the Hadamard tests."""
        outcomes = self._engine.interference(parameters)
        seen = self._frequencies(outcomes.reshape(*outcomes.shape[:2], -1)).reshape(outcomes.shape)
        real, imaginary = seen[:, :, 0] - seen[:, :, 1]
        return np.arctan2(imaginary, real).T
