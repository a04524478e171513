"""The sampler behind `--noise`, which holds a density matrix.

A search runs one circuit thousands of times with one angle changed. Cirq's own
DensityMatrixSimulator resolves and applies every gate afresh each time. This one remembers each
gate's matrix, and multiplies neighbouring gates together before it touches the state.
"""

from collections.abc import Mapping
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import cirq
import numpy as np

# A search tries three values of an angle, and then settles on a fourth.
_REMEMBERED_VALUES = 8
_REMEMBERED_GATES = 1024
_SWAPPED = [0, 2, 1, 3]


def _superoperator(gate: cirq.Gate, is_swapped: bool) -> np.ndarray:
    """A gate or channel, as a 16 x 16 matrix on the density matrix of a pair of qubits."""
    operators = np.array(cirq.kraus(gate))
    if gate.num_qubits() == 1:
        operators = np.kron(operators, np.eye(2))
    if is_swapped:
        operators = operators[:, _SWAPPED][:, :, _SWAPPED]
    # The sum of K rho K†, with each qubit's ket bit beside its bra bit.
    by_bit = operators.reshape(-1, 2, 2, 2, 2)
    return np.einsum("kabcd,kefgh->aebfcgdh", by_bit, by_bit.conj()).reshape(16, 16)


class _Step:
    """A gate that remembers its matrix for the latest values of its symbols."""

    def __init__(self, gate: cirq.Gate, is_swapped: bool) -> None:
        self._gate, self._is_swapped = gate, is_swapped
        self._names = sorted(cirq.parameter_names(gate))
        self._remembered = lru_cache(_REMEMBERED_VALUES)(self._work_out)

    def matrix(self, values: Mapping[Any, Any]) -> np.ndarray:
        return self._remembered(*[values[name] for name in self._names])

    def _work_out(self, *values: float) -> np.ndarray:
        resolver = dict(zip(self._names, values, strict=True))
        return _superoperator(cirq.resolve_parameters(self._gate, resolver), self._is_swapped)


# Equal gates share a step, within a circuit and between the circuits of a run.
_shared_step = lru_cache(_REMEMBERED_GATES)(_Step)


class _Block(NamedTuple):
    """Steps that follow each other on one pair of qubits."""

    pair: tuple[cirq.Qid, ...]
    steps: list[_Step]

    def matrix(self, values: Mapping[Any, Any]) -> np.ndarray:
        return reduce(np.dot, [step.matrix(values) for step in reversed(self.steps)])


def _blocks(circuit: cirq.AbstractCircuit) -> list[_Block]:
    qubits = sorted(circuit.all_qubits())
    blocks: list[_Block] = []
    latest: dict[cirq.Qid, _Block] = {}
    for operation in circuit.all_operations():
        if cirq.is_measurement(operation):
            continue
        block = latest.get(operation.qubits[0])
        if block is None or block is not latest.get(operation.qubits[-1]):
            # A lone qubit borrows another, so that every block has the same form.
            others = [qubit for qubit in qubits if qubit not in operation.qubits]
            block = _Block((*operation.qubits, *others)[:2], [])
            blocks.append(block)
            latest |= dict.fromkeys(block.pair, block)
        is_swapped = operation.qubits[0] != block.pair[0]
        block.steps.append(_shared_step(operation.gate, is_swapped))
    return blocks


class DensitySampler(cirq.Sampler):
    """Samples gates and channels on one or two qubits, with every qubit measured at the end.

    The shots are independent draws, but are returned in order of their outcomes.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._known: list[tuple[cirq.AbstractCircuit, list[_Block]]] = []

    def _blocks_of(self, circuit: cirq.AbstractCircuit) -> list[_Block]:
        for known, blocks in self._known:
            if known.moments == circuit.moments:
                return blocks
        self._known.append((circuit, _blocks(circuit)))
        return self._known[-1][1]

    def probabilities(self, circuit: cirq.AbstractCircuit, values: Mapping[Any, Any]) -> np.ndarray:
        """The chance of each outcome, with the first qubit as the most significant bit."""
        axes = {qubit: axis for axis, qubit in enumerate(sorted(circuit.all_qubits()))}
        state = np.zeros((4,) * len(axes), complex)  # an axis holds a qubit's ket and bra bits
        state.flat[0] = 1
        for block in self._blocks_of(circuit):
            pair = [axes[qubit] for qubit in block.pair]
            order = pair + [axis for axis in axes.values() if axis not in pair]
            acted = block.matrix(values) @ state.transpose(order).reshape(16, -1)
            state = acted.reshape(state.shape).transpose(np.argsort(order))
        diagonal = state[np.ix_(*[[0, 3]] * len(axes))].real.ravel()
        diagonal = np.maximum(diagonal, 0)  # rounding can leave -1e-17
        return diagonal / diagonal.sum()

    def run_sweep(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> list[cirq.Result]:
        qubits = sorted(program.all_qubits())
        keys = {each.qubits[0]: cirq.measurement_key_name(each) for each in program[-1]}
        bits_by_outcome = np.indices((2,) * len(qubits), np.int8).reshape(len(qubits), -1, 1)
        results: list[cirq.Result] = []
        for resolver in cirq.to_resolvers(params):
            chances = self.probabilities(program, resolver.param_dict)
            bits = bits_by_outcome.repeat(self._rng.multinomial(repetitions, chances), axis=1)
            measured = {keys[qubit]: own for qubit, own in zip(qubits, bits, strict=True)}
            results.append(cirq.ResultDict(params=resolver, measurements=measured))
        return results
