"""Entanglement witnesses W = g·1 − L, where g is a proved upper bound on g_max."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tanglewalk.arrays import Complexes, InputError, real_array
from tanglewalk.observable import SeparabilityEigenvalue, hermitian_part
from tanglewalk.states.dense import DenseState
from tanglewalk.states.fock import FockState
from tanglewalk.states.one_photon import OnePhoton
from tanglewalk.states.results import Geometric

# A measurement must pass the bound by more than the bound's own rounding error.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Witness:
    """`value` is the bound minus the measurement, and is negative only for an entangled state.

    A measurement above `threshold` shows entanglement. `margin` is −value in standard errors.
    """

    g_max_upper: float
    measured: float
    value: float
    threshold: float
    entangled: bool
    margin: float | None


def witness(
    bound: Geometric | SeparabilityEigenvalue, measured: float, error: float | None = None
) -> Witness:
    """Judge a measured fidelity with a target, or expectation of an `Observable`.

    Only the proved upper bound is used: the best product state found could call a separable
    state entangled. A measurement that noise has carried beyond what any state gives is taken
    at that limit, and one far beyond it is refused.

    >>> result = witness(OnePhoton([1, 1, 1]).geometric(), measured=0.6, error=0.02)
    >>> result.entangled, round(result.margin, 1)
    (True, 7.8)
    """
    real_array(measured, "measured", 1)
    if error is not None and not 1e-100 < error < np.inf:
        raise InputError("error", f"is {error}; give a positive standard error")
    least, most = (0.0, 1.0) if isinstance(bound, Geometric) else bound.spectrum
    slack = 3 * (error or 0) + 0.01 * (most - least) + ROUNDING * abs(most)
    if not least - slack <= measured <= most + slack:
        raise InputError(
            "fidelity" if isinstance(bound, Geometric) else "expectation",
            f"is {measured:.6g}, but every state gives {least:.6g} to {most:.6g}; check it",
        )
    upper, measured = bound.g_max_upper, min(max(measured, least), most)
    threshold = upper + ROUNDING * abs(upper)
    margin = None if error is None else (measured - upper) / error
    return Witness(upper, measured, upper - measured, threshold, bool(measured > threshold), margin)


@dataclass(frozen=True)
class Fidelity:
    """⟨ψ|ρ|ψ⟩ / tr ρ, with what a careful user wants to know about ρ.

    `post_selected` says that ρ's basis leaves states out, such as the vacuum. The fidelity then
    holds for the state after projection, which can be entangled when the light itself is not.
    """

    value: float
    trace: float
    least_eigenvalue: float
    asymmetry: float
    post_selected: bool


def fidelity(target: OnePhoton | FockState | DenseState, density_matrix: ArrayLike) -> Fidelity:
    """The fidelity of a density matrix that is given in the basis of the target's amplitudes.

    For a one-photon target the matrix may have one more row and column: the vacuum, first.

    >>> round(fidelity(OnePhoton([1, 1]), np.diag([0.5, 0.25, 0.25])).value, 6)
    0.25
    """
    amplitudes = target.amplitudes
    matrix, asymmetry = checked_density(
        density_matrix, amplitudes.size, isinstance(target, OnePhoton)
    )
    trace, vacuum = float(matrix.trace().real), len(matrix) - amplitudes.size
    value = (amplitudes.conj() @ matrix[vacuum:, vacuum:] @ amplitudes).real / trace
    least = float(np.linalg.eigvalsh(matrix)[0]) / trace
    post_selected = not vacuum and not isinstance(target, DenseState)
    return Fidelity(float(value), trace, least, asymmetry, post_selected)


def checked_density(
    density_matrix: ArrayLike, size: int, one_photon: bool
) -> tuple[Complexes, float]:
    matrix, asymmetry = hermitian_part(density_matrix, "density_matrix")
    if len(matrix) not in (size, size + one_photon):
        extra = f", or {size + 1} with the vacuum first" if one_photon else ""
        raise InputError(
            "density_matrix", f"has {len(matrix)} rows; the target needs {size}{extra}"
        )
    if matrix.trace().real < 0.5 * np.abs(matrix).max():
        raise InputError(
            "density_matrix", "has too small a trace to be a state; check its diagonal"
        )
    return matrix, asymmetry
