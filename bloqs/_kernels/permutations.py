"""Where the arithmetic bloqs send each basis state. Each table has an axis for each register."""

import numpy as np


def absolute_values(phase_bits: int, abs_bits: int) -> np.ndarray:
    """For K, at [what `abs` holds, phase]. It follows the gates, even where `abs` is not 0."""
    length, dropped = 2**phase_bits, phase_bits - abs_bits
    held, x = np.ogrid[: 2**abs_bits, :length]
    sign = x >> (phase_bits - 1)
    complement = np.where(sign, length - 1 - x, x)
    top, low = np.divmod(complement, 2**dropped)
    carry = (low + sign) >> dropped
    written = ((held ^ top) + carry) % 2**abs_bits
    return written * length + x


def sums(addend_bits: int, bits: int) -> np.ndarray:
    """For an adder, at [a, b]."""
    length = 2**bits
    a, b = np.ogrid[: 2**addend_bits, :length]
    return a * length + (a + b) % length
