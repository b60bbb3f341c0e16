"""Chebyshev polynomials of a sparse matrix, applied to vectors."""

import numpy as np
from numpy.typing import NDArray

from tanglewalk.base.arrays import Amplitudes
from tanglewalk.kernels import kernel


@kernel
def recur(
    values: Amplitudes, columns: NDArray[np.uint32], ends: NDArray[np.uint32], terms: Amplitudes
) -> None:
    """terms[k] = A · terms[k − 1] − terms[k − 2] from k = 2 on, with terms as [k, walker, site].

    A is given by its compressed rows.
    """
    for k in range(2, terms.shape[0]):
        for walker in range(terms.shape[1]):
            earlier = terms[k - 2, walker]
            last = terms[k - 1, walker]
            out = terms[k, walker]
            for row in range(out.size):
                total = -earlier[row]
                for entry in range(ends[row], ends[row + 1]):
                    total += values[entry] * last[columns[entry]]
                out[row] = total
