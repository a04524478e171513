"""What a run learns from a `cirq.Sampler`. Every figure here is a count of measured bits."""

from collections.abc import Sequence

import cirq
import numpy as np

from bloqs.errors import InputError
from qtsvd._simulation.variational import circuits
from qtsvd._simulation.variational.problem import Problem


class SamplerMeasurement:
    """Sends each circuit to `sampler.run_sweep`, which is all that it asks of the sampler."""

    def __init__(
        self, problem: Problem, sampler: cirq.Sampler, shots: int, noise: float | None
    ) -> None:
        self._problem, self._sampler = problem, sampler
        self._shots, self._noise = shots, noise
        self._names = circuits.symbol_names(problem)
        self._objectives = [
            circuits.objective_circuit(problem, index, noise) for index in range(problem.rank)
        ]
        self.two_qubit_gates = circuits.count_two_qubit_gates(self._objectives[0])
        #: How many circuits have been sampled, counting each point of a sweep as one.
        self.circuits_run = 0
        #: The most in a Hadamard test, once the phases have been measured.
        self.phase_two_qubit_gates: int | None = None

    def _frequencies(self, circuit: cirq.FrozenCircuit, points: Sequence[np.ndarray]) -> np.ndarray:
        """How often `data` was 0, at [point, ctrl, face, input]. Padded faces are left out."""
        problem = self._problem
        by_symbol = np.reshape(points, (len(points), -1)).T.tolist()
        sweep = cirq.Zip(*map(cirq.Points, self._names, by_symbol))
        results = list(self._sampler.run_sweep(circuit.unfreeze(), sweep, self._shots))
        if len(results) != len(points):
            raise InputError(
                f"The sampler returned {len(results)} results for a sweep of {len(points)} "
                "points. Its run_sweep must return one for each."
            )
        self.circuits_run += len(points)
        keys = circuits.measurement_keys(circuit)
        counts = np.array([self._count(result, keys) for result in results])
        counts = counts.reshape(len(points), -1, 2**problem.face_bits, problem.side)
        return counts[:, :, : problem.faces] / self._shots

    def _count(self, result: cirq.Result, keys: list[str]) -> np.ndarray:
        """Among the shots with `data` at 0, how many gave each value of the other qubits."""
        data_is_zero = np.ones(self._shots, bool)
        values, outcomes = np.zeros(self._shots, np.int32), 1
        for key in keys:
            bits = self._bits(result, key)
            if key.startswith("data"):
                data_is_zero &= ~bits
            else:
                values, outcomes = 2 * values + bits, 2 * outcomes
        return np.bincount(values[data_is_zero], minlength=outcomes)

    def _bits(self, result: cirq.Result, key: str) -> np.ndarray:
        bits = np.ravel(result.measurements.get(key, ()))
        if len(bits) != self._shots:
            raise InputError(
                f"The sampler returned {len(bits):,} bits for the measurement {key!r}, where "
                f"{self._shots:,} shots were asked for. It must keep every key and every shot."
            )
        return bits != 0

    def face_shares(self, points: Sequence[np.ndarray]) -> np.ndarray:
        """The share of the energy that is captured in each face, at [point, face]."""
        return self._squares(points).sum(axis=2)

    def _squares(self, points: Sequence[np.ndarray]) -> np.ndarray:
        """|d|^2 at [point, face, i]."""
        successes = [
            self._frequencies(circuit, points)[:, 0, :, index]
            for index, circuit in enumerate(self._objectives)
        ]
        return self._problem.side * np.stack(successes, axis=2)

    def magnitudes(self, parameters: np.ndarray) -> np.ndarray:
        """|d| at [face, i], from the objective circuits."""
        return np.sqrt(self._squares([parameters])[0])

    def phases(self, parameters: np.ndarray) -> np.ndarray:
        """The angle of d at [face, i], from the Hadamard tests."""
        phases = np.empty((self._problem.faces, self._problem.rank))
        for index in range(self._problem.rank):
            real = self._hadamard_test(parameters, index, imaginary=False)
            imaginary = self._hadamard_test(parameters, index, imaginary=True)
            phases[:, index] = np.arctan2(imaginary, real)
        return phases

    def _hadamard_test(self, parameters: np.ndarray, index: int, imaginary: bool) -> np.ndarray:
        """For each face, how much more often `ctrl` was 0 than 1."""
        circuit = circuits.phase_circuit(self._problem, index, imaginary, self._noise)
        gates = circuits.count_two_qubit_gates(circuit)
        self.phase_two_qubit_gates = max(gates, self.phase_two_qubit_gates or 0)
        at_zero, at_one = self._frequencies(circuit, [parameters])[0, :, :, 0]
        return at_zero - at_one
