"""Noisy walks against Kraus operators and Lindblad's equation, written out in full."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

import tanglewalk as tw

COIN = tw.rotation(0.7, 0.2, 0.4)


def test_a_coined_walk_follows_its_kraus_operators():
    walk = tw.CoinedWalk(tw.Cycle(5), 6, coin=COIN, initial=tw.Start(1, [1, 2j]))
    step = np.eye(10)[:, tw.Cycle(5).shift()] @ np.kron(COIN, np.eye(5))
    sites = [np.kron(np.eye(2), np.diag(row)) for row in np.eye(5)]
    coins = [np.kron(np.diag(row), np.eye(5)) for row in np.eye(2)]
    (ket,) = next(walk.states())
    rho = np.outer(ket, ket.conj())
    for found in tw.NoisyWalk(walk, tw.Noise(0.1, 0.25, 0.3)).densities(np.arange(7)):
        assert_allclose(found.matrix, rho, atol=1e-14)
        rho = step @ rho @ step.conj().T
        for q, projectors in [(0.1, sites), (0.25, coins)]:
            rho = (1 - q) * rho + q * sum(p @ rho @ p for p in projectors)
    assert found.survival == pytest.approx(0.7**6)


def test_a_continuous_walk_follows_lindblads_equation():
    h, one = tw.Segment(4).adjacency().toarray() + np.diag([0, 1, 0, -2]), np.eye(4)
    generator = -1j * (np.kron(h, one) - np.kron(one, h)) - 0.3 * np.diag(1 - one.ravel())
    walk = tw.ContinuousWalk(h, [0.5, 9])
    *_, last = tw.NoisyWalk(walk, tw.Noise(dephasing=0.3, loss=0.1)).densities(np.arange(2))
    assert_allclose(last.matrix.ravel(), expm(9 * generator)[:, 0], atol=1e-13)
    assert last.survival == pytest.approx(np.exp(-0.9))


@pytest.mark.parametrize("kind", ["static", "dynamic"])
@pytest.mark.parametrize("dephasing", [0, 1e-300])
def test_a_mixture_is_that_of_the_realisations(kind, dephasing):
    walk = tw.CoinedWalk(tw.Line(), 5, disorder=tw.Disorder(kind, 1.0, seed=3))
    kets = np.array([list(walk.realisation(k).states())[-1][0] for k in range(4)])
    (found,) = tw.NoisyWalk(walk, tw.Noise(dephasing), realisations=4).densities(np.array([5]))
    assert_allclose(found.matrix, kets.T @ kets.conj() / 4, atol=1e-14)


def test_without_noise_it_is_the_pure_walk():
    walk, asked = (
        tw.CoinedWalk(tw.Line(), 5, coin=COIN),
        (["full", "coin"], ["e_g", "negativity", "spread"]),
    )
    pure, mixed = walk.measure(*asked).named(), tw.NoisyWalk(walk, tw.Noise(), *asked).measure()
    for name, values in pure.items():
        assert_allclose(mixed.named()[name], values, atol=1e-7)
    assert_allclose(mixed.purity, 1)


def test_a_classical_walk_has_no_entanglement():
    noisy = tw.NoisyWalk(
        tw.CoinedWalk(tw.Line(), 10), tw.Noise(coin_dephasing=1, loss=0.1), ["full", "coin"]
    )
    series = noisy.measure()
    assert not np.any([*series.e_g.values(), *series.e_g_lower.values()])


@pytest.mark.parametrize(
    ("steps", "dephasing", "lower", "gap"),
    [
        (4, 0.1, 0.351, 0.003),
        (12, 0.001, 0.582, 0.021),
        (12, 0.02, 0.494, 0.02),
        (12, 0.3, 0.053, 1e-4),
        (12, 1e-8, 0.6099, 4e-4),
    ],
)
def test_the_gap_on_dephased_walks(steps, dephasing, lower, gap):
    walk = tw.CoinedWalk(tw.Line(), steps, initial=tw.Start(0, [1, 1j]))
    series = tw.NoisyWalk(walk, tw.Noise(dephasing), at=[steps]).measure()
    assert (
        lower
        <= series.e_g_lower["full"][0]
        <= series.e_g["full"][0]
        <= series.e_g_lower["full"][0] + gap
    )
