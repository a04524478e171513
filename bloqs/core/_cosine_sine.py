"""Splits a unitary into tables of phases and rotations, by cosine-sine decomposition."""

from collections.abc import Iterator

import numpy as np
import scipy.linalg


def cosine_sine_factors(blocks: np.ndarray) -> Iterator[np.ndarray]:
    """The angles of a block-diagonal unitary's phases and rotations, which alternate in time."""
    half = blocks.shape[1] // 2
    if half == 0:
        yield np.angle(blocks)
        return
    splits = [scipy.linalg.cossin(block, half, half, separate=True) for block in blocks]
    after, angles, before = (np.array(part) for part in zip(*splits, strict=True))
    yield from cosine_sine_factors(before.reshape(-1, half, half))
    yield angles
    yield from cosine_sine_factors(after.reshape(-1, half, half))


def turned_qubit(step: int, size: int) -> int:
    """The qubit that rotation number `step`, from 1, turns."""
    lowest_one = step & -step
    return size - lowest_one.bit_length()


def with_signs_last(factors: list[np.ndarray], size: int) -> Iterator[np.ndarray]:
    """Real factors with one table of signs, at the end: a sign moved past a turn reverses it."""
    signs = np.cos(factors[0]).ravel()
    for step in range(1, 2**size):
        reversals = signs.reshape(2 ** turned_qubit(step, size), 2, -1).prod(axis=1)
        yield factors[2 * step - 1] * reversals
        signs *= np.cos(factors[2 * step]).ravel()
    yield np.angle(signs)
