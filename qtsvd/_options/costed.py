"""The options of the commands that start from a costed circuit."""

from dataclasses import dataclass, field

from bloqs.errors import InputError
from bloqs.memories import MEMORIES
from estimates.memory_choice import MemoryChoice
from qtsvd import _checks
from qtsvd._options.circuit import (
    Accuracy,
    Amplification,
    Ansatz,
    Crop,
    Filter,
    Registers,
    Row,
)
from qtsvd._options.costing import InPlaceOfData, Pricing, Success
from qtsvd._options.parts import AnyMemory, AnyMethod
from qtsvd._options.request import Request
from qtsvd._options.sources import Source, cost_sources


@dataclass(frozen=True, kw_only=True)
class Costed(Filter, Row, Registers, Amplification, Success, Pricing, Ansatz, Crop):
    """Those of which even `estimate` takes one value."""


@dataclass(frozen=True, kw_only=True)
class OneCircuit(Accuracy, Costed):
    method: AnyMethod | None = None
    memory: AnyMemory = "qroam"


@dataclass(frozen=True, kw_only=True)
class OneCircuitOrShape(InPlaceOfData, OneCircuit):
    data: object = field(default=None, kw_only=False)

    def source(self, request: Request) -> Source:
        shapes = [] if self.shape is None else [_checks.shape(self.shape)]
        pricing = Pricing.of(self)
        return cost_sources(self.data, self.top, shapes, self.symbolic, [request], pricing)[0]


def check_has_gates(request: Request, memory: MemoryChoice) -> None:
    """Refuse a circuit that can be costed, but not listed gate by gate."""
    if memory.kind.is_black_box:
        real = [name for name, kind in MEMORIES.items() if not kind.is_black_box]
        raise InputError(
            f"Memory {memory.name} is a black box with no gates. Use {_checks.listed(real)}."
        )
    for name in request.task.needed_to_run:
        if getattr(request, name) is None:
            raise InputError(f"The circuit of --task {request.task} needs a {_checks.flag(name)}.")
