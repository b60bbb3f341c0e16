import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.linalg import expm
from scipy.special import jv

import tanglewalk as tw
from tests.references import gaussian

TIMES = [0, 0.3, 0.3, 2.5, 40]


def assert_like_expm(walk, hamiltonian, start):
    for time, state in zip(TIMES, walk.states(), strict=True):
        wanted = expm(-1j * hamiltonian * time) @ start
        assert_allclose(state[0], wanted / np.linalg.norm(wanted), atol=1e-11)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("loss", [0, 0.1])
def test_a_complex_hamiltonian_shows_the_sign_and_the_transpose(form, loss):
    matrix, start = gaussian(1, 6, 6), gaussian(2, 6)
    hamiltonian = matrix + matrix.conj().T - 1j * loss * np.diag(np.arange(6))
    walk = tw.ContinuousWalk(form(hamiltonian), TIMES, initial=start)
    assert_like_expm(walk, hamiltonian, start)
    left = np.linalg.norm(expm(-40j * hamiltonian) @ start) ** 2
    assert walk.measure().norm == pytest.approx(left, rel=1e-9, abs=0)


def test_a_graph_with_coupling_and_detuning():
    chain = np.eye(4, k=1) + np.eye(4, k=-1)
    grid = np.kron(chain, np.eye(3)) + np.kron(np.eye(4), chain[:3, :3])
    detuning = np.linspace(-1, 2, 12)
    walk = tw.ContinuousWalk(
        tw.Grid([4, 3]), TIMES, coupling=0.7, detuning=detuning, initial=tw.Start([1, 2])
    )
    assert_like_expm(walk, 0.7 * grid + np.diag(detuning), np.eye(12)[5])


@pytest.mark.parametrize("time", [0.01, 3.0, 700.0])
def test_the_line_gives_bessel_functions(time):
    found = tw.ContinuousWalk(tw.Line(), [0, time]).measure(measures=["distribution", "spread"])
    x = np.arange(found.distribution.shape[1]) + found.first_position
    assert_allclose(found.distribution[1], jv(x, 2 * time) ** 2, atol=1e-12)
    assert found.spread[1] == pytest.approx(np.sqrt(2) * time)


def test_the_spread_does_not_depend_on_which_times_are_asked_for():
    def spread(times):
        return tw.ContinuousWalk(tw.Cycle(41), times).measure(measures=["spread"]).spread[-1]

    assert spread([9.0]) == pytest.approx(spread([0, 9.0]))


def test_two_photons_in_a_coupler_bunch():
    walk = tw.ContinuousWalk(tw.Segment(2), [0, np.pi / 4], walkers=[tw.Start(0), tw.Start(1)])
    assert_allclose(walk.measure().e_g["full"], [0, 0.5], atol=1e-14)
