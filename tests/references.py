"""Slow, plain versions of the physics, sharing no code with the product."""

import itertools
import math
from collections import defaultdict

import mpmath
import numpy as np
from hypothesis import strategies as st
from scipy.stats import unitary_group

HADAMARD = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
seeds = st.integers(0, 2**32 - 1)


def gaussian(seed, *shape):
    random = np.random.default_rng(seed)
    return random.normal(size=shape) + 1j * random.normal(size=shape)


def density(seed, size, rank):
    factor = gaussian(seed, size, rank)
    return factor @ factor.conj().T / np.linalg.norm(factor) ** 2


def unitary(seed, size):
    return unitary_group.rvs(size, random_state=seed) if size > 1 else np.eye(1)


def random_parts(seed, modes, parts):
    labels = np.random.default_rng(seed).permutation(np.arange(modes) % parts)
    return [np.flatnonzero(labels == part).tolist() for part in range(parts)]


def paper_e_g(weights, repeats=None, digits=60):
    """The paper's F1 and F2, by bisection in many digits. Weight i occurs repeats[i] times."""
    with mpmath.workdps(digits):
        repeats = repeats or [1] * len(weights)
        pairs = sorted([mpmath.mpf(float(w)), n] for w, n in zip(weights, repeats, strict=True))
        total = sum(w * n for w, n in pairs)
        pairs[-1][1] -= 1
        top, others = pairs[-1][0] / total, [(w / total, n) for w, n in pairs]
        if top >= 0.5:
            return float(1 - top)

        def root(p, xi):
            return mpmath.sqrt(max(0, 1 - p * xi))

        def f(xi, sign):
            return sum(n * (1 - root(p, xi)) for p, n in others) - sign * root(top, xi) - 1

        sign = 1 if f(1 / top, 1) >= 0 else -1
        low, high = mpmath.mpf(0), 1 / top
        for _ in range(3 * digits):
            middle = (low + high) / 2
            low, high = (middle, high) if sign * f(middle, sign) < 0 else (low, middle)
        product = mpmath.fprod(((1 + root(p, high)) / 2) ** n for p, n in others)
        return float(1 - 2 / high * product * (1 + sign * root(top, high)))


def ring_step(positions, coin=HADAMARD):
    """The paper's block matrix for one step on a cycle."""
    back = np.roll(np.eye(positions), 1, axis=1)
    shift = np.kron(np.diag([1, 0]), back) + np.kron(np.diag([0, 1]), back.T)
    return shift @ np.kron(coin, np.eye(positions))


def fock_amplitudes(columns):
    """Multiply out one creation operator for each column. The result is not normalised."""
    polynomial = {(0,) * len(columns): 1}
    for column in np.transpose(columns):
        grown = defaultdict(complex)
        for powers, value in polynomial.items():
            for mode, entry in enumerate(column):
                grown[(*powers[:mode], powers[mode] + 1, *powers[mode + 1 :])] += value * entry
        polynomial = grown
    return {n: v * math.sqrt(math.prod(map(math.factorial, n))) for n, v in polynomial.items()}


def fock_tensor(amplitudes, levels=None):
    occupations = np.array(list(amplitudes))
    tensor = np.zeros([levels or occupations.max() + 1] * occupations.shape[1], dtype=complex)
    tensor[tuple(occupations.T)] = list(amplitudes.values())
    return tensor / np.linalg.norm(tensor)


def schmidt_weights(amplitudes, side):
    """One dense SVD of the whole coefficient matrix of Fock amplitudes."""
    rows, columns, entries = {}, {}, []
    for numbers, value in amplitudes.items():
        inside = tuple(n for mode, n in enumerate(numbers) if mode in side)
        outside = tuple(n for mode, n in enumerate(numbers) if mode not in side)
        place = rows.setdefault(inside, len(rows)), columns.setdefault(outside, len(columns))
        entries.append((place, value))
    matrix = np.zeros((len(rows), len(columns)), dtype=complex)
    for place, value in entries:
        matrix[place] = value
    return np.linalg.svd(matrix / np.linalg.norm(matrix), compute_uv=False) ** 2


def all_sides(parts):
    for size in range(1, len(parts)):
        for chosen in itertools.combinations(parts[1:], size):
            yield [mode for part in chosen for mode in part]


def assert_same_weights(got, wanted, tolerance=1e-12):
    size = max(len(got), len(wanted))
    padded = [np.pad(weights, (0, size - len(weights))) for weights in (got, wanted)]
    np.testing.assert_allclose(*padded, rtol=0, atol=tolerance)


def fock_overlap(product, amplitudes, parts):
    """|⟨product|ψ⟩|², read from a product state's published arrays."""
    factors = [{} for _ in parts]
    for part, value, modes in zip(
        product.part, product.amplitudes, product.photon_modes, strict=True
    ):
        factors[part][tuple(int(mode) for mode in modes if mode >= 0)] = value
    for factor in factors:
        assert abs(np.linalg.norm(list(factor.values())) - 1) < 1e-12
    total = 0
    for numbers, value in amplitudes.items():
        for factor, part in zip(factors, parts, strict=True):
            key = tuple(mode for mode in sorted(part) for _ in range(numbers[mode]))
            value = value * np.conj(factor.get(key, 0))
        total += value
    return abs(total) ** 2 / np.linalg.norm(list(amplitudes.values())) ** 2
