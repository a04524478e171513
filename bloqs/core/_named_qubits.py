"""Cirq qubits that a diagram labels by their register."""

from typing import Any

import cirq


class LineQubit(cirq.LineQubit):
    """Equal to `cirq.LineQubit(x)`, and sorted like it. Only its label in a diagram differs.

    It keeps its parent's name, by which Cirq's JSON reads it back as a plain line qubit.
    """

    _label: str

    def __new__(cls, x: int, label: str | None = None) -> "LineQubit":
        qubit = object.__new__(cls)  # the parent would hand out its one shared instance
        qubit._x, qubit._hash, qubit._label = x, hash(x), label or str(x)
        return qubit

    def __getnewargs__(self) -> tuple[int, str]:
        return self.x, self._label

    def _circuit_diagram_info_(self, args: Any) -> cirq.CircuitDiagramInfo:
        return cirq.CircuitDiagramInfo(wire_symbols=(self._label,))

    @classmethod
    def _json_namespace_(cls) -> str:
        return ""


def named_line(sizes: dict[str, int]) -> list[cirq.LineQubit]:
    """Line qubits from 0 upwards, for these registers in turn."""
    labels = (
        name if size == 1 else f"{name}[{place}]"
        for name, size in sizes.items()
        for place in range(size)
    )
    return [LineQubit(x, label) for x, label in enumerate(labels)]
