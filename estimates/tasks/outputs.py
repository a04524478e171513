"""What the engines hand to a task, so that it can read or predict its output."""

from typing import NamedTuple, Protocol

import numpy as np

__all__ = ["Ideal", "Model", "Outcome", "State"]


class State(NamedTuple):
    """A circuit's final state.

    Attributes:
        amplitudes: An array with one axis for each of `registers`.
        shape: The tensor's shape. Registers are padded to powers of two.
    """

    amplitudes: np.ndarray
    registers: tuple[str, ...]
    shape: tuple[int, int, int]

    def chances(self, register: str) -> np.ndarray:
        """The probability of each value of one register."""
        axis, sides = self.registers.index(register), self.amplitudes.shape
        # This form makes no second array the size of the state.
        parts = self.amplitudes.reshape(int(np.prod(sides[:axis])), sides[axis], -1).view(float)
        return np.einsum("ijk,ijk->j", parts, parts)

    def at(self, **values: int | slice) -> np.ndarray:
        """The amplitudes with these values in the named registers, and 0 in all others."""
        return self.amplitudes[tuple(values.get(name, 0) for name in self.registers)]


class Outcome(NamedTuple):
    """What a filter gives.

    Attributes:
        amplitudes: Those with the flag and the work registers 0, divided by `gain`.
        success: The chance that the flag is 0.
        clean: The chance that the work registers are 0 too.
        gain: What amplification multiplied the amplitudes by.
    """

    amplitudes: np.ndarray
    success: float
    clean: float
    gain: float = 1.0


class Model(Protocol):
    """The tensor as its memory holds it, for an engine that keeps no state vector."""

    def filtered_tensor(self) -> Outcome:
        """What the plan's filter makes of the unit tensor."""

    def filtered_row(self, index: int) -> Outcome:
        """What it makes of one row, normalised."""

    def spectrum(self) -> tuple[np.ndarray, np.ndarray]:
        """The angle of every singular value, and its share of the energy."""


class Ideal(Protocol):
    """What a perfect filter may give. A band allows many outputs, so each names the nearest."""

    def nearest(self, output: np.ndarray) -> np.ndarray: ...

    def nearest_row(self, output: np.ndarray, index: int) -> np.ndarray: ...
