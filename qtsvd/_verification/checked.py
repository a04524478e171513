"""What a verification finds. This imports nothing heavy."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CheckedComponent:
    """One component of a circuit, whose gates were run forwards and inverted.

    Attributes:
        qubits: All its qubits, with the ancillas and the phase gradient.
        gates: The gates of one forward call. An And, a measurement and a fix-up each count as one.
        toffolis: The Toffolis among those, as the simulator counted them.
        inputs: The basis states that were run, or the cells that were followed in a large table.
        exhaustive: Whether those were all that it can be given.
        error: The largest distance of an amplitude from the data's, which rounding accounts for.
            For a whole reflection, it is the distance between two unit vectors.
        failure: If a check failed, a sentence that names the input and what went wrong.
    """

    name: str
    qubits: int
    gates: int
    toffolis: int | None
    inputs: int
    exhaustive: bool
    error: float | None
    failure: str | None = None


@dataclass(frozen=True)
class Verification:
    """All the components of a circuit.

    Attributes:
        toffolis: The simulator's counts, each times the calls that the circuit makes.
        toffolis_left: The Toffolis of the circuit that lie outside those components.
        left_to_cirq: The names of the parts that were not run.
        made_up: The names of the components whose blank angles were drawn at random.
    """

    components: tuple[CheckedComponent, ...]
    toffolis: int
    toffolis_left: int
    left_to_cirq: tuple[str, ...]
    made_up: tuple[str, ...]

    @property
    def failures(self) -> list[str]:
        return [each.failure for each in self.components if each.failure]

    @property
    def passed(self) -> bool:
        return not self.failures
