"""Fock states of a fixed photon number, each basis state being the sorted modes of its photons.

States are ranked in colexicographic order: rank = Σ_i C(m_i + i, i + 1) = Σ_i ranks[i, m_i].
"""

import math

import numpy as np

from tanglewalk.base.arrays import Complexes, Integers
from tanglewalk.kernels import kernel


@kernel
def _next(modes: Integers) -> None:
    i = 0
    while i + 1 < modes.size and modes[i] == modes[i + 1]:
        modes[i] = 0
        i += 1
    modes[i] += 1


@kernel
def list_basis(out: Integers) -> None:
    """Fill `out[rank, photon]` with the basis states in order."""
    modes = np.zeros(out.shape[1], dtype=np.int64)
    for rank in range(out.shape[0]):
        for photon in range(modes.size):
            out[rank, photon] = modes[photon]
        _next(modes)


@kernel
def add_photon(before: Complexes, column: Complexes, ranks: Integers, after: Complexes) -> None:
    """Apply Σ_m column[m] a†_m. `ranks` has one row for each photon of the new layer."""
    photons = ranks.shape[0]
    modes = np.zeros(photons, dtype=np.int64)
    for rank in range(after.size):
        without = 0  # the rank of this state with photon i removed, starting from i = 0
        for i in range(1, photons):
            without += ranks[i - 1, modes[i]]
        total = 0j
        sharing = 1
        for i in range(photons):
            if i + 1 < photons and modes[i + 1] == modes[i]:
                sharing += 1
                continue
            total += math.sqrt(sharing) * column[modes[i]] * before[without]
            sharing = 1
            if i + 1 < photons:
                without += ranks[i, modes[i]] - ranks[i, modes[i + 1]]
        after[rank] = total
        _next(modes)
