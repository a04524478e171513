"""The magic-state factories on offer at a physical error rate, from Qualtran and from qdk."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from estimates.physical._quiet_qdk import qdk_module

if TYPE_CHECKING:
    from qualtran.surface_code import LogicalErrorModel

_DISTANCES = range(5, 200, 2)
#: A factory is not made larger once its error is within this factor of the least it can have.
_SATURATED = 1.001
#: The tables of Litinski and of cultivation end here.
LAST_TABULATED_ERROR = 1e-3
# Figure 24 of arXiv:2409.17595, as qdk's GSJ24CCXFactory has it.
_CCZ_INPUTS, _CCZ_TILES, _CCZ_LAYERS, _CCZ_UNDETECTED_PAIRS = 8, 12, 6, 28
#: A costlier way to make a CCZ state is kept if it cuts the error by this factor.
_WORTHWHILE = 1.25
#: qdk's table misprints the first X distance of Litinski's best factory at p = 0.001.
_MISPRINTED_DISTANCES = {(15, 41): (17, 41)}


class Batch(NamedTuple):
    """One run of a factory: its mean cycles, retries included, and its chance of a bad state."""

    cycles: Fraction
    error: float
    states: int = 1


class Factory(NamedTuple):
    """A factory makes T states, CCZ states, or either in turn."""

    name: str
    qubits: int
    t: Batch | None = None
    ccz: Batch | None = None


@lru_cache(maxsize=16)
def factories(physical_error: float) -> tuple[Factory, ...]:
    """Every factory worth building."""
    from qualtran.surface_code import LogicalErrorModel, QECScheme

    model = LogicalErrorModel(physical_error, QECScheme.make_gidney_fowler())
    tabulated = []
    if physical_error <= LAST_TABULATED_ERROR:
        tabulated = [*litinski(physical_error), *cultivation(physical_error)]
    fed = (each for source in tabulated for each in eight_to_ccz(source, model))
    return (*_gidney_fowler(model), *tabulated, *_worthwhile(fed))


def _gidney_fowler(model: "LogicalErrorModel") -> Iterator[Factory]:
    """arXiv:1812.01238, at any error rate."""
    from qualtran.resource_counting import GateCounts
    from qualtran.surface_code import CCZ2TFactory

    largest = _DISTANCES[-1]
    least = CCZ2TFactory(largest - 2, largest).l2_error(model)
    for first in _DISTANCES[:-1]:
        floor = CCZ2TFactory(first, largest).l2_error(model)
        for second in range(first + 2, largest + 1, 2):
            factory = CCZ2TFactory(first, second)
            error = factory.l2_error(model)
            # Two runs, since one takes a half-integer number of cycles and Qualtran rounds up.
            t = Batch(Fraction(factory.n_cycles(GateCounts(t=4), model), 2), error, states=2)
            ccz = Batch(Fraction(factory.n_cycles(GateCounts(toffoli=2), model), 2), error)
            yield Factory(f"CCZ-to-2T ({first}, {second})", factory.n_physical_qubits(), t, ccz)
            if error <= _SATURATED * floor:
                break
        if floor <= _SATURATED * least:
            break


def litinski(physical_error: float) -> Iterator[Factory]:
    """Table 1 of arXiv:1905.06903, at the next error rate up that it lists.

    qdk's public view splits a factory of four outputs into quarters, which cannot be built apart.
    """
    tables = qdk_module("qre.models").Litinski19Factory()._entries
    first_table, _ = tables[min(rate for rate in tables if rate >= physical_error)]
    for state, entries in first_table.items():
        is_ccz = state == qdk_module("qre.instruction_ids").CCZ
        for entry in entries:
            listed = entry.protocol if isinstance(entry.protocol, list) else [(entry.protocol, 1)]
            levels = [level for level, _ in listed]
            outputs = [str(level.output_states) for level in levels]
            if is_ccz:
                outputs[-1] = "CCZ"
            steps = (f"{a.input_states}-to-{b}" for a, b in zip(levels, outputs, strict=True))
            printed = tuple(level.d_x for level in levels)
            distances = _MISPRINTED_DISTANCES.get(printed, printed)
            name = f"Litinski {' x '.join(steps)} ({', '.join(map(str, distances))})"
            states = entry.output_states
            batch = Batch(Fraction(str(entry.cycles)), states * entry.error_rate, states)
            yield Factory(name, entry.space, *((None, batch) if is_ccz else (batch, None)))


def cultivation(physical_error: float) -> Iterator[Factory]:
    """The simulations of arXiv:2409.17595, at the next error rate up: one for each retry rule."""
    models, t_gate = qdk_module("qre.models"), qdk_module("qre.instruction_ids").T
    ticks = 100  # to a cycle; qdk rounds times up to whole ticks
    gates = models.GateBased(error_rate=physical_error, gate_time=ticks, measurement_time=ticks)
    for distances in ((3, 15), (5, 15)):
        query = models.GSJ24Factory.q(syndrome_extraction_depth=1, distance=[distances])
        for isa in query.enumerate(gates.context()):
            made = isa[t_gate]
            batch = Batch(Fraction(made.expect_time(), ticks), made.expect_error_rate())
            yield Factory(
                f"cultivation {distances} to {batch.error:.1e}", made.expect_space(), batch
            )


def eight_to_ccz(source: Factory, model: "LogicalErrorModel") -> Iterator[Factory]:
    """Twelve tiles first host copies of `source`, then turn eight T states into a CCZ state."""
    if source.t is None or source.t.states > 1:  # states of one run can fail together
        return
    undetected = _CCZ_UNDETECTED_PAIRS * source.t.error**2
    for distance in _DISTANCES:
        qubits = _CCZ_TILES * 2 * distance**2
        if qubits < source.qubits:
            continue
        filling = source.t.cycles * math.ceil(_CCZ_INPUTS / (qubits // source.qubits))
        cycles = math.ceil((filling + _CCZ_LAYERS * distance) / (1 - _CCZ_INPUTS * source.t.error))
        stored = _CCZ_TILES * cycles * model(distance)
        name = f"8T-to-CCZ ({distance}) on {source.name}"
        yield Factory(name, qubits, ccz=Batch(Fraction(cycles), undetected + stored))
        if undetected + stored <= _SATURATED * undetected:
            break


def _worthwhile(offered: Iterable[Factory]) -> Iterator[Factory]:
    kept: list[tuple[int, float]] = []
    ranked = sorted((each.qubits, each.ccz, each.name) for each in offered if each.ccz)
    for qubits, ccz, name in ranked:
        cycles = int(ccz.cycles)
        if not any(other <= cycles and error <= _WORTHWHILE * ccz.error for other, error in kept):
            kept.append((cycles, ccz.error))
            yield Factory(name, qubits, ccz=ccz)
