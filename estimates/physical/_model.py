"""What every estimator is given, and what it answers."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, fields

from bloqs.errors import InputError

THRESHOLD = 0.01
T_PER_AND = 4
_TIMINGS = {
    "own": (
        "A layer of T gates takes the reaction time, {reaction:g} µs. A layer of two-qubit gates "
        "takes 2d cycles at code distance d, however many targets each control has."
    ),
    "qdk": (
        "The figures come from Microsoft's qdk.qre. It runs T gates one after another, for d "
        "cycles each at code distance d, and counts neither reaction time nor Clifford gates."
    ),
}


@dataclass(frozen=True)
class Hardware:
    """What is assumed of the machine.

    Attributes:
        physical_error: The error rate of a physical gate, below the code's threshold of 0.01.
        cycle_time_us: The microseconds that one round of error correction takes.
        reaction_time_us: The microseconds from a measurement to a gate that depends on it.
        failure_budget: The largest chance of a logical error anywhere in the run.
        factories: The most magic-state factories to build, or None for no cap.
        estimator: Who turns counts into a machine: "own", or "qdk" for Microsoft's `qdk.qre`.
    """

    physical_error: float = 1e-3
    cycle_time_us: float = 1.0
    reaction_time_us: float = 10.0
    failure_budget: float = 0.01
    factories: int | None = None
    estimator: str = "own"

    def __post_init__(self) -> None:
        for name, low, high, hint in (
            ("physical_error", 1e-12, THRESHOLD, " (the threshold of the surface code)"),
            ("cycle_time_us", 1e-9, 1e12, ""),
            ("reaction_time_us", 1e-9, 1e12, ""),
            ("failure_budget", 0, 1, ""),
        ):
            value = getattr(self, name)
            if not (_is(value, numbers.Real) and low < value < high):
                raise InputError(
                    f"--{name.replace('_', '-')} must be a number above {low:g} and below "
                    f"{high:g}{hint}, not {value!r}."
                )
            object.__setattr__(self, name, float(value))
        if self.factories is not None:
            object.__setattr__(self, "factories", whole("--factories", self.factories, 1))
        if not isinstance(self.estimator, str) or self.estimator not in _TIMINGS:
            raise InputError(
                f"--estimator must be {' or '.join(_TIMINGS)}, not {self.estimator!r}."
            )

    def describe(self) -> str:
        """The assumptions, as sentences to print beside the numbers."""
        cap = "no cap on the number of" if self.factories is None else f"at most {self.factories:,}"
        return (
            f"The machine is a surface code with physical error {self.physical_error:g}, a "
            f"{self.cycle_time_us:g} µs cycle, a failure budget of {self.failure_budget:g} and "
            f"{cap} magic-state {'factory' if self.factories == 1 else 'factories'}. "
            + _TIMINGS[self.estimator].format(reaction=self.reaction_time_us)
        )


@dataclass(frozen=True)
class Counts:
    """The logical figures that decide a machine.

    Attributes:
        t_count: All T gates, those of rotations and of And gates included.
        t_depth: Layers of T gates.
        logical_qubits: The qubits, ancillas included.
        toffolis: The And gates. Each may take one CCZ state in place of four of the T gates.
        fan_out_depth: Layers of two-qubit gates, those inside an And included. Gates that share
            a control, or that share a target, make one fan-out and fit in one layer.
    """

    t_count: int
    t_depth: int
    logical_qubits: int
    toffolis: int = 0
    fan_out_depth: int = 0

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self)):
            least = int(name == "logical_qubits")
            object.__setattr__(self, name, whole(name, getattr(self, name), least))
        if self.lone_t_gates < 0:
            raise InputError(
                f"t_count must include {T_PER_AND} T gates for each of the {self.toffolis:,} "
                f"toffolis, but it is {self.t_count:,}."
            )

    @property
    def lone_t_gates(self) -> int:
        """The T gates that are no part of an And."""
        return self.t_count - T_PER_AND * self.toffolis


@dataclass(frozen=True)
class PhysicalCost:
    """One machine that runs a circuit. Out of reach, all but `status` and `reason` are None.

    Attributes:
        status: "ok" or "out of reach".
        code_distance: The distance of the code that holds the data.
        physical_qubits: Data, routing and factories together.
        run_time_seconds: The time of one run.
        failure_probability: A union bound on the chance of a logical error in that run.
        factories: The number of factories, of all kinds.
        factory: Their kind, with the code distances of its levels. Two kinds each get a count.
        reason: Why no machine meets the failure budget, or None if one does.
    """

    status: str
    code_distance: int | None = None
    physical_qubits: int | None = None
    run_time_seconds: float | None = None
    failure_probability: float | None = None
    factories: int | None = None
    factory: str | None = None
    reason: str | None = None


def out_of_reach(reason: str) -> PhysicalCost:
    return PhysicalCost("out of reach", reason=reason)


def kinds_named(counts: Mapping[str, int]) -> str | None:
    """`PhysicalCost.factory`, for so many factories of each kind."""
    if len(counts) < 2:
        return next(iter(counts), None)
    return " and ".join(f"{count} of {name}" for name, count in counts.items())


def whole(name: str, value: object, least: int) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} needs a whole number from {least} up, not {value!r}.")
    return int(value)


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
