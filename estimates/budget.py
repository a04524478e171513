"""The error budget: from eps to angle bits and rotation precision."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from bloqs.amplitude_tree import StoredTensor
from bloqs.core.sizes import Size, at_least, is_symbolic
from bloqs.errors import InputError
from bloqs.memories import Memory
from bloqs.phase_gradient import WithGradient
from bloqs.staged_bloq import StagedBloq
from estimates._formulas import Definitions, ceil, exact, log2
from estimates.costs import Costs, Meter
from estimates.memory_choice import MemoryChoice
from estimates.methods.base import FILTER_SHARE
from estimates.plan import Plan
from estimates.rounding import Angles, RoundingBound
from estimates.syntheses import SYNTHESES


@dataclass(frozen=True)
class Budget:
    """The three errors. They add up to at most eps, unless sizes were set by hand.

    Attributes:
        filter_error: The filter's ripple, or None where nothing promises it: for register sizes
            that are the paper's or set by hand, and for a user's method that was not checked.
        angle_error: How far rounding the stored angles to `angle_bits` moves the output. It is
            measured on the data where that is quick, and is otherwise a bound.
        synthesis_error: What approximating all rotations can add up to.
        angle_bits: The bits of a stored angle.
        rotation_error: The precision of one rotation.
    """

    filter_error: Size
    angle_error: Size
    synthesis_error: Size
    angle_bits: Size
    rotation_error: Size


class Priced(NamedTuple):
    """A whole circuit, with its precision chosen and its costs read."""

    plan: Plan
    tensor: StoredTensor
    memory: Memory
    bloq: StagedBloq
    budget: Budget
    costs: Costs
    rotation_ancillas: int


class QubitLimitError(InputError):
    """No setting of the memory fits in the qubits allowed."""


def precision_share(plan: Plan) -> Size:
    """What stored angles may add to the error, and rotations as much again."""
    return exact(plan.eps) * (1 - (FILTER_SHARE if plan.method else 0)) / 2


def price(
    plan: Plan,
    tensor: StoredTensor,
    memory: MemoryChoice,
    *,
    synthesis: str = "ross-selinger",
    max_qubits: int | None = None,
    meter: Meter | None = None,
    names: Definitions | None = None,
    angles: Angles | None = None,
) -> Priced:
    """Spend the plan's eps. With symbols, the sizes that this derives go into `names`.

    Without `angles` that were measured on the data, their bits come from a bound for any data.
    """
    meter, model = meter or Meter(), SYNTHESES[synthesis]
    name = (Definitions() if names is None else names).name
    share = precision_share(plan)
    if angles is None:
        bound = RoundingBound.of(plan, tensor, meter, name)
        bits = plan.angle_bits or memory.angle_bits or name("b", bound.bits(share))
        angles = Angles(bits, bound.error(bits))

    def with_memory(chosen: Memory) -> Priced:
        bloq = WithGradient(plan.circuit(tensor, chosen))
        rotations = meter.totals(bloq).rotations
        precision = share / (rotations if is_symbolic(rotations) else at_least(1, rotations))
        t_per_rotation = name("t", ceil(model.slope * log2(1 / precision) + model.offset))
        errors = _filter_error(plan), _rounded(angles.error), _rounded(share)
        budget = Budget(*errors, angles.bits, _rounded(precision))
        costs = meter.costs(bloq, t_per_rotation, model.ancillas)
        return Priced(plan, tensor, chosen, bloq, budget, costs, model.ancillas)

    priced = with_memory(widest := memory.holding(angles.bits))
    if max_qubits is None or priced.costs.logical_qubits <= max_qubits:
        return priced
    if widest.narrowed(0) is not None:
        priced = _largest_blocks(
            lambda most: with_memory(widest.narrowed(most) or widest), max_qubits
        )
    if priced.costs.logical_qubits > max_qubits:
        raise QubitLimitError(
            f"{plan.method_name or plan.task} with {memory.name} needs at least "
            f"{priced.costs.logical_qubits:,} logical qubits, and --max-qubits is {max_qubits:,}"
        )
    return priced


def _largest_blocks(with_blocks: Callable[[int], Priced], max_qubits: int) -> Priced:
    """Qubits rise and T gates fall with the block size, and a block alone takes 2**bits qubits."""
    fits, too_many = 0, max_qubits.bit_length()
    while too_many - fits > 1:
        middle = (fits + too_many) // 2
        if with_blocks(middle).costs.logical_qubits <= max_qubits:
            fits = middle
        else:
            too_many = middle
    return with_blocks(fits)


def _filter_error(plan: Plan) -> Size:
    if plan.method is None:
        return 0.0
    return plan.ripple if plan.keeps_ripple else None


def _rounded(value: Size) -> Size:
    return value if is_symbolic(value) else float(min(value, 10**300))
