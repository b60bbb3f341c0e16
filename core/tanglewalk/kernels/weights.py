"""From rows of amplitudes, real or complex, to weights."""

from tanglewalk.base.arrays import Amplitudes, Floats
from tanglewalk.kernels import kernel


@kernel
def mode_weights(states: Amplitudes, out: Floats) -> None:
    for row in range(states.shape[0]):
        for mode in range(states.shape[1]):
            a = states[row, mode]
            out[row, mode] = a.real * a.real + a.imag * a.imag


@kernel
def pair_weights(states: Amplitudes, out: Floats) -> bool:
    """The weights of modes 2i and 2i + 1 together, and whether one of each pair is empty.

    A walk's parity often makes it so. The pairs then have the E_g of the modes, for half the work.
    """
    shared = 0
    for row in range(states.shape[0]):
        for pair in range(states.shape[1] // 2):
            a, b = states[row, 2 * pair], states[row, 2 * pair + 1]
            left, right = a.real * a.real + a.imag * a.imag, b.real * b.real + b.imag * b.imag
            out[row, pair] = left + right
            shared += (left > 0) & (right > 0)
    return shared == 0
