"""Array types, and the checks that every entry point applies to its input."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Amplitudes = NDArray[Any]
"""Complex, or real where a whole computation is, which halves its work."""
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]


class InputError(ValueError):
    """An argument cannot be used. `field` names it; `reason` says why and how to mend it."""

    def __init__(self, field: str, reason: str) -> None:
        super().__init__(field, reason)
        self.field = field
        self.reason = reason

    def __str__(self) -> str:
        return f"{self.field}: {self.reason}"


def require_finite(values: NDArray[Any], field: str) -> None:
    """Refuses NaN and infinity, and says where the first one is."""
    finite = np.isfinite(values)
    if not finite.all():
        where = "".join(f"[{index}]" for index in np.argwhere(~finite)[0])
        raise InputError(field, f"entry {where} is NaN or infinite; give finite numbers")


def require_non_negative(values: NDArray[Any], field: str) -> None:
    """Refuses a negative entry, and says where the first one is."""
    if values.min(initial=0) < 0:
        where = np.argwhere(values < 0)[0]
        name = "".join(f"[{index}]" for index in where)
        raise InputError(field, f"entry {name} is {values[tuple(where)]:g}; none may be negative")


def require_non_zero(values: NDArray[Any], field: str) -> None:
    """Refuses an array that is all zeros."""
    if not values.any():
        raise InputError(field, "all entries are zero; at least one must not be")


def require_axes(values: NDArray[Any], field: str, axes: int) -> None:
    if values.ndim != axes or values.size == 0:
        wanted = "a list of one or more numbers" if axes == 1 else "a matrix, as a list of rows"
        raise InputError(field, f"has shape {list(values.shape)}; give {wanted}")


def as_vector(values: NDArray[Any]) -> NDArray[Any]:
    """A single row or column is flattened."""
    return values.reshape(-1) if values.ndim == 2 and 1 in values.shape else values


def converted(values: ArrayLike, field: str, kind: type | None) -> NDArray[Any]:
    """A contiguous array of this kind of number, or of its own. It is copied only if need be."""
    try:
        return np.ascontiguousarray(values, dtype=kind)
    except (TypeError, ValueError, OverflowError):
        raise InputError(field, "is no array; give numbers, in rows of equal length") from None


def complex_array(values: ArrayLike, field: str, axes: int) -> Complexes:
    """A contiguous, finite complex array with this many axes."""
    array = converted(values, field, np.complex128)
    array = as_vector(array) if axes == 1 else array
    require_axes(array, field, axes)
    require_finite(array, field)
    return array


def real_array(values: ArrayLike, field: str, axes: int) -> Floats:
    """A contiguous, finite real array with this many axes."""
    array = complex_array(values, field, axes)
    if array.imag.any():
        raise InputError(field, "has imaginary parts; give real numbers")
    return np.ascontiguousarray(array.real)


def one_for_each(values: ArrayLike, count: int, field: str) -> Floats:
    """Real values for `count` rows, cells or detectors, where a single one stands for all.

    >>> one_for_each(2, 3, "times")
    array([2., 2., 2.])
    """
    array = real_array(values, field, 1)
    if array.size not in (1, count):
        raise InputError(field, f"has {array.size} entries; give 1, or {count} like the counts")
    return np.broadcast_to(array, count)


def square_matrix(values: ArrayLike, field: str) -> Complexes:
    matrix = complex_array(values, field, 2)
    if matrix.shape[0] != matrix.shape[1]:
        cure = _cure_for_parts(matrix)
        raise InputError(field, f"has shape {list(matrix.shape)}; give a square matrix{cure}")
    return matrix


def _cure_for_parts(matrix: Complexes) -> str:
    """Twice as many columns as rows may be real and imaginary parts. Hermiticity tells how."""
    rows, columns = matrix.shape
    if rows == 2 * columns:
        halves = f'"rows": "0-{columns - 1}" as re, and "{columns}-{rows - 1}" as im'
        return f". If a file has the imaginary parts below the real ones, pick {halves}"
    if columns != 2 * rows or matrix.imag.any():
        return ""
    cures = {
        "columns=halves if all real parts come first": matrix[:, :rows] + 1j * matrix[:, rows:],
        "columns=complex if they alternate": matrix[:, ::2] + 1j * matrix[:, 1::2],
    }
    fitting = [
        cure for cure, m in cures.items() if np.allclose(m, m.conj().T, atol=0.01 * abs(m).max())
    ]
    return f". For real and imaginary parts, upload the file with {', or '.join(fitting or cures)}"


def squared(amplitudes: Complexes) -> Floats:
    """|amplitudes|², without the square root that `abs` would take."""
    return amplitudes.real**2 + amplitudes.imag**2


def finite_exp(logarithm: float) -> float:
    """e^logarithm, held below the largest float so that no result is ever infinite."""
    return float(np.exp(min(logarithm, 709.0)))


def normalised(amplitudes: Complexes, field: str) -> tuple[Complexes, float]:
    """The state at unit length, and its squared norm before. Safe at any scale."""
    require_non_zero(amplitudes, field)
    parts = np.ascontiguousarray(amplitudes).view(np.float64)
    exponent = int(np.frexp(np.abs(parts).max())[1])
    scaled = np.ldexp(parts, -exponent)
    total = float(np.sum(scaled**2))
    with np.errstate(over="ignore"):
        norm = min(float(np.ldexp(total, 2 * exponent)), np.finfo(float).max)
    return (scaled / np.sqrt(total)).view(np.complex128), float(norm)
