"""Permanents of minors of one size, from those one size smaller."""

import numpy as np

from tanglewalk.base.arrays import Complexes, Floats, Integers
from tanglewalk.kernels import kernel


@kernel
def next_minors(
    grams: Complexes, roots: Floats, lower: Integers, before: Complexes, after: Complexes
) -> None:
    """For each of a stack of Gram matrices."""
    partial = np.empty((roots.shape[1], before.shape[1]), dtype=np.complex128)
    for b in range(grams.shape[0]):
        _next_minors(grams[b], partial, roots, lower, before[b], after[b])


@kernel
def _next_minors(
    gram: Complexes,
    partial: Complexes,
    roots: Floats,
    lower: Integers,
    before: Complexes,
    after: Complexes,
) -> None:
    """after[k, l] = Σ_ij √(k_i l_j) gram[i, j] before[k − e_i, l − e_j], a Hermitian matrix.

    `roots[k, i]` is √k_i and `lower[k, i]` the index of k − e_i. This is Laplace's expansion
    summed over every row i; divided by the size it is a contraction, so errors do not grow.
    """
    width, columns = roots.shape
    for k in range(width):
        partial[:] = 0
        for i in range(columns):
            if roots[k, i] > 0:
                row = before[lower[k, i]]
                for j in range(columns):
                    factor = roots[k, i] * gram[i, j]
                    for m in range(row.size):
                        partial[j, m] += factor * row[m]
        for other in range(k + 1):
            total = 0j
            for j in range(columns):
                total += roots[other, j] * partial[j, lower[other, j]]
            after[k, other] = total
            after[other, k] = total.conjugate()


@kernel
def next_column(
    entries: Complexes, roots: Floats, lower: Integers, before: Complexes, after: Complexes
) -> None:
    """after[k, b] = Σ_i √k_i entries[i, b] before[k − e_i, b], for many matrices b at once."""
    for k in range(roots.shape[0]):
        out = after[k]
        out[:] = 0
        for i in range(roots.shape[1]):
            if roots[k, i] > 0:
                root = roots[k, i]
                entry = entries[i]
                below = before[lower[k, i]]
                for b in range(out.size):
                    out[b] += root * (entry[b] * below[b])
