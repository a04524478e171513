"""The options that change what a circuit costs, but not what it computes."""

from dataclasses import dataclass

from estimates.physical import Hardware
from estimates.syntheses import SYNTHESES
from qtsvd._options.declaration import (
    Options,
    between,
    fields_in_common,
    one_of,
    option,
    shared,
    switch,
    whole,
)
from qtsvd._options.panels import COST_MODEL, HARDWARE, WITHOUT_DATA


@shared
@dataclass(frozen=True, kw_only=True)
class InPlaceOfData(Options):
    shape: str | tuple[int, int, int] | None = option(
        "The sides of a tensor as MxNxL, such as 1024x1024x64 or 2^30x2^30x8, in place of a file.",
        metavar="MxNxL",
    )
    symbolic: bool = switch(
        "Use the symbols M, N, L, delta and eps in place of a tensor. With --band or --shrink, "
        "the threshold's share S takes the place of delta, and memory sparse adds Z, the non-zeros."
    )


@shared
@dataclass(frozen=True, kw_only=True)
class Entries(Options):
    """What is assumed of a tensor that is not there."""

    nonzeros: int | None = option(
        "Without data, how many entries are not 0. Memory sparse pays for these alone, wherever "
        "they are.",
        whole(1),
        panel=WITHOUT_DATA,
    )
    entries: str | None = option(
        "Without data, whether the entries are real (the default) or complex.",
        one_of(("real", "complex")),
        panel=WITHOUT_DATA,
    )


@shared
@dataclass(frozen=True, kw_only=True)
class Success(Options):
    success_probability: float | None = option(
        "Without an SVD of the data, the chance that one attempt succeeds, which is the share of "
        "the energy that is kept. --amplify assumes 0.9.",
        between(0, 1, closed=True),
        panel=WITHOUT_DATA,
    )


@shared
@dataclass(frozen=True, kw_only=True)
class CostModel(Options):
    max_qubits: int | None = option(
        "The most logical qubits to use. Memory qroam spends more T gates in order to fit.",
        whole(1),
        panel=COST_MODEL,
    )
    synthesis: str = option(
        "What prices a rotation in T gates: ross-selinger, mixed-fallback or repeat-until-success.",
        one_of(SYNTHESES),
        default="ross-selinger",
        panel=COST_MODEL,
    )


@dataclass(frozen=True, kw_only=True)
class Pricing(Entries, CostModel):
    """All that pricing a planned circuit needs."""


def _assumption(name: str, value: object) -> object:
    return getattr(Hardware(**{name: value}), name)  # type: ignore[arg-type]


@shared
@dataclass(frozen=True, kw_only=True)
class Machine(Options):
    estimator: str = option(
        "What turns logical counts into hardware: own, or qdk for Microsoft's estimator.",
        _assumption,
        default=Hardware.estimator,
        panel=HARDWARE,
    )
    physical_error: float = option(
        "The error rate of a physical gate. The default is 0.001.",
        _assumption,
        default=Hardware.physical_error,
        panel=HARDWARE,
    )
    cycle_time_us: float = option(
        "Microseconds for a round of error correction. The default is 1.",
        _assumption,
        default=Hardware.cycle_time_us,
        panel=HARDWARE,
    )
    reaction_time_us: float = option(
        "Microseconds from a measurement to a gate that depends on it. The default is 10.",
        _assumption,
        default=Hardware.reaction_time_us,
        panel=HARDWARE,
    )
    failure_budget: float = option(
        "The largest chance that a run has a logical error. The default is 0.01.",
        _assumption,
        default=Hardware.failure_budget,
        panel=HARDWARE,
    )
    factories: int | None = option(
        "The most magic-state factories to build.", _assumption, panel=HARDWARE
    )

    @property
    def hardware(self) -> Hardware:
        return Hardware(**fields_in_common(self, Hardware))
