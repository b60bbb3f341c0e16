"""The separability eigenvalue equations of a general Hermitian test operator."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from tanglewalk.base.arguments import checked
from tanglewalk.base.arrays import Complexes
from tanglewalk.base.effort import Effort
from tanglewalk.base.partition import Partition, part_labels, part_sizes
from tanglewalk.base.progress import Progress, portion, silent
from tanglewalk.separability import (
    EXACT_GAP,
    LARGEST_OPERATOR,
    Found,
    ProductState,
    Search,
    dense_product_state,
    grouped,
    operator_bound,
    operator_effort,
    promising_count,
    promising_cuts,
    transposed,
    unit_factors,
)
from tanglewalk.states import DenseState, checked_dims, hermitian_part


@dataclass(frozen=True)
class SeparabilityEigenvalue:
    """The largest ⟨L⟩ of a product state lies between `g_max`, found, and `g_max_upper`, proved."""

    g_max: float
    g_max_upper: float
    exact: bool
    converged: bool
    method: str
    product_state: ProductState
    spectrum: tuple[float, float]
    """The operator's least and largest eigenvalue."""
    top: tuple[float, float] | None = None
    """Its second largest eigenvalue, and a proved bound on g_max of its top eigenvector."""

    @property
    def can_show_entanglement(self) -> bool:
        """False if a product state already reaches the operator's largest eigenvalue."""
        return bool(self.spectrum[1] - self.g_max > 1e-9 * np.ptp(self.spectrum))


@checked
class Observable:
    """A Hermitian operator on parties of dimensions `dims`, party 0 varying slowest.

    Its separability eigenvalue g_max is the largest ⟨L⟩ of any product state, so a measurement
    above that shows entanglement.

    Args:
        operator: The matrix L, in the product basis.
        dims: The dimension of each party.

    Source: the paper, "Entanglement".

    >>> xx_plus_zz = [[1, 0, 0, 1], [0, -1, 1, 0], [0, 1, -1, 0], [1, 0, 0, 1]]
    >>> round(Observable(xx_plus_zz, dims=[2, 2]).separability_eigenvalue().g_max_upper, 9)
    1.0
    """

    def __init__(self, operator: ArrayLike, dims: Sequence[int]) -> None:
        self.matrix, self.asymmetry = hermitian_part(operator, "operator")
        self.dims = checked_dims(dims, len(self.matrix), "the operator's rows")

    def separability_eigenvalue(
        self,
        partition: Partition = "full",
        *,
        search: Search | None = None,
        progress: Progress = silent,
    ) -> SeparabilityEigenvalue:
        """The largest ⟨L⟩ of any product state: as found by a search, and as proved from above.

        Args:
            partition: "full" for each party on its own, or lists of parties.
            search: How hard to look.
            progress: Called with the fraction done.
        """
        search = search or Search()
        dims, order = grouped(self.dims, part_labels(partition, len(self.dims)))
        axes = [*order, *(len(order) + k for k in order)]
        matrix = self.matrix.reshape(self.dims * 2).transpose(axes).reshape(self.matrix.shape)
        # The solvers' tolerances suit an operator whose eigenvalues span 0 to 1.
        values, vectors = np.linalg.eigh(matrix)
        low = float(values[0])
        span = float(values[-1] - values[0])
        size = max(abs(low), abs(low + span))
        span = max(span, 1e-12 * size)
        unit = (matrix - low * np.eye(len(matrix))) / span
        found = _best_of_restarts(unit, dims, search, portion(progress, 0, 2))
        second = float(values[-2] - low) / span if len(values) > 1 else 0.0
        top = DenseState(vectors[:, -1], dims).geometric(
            search=search, progress=portion(progress, 2, 4)
        )
        by_top = second + (1 - second) * top.g_max_upper
        upper = _bound(unit, dims, by_top, found, search, portion(progress, 3, 4))
        return SeparabilityEigenvalue(
            g_max=low + span * found.overlap,
            g_max_upper=low + span * max(upper, found.overlap) + 1e-14 * size,
            exact=upper - found.overlap <= EXACT_GAP,
            converged=found.converged,
            method="alternating",
            spectrum=(low, float(values[-1])),
            top=(low + span * second, top.g_max_upper),
            product_state=dense_product_state(dims, found.factors),
        )

    def effort(self, partition: Partition, restarts: int) -> Effort:
        """What `separability_eigenvalue` would take."""
        size = len(self.matrix)
        parts = sum(part_sizes(partition, len(self.dims)).values())
        sweeps = Effort.of(calls=4 * parts, passes=3 * size**2) * (restarts * 2 * parts**2)
        spectra = Effort.of(calls=10, flops=2 * size**3, bytes=120 * size**2)
        return sweeps + spectra * (3 + promising_count(parts)) + operator_effort(size)


def _bound(
    operator: Complexes,
    dims: list[int],
    bound: float,
    found: Found,
    search: Search,
    progress: Progress,
) -> float:
    """L ≤ λ₂ + (1 − λ₂)|top⟩⟨top| gives the first `bound`, and each partial transpose another."""
    for side in promising_cuts(len(dims)):
        if bound > found.overlap + EXACT_GAP:
            flipped = transposed(operator, dims, np.flatnonzero(side).tolist())
            bound = min(bound, float(np.linalg.eigvalsh(flipped)[-1]))
            progress(0.0)
    small = len(operator) <= LARGEST_OPERATOR
    if search.tighten and small and bound > found.overlap + EXACT_GAP:
        sizes = [dim for dim in dims if dim > 1]
        bound = min(bound, operator_bound(operator, sizes, found.overlap, progress))
    return bound


def _best_of_restarts(
    operator: Complexes, dims: list[int], search: Search, progress: Progress
) -> Found:
    offsets = np.cumsum([0, *dims])
    results = []
    for restart in range(search.restarts):
        noise = np.random.default_rng([search.seed, restart]).normal(size=2 * offsets[-1])
        factors = np.split(unit_factors(noise.view(np.complex128), offsets), offsets[1:-1])
        value = -math.inf
        converged = False
        for _ in range(search.max_sweeps):
            before = value
            value = _sweep(operator, factors)
            progress(restart / search.restarts)
            if converged := value - before < search.tolerance:
                break
        results.append(Found(value, np.concatenate(factors), converged))
    return max(results, key=lambda found: found.overlap)


def _sweep(operator: Complexes, factors: list[Complexes]) -> float:
    """Set each factor in turn to the top eigenvector of the operator reduced by the others."""
    for k, factor in enumerate(factors):
        size = factor.size
        rest = len(operator) // factor.size
        others = reduce(np.multiply.outer, factors[k + 1 :], np.ones(1, np.complex128)).ravel()
        reduced = others.conj() @ (operator.reshape(size, rest, size, rest) @ others)
        values, vectors = np.linalg.eigh(reduced)
        factors[k] = vectors[:, -1]
        half = (factors[k].conj() @ operator.reshape(size, -1)).reshape(rest, size, rest)
        operator = factors[k] @ half
    return float(values[-1])
