"""The catalogue of bloqs, from their docstrings and their examples."""

import inspect
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy

import bloqs
from bloqs.catalogue import COMPONENTS, PARTS, Part, Setting
from bloqs.memories import Oracle, Qroam, Qrom
from docs._docstrings import WIDTH, markdown, summary
from estimates.circuit_diagram import circuit_diagram
from estimates.costs import Meter

_INTRODUCTION = """\
# The bloqs

<!-- Written by `make docs` from bloqs/catalogue/ and the docstrings. -->

This page leads from each symbol in the paper to the bloq that implements it. It then describes
[what a bloq is built from](#the-tensor-and-its-memory), [the paper's parts](#the-papers-parts),
[whole algorithms and other bloqs](#whole-algorithms-and-other-bloqs), the
[ways into Cirq and Qualtran](#into-cirq-and-qualtran) and, last, [our internals](#internals).

## From the paper to the code

Each name in the second column is one import, as in `from bloqs import Walk`. The costs are those of
one call for a real 64 x 64 x 8 tensor in `Qroam(angle_bits=12)`, with 8 phase bits, 6 abs bits, 6
layers in an ansatz, and 50 T gates for each rotation. The qubits include the phase gradient and
all ancillas."""
_EXAMPLE = """\
The adder in the table adds 6 bits into 8. K adds a single bit, which is why K costs less.

This builds a walk, simulates it in Cirq, and costs it. [Composing](composing.md) goes on to
Qualtran's drawings and algorithms.

```python
import numpy as np

from bloqs import Encoding, Qroam, StoredTensor, Walk, to_circuit
from estimates.costs import costs_of

tensor = StoredTensor.from_array(np.arange(12.0).reshape(2, 2, 3))
walk = Walk(Encoding(tensor, Qroam(angle_bits=10)))
state = to_circuit(walk).final_state_vector()
costs = costs_of(walk, t_per_rotation=50)
```

`qtsvd graph W --out W.svg` draws a part's call graph with its costs, and `--circuit` draws its
circuit. That command takes any symbol from the table, in quotes if it has a prime or a space.

## How to read an entry

An entry is the bloq's docstring, which `help()` also prints. A bloq that calls others is then drawn
for a small example. Last come its exact costs, as formulas in these symbols.

| Symbol | Meaning |
|---|---|
| m, n, f | The tensor is real, and has the shape 2^m x 2^n x 2^f. |
| f | It is at least 2 wherever the faces are transformed. |
| b | The bits of a stored angle, at least 4. |
| p, d | The phase bits and the abs bits. p is at least d + 3. |
| D, R, K | The degree of a filter, the rounds of amplification, and the layers of an ansatz. |
| t | The T gates of one rotation. |

The formulas are for memory `oracle`, the paper's model, in which a query is counted and takes no T
gate. For a real memory, add a [lookup](#lookup) or its inverse for each query. The
[formulas for whole algorithms](symbolic.md) do that."""
_INTERNALS = """\
The bloqs above are made of these. You will meet them in a deep call graph, or if you write a memory
of your own. Import each from its file; `help()` describes its arguments and registers."""

_TABLED = Setting(bloqs.Encoding(bloqs.StoredTensor((64, 64, 8)), Qroam(12)), 8, 6, 1, layers=6)
_INPUTS = ("StoredTensor", "Encoding", "FaceEncoding", "Qroam", "Qrom", "Qram", "Sparse", "Oracle")
_ADAPTERS = (
    "to_circuit",
    "simulate",
    "as_block_encoding",
    "as_walk_operator",
    "as_qubitization_qpe",
)
_WHOLE_ALGORITHMS = ("truncation", "recommendation", "spectrum-estimation", "qsvt-filter")
_SHOWN_COSTS = {"t_count": "T-count", "memory_queries": "queries", "logical_qubits": "qubits"}
_MOST_DRAWN_LINES = 32


def _table(headers: str, alignment: str, lines: Iterable[Sequence[str]]) -> str:
    cells = (" | ".join(cell.replace("|", r"\|") for cell in line) for line in lines)
    return "\n".join([headers, alignment, *(f"| {line} |" for line in cells)])


def _link(documented: Any) -> str:
    return f"[`{documented.__name__}`](#{documented.__name__.lower()})"


def _file(documented: Any) -> str:
    path = documented.__module__.replace(".", "/") + ".py"
    return f"[{path.removeprefix('bloqs/')}](../{path})"


def _line_of(part: Part, meter: Meter) -> list[str]:
    export = getattr(bloqs, part.export)
    costs = meter.costs(COMPONENTS[part.component](_TABLED), 50)
    figures = (f"{count:,}" for count in (costs.t_count, costs.logical_qubits))
    return [part.symbol, _link(export), part.role, part.section, _file(export), *figures]


def _components_by_class() -> dict[Any, list[str]]:
    """The names of the examples of each class, or of each function that builds a part."""
    exports = {part.component: getattr(bloqs, part.export) for part in PARTS}
    setting = Setting.small(Qrom(3))
    groups: dict[Any, list[str]] = {}
    for name in dict.fromkeys([*exports, *_WHOLE_ALGORITHMS, *COMPONENTS]):
        kind = exports.get(name) or type(COMPONENTS[name](setting))
        groups.setdefault(kind, []).append(name)
    return groups


def _drawing(name: str) -> str:
    """Nothing for a leaf, or for a circuit that is too long to read at a glance."""
    bloq = COMPONENTS[name](Setting.small(Qrom(3)))
    if not isinstance(bloq, bloqs.StagedBloq):
        return ""
    text = circuit_diagram(bloq, depth=1).text(WIDTH)
    return text if len(text.splitlines()) <= _MOST_DRAWN_LINES else ""


def _gathered(cost: sympy.Expr, factors: Sequence[sympy.Expr]) -> sympy.Expr:
    """The cost as a polynomial in the first factor, whose coefficients are gathered by the rest."""
    if not factors:
        return sympy.factor_terms(cost)
    free, multiples = sympy.expand_mul(cost).as_independent(factors[0], as_Add=True)
    coefficient = sympy.expand_mul(multiples / factors[0])
    return factors[0] * _gathered(coefficient, factors[1:]) + _gathered(free, factors[1:])


def _tidied(cost: Any) -> str:
    """The cost as it was derived, or with like terms gathered if that is shorter."""
    cost = sympy.sympify(cost)
    # A size that is a sum of positive symbols is at least 1, which SymPy does not see.
    ones = (each for each in cost.atoms(sympy.Min) if each.args[0] == 1 and each.is_positive)
    cost = cost.xreplace(dict.fromkeys(ones, sympy.S.One))
    factors = sorted((each for each in cost.atoms(sympy.Pow) if each.base == 2), key=str)
    factors += [symbol for name in "RDKtb" for symbol in cost.free_symbols if symbol.name == name]
    gathered = _gathered(cost, factors)
    is_proved_equal = sympy.expand(gathered - cost) == 0
    return min(str(cost), str(gathered), key=len) if is_proved_equal else str(cost)


def _formulas(name: str, meter: Meter) -> str:
    bloq = COMPONENTS[name](Setting.symbolic(Qrom if name == "lookup" else Oracle))
    costs = vars(meter.costs(bloq, sympy.Symbol("t", integer=True, positive=True)))
    shown = (cost for cost in _SHOWN_COSTS if costs[cost] != 0 or cost == "t_count")
    lines = (f"{_SHOWN_COSTS[cost]:8}{_tidied(costs[cost])}" for cost in shown)
    return "\n".join(textwrap.fill(line, WIDTH, subsequent_indent=" " * 8) for line in lines)


def _heading(documented: Any) -> list[str]:
    arguments = ", ".join(inspect.signature(documented).parameters)
    call = f"`{documented.__name__}({arguments})`, in {_file(documented)}."
    return [f"### {documented.__name__}", call]


def _costs(name: str, meter: Meter, drawing: str = "") -> list[str]:
    text = f"{drawing}\n\n{_formulas(name, meter)}".strip("\n")
    return [f"The example `qtsvd graph {name}`:", f"```text\n{text}\n```"]


def _entries(groups: dict[Any, list[str]], meter: Meter) -> Iterator[str]:
    for documented, names in groups.items():
        yield from _heading(documented)
        yield from markdown(documented)
        for name in names:
            yield from _costs(name, meter, _drawing(name) if name == names[0] else "")


def _short_entries(groups: dict[Any, list[str]], meter: Meter) -> Iterator[str]:
    for documented, names in groups.items():
        yield from _heading(documented)
        yield textwrap.fill(summary(documented), WIDTH)
        for name in names:
            yield from _costs(name, meter)


def _contents(groups: Iterable[Any]) -> str:
    lines = ([_link(each), summary(each)] for each in groups)
    return _table("| Name | What it does |", "|---|---|", lines)


def page() -> str:
    meter, groups = Meter(), _components_by_class()
    in_paper = {part.export for part in PARTS}
    parts = {kind: names for kind, names in groups.items() if kind.__name__ in in_paper}
    rest = {kind: names for kind, names in groups.items() if kind not in parts}
    exported = {kind: names for kind, names in rest.items() if kind.__name__ in bloqs.__all__}
    internals = {kind: names for kind, names in rest.items() if kind not in exported}
    inputs: dict[Any, list[str]] = {getattr(bloqs, name): [] for name in (*_INPUTS, "ExactAngles")}
    adapters: dict[Any, list[str]] = {getattr(bloqs, name): [] for name in _ADAPTERS}
    table = _table(
        "| In the paper | Here | What it does | Section | File in bloqs/ | T-count | Qubits |",
        "|---|---|---|---|---|---:|---:|",
        (_line_of(part, meter) for part in PARTS),
    )
    blocks = [
        _INTRODUCTION,
        table,
        _EXAMPLE,
        *("## The tensor and its memory", _contents(inputs), *_entries(inputs, meter)),
        *("## The paper's parts", *_entries(parts, meter)),
        *("## Whole algorithms and other bloqs", _contents(exported), *_entries(exported, meter)),
        *("## Into Cirq and Qualtran", _contents(adapters), *_entries(adapters, meter)),
        *("## Internals", _INTERNALS, *_short_entries(internals, meter)),
    ]
    return "\n\n".join(blocks) + "\n"
