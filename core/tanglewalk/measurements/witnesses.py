"""Entanglement witnesses W = g·1 − L, where g is a proved upper bound on g_max."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tanglewalk.base.arguments import checked
from tanglewalk.base.arrays import Complexes, InputError, real_array
from tanglewalk.base.effort import Effort
from tanglewalk.measurements.observable import Observable, SeparabilityEigenvalue
from tanglewalk.separability import Geometric, least_e_g
from tanglewalk.states import (
    ROUNDED,
    DenseState,
    FockState,
    OnePhoton,
    chance_outside,
    hermitian_part,
)

# A measurement must pass the bound by more than the bound's own rounding error.
THRESHOLD_MARGIN = 1e-12
# An operator's eigenvalues are off by less than this share of the largest.
EIGENVALUE_ROUNDING = 1e-14


@dataclass(frozen=True)
class Witness:
    """`value` is the bound minus the measurement, and is negative only for an entangled state.

    A measurement above `threshold` shows entanglement. `margin` is −value in standard errors.
    `e_g_lower` is the least E_g of any state that gives this measurement.
    """

    g_max_upper: float
    measured: float
    value: float
    threshold: float
    entangled: bool
    margin: float | None
    e_g_lower: float = 0.0


@checked
def witness(
    bound: Geometric | SeparabilityEigenvalue, measured: float, error: float | None = None
) -> Witness:
    """Judge a measured fidelity with a target, or expectation of an `Observable`.

    Only the proved upper bound is used: the best product state found could call a separable
    state entangled. A measurement that noise has carried beyond what any state gives is taken
    at that limit, and one far beyond it is refused.

    Args:
        bound: The target's `geometric()`, or the operator's `separability_eigenvalue()`.
        measured: The fidelity ⟨ψ|ρ|ψ⟩, or the expectation.
        error: Its standard error.

    Source: the paper, "Entanglement".

    >>> result = witness(OnePhoton([1, 1, 1]).geometric(), measured=0.6, error=0.02)
    >>> result.entangled, round(result.margin, 1)
    (True, 7.8)
    """
    real_array(measured, "measured", 1)
    if error is not None and not 1e-100 < error < np.inf:
        raise InputError("error", f"is {error}; give a positive standard error")
    if isinstance(bound, Geometric):
        measured = attainable(measured, error, "fidelity")
    else:
        measured = attainable(measured, error, "expectation", *bound.spectrum)
    upper = bound.g_max_upper
    threshold = _threshold(bound)
    margin = None if error is None else (measured - upper) / error
    entangled = bool(measured > threshold)
    implied = _implied(bound, measured) if entangled else 0.0
    return Witness(upper, measured, upper - measured, threshold, entangled, margin, implied)


def noise_tolerance(
    tested: Observable | OnePhoton | FockState | DenseState,
    bound: Geometric | SeparabilityEigenvalue,
) -> float:
    """The share of white noise up to which the best state for this test would still pass it.

    Args:
        tested: The operator, or the target, over whose basis the noise is even.
        bound: Its `separability_eigenvalue()` or `geometric()`.
    """
    ideal = 1.0 if isinstance(bound, Geometric) else bound.spectrum[1]
    if isinstance(tested, Observable):
        white = tested.matrix.trace().real / len(tested.matrix)
    else:
        white = 1 / tested.amplitudes.size
    room = ideal - _threshold(bound)
    return min(1.0, room / max(ideal - white, room)) if room > 0 else 0.0


def _threshold(bound: Geometric | SeparabilityEigenvalue) -> float:
    return bound.g_max_upper + THRESHOLD_MARGIN * abs(bound.g_max_upper)


def _implied(bound: Geometric | SeparabilityEigenvalue, measured: float) -> float:
    """An operator, scaled to lie from 0 to 1, is a test; and it bounds a fidelity from below."""
    if isinstance(bound, Geometric):
        return least_e_g(measured, bound.g_max_upper)
    least, most = bound.spectrum
    # Rounding parts equal eigenvalues, and would pass one of their vectors off as the top one.
    measured -= EIGENVALUE_ROUNDING * max(abs(least), abs(most))
    as_test = least_e_g(
        *((value - least) / (most - least) for value in (measured, bound.g_max_upper))
    )
    second, overlap = bound.top or (most, 1.0)
    if measured <= second:
        return as_test
    return max(as_test, least_e_g((measured - second) / (most - second), overlap))


def attainable(
    measured: float, error: float | None, field: str, least: float = 0.0, most: float = 1.0
) -> float:
    """The nearest value that a state can give, if noise explains the difference."""
    slack = 3 * (error or 0) + ROUNDED * (most - least) + THRESHOLD_MARGIN * abs(most)
    if not least - slack <= measured <= most + slack:
        raise InputError(
            field, f"is {measured:.6g}, but every state gives {least:.6g} to {most:.6g}; check it"
        )
    return min(max(measured, least), most)


@dataclass(frozen=True)
class Fidelity:
    """⟨ψ|ρ|ψ⟩, with what a careful user wants to know about ρ.

    `post_selected` says that ρ was scaled up to trace 1 although its basis leaves out the vacuum.
    The fidelity then holds for the state after projection, which can be entangled when the light
    itself is not. `outside` is the chance that was left to states beyond a truncated basis.
    """

    value: float
    trace: float
    least_eigenvalue: float
    asymmetry: float
    post_selected: bool
    outside: float | None = None


@checked
def fidelity(
    target: OnePhoton | FockState | DenseState,
    density_matrix: ArrayLike,
    multiphoton: float | None = None,
) -> Fidelity:
    """The fidelity of a density matrix that is given in the basis of the target's amplitudes.

    The fidelity ⟨ψ|ρ|ψ⟩ is the chance that ρ passes a test for being ψ.

    For a one-photon target the matrix may have one more row and column: the vacuum, first. That
    basis is truncated, as is a Fock target's. A trace below 1 is then never scaled up: the rest is
    the chance of the other states. Or `multiphoton` gives that chance, and ρ gets the remainder.

    Args:
        target: The pure state ψ.
        density_matrix: ρ.
        multiphoton: From 0 to below 1.

    >>> round(fidelity(OnePhoton([1, 1]), np.diag([0.5, 0.25, 0.25])).value, 6)
    0.25
    >>> round(fidelity(OnePhoton([1, 1]), np.diag([0.5, 0.25, 0.25]), multiphoton=0.2).value, 6)
    0.2
    """
    amplitudes = target.amplitudes
    matrix, asymmetry, outside = _checked(target, density_matrix, multiphoton)
    trace = float(matrix.trace().real)
    vacuum = len(matrix) - amplitudes.size
    scale = (1 - (outside or 0)) / trace
    value = (amplitudes.conj() @ matrix[vacuum:, vacuum:] @ amplitudes).real * scale
    least = float(np.linalg.eigvalsh(matrix)[0]) / trace
    post_selected = not vacuum and isinstance(target, OnePhoton)
    return Fidelity(float(value), trace, least, asymmetry, post_selected, outside)


def fidelity_effort(
    target: OnePhoton | FockState | DenseState, density_matrix: ArrayLike, multiphoton: float | None
) -> Effort:
    """What `fidelity` would take. It refuses at once what that would refuse."""
    _checked(target, density_matrix, multiphoton)
    size = target.amplitudes.size
    return Effort.of(calls=50, flops=3 * size**3, bytes=80 * size**2)


def _checked(
    target: OnePhoton | FockState | DenseState, density_matrix: ArrayLike, multiphoton: float | None
) -> tuple[Complexes, float, float | None]:
    """The matrix's Hermitian part, its asymmetry, and the chance outside its basis."""
    size = target.amplitudes.size
    one_photon = isinstance(target, OnePhoton)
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
    truncated = len(matrix) > size or isinstance(target, FockState)
    return matrix, asymmetry, chance_outside(float(matrix.trace().real), multiphoton, truncated)
