"""Polarisations and wave plates as Jones vectors and matrices, with H = (1, 0) and V = (0, 1)."""

import numpy as np
from numpy.typing import ArrayLike

from tanglewalk.base.arrays import Complexes

LETTERS = "HVDARL"
KETS = np.array([[1, 0], [0, 1], [1, 1], [1, -1], [1, -1j], [1, 1j]]) / np.sqrt(
    [[1], [1], *[[2]] * 4]
)
"""In the order of LETTERS. R is (H − iV)/√2, as in James, Kwiat, Munro and White (2001)."""
HALF, QUARTER = -1, 1j


def plate(angles: ArrayLike, slow: complex) -> Complexes:
    """Plates with their fast axes at these angles from H towards V. The other axis gains `slow`."""
    c, s = np.cos(angles), np.sin(angles)
    mixed = (1 - slow) * c * s
    matrices = np.array(
        [[c * c + slow * s * s, mixed], [mixed, s * s + slow * c * c]], np.complex128
    )
    return np.moveaxis(matrices, (0, 1), (-2, -1))
