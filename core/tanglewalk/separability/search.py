"""The closest product state that alternating updates find: a lower bound on g_max."""

from dataclasses import dataclass

import numpy as np

from tanglewalk.arrays import Complexes, InputError, Integers, squared
from tanglewalk.kernels.alternating import Tree, sweep
from tanglewalk.progress import Progress, portion
from tanglewalk.separability.split import Split

DEFAULT_RESTARTS = 32
# A result counts as exact when the proved bound is within this of the overlap found.
MEET = 1e-9
NODES_PER_SLICE = 5_000_000


@dataclass(frozen=True)
class Search:
    """How hard to look for the closest product state where no exact method exists.

    Each of the `restarts` seeded starts is improved until a sweep over all parts gains less than
    `tolerance`. `tighten` also solves a small semidefinite relaxation, for a better upper bound.
    """

    restarts: int = DEFAULT_RESTARTS
    seed: int = 0
    tolerance: float = 1e-13
    max_sweeps: int = 2000
    tighten: bool = True

    def __post_init__(self) -> None:
        for name in ("restarts", "max_sweeps"):
            if getattr(self, name) < 1:
                raise InputError(name, f"is {getattr(self, name)}; give at least 1")


@dataclass(frozen=True)
class Found:
    overlap: float
    factors: Complexes
    converged: bool


def closest_product(split: Split, search: Search, ceiling: float, progress: Progress) -> Found:
    """The best of the likeliest basis state and the random starts, stopping at a proved ceiling.

    Random starts follow each part's own probabilities: among many nearly empty modes, an evenly
    random product state has an overlap too small for floating point.
    """
    tree, scale = split.tree(), np.sqrt(split.marginals() + 1e-12)
    basis_state = np.zeros(scale.size, dtype=np.complex128)
    basis_state[split.likeliest()] = 1
    best = _climb(tree, basis_state, search, portion(progress, 0, search.restarts + 1))
    for restart in range(search.restarts):
        if best.overlap >= ceiling - search.tolerance * 10:
            break
        noise = np.random.default_rng([search.seed, restart]).normal(size=2 * scale.size)
        start = unit_factors(scale * noise.view(np.complex128), tree.offsets)
        found = _climb(tree, start, search, portion(progress, restart + 1, search.restarts + 1))
        if found.overlap > best.overlap:
            best = found
    return best


def unit_factors(factors: Complexes, offsets: Integers) -> Complexes:
    norms = np.sqrt(np.add.reduceat(squared(factors), offsets[:-1]))
    return np.asarray(factors / np.repeat(norms, np.diff(offsets)))


def _climb(tree: Tree, bras: Complexes, search: Search, progress: Progress) -> Found:
    batch = max(1, NODES_PER_SLICE // tree.parent.size)
    overlap, converged = 0.0, False
    for done in range(0, search.max_sweeps, batch):
        sweeps = min(batch, search.max_sweeps - done)
        overlap, converged = sweep(tree, bras, overlap, sweeps, search.tolerance)
        progress((done + sweeps) / search.max_sweeps)
        if converged:
            break
    return Found(min(overlap, 1.0), bras.conj(), converged)
