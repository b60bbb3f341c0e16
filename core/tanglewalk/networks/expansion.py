"""The Fock amplitudes of a network's output, built up one photon at a time."""

import math

import numpy as np

from tanglewalk.base.arrays import Complexes, Integers
from tanglewalk.kernels.fock import add_photon, list_basis


def fock_terms(modes: int, photons: int) -> int:
    return math.comb(modes + photons - 1, photons)


def photon_order(counts: Integers) -> Integers:
    """The input of each photon in turn, in proportion.

    Filling one input and then the next would amplify rounding errors exponentially.
    """
    inputs = np.repeat(np.arange(counts.size), counts)
    turn = np.arange(inputs.size) - np.searchsorted(inputs, inputs)
    return inputs[np.argsort((turn + 0.5) / counts[inputs], kind="stable")]


def expand(columns: Complexes, counts: Integers) -> tuple[Integers, Complexes]:
    """The modes of the photons in every basis state, and its amplitude, normalised."""
    modes, photons = len(columns), int(counts.sum())
    ranks = np.empty((photons, modes), dtype=np.int64)
    ranks[0] = np.arange(modes)
    for i in range(1, photons):
        ranks[i] = np.cumsum(ranks[i - 1])
    amplitudes = np.ones(1, dtype=np.complex128)
    for layer, source in enumerate(photon_order(counts), 1):
        after = np.empty(fock_terms(modes, layer), dtype=np.complex128)
        add_photon(amplitudes, columns[:, source].copy(), ranks[:layer], after)
        amplitudes = after / np.linalg.norm(after)
    basis = np.empty((amplitudes.size, photons), dtype=np.int64)
    list_basis(basis)
    return basis, amplitudes
