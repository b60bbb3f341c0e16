"""The tuned partial transposes by our own iteration, beside the same program in SCS."""

import math

import numpy as np

import tanglewalk as tw
from benchmarks.timing import race
from tanglewalk.base import silent
from tanglewalk.separability import operator_bound
from tanglewalk.separability.cuts import every_cut
from tanglewalk.separability.dense_certificate import _require_for_products, _top_for_products
from tanglewalk.separability.sdp import Program


def by_scs(operator: np.ndarray, dims: list[int]) -> float:
    program = Program()
    cuts = list(every_cut(len(dims)))
    top = program.hermitian(1)
    duals = _require_for_products(program, top.repeated(len(operator)) - operator, dims, cuts)
    point = program.minimise(top, 1e-10, 2000)
    return _top_for_products(operator, [dual.at(point) for dual in duals], dims, cuts)


def ratio(dims: list[int], seed: int) -> float:
    """Of SCS's time to ours, for a random state with its last party traced out."""
    vector = np.random.default_rng(seed).normal(size=2 * math.prod(dims)).view(complex)
    state = tw.DenseState(vector, dims)
    reached = state.geometric(search=tw.Search(tighten=False)).g_max
    rows = state.amplitudes.reshape(-1, dims[-1])
    operator = rows @ rows.conj().T
    ours, theirs = race(
        lambda: operator_bound(operator, dims[:-1], reached, silent),
        lambda: by_scs(operator, dims[:-1]),
        rounds=3,
    )
    return theirs / ours


if __name__ == "__main__":
    for dims in ([2] * 3, [2] * 4, [2] * 5, [2] * 6, [3] * 4):
        times = np.median([ratio(dims, seed) for seed in range(3)])
        print(f"{dims}: SCS takes {times:.1f} times as long")
