"""A staged bloq's answers to Qualtran's `QECGatesCost` and `QubitCount`.

Qualtran labels a node of a call graph only with the costs that it has worked out itself, and it
does not look inside a bloq that states a cost. So a bloq states one only where Qualtran's own way
would be wrong or slow.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import attrs
from qualtran import Bloq
from qualtran.resource_counting import CostKey, GateCounts, QECGatesCost, QubitCount, get_cost_value

from bloqs.core._wrappers import is_staged
from bloqs.core.abbreviation import written_out
from bloqs.core.angles import ROTATION_GATES
from bloqs.core.fold import COUNT, WIDTH, Fold, loop_index, tally
from bloqs.core.sizes import Size, is_symbolic, plain
from bloqs.stages import Loop, Stage, Together, Undo

# A graph with more steps side by side is too wide to draw, and we cost it much faster.
_MOST_STEPS = 64
# Qualtran counts qubits from a decomposition, which takes time for each call and each qubit.
_MOST_CALLS = 512
_MOST_QUBITS = 256


def static_cost(bloq: Bloq, key: CostKey) -> Any:
    """The cost, or NotImplemented to let Qualtran derive the same one from the callees."""
    if isinstance(key, QubitCount) and not _decomposition_shows_width(bloq):
        return written_out(sum(bloq.registers().values()) + bloq.workspace)
    if isinstance(key, QECGatesCost) and not _call_graph_shows_gates(bloq):
        counts = attrs.asdict(_gate_counts(bloq, key, {}))
        return GateCounts(**{name: written_out(each) for name, each in counts.items()})
    return NotImplemented


def _call_graph_shows_gates(bloq: Bloq) -> bool:
    return all(map(_is_listed_in_full, _loops(bloq.structure))) and bool(bloq.build_call_graph())


def _loops(stages: Iterable[Stage]) -> Iterator[Loop]:
    for stage in stages:
        if isinstance(stage, Together | Undo):
            yield from _loops(stage.stages)
        elif isinstance(stage, Loop):
            yield stage


def _is_listed_in_full(loop: Loop) -> bool:
    """In the call graph of a loop of symbolic length, the last step stands for all the others."""
    length = plain(loop.length)
    steps = [loop_index(loop), length - 1] if is_symbolic(length) else range(length)
    if len(steps) > _MOST_STEPS:
        return False
    bodies = [list(loop.body(step)) for step in steps]
    if is_symbolic(length):
        each, last = ([callee for callee, _ in tally(body)] for body in bodies)
        if each != last:
            return False
    return all(_is_listed_in_full(inner) for body in bodies for inner in _loops(body))


def _decomposition_shows_width(bloq: Bloq) -> bool:
    """Qualtran drops a symbolic bloq's ancillas, and shares those of calls side by side."""
    qubits = sum(bloq.registers().values())
    if (
        is_symbolic(qubits)
        or qubits > _MOST_QUBITS
        or any(n != 0 for n in bloq.ancillas().values())
    ):
        return False
    if is_symbolic(bloq.workspace) or not _call_graph_shows_gates(bloq):
        return False
    calls = bloq.build_call_graph()
    total = sum(calls.values())
    if is_symbolic(total) or total > _MOST_CALLS:
        return False
    if not all(each.signature.thru_registers_only for each in (bloq, *calls)):
        return False
    return bloq.workspace == max(_workspace(each) for each in calls)


def _workspace(bloq: Bloq) -> Size:
    return bloq.workspace if is_staged(bloq) else measure_workspace(bloq, {})


def measure_workspace(bloq: Bloq, known: dict[Bloq, Size]) -> Size:
    """The ancillas of any bloq at its peak. `known` carries results between calls."""
    if bloq not in known:
        if is_staged(bloq):
            fold = Fold([WIDTH], lambda callee: (measure_workspace(callee, known),))
            known[bloq] = sum(bloq.ancillas().values()) + fold(bloq.structure)[0]
        else:
            known[bloq] = 0 if isinstance(bloq, ROTATION_GATES) else _qualtrans_workspace(bloq)
    return known[bloq]


@lru_cache(maxsize=256)
def _qualtrans_workspace(bloq: Bloq) -> Size:
    return get_cost_value(bloq, QubitCount()) - bloq.signature.n_qubits()


def _gate_counts(bloq: Bloq, key: QECGatesCost, known: dict[Bloq, GateCounts]) -> GateCounts:
    if not is_staged(bloq):
        return get_cost_value(bloq, key, known)
    if bloq not in known:
        names = list(attrs.fields_dict(GateCounts))
        fold = Fold(
            [COUNT] * len(names), lambda each: attrs.astuple(_gate_counts(each, key, known))
        )
        known[bloq] = GateCounts(**dict(zip(names, fold(bloq.structure), strict=True)))
    return known[bloq]
