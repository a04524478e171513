"""What a Cirq diagram shows: qubits labelled by their register, and a bloq's mark on each."""

from typing import Any

import cirq
from qualtran import Bloq, Register
from qualtran.drawing import Circle, ModPlus, TextBox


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


def wire_labels(bloq: Bloq, sizes: dict[str, int]) -> list[str]:
    """The bloq's name on each qubit that it changes, and Cirq's usual marks on the others."""
    title = bloq._title
    labels = [
        _mark(bloq, register, index) or title
        for register in bloq.signature
        if register.name in sizes
        for index in register.all_idxs()
        for _ in range(register.bitsize)
    ]
    if title in labels:
        return labels
    # No mark would say which bloq this is, as for a comparator, which only reads and flips.
    return [title if label == "In" else label for label in labels]


def _mark(bloq: Bloq, register: Register, index: tuple[int, ...]) -> str | None:
    symbol = bloq.wire_symbol(register, index)
    if isinstance(symbol, Circle):
        return "@" if symbol.filled else "(0)"
    if isinstance(symbol, ModPlus):
        return "X"
    return "In" if symbol == TextBox("In") else None
