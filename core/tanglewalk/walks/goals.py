"""What a walk's last state is designed for, with its gradient and its ceiling."""

from abc import ABC, abstractmethod

import numpy as np

from tanglewalk.base.arrays import Booleans, Complexes, Floats, Integers, squared
from tanglewalk.kernels.w_state import closest_rows
from tanglewalk.separability import entropy_bits
from tanglewalk.states import dicke_e_g


class Goal(ABC):
    maximum: float
    """The most that any state on the reachable modes has."""
    scale: float = 1.0
    """Brings the curvature at the maximum to about 1."""

    @abstractmethod
    def __call__(self, state: Complexes) -> tuple[float, Complexes]:
        """The value, and its derivative by the conjugated amplitudes."""

    def leading(self) -> "Goal":
        """One with the same optimum, if that can be reached, and with no plateaus on the way."""
        return self


class Similarity(Goal):
    """(Σ √(pq))², where the modes count towards the cells `labels` and q is `wanted`."""

    def __init__(self, labels: Integers, wanted: Floats, reachable: Booleans) -> None:
        self._labels = labels
        self._roots = np.sqrt(wanted / wanted.sum())
        self.maximum = min(1.0, float((self._roots[np.unique(labels[reachable])] ** 2).sum()))

    def __call__(self, state: Complexes) -> tuple[float, Complexes]:
        roots = np.sqrt(np.bincount(self._labels, squared(state), self._roots.size))
        overlap = float(roots @ self._roots)
        return overlap**2, state * (overlap * self._roots / (roots + 1e-150))[self._labels]


class GeometricGoal(Goal):
    """E_g. The closest product state φ is stationary, so g_max has the derivative ⟨φ|ψ⟩ φ."""

    def __init__(self, labels: Integers, reachable: Booleans) -> None:
        self._labels = labels
        self._reachable = reachable
        self._lit = np.bincount(labels, reachable) > 0
        self.scale = float(self._lit.sum())
        self.maximum = dicke_e_g(int(self.scale))

    def __call__(self, state: Complexes) -> tuple[float, Complexes]:
        weights = np.bincount(self._labels, squared(state))[None].astype(np.float64)
        scales = np.empty_like(weights)
        closest_rows(weights, np.zeros(1), scales)
        overlap = float(weights[0] @ scales[0])
        return 1 - overlap**2, -overlap * scales[0, self._labels] * state

    def leading(self) -> Goal:
        return Similarity(self._labels, self._lit.astype(np.float64), self._reachable)


class EntropyGoal(Goal):
    """Of the coin against the position, in bits."""

    def __init__(self, reachable: Booleans) -> None:
        grid = reachable.reshape(2, -1)
        self.maximum = float(grid.any(axis=1).all() and grid.any(axis=0).sum() > 1)

    def __call__(self, state: Complexes) -> tuple[float, Complexes]:
        grid = state.reshape(2, -1)
        values, vectors = np.linalg.eigh(grid @ grid.conj().T)
        slope = (vectors * -np.log2(np.e * values.clip(1e-300))) @ vectors.conj().T
        return float(entropy_bits(values)), (slope @ grid).ravel()
