"""From rows of amplitudes, real or complex, to weights."""

import numpy as np

from tanglewalk.base.arrays import Amplitudes, Complexes, Floats, Integers
from tanglewalk.kernels import kernel, vector_kernel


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
            a = states[row, 2 * pair]
            b = states[row, 2 * pair + 1]
            left = a.real * a.real + a.imag * a.imag
            right = b.real * b.real + b.imag * b.imag
            out[row, pair] = left + right
            shared += (left > 0) & (right > 0)
    return shared == 0


@vector_kernel
def add_grams(states: Amplitudes, labels: Integers, out: Complexes) -> None:
    """out[moment, part, j, k] gains ⟨j|k⟩ within that part, for `states[moment, j, mode]`."""
    start = 0
    for end in range(1, labels.size + 1):
        if end < labels.size and labels[end] == labels[start]:
            continue
        for moment in range(states.shape[0]):
            gram = out[moment, labels[start]]
            for j in range(states.shape[1]):
                for k in range(j + 1):
                    real = imaginary = 0.0
                    for mode in range(np.uint64(start), np.uint64(end)):
                        a = states[moment, j, mode]
                        b = states[moment, k, mode]
                        real += a.real * b.real + a.imag * b.imag
                        imaginary += a.real * b.imag - a.imag * b.real
                    gram[j, k] += complex(real, imaginary * (j != k))
                    gram[k, j] = gram[j, k].conjugate()
        start = end
