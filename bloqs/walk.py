"""The two reflections, the walk W that they make, and its controlled powers."""

from collections.abc import Iterable, Sequence
from typing import Literal

import attrs
import numpy as np
from attrs import frozen

from bloqs._kernels.walks import passes_for_walks
from bloqs.amplitude_tree import AngleTable
from bloqs.core.gates import ANY_ANGLE
from bloqs.core.sizes import Size
from bloqs.isometries import Encoding, Isometry
from bloqs.staged_bloq import StagedBloq
from bloqs.stages import Loop, Registers, Stage, Undo, call, series
from bloqs.zero_phases import MultiplexedZeroRotation, ZeroReflection, ZeroRotation

__all__ = [
    "ControlledPowers",
    "PhasedReflection",
    "PhasedWalk",
    "Reflection",
    "Walk",
    "passes_for_walks",
]


@frozen(cache_hash=True)
class _AboutImage(StagedBloq):
    encoding: Encoding
    about: Literal["P", "Q"]

    @property
    def _isometry(self) -> Isometry:
        return self.encoding.p if self.about == "P" else self.encoding.q

    def _conjugated(self, q: Registers, stage: Stage) -> Iterable[Stage]:
        prepare = self._isometry.prepare(q)
        return Undo(prepare), stage, prepare


@frozen(cache_hash=True)
class Reflection(_AboutImage):
    """2PP† - 1 or 2QQ† - 1. A control acts on the central reflection alone."""

    has_control: bool = False

    def registers(self) -> dict[str, Size]:
        return {"ctrl": int(self.has_control)} | self.encoding.registers()

    def stages(self, q: Registers) -> Iterable[Stage]:
        size, blank = self._isometry.blank(q)
        return self._conjugated(q, call(ZeroReflection(size, self.has_control), x=blank))

    def act(self, state: np.ndarray, inverse: bool) -> np.ndarray:
        active = state[:, -1]
        self._isometry.scale_image(active, -1)
        active *= -1
        return state

    def with_control(self) -> "Reflection":
        return attrs.evolve(self, has_control=True)

    def __str__(self) -> str:
        return f"Reflection about {self.about}"


@frozen(cache_hash=True)
class PhasedReflection(_AboutImage):
    """exp(i angle Z R), for Z on `flag` and R the reflection about the image of P or Q.

    With an encoding by face, `angle` may be a table, which is looked up at `face`.
    """

    angle: Size | AngleTable = ANY_ANGLE

    def registers(self) -> dict[str, Size]:
        return {"flag": 1} | self.encoding.registers()

    def stages(self, q: Registers) -> Iterable[Stage]:
        size, blank = self._isometry.blank(q)
        if not isinstance(self.angle, AngleTable):
            return self._conjugated(q, call(ZeroRotation(size, self.angle), x=blank))
        rotation = MultiplexedZeroRotation(size, self.angle, self.encoding.memory)
        return self._conjugated(q, call(rotation, address=q.face, x=blank))

    def act(self, state: np.ndarray, inverse: bool) -> np.ndarray:
        angle = self.angle
        if isinstance(angle, AngleTable):
            angle = angle.radians(self.encoding.memory.angle_bits)
        return apply_phased(self.encoding, state, [(self._isometry, angle)], inverse)

    def __str__(self) -> str:
        return f"PhasedReflection about {self.about}"


def apply_phased(
    encoding: Encoding,
    state: np.ndarray,
    steps: Sequence[tuple[Isometry, np.ndarray | float]],
    inverse: bool,
) -> np.ndarray:
    """Apply phased reflections in turn to a state with the axes (batch, flag, walk registers)."""
    return encoding._walker.phased(state, [(each._image, angle) for each, angle in steps], inverse)


class WalkStep(StagedBloq):
    """One reflection about each image. Estimates count these as walk calls."""


@frozen(cache_hash=True)
class Walk(WalkStep):
    """W = (2PP† - 1)(2QQ† - 1), with eigenvalues exp(+-i theta) for cos(theta/2) = sigma/|A|_F."""

    encoding: Encoding
    has_control: bool = False

    def registers(self) -> dict[str, Size]:
        return {"ctrl": int(self.has_control)} | self.encoding.registers()

    def stages(self, q: Registers) -> Iterable[Stage]:
        yield call(Reflection(self.encoding, "Q", self.has_control))
        yield call(Reflection(self.encoding, "P", self.has_control))

    def with_control(self) -> "Walk":
        return Walk(self.encoding, has_control=True)

    def __str__(self) -> str:
        return "W (controlled)" if self.has_control else "W"


@frozen(cache_hash=True)
class PhasedWalk(WalkStep):
    """A step of the walk with a phased reflection, first about P and then about Q."""

    encoding: Encoding
    p_angle: Size | AngleTable = ANY_ANGLE
    q_angle: Size | AngleTable = ANY_ANGLE

    def registers(self) -> dict[str, Size]:
        return {"flag": 1} | self.encoding.registers()

    def stages(self, q: Registers) -> Iterable[Stage]:
        yield call(PhasedReflection(self.encoding, "P", self.p_angle))
        yield call(PhasedReflection(self.encoding, "Q", self.q_angle))


@frozen(cache_hash=True)
class ControlledPowers(StagedBloq):
    """W**t, for the value t of `phase`: 2**bits - 1 controlled walks."""

    encoding: Encoding
    bits: Size
    switch = "phase"

    def registers(self) -> dict[str, Size]:
        return {"phase": self.bits} | self.encoding.registers()

    def stages(self, q: Registers) -> Iterable[Stage]:
        walk = Walk(self.encoding, has_control=True)
        yield Loop(
            "j",
            self.bits,
            lambda bit: [series(2**bit, walk, lambda _: {"ctrl": q.phase[-1 - bit]})],
        )

    def act(self, state: np.ndarray, inverse: bool) -> np.ndarray:
        return self.encoding._walker.powers(state, inverse)
