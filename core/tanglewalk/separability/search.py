"""The closest product state that alternating updates find: a lower bound on g_max."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tanglewalk.base.arrays import Complexes, InputError, Integers, squared
from tanglewalk.base.effort import Effort
from tanglewalk.base.progress import Progress, portion
from tanglewalk.kernels.alternating import Tree, sweep
from tanglewalk.separability.split import Split

DEFAULT_RESTARTS = 32
# A result counts as exact when the proved bound is within this of the overlap found.
MEET = 1e-9
TYPICAL_SWEEPS = 100
NODES_PER_SLICE = 5_000_000


@dataclass(frozen=True)
class Search:
    """How hard to look for the closest product state where no exact method exists.

    Each of the `restarts` seeded starts is improved until a sweep over all parts gains less than
    `tolerance`. `tighten` also solves a small semidefinite relaxation, for a better upper bound.

    Args:
        restarts: How many random starts follow the likeliest basis state.
        seed: Of those starts.
        tolerance: The least gain in overlap for which a start goes on.
        max_sweeps: The most sweeps of one start.
        tighten: Whether to spend time on the upper bound.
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
    """The best of all starts, stopping early at a proved ceiling."""
    tree, best = split.tree(), Found(-1.0, np.empty(0, np.complex128), False)
    for done, start in enumerate(starts(split, search)):
        found = _climb(tree, start, search, portion(progress, done, search.restarts + 1))
        if found.overlap > best.overlap:
            best = found
        if best.overlap >= ceiling - 10 * search.tolerance:
            break
    return best


def search_effort(nodes: float, restarts: int) -> Effort:
    return Effort.of(calls=10, passes=4 * TYPICAL_SWEEPS * nodes, bytes=130 * nodes) * restarts


def starts(split: Split, search: Search) -> Iterator[Complexes]:
    """The likeliest basis state, then random product states.

    These follow each part's own probabilities: among many nearly empty modes, an evenly random
    product state has an overlap too small for floating point.
    """
    scale = np.sqrt(split.marginals() + 1e-12)
    yield np.isin(np.arange(scale.size), split.likeliest()).astype(np.complex128)
    for restart in range(search.restarts):
        noise = np.random.default_rng([search.seed, restart]).normal(size=2 * scale.size)
        yield unit_factors(scale * noise.view(np.complex128), split.offsets)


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
