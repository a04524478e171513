"""The circuits that keep the large singular values and flag the small ones.

Each acts on `column` and `face`. Where `flag` and its work registers end at 0, it has multiplied
the part along each right singular vector by a weight that is near 1 or near 0.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from attrs import frozen

from bloqs.amplitude_tree import AngleTable, Data, required
from bloqs.arithmetic import GreaterThan
from bloqs.core.gates import ANY_ANGLE, H, X, rotation
from bloqs.core.sizes import Size
from bloqs.errors import InputError
from bloqs.isometries import Encoding
from bloqs.multiplexed import MultiplexedRotation
from bloqs.phase_estimation import PhaseEstimation, QtSVE
from bloqs.staged_bloq import StagedBloq
from bloqs.stages import Loop, Registers, Stage, Undo, call, series
from bloqs.walk import PhasedWalk, apply_phased

__all__ = ["PaperFilter", "PhaseFilter", "PhasedWalks", "QsvtFilter"]


@frozen(cache_hash=True)
class PaperFilter(StagedBloq):
    """Method `paper`: QtSVE, the comparator G on its abs register, and the inverse of QtSVE.

    It keeps the abs values up to `cutoff`. A cutoff of -1 keeps none, so G is one X gate.
    """

    estimation: QtSVE
    cutoff: int | None = None

    def registers(self) -> dict[str, Size]:
        return {"flag": 1} | self.estimation.registers()

    def stages(self, q: Registers) -> Iterable[Stage]:
        yield call(self.estimation)
        if self.cutoff == -1:
            yield call(X, q=q.flag)
        else:
            yield call(GreaterThan(self.estimation.abs_bits, self.cutoff), x=q.abs)
        yield call(self.estimation.adjoint())


@frozen(cache_hash=True)
class PhaseFilter(StagedBloq):
    """Methods `qpe` and `kaiser`: flags the phases x with min(x, 2**bits - x) > cutoff directly.

    The paper's inner phase estimation and its inverse cancel around G, which halves the walks.
    """

    estimation: PhaseEstimation
    cutoff: int | None = None

    def registers(self) -> dict[str, Size]:
        return {"flag": 1} | self.estimation.registers()

    def stages(self, q: Registers) -> Iterable[Stage]:
        bits, low = self.estimation.bits, self.cutoff
        high = None if low is None else max(low, 2**bits - 1 - low)
        estimate = self.estimation.encoding.q.prepare(q), call(self.estimation)
        yield from estimate
        yield from (call(GreaterThan(bits, cutoff), x=q.phase) for cutoff in (low, high))
        yield Undo(*estimate)


def _phase_factor(encoding: Encoding, radians: np.ndarray | None) -> Size | AngleTable:
    """A number or, for an encoding by face, a table of one for each. Costing needs no values."""
    if not encoding.by_face:
        return ANY_ANGLE if radians is None else float(radians)
    if radians is None:
        return AngleTable(encoding.tensor.face_bits)
    return AngleTable.from_turns(radians / (2 * np.pi))


@frozen(cache_hash=True)
class PhasedWalks(StagedBloq):
    """`steps` phased walks; row i of `angles` holds the two angles of step i.

    With an encoding by face, `angles` has a third axis, for the values of `face`.
    """

    encoding: Encoding
    steps: Size
    angles: Data | None = None

    def registers(self) -> dict[str, Size]:
        return {"flag": 1} | self.encoding.registers()

    def _step(self, angles: Iterable[np.ndarray | None]) -> PhasedWalk:
        return PhasedWalk(self.encoding, *(_phase_factor(self.encoding, each) for each in angles))

    def stages(self, q: Registers) -> Iterable[Stage]:
        if self.angles is None:
            yield series(self.steps, self._step([None, None]))
        else:
            # A lookup's Clifford gates depend on its table, so steps by face are not alike.
            angles, alike = self.angles.array, not self.encoding.by_face
            yield Loop("j", self.steps, lambda j: [call(self._step(angles[j]))], alike=alike)

    def act(self, state: np.ndarray, inverse: bool) -> np.ndarray:
        angles = required(self.angles)
        if self.encoding.by_face:
            stored = AngleTable.from_turns(angles / (2 * np.pi))
            angles = stored.radians(self.encoding.memory.angle_bits).reshape(angles.shape)
        isometries = [self.encoding.p, self.encoding.q] * self.steps
        steps = zip(isometries, angles.reshape(-1, *angles.shape[2:]), strict=True)
        return apply_phased(self.encoding, state, list(steps), inverse)


@frozen(cache_hash=True)
class QsvtFilter(StagedBloq):
    """Method `qsvt`: an even polynomial of the singular values, in `degree` walk calls.

    `phases` are the 2 degree + 1 symmetric phase factors whose signal-processing product has the
    polynomial as its imaginary part. The flag takes the difference between them and their
    negatives; by their symmetry, the work registers are then 0 whenever the flag is.

    With an encoding by face, `phases` has a row for each value of `face`, and each factor is looked
    up from the memory. Every face then has a polynomial of its own.
    """

    encoding: Encoding
    degree: Size
    phases: Data | None = None

    @classmethod
    def from_phases(
        cls, encoding: Encoding, phases: np.ndarray | Sequence[np.ndarray]
    ) -> "QsvtFilter":
        """An encoding by face takes a row for each face, and the longest sets the degree.

        The row [pi / 2] keeps a face whole, and [0] drops it.
        """
        factors = _by_face(encoding, phases) if encoding.by_face else _row_of_phases(phases)
        return cls(encoding, factors.shape[-1] // 2, Data(factors))

    def registers(self) -> dict[str, Size]:
        return {"flag": 1} | self.encoding.registers()

    def _angles(self) -> tuple[np.ndarray | None, Data | None]:
        """The flag's first turn, and the angles of the walks."""
        if self.phases is None:
            return None, None
        # Two signal steps are a reflection about P times one about Q, and each of those
        # is a quarter turn. A further quarter turn of the flag picks the imaginary part.
        quarters = np.array([-2, *[1, -1] * self.degree])
        quarters[-1] += 1
        angles = (self.phases.array + quarters * math.pi / 2).T
        return -angles[0], Data(angles[1:].reshape(self.degree, 2, *angles.shape[1:]))

    def stages(self, q: Registers) -> Iterable[Stage]:
        first, angles = self._angles()
        enter = call(H, q=q.flag), self.encoding.q.prepare(q)
        yield from enter
        if isinstance(turn := _phase_factor(self.encoding, first), AngleTable):
            by_face = MultiplexedRotation(turn, self.encoding.memory, "z")
            yield call(by_face, address=q.face, target=q.flag)
        else:
            yield call(rotation("z", 2 * turn), q=q.flag)
        if self.degree != 0:
            yield call(PhasedWalks(self.encoding, self.degree, angles))
        yield Undo(*enter)


def _row_of_phases(phases: np.ndarray | Sequence[np.ndarray]) -> np.ndarray:
    row = np.asarray(phases, float)
    if row.ndim != 1 or len(row) % 2 == 0:
        raise InputError(f"a polynomial has an odd number of phase factors, not {row.shape}")
    return row


def _by_face(encoding: Encoding, phases: np.ndarray | Sequence[np.ndarray]) -> np.ndarray:
    """Zeros at both ends of a row raise its degree, and leave its polynomial as it is."""
    faces = encoding.tensor.shape[2]
    if len(phases) != faces:
        raise InputError(f"{faces} faces need a row of phase factors each, not {len(phases)}")
    rows = [_row_of_phases(row) for row in phases]
    factors = np.zeros((2**encoding.tensor.face_bits, max(map(len, rows))))
    for face, row in enumerate(rows):
        factors[face] = np.pad(row, (factors.shape[1] - len(row)) // 2)
    return factors
