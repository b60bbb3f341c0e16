"""The same numbers, computed as a capable physicist would with NumPy, SciPy and the peers."""

import itertools
import math
from collections.abc import Iterable

import numpy as np
from scipy import sparse
from scipy.optimize import brentq


def flow_chart(p: np.ndarray) -> float:
    """E_g of one photon by the paper's flow chart, without the empty modes."""
    p = p[p > 0]
    top = p.max()
    if top >= 0.5 - 1e-14:
        return 1 - top
    rest = np.delete(p, p.argmax())

    def f(xi: float, sign: int) -> float:
        return p.size - 2 - np.sqrt(abs(1 - rest * xi)).sum() - sign * abs(1 - top * xi) ** 0.5

    def slope(xi: float) -> float:
        return (rest / np.sqrt(1 - rest * xi)).sum() - top / (1 - top * xi) ** 0.5

    if f(1 / top, 1) >= 0:
        sign, xi = 1, brentq(f, 0, 1 / top, args=(1,))
    else:
        sign, xi = -1, brentq(f, brentq(slope, 0, (1 - 1e-12) / top), 1 / top, args=(-1,))
    product = np.prod((1 + np.sqrt(1 - rest * xi)) / 2)
    return 1 - 2 / xi * product * (1 + sign * (1 - top * xi) ** 0.5)


def flow_chart_walk(positions: int, steps: int) -> np.ndarray:
    coin = np.array([[1, 1], [1, -1]], dtype=complex) / np.sqrt(2)
    state, series = np.zeros((2, positions), dtype=complex), [0.0]
    state[0, 0] = 1
    for _ in range(steps):
        state = coin @ state
        state[0], state[1] = np.roll(state[0], -1), np.roll(state[1], 1)
        series.append(flow_chart((state.real**2 + state.imag**2).ravel()))
    return np.array(series)


def block_diagonal(coin: np.ndarray, sites: int) -> object:
    return sparse.csr_array(sparse.kron(sparse.eye_array(sites), coin))


def slos(unitary: np.ndarray, photons: int) -> object:
    import perceval

    backend = perceval.SLOSBackend()
    backend.set_circuit(perceval.Unitary(perceval.Matrix(unitary)))
    backend.set_input_state(perceval.BasicState([1] * photons + [0] * (len(unitary) - photons)))
    return backend


def fock_state(unitary: np.ndarray, photons: int) -> tuple[np.ndarray, np.ndarray]:
    """Perceval's state vector, as occupations and amplitudes."""
    terms = [
        (list(state), value)
        for state, value in slos(unitary, photons).evolve().unnormalized_iterator()
    ]
    return np.array([term[0] for term in terms]), np.array([term[1] for term in terms])


def block_svd(occupations: np.ndarray, amplitudes: np.ndarray, side: np.ndarray) -> np.ndarray:
    """The paper's method: one SVD for each number of photons on one side."""
    digits = (occupations[0].sum() + 1) ** np.arange(side.size)
    inside, rows, columns = (
        occupations @ side,
        occupations @ (digits * side),
        occupations @ (digits * ~side),
    )
    weights = []
    for number in range(inside.max() + 1):
        chosen = inside == number
        row, column = (np.unique(keys[chosen], return_inverse=True)[1] for keys in (rows, columns))
        block = np.zeros((row.max() + 1, column.max() + 1), dtype=complex)
        block[row, column] = amplitudes[chosen]
        weights.append(np.linalg.svd(block, compute_uv=False) ** 2)
    return np.sort(np.concatenate(weights))[::-1]


def every_cut(occupations: np.ndarray, amplitudes: np.ndarray) -> float:
    choices = itertools.product([False, True], repeat=occupations.shape[1] - 1)
    sides = (np.array([False, *choice]) for choice in choices if any(choice))
    return 1 - max(block_svd(occupations, amplitudes, side)[0] for side in sides)


def parafac_overlap(
    tensor: np.ndarray, starts: Iterable[list[np.ndarray]], tolerance: float
) -> float:
    """TensorLy watches √(1 − overlap), which moves half as fast as the overlap."""
    from tensorly.decomposition import parafac

    best = 0.0
    for start in starts:
        initial = (np.ones(1), [factor[:, None] for factor in start])
        weights, factors = parafac(tensor, 1, n_iter_max=2000, init=initial, tol=tolerance / 2)
        best = max(best, abs(weights[0] * math.prod(map(np.linalg.norm, factors))) ** 2)
    return best
