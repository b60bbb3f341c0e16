import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag, expm

import tanglewalk as tw
from tests.references import HADAMARD, gaussian, ring_step, unitary

P = 5
START = gaussian(0, 2 * P) / np.linalg.norm(gaussian(0, 2 * P))
COINS = [unitary(seed, 2) for seed in range(P)]
SHIFT = ring_step(P, np.eye(2))


def toss(coins):
    return sum(np.kron(coin, np.diag(np.eye(P)[x])) for x, coin in enumerate(coins))


def assert_evolves_by(coin, matrices):
    states = [
        state[0]
        for state in tw.CoinedWalk(tw.Cycle(P), len(matrices), coin=coin, initial=START).states()
    ]
    for before, matrix, after in zip(states[:-1], matrices, states[1:], strict=True):
        assert_allclose(after, matrix @ before, atol=1e-14)


def test_by_position():
    assert_evolves_by(tw.ByPosition(COINS), [SHIFT @ toss(COINS)] * 4)
    defect = toss([HADAMARD, HADAMARD, COINS[0], HADAMARD, HADAMARD])
    assert_evolves_by(
        tw.ByPosition(["hadamard", COINS[0], "hadamard"], [2, 3]), [SHIFT @ defect] * 4
    )


def test_by_step_repeats_across_blocks():
    cycle = [ring_step(P, COINS[1]), SHIFT @ toss(COINS), ring_step(P)]
    assert_evolves_by(tw.ByStep([COINS[1], tw.ByPosition(COINS), "hadamard"]), cycle * 1200)


def test_split_step():
    back = block_diag(SHIFT[:P, :P], np.eye(P))
    forward = block_diag(np.eye(P), SHIFT[P:, P:])
    step = forward @ toss(COINS) @ back @ toss([COINS[3]] * P)
    assert_evolves_by(tw.SplitStep(COINS[3], tw.ByPosition(COINS)), [step] * 6)


def test_boundaries_on_the_line_are_true_positions():
    mirror = tw.ByPosition([[[0, 1], [1, 0]], "identity"], boundaries=[-1])
    found = tw.CoinedWalk(tw.Line(), 5, coin=mirror).measure(measures=["distribution"])
    path = found.distribution.argmax(axis=1) + found.first_position
    assert path.tolist() == [0, -1, -2, -1, 0, 1]


def test_rotation_is_eulers():
    y, z = np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
    euler = expm(0.5j * (0.2 + 0.9) * z) @ expm(-0.4j * y) @ expm(0.5j * (0.2 - 0.9) * z)
    assert_allclose(tw.rotation(0.4, xi=0.2, zeta=0.9), euler, atol=1e-15)


@pytest.mark.parametrize("kind", ["static", "dynamic"])
def test_disorder_is_a_phase_on_each_site(kind):
    walk = tw.CoinedWalk(tw.Cycle(P), 4000, initial=START, disorder=tw.Disorder(kind, 0.5, seed=3))
    states = np.array(list(walk.states()))[:, 0]
    ratios = (states[1:] / (states[:-1] @ ring_step(P).T)).reshape(-1, 2, P)
    assert_allclose(ratios[:, 0], ratios[:, 1], atol=1e-10)
    phases = np.angle(ratios[:, 0])
    assert np.abs(phases).max() <= 0.5
    over_time = 0 if kind == "static" else 0.5 / np.sqrt(3)
    assert_allclose(phases.std(axis=0), over_time, atol=0.01)


def test_strong_dynamic_disorder_gives_the_classical_walk_and_static_localises():
    def average(kind, steps):
        walk = tw.CoinedWalk(tw.Line(), steps, disorder=tw.Disorder(kind, seed=1))
        return tw.DisorderAverage(walk, measures=["distribution", "spread"]).over(1000)

    assert_allclose(
        average("dynamic", 6).mean.distribution[6, ::2],
        np.array([1, 6, 15, 20, 15, 6, 1]) / 64,
        atol=0.015,
    )
    static = average("static", 200)
    assert static.low.spread[200] < static.mean.spread[200] < static.high.spread[200] < 14


def test_averages_do_not_depend_on_batches():
    walk = tw.CoinedWalk(tw.Cycle(9), 20, disorder=tw.Disorder("dynamic", 1.0, seed=5))
    average = tw.DisorderAverage(walk)
    merged = average.merge([average.batch(range(3)), average.batch(range(3, 10))])
    each = np.array([walk.realisation(r).measure().e_g["full"] for r in range(10)])
    assert_array_equal(merged.mean.e_g["full"], average.over(10).mean.e_g["full"])
    assert_allclose(merged.standard_error.e_g["full"], each.std(0, ddof=1) / np.sqrt(10))
