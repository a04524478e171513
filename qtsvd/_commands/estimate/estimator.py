"""Builds the rows of an estimate."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple, cast

import sympy

from bloqs.errors import InputError
from bloqs.memories import Sparse
from estimates.approximation import Approximator
from estimates.breakdown import breakdown
from estimates.budget import Priced, QubitLimitError
from estimates.costs import Meter
from estimates.layer_count import layers_by_counting
from estimates.memory_choice import MemoryChoice
from estimates.orders import LeadingOrder
from estimates.physical import Hardware, Workload
from estimates.plan import AMPLIFICATION_FAILURE
from estimates.variational import parameter_count, shots_for, side_bits
from qtsvd._commands.estimate.row import EstimateRow
from qtsvd._commands.estimate.trade_off import TradeOff
from qtsvd._options.request import FILTERING_TASKS, Pricing, Request, Sampling
from qtsvd._options.sources import Source
from qtsvd._output.progress import warn
from qtsvd._output.ratios import times
from qtsvd._planning.advice import SEVERAL, Price, cheaper_ways, may_gain_from_sparsity
from qtsvd._planning.plans import Planned
from qtsvd._planning.pricing import price_symbols, subject_of
from qtsvd._planning.subject import Subject


class _Made(NamedTuple):
    row: EstimateRow
    request: Request
    planned: Planned
    memory: MemoryChoice


@dataclass(frozen=True)
class Estimator:
    """What every row of one estimate shares."""

    memories: Sequence[MemoryChoice]
    pricing: Pricing
    sampling: Sampling | None
    hardware: Hardware | None
    meter: Meter = field(default_factory=Meter)

    def run(
        self, sources: Sequence[Source], requests: Sequence[Request]
    ) -> tuple[list[EstimateRow], list[str]]:
        """One row for each combination, and the notes on them."""
        rows: list[EstimateRow] = []
        notes: list[str] = []
        over_limit: list[str] = []
        for source in sources:
            subject = None
            if source is not None:
                subject = subject_of(source, requests[0], self.memories, self.pricing)
            made: list[_Made] = []
            for _, group in itertools.groupby(requests, lambda each: (each.delta, each.eps)):
                alike = list(group)
                if subject is None:
                    pairs = itertools.product(self.memories, alike)
                    rows += (self._symbolic_row(each, memory) for memory, each in pairs)
                    continue
                plans = [subject.plan(each) for each in alike]
                for memory in self.memories:
                    rivals = []
                    for request, planned in zip(alike, plans, strict=True):
                        try:
                            rivals.append(self._row(subject, request, planned, memory))
                            made.append(_Made(rivals[-1], request, planned, memory))
                        except QubitLimitError as error:
                            over_limit.append(str(error))
                    rows += _with_cheapest(rivals)
            if subject is not None and made:
                notes += self._notes(subject, made)
        if over_limit and not rows:
            raise InputError(f"Nothing fits in the qubits allowed: {'; '.join(over_limit[:4])}.")
        for reason in over_limit:
            warn(f"A row is left out: {reason}.")
        return rows, list(dict.fromkeys(notes))

    def _notes(self, subject: Subject, made: Sequence[_Made]) -> Iterator[str]:
        """Advice is on the cheapest row that has gates to count."""
        row, request, planned, memory = min(
            made, key=lambda each: (each.memory.kind.is_black_box, each.row.t_count)
        )
        if row.rank and row.layers and row.ansatz:
            needed = layers_by_counting(subject.shape, row.rank, row.ansatz)
            if row.layers < needed:
                warn(
                    f"This costs {row.layers} layer{'s' * (row.layers > 1)}. Most tensors of this "
                    f"size need {needed:,} layers or more: raise --layers."
                )

        def t_count(other: Planned) -> int:
            return cast(int, subject.price(other, memory, self.pricing, self.meter).costs.t_count)

        unit = "T gates" + (f" by {row.method} with {row.memory}" if len(made) > 1 else "")
        for each in made:
            yield from subject.assumptions(each.request, each.planned)
        yield from cheaper_ways(request, planned, Price(unit, t_count))
        if not memory.kind.is_black_box:
            yield from self._on_sparse_memory(subject, planned, row.t_count)

    def _on_sparse_memory(self, subject: Subject, planned: Planned, t_count: int) -> Iterator[str]:
        is_sparse = may_gain_from_sparsity(subject.nonzeros, subject.shape)
        if not is_sparse or any(each.kind.follows_nonzeros for each in self.memories):
            return
        with contextlib.suppress(QubitLimitError):
            sparse = subject.price(planned, MemoryChoice(Sparse), self.pricing, self.meter).costs
            if SEVERAL * sparse.t_count <= t_count:
                yield (
                    f"--memory sparse pays for the {subject.nonzeros:,} non-zeros alone, and takes "
                    f"{sparse.t_count:,} T gates, which is {times(t_count, sparse.t_count)} times "
                    "fewer."
                )

    def _fields(self, priced: Priced, request: Request, memory: MemoryChoice) -> dict[str, Any]:
        plan, sampling = priced.plan, self.sampling
        return {
            "task": plan.task,
            "method": plan.method_name,
            "memory": memory.name,
            "entries": "complex" if priced.tensor.is_complex else "real",
            "nonzeros": priced.tensor.nonzeros,
            "transform": str(plan.transform),
            "delta": plan.delta,
            "eps": plan.eps,
            "tau_share": plan.share,
            "band": request.band,
            "shrink": bool(plan.shrink),
            "per_face": bool(plan.per_face),
            "synthesis": self.pricing.synthesis,
            "max_qubits": self.pricing.max_qubits,
            "amplify": request.amplify,
            "row": request.row,
            "exclude_known": bool(request.exclude_known),
            "layers": plan.layers,
            "ansatz": plan.ansatz,
            "rank": sampling.rank if sampling else request.rank,
            "precision": sampling and sampling.precision,
            "shots": sampling and shots_for(*sampling[::-1], side_bits(priced.tensor)),
            "phase_bits": plan.phase_bits,
            "abs_bits": plan.abs_bits,
            "degree": plan.degree,
            "angle_bits": priced.budget.angle_bits,
            "amplification_rounds": plan.rounds,
            "budget": priced.budget,
            "breakdown": breakdown(priced.bloq, priced.costs.t_per_rotation, self.meter),
            "bloq": priced.bloq,
            "_follows_nonzeros": priced.memory.follows_nonzeros,
            "_is_black_box": priced.memory.is_black_box,
            **vars(priced.costs),
        }

    def _row(
        self, subject: Subject, request: Request, planned: Planned, memory: MemoryChoice
    ) -> EstimateRow:
        priced = subject.price(planned, memory, self.pricing, self.meter)
        fields = self._fields(priced, request, memory)
        costs, (plan, target, chance) = priced.costs, planned
        fields["tau"] = request.tau
        if target is not None:
            fields |= {"tau": target.tau, "kept_energy": target.kept_energy}
        if fields["shots"] is not None:
            evaluation = fields["shots"] * costs.t_count
            angles = parameter_count(priced.tensor, layers=plan.layers, ansatz=fields["ansatz"])
            fields |= {"expected_t_count": evaluation, "gradient_t_count": 2 * angles * evaluation}
        if chance and plan.task in FILTERING_TASKS:
            success = float(1 - AMPLIFICATION_FAILURE) if plan.rounds else chance
            unknown = subject.unknown_probability(planned) if request.exclude_known else None
            useful = success * (unknown or 1)
            fields |= {
                "unamplified_probability": chance,
                "success_probability": success,
                "unknown_probability": unknown,
                "expected_attempts": 1 / useful,
                "expected_t_count": math.ceil(costs.t_count / Fraction(useful)),
            }
        if plan.task in FILTERING_TASKS and (alike := plan.like_for_like()):
            with contextlib.suppress(QubitLimitError):
                fair = subject.price(planned._replace(plan=alike), memory, self.pricing, self.meter)
                fields["like_for_like_t_count"] = fair.costs.t_count
                fields["like_for_like_phase_bits"] = alike.phase_bits
        if self.hardware is not None:
            fields["physical"] = Workload.of(priced.bloq, costs, self.meter).cost(self.hardware)
        fields["_trade_off"] = TradeOff(priced, memory, self.pricing.synthesis)
        return EstimateRow(shape=subject.shape, **fields)

    def _symbolic_row(self, request: Request, memory: MemoryChoice) -> EstimateRow:
        form = price_symbols(request, memory, self.pricing, self.meter)
        fields = self._fields(form.priced, request, memory)
        figures = [*vars(form.priced.costs), *(["shots"] if self.sampling else [])]
        compact = {name: sympy.sympify(form.compact(fields[name])) for name in figures}
        sizes = ("phase_bits", "abs_bits", "degree", "angle_bits", "amplification_rounds")
        fields |= form.full({name: fields[name] for name in (*figures, *sizes)})
        has_gap = request.method and not (request.band or request.shrink)
        fields["eps"] = request.eps or "eps"
        fields["delta"] = request.delta or ("delta" if has_gap else None)
        fields |= {"tau_share": request.tau_share, "nonzeros": self.pricing.nonzeros}
        order = LeadingOrder(form.names)
        approximator = Approximator(form.names, request.is_per_face)
        short = {name: approximator(each) for name, each in compact.items()}
        approximate = {name: each.expression for name, each in short.items()}
        return EstimateRow(
            shape=None,
            exact_for=_exact_for(request, memory.kind.follows_nonzeros),
            approximate=approximate,
            approximate_error={name: round(each.error, 3) for name, each in short.items()},
            approximate_for=approximator.range,
            _short_names=approximator.definitions(list(approximate.values())),
            leading_order={name: order(each) for name, each in compact.items()},
            _short_orders={name: order(each, "bt") for name, each in compact.items()},
            compact=compact,
            definitions={symbol.name: value for symbol, value in form.definitions().items()},
            **fields,
        )


def _with_cheapest(rivals: list[EstimateRow]) -> Iterator[EstimateRow]:
    if len(rivals) < 2:
        return iter(rivals)
    best = min(rivals, key=lambda row: row.expected_t_count or row.t_count)
    return (replace(row, cheapest=row is best) for row in rivals)


def _exact_for(request: Request, has_nonzeros: bool) -> str:
    faces = "L a power of two" + " from 4 up" * (request.task == "variational")
    return (
        f"M, N{', Z' * has_nonzeros} >= 2, {faces}, eps < 1/2"
        + ", Z <= M N" * (has_nonzeros and request.is_per_face)
        + ", alpha^2 < 0.99" * request.amplify
    )
