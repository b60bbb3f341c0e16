"""Decompositions that do not give up. NumPy's are used because they release the GIL."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy

from tanglewalk.base.arrays import Complexes, Floats
from tanglewalk.base.effort import Effort

# From this width on, iterating for the top eigenvalue beats finding them all.
ITERATE_FROM = 200


def singular_values(matrix: Complexes) -> Floats:
    """Descending."""
    try:
        return np.asarray(np.linalg.svd(matrix, compute_uv=False))
    except np.linalg.LinAlgError:  # divide and conquer can fail where QR iteration does not
        return np.asarray(scipy.linalg.svd(matrix, compute_uv=False, lapack_driver="gesvd"))


def svd(matrix: Complexes) -> tuple[Complexes, Floats, Complexes]:
    """U, the singular values in descending order, and V†, with no null space."""
    try:
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:
        left, values, right = scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
    return left, np.asarray(values), right


def top_weight(matrix: Complexes) -> float:
    """The largest squared singular value."""
    wide = matrix if matrix.shape[0] <= matrix.shape[1] else matrix.T
    return float(np.linalg.eigvalsh(wide @ wide.conj().T)[-1])


def square_root(positive: Complexes) -> Complexes:
    """A factor L with L L† equal to a positive semidefinite matrix, which may be singular."""
    try:
        return np.asarray(np.linalg.cholesky(positive))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(positive)
        kept = values > 1e-17 * values[-1]
        kept[-1] = True
        return np.asarray(vectors[:, kept] * np.sqrt(values[kept].clip(0)))


def power(matrix: Complexes, exponent: float) -> Complexes:
    """Of a Hermitian matrix's positive part."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * values.clip(0) ** exponent) @ vectors.conj().T)


def factor_of(density: Complexes) -> Complexes:
    """R with R R† = ρ and orthogonal columns, the heaviest last. Rounding's share is left out."""
    values, vectors = np.linalg.eigh(density)
    kept = values > 1e-15 * values[-1] * len(values) ** 0.5
    return np.asarray(vectors[:, kept] * np.sqrt(values[kept]))


def top_eigenvalue(factor: Complexes, middle: Complexes) -> float:
    """The largest eigenvalue of factor† · middle · factor, with `middle` positive semidefinite."""
    adjoint = factor.conj().T
    width = factor.shape[1]
    if width >= ITERATE_FROM:
        operator: Any = scipy.sparse.linalg.LinearOperator(
            (width, width), lambda v: adjoint @ (middle @ (factor @ v)), dtype=np.complex128
        )
        start = np.random.default_rng(0).standard_normal(int(width)).astype(np.complex128)
        try:
            found = scipy.sparse.linalg.eigsh(operator, 1, which="LA", v0=start, maxiter=30)
            return float(found[0][0])
        except scipy.sparse.linalg.ArpackError:
            pass  # the full decomposition below always serves
    return float(np.linalg.eigvalsh(adjoint @ middle @ factor)[-1])


def svd_effort(shapes: Iterable[tuple[float, float]]) -> Effort:
    """Of the singular values of matrices with these shapes."""
    blocks = (
        Effort.of(calls=5, passes=10 * r * c, flops=4 * r * c * min(r, c), bytes=64 * r * c)
        for r, c in shapes
    )
    return sum(blocks, Effort())
