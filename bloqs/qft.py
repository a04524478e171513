"""The quantum Fourier transform, and the adder that the paper builds on it."""

from collections.abc import Iterable

import numpy as np
import scipy.fft
import sympy
from attrs import frozen

from bloqs.core.gates import CZ, H, T, cnot, cnots, halved_z, on_each, permute, phase
from bloqs.core.sizes import Size, is_symbolic
from bloqs.fan_out import FanOut
from bloqs.staged_bloq import StagedBloq
from bloqs.stages import Loop, Registers, Stage, Together, call

__all__ = ["QFT", "ControlledPhases", "QFTAdder"]


@frozen(cache_hash=True)
class ControlledPhases(StagedBloq):
    """Controlled phases of pi/2, pi/4 and so on, from `ctrl` to each qubit of `targets`.

    The first is made of T gates. The others run side by side; a symbolic size is at least 2.
    """

    size: Size
    switch = "ctrl"

    def registers(self) -> dict[str, Size]:
        return {"ctrl": 1, "targets": self.size}

    def stages(self, q: Registers) -> Iterable[Stage]:
        first, others, count = q.targets[0], q.targets[1:], self.size - 1
        parity = cnot(q.ctrl, first)
        yield from (on_each(T, 2, q.ctrl + first), parity, call(T.adjoint(), q=first), parity)
        if count == 0:
            return

        def halves(sign: int) -> Stage:
            def turn(k: Size) -> list[Stage]:
                return [call(halved_z(k + 3, sign), q=others[k])]

            return Loop("k", count, turn, parallel=True, alike=True)

        summed = (sympy.pi if is_symbolic(count) else np.pi) * (1 - 2**-count) / 4
        parities = call(FanOut(count), targets=others)
        # For one target the sum is pi/8, and it never reaches the pi/4 of a T gate.
        yield Together(halves(1), call(phase(summed), q=q.ctrl))
        yield from (parities, halves(-1), parities)


@frozen(cache_hash=True)
class QFT(StagedBloq):
    """|j> to the sum of exp(2 pi i j k / 2**size) |k>, exactly. A symbolic size is at least 2."""

    size: Size

    def registers(self) -> dict[str, Size]:
        return {"x": self.size}

    def stages(self, q: Registers) -> Iterable[Stage]:
        def transform_qubit(below: Size) -> Iterable[Stage]:
            qubit = q.x[-1 - below]
            yield call(H, q=qubit)
            if below != 0:
                yield call(ControlledPhases(below), ctrl=qubit, targets=q.x[-below:])

        # The last two qubits need no rotations, so a symbolic loop cannot include them.
        special = 2 if is_symbolic(self.size) else min(2, self.size)
        yield Loop("j", self.size - special, lambda j: transform_qubit(j + 2), descending=True)
        yield Loop("j", special, transform_qubit, descending=True)
        pairs, mirrored = self.size // 2, q.x[::-1]
        for controls, targets in ((q.x, mirrored), (mirrored, q.x), (q.x, mirrored)):
            yield cnots(pairs, controls, targets)

    def act(self, state: np.ndarray, inverse: bool) -> np.ndarray:
        transform = scipy.fft.fft if inverse else scipy.fft.ifft
        return transform(state, axis=1, norm="ortho", overwrite_x=True)


@frozen(cache_hash=True)
class QFTAdder(StagedBloq):
    """Adds `a` into `b` modulo 2**size by phases in the Fourier basis, with no ancillas.

    This is the adder that the paper uses in K. `a` has `addend_size` qubits, at most `size`.
    """

    addend_size: Size
    size: Size
    switch = "a"

    def registers(self) -> dict[str, Size]:
        return {"a": self.addend_size, "b": self.size}

    def stages(self, q: Registers) -> Iterable[Stage]:
        def add_bit(place: Size) -> Iterable[Stage]:
            # Bit `place` from the top of a turns the low qubits of b by pi, pi/2, pi/4 and so on.
            reach = self.size - self.addend_size + place
            yield call(CZ, q1=q.a[place], q2=q.b[-1 - reach])
            if reach != 0:
                yield call(ControlledPhases(reach), ctrl=q.a[place], targets=q.b[-reach:])

        yield call(QFT(self.size), x=q.b)
        yield Loop("a", self.addend_size, add_bit)
        yield call(QFT(self.size).adjoint(), x=q.b)

    def act(self, state: np.ndarray, inverse: bool) -> np.ndarray:
        length = 2**self.size
        a, b = np.ogrid[: 2**self.addend_size, :length]
        return permute(state, a * length + (a + b) % length, inverse)
