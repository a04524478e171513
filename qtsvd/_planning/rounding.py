"""The angle bits for data: the effect of rounding is measured wherever that is quick."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from bloqs.amplitude_tree import StoredTensor
from bloqs.core.arrays import divided
from bloqs.core.transforms import Transform
from bloqs.memories import Memory
from bloqs.prepare_row import r
from estimates.budget import precision_share
from estimates.costs import Meter
from estimates.memory_choice import MemoryChoice
from estimates.plan import Plan
from estimates.rounding import Angles, RoundingBound
from qtsvd._data.classical import FaceSVD
from qtsvd._data.tensor import Tensor
from qtsvd._planning.plans import Planned
from qtsvd._simulation import analytic
from qtsvd._simulation.run import Run

# One bit cannot hold a quarter turn, and past 40 the effect drowns in the rounding of doubles.
_MEASURED_BITS = range(2, 41)
_LEAST_MEASURED_SHARE = 1e-10
_NOISE = 1e-12  # of the measurement itself, which is made in doubles
# With a filter for each face, a prediction multiplies out the last transform's circuit.
_MOST_MEASURED_FACES = 64


@dataclass(frozen=True)
class RoundingGauge:
    """Measures rounding on one tensor. Its circuits share the SVDs, which take most of the time."""

    tensor: Tensor
    stored: StoredTensor
    transform: Transform
    _stored_svds: dict[Memory, FaceSVD] = field(default_factory=dict)
    _chosen: dict[tuple[Plan, MemoryChoice], Angles | None] = field(default_factory=dict)

    def angles(self, plan: Plan, memory: MemoryChoice, meter: Meter) -> Angles | None:
        """The bits that were set, or else the fewest that fit. None leaves them to the bound."""
        plan = plan.kind.measured(plan)
        if (plan, memory) not in self._chosen:
            bound = RoundingBound.of(plan, self.stored, meter)
            self._chosen[plan, memory] = _Rounding(self, plan, memory, bound).angles()
        return self._chosen[plan, memory]

    @cached_property
    def _svd(self) -> FaceSVD:
        return FaceSVD(self.tensor, self.transform)

    def output(self, plan: Plan, memory: MemoryChoice, bits: int | None) -> np.ndarray:
        """That of one attempt, with angles of these bits or with exact ones."""
        once = Planned(replace(plan, angle_bits=bits, rounds=None))
        run = Run(once, self._svd, "analytic", memory=memory, stored_svds=self._stored_svds)
        return run.outcome().amplitudes

    def distance(self, plan: Plan, memory: Memory) -> float | None:
        """The angle by which rounding turns the unit tensor or, if that is more, a row."""
        if plan.per_face or "tensor" not in plan.kind.loads:  # they load by other trees
            return None
        values = self.tensor.values
        unit = divided(values, self.tensor.norm)
        chord = np.linalg.norm(analytic.as_stored(self.stored, memory).values - unit)
        if "row" in plan.kind.loads:
            rows = np.flatnonzero(values.any(axis=(1, 2))) if plan.row is None else [plan.row]
            moves = r(self.stored, memory).amplitudes - self.stored.rows.amplitudes(0)
            chord = max(chord, np.linalg.norm(moves[rows], axis=1).max())
        return 2 * math.asin(min(1.0, float(chord) / 2))


@dataclass(frozen=True)
class _Rounding:
    """One circuit, whose angles a memory rounds."""

    gauge: RoundingGauge
    plan: Plan
    memory: MemoryChoice
    bound: RoundingBound

    def angles(self) -> Angles | None:
        share = precision_share(self.plan)
        if self.bound.response is None or share < _LEAST_MEASURED_SHARE:
            return None
        error = cache(self._error)
        bits = self.plan.angle_bits or self.memory.angle_bits
        if not bits:
            start = math.ceil(math.log2(math.pi * self.bound.uses / share))
            bits = _fewest(error, float(share), start, self.bound.bits(share))
        return Angles(bits, error(bits))

    def _error(self, bits: int) -> float:
        if bits not in _MEASURED_BITS:
            error = self.bound.error(bits)
        elif self._is_predictable:
            output = self.gauge.output(self.plan, self.memory, bits)
            moved = np.linalg.norm(output - self._exact_output)
            error = min(self.bound.uses * float(moved) + _NOISE, self.bound.error(bits))
        else:
            error = self.bound.error(
                bits, self.gauge.distance(self.plan, self.memory.holding(bits))
            )
        return float(min(error, 10**300))

    @cached_property
    def _is_predictable(self) -> bool:
        """Whether the closed form is quick, and knows of every table that the circuit rounds."""
        plan, response = replace(self.plan, angle_bits=None), self.bound.response
        if not plan.kind.filters or plan.method is None or response is None:
            return False
        if "row" in plan.kind.loads and plan.row is None:  # the bits must serve every row
            return False
        faces = self.gauge.tensor.shape[2]
        if not plan.method.is_quick(plan) or (plan.per_face and faces > _MOST_MEASURED_FACES):
            return False
        if response.weights == 0:
            return True
        probes = np.tile(np.linspace(0, np.pi, 8), (faces, 1))
        return not np.array_equal(plan.weights(probes), replace(plan, angle_bits=1).weights(probes))

    @cached_property
    def _exact_output(self) -> np.ndarray:
        return self.gauge.output(self.plan, self.memory, None)


def _fewest(error: Callable[[int], float], share: float, start: int, enough: int) -> int:
    """Bits that fit the share while one fewer does not. Each bit about halves the error."""
    bits = min(start, enough)
    while bits < enough and error(bits) > share:
        bits = min(enough, bits + max(1, int(math.log2(error(bits)) - math.log2(share))))
    while bits > _MEASURED_BITS.start and error(bits - 1) <= share:
        bits -= 1
    return bits
