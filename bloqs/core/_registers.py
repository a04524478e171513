"""What a register's name says about its type, and how a diagram labels it."""

from qualtran import QAny, QBit, QDType, QFxp, QUInt

from bloqs.core.sizes import Size

GRADIENT = "gradient"
#: The registers that hold one unsigned integer, most significant qubit first.
_NUMBERS = frozenset(
    {"row", "column", "face", "walk_row", "walk_face", "phase", "abs", "input"}
    | {"address", "target", "word", "source", "copy", "a", "b", "x"}
)
#: Qualtran's circuit diagrams have room for about five letters in a box.
_SHORT_NAMES = {
    "column": "col",
    "walk_row": "row'",
    "walk_face": "face'",
    "address": "In",
    "source": "src",
    "target": "out",
    "carry_in": "c",
    "carry_out": "c'",
    "x": "reg",  # a box with an x in it looks like the gate X
    GRADIENT: "∇",
}


def short_name(name: str) -> str:
    return _SHORT_NAMES.get(name, name)


def dtype_of(name: str, size: Size) -> QDType:
    if size == 1:
        return QBit()
    if name == GRADIENT:
        return QFxp(size, size)  # as Qualtran's PhaseGradientState has it
    return QUInt(size) if name in _NUMBERS else QAny(size)
