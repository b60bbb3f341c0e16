"""Coined walks on every topology, against hiperwalk."""

import itertools

import hiperwalk
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.linalg import block_diag

import tanglewalk as tw
from tests.references import gaussian, unitary

STEPS = 9


def grover(size):
    return 2 / size - np.eye(size)


def assert_like_hiperwalk(graph, coin, heads, site_coin, turn=0):
    """`heads[x][c]` is where coin value c at x points. Sites beyond our graph's are its copies.

    hiperwalk shifts by flip-flop. After a moving shift (`turn`), our coin value is the opposite.
    """
    adjacency = np.zeros((len(heads), len(heads)), dtype=int)
    for x, targets in enumerate(heads):
        adjacency[x, targets] = 1
    orders = [np.argsort(targets) for targets in heads]
    blocks = [site_coin(len(order))[np.ix_(order, order)] for order in orders]
    theirs = hiperwalk.Coined(
        hiperwalk.Graph(sparse.csr_array(adjacency)),
        shift="ff",
        coin=sparse.csr_array(block_diag(*blocks)),
    )
    size = graph.positions
    modes = [(c ^ turn) * size + x % size for x, order in enumerate(orders) for c in order]
    initial = gaussian(1, graph.modes) * np.isin(np.arange(graph.modes), modes)
    initial /= np.linalg.norm(initial)
    wanted = theirs.simulate(range=(STEPS, STEPS + 1), state=initial[modes])[0]
    *_, last = tw.CoinedWalk(graph, STEPS, coin=coin, initial=initial).states()
    assert_allclose(last[0, modes], wanted, atol=1e-13)


def lattice_heads(shape, periodic):
    """hiperwalk allows a site one loop only, so each wall leads into a copy of the grid."""
    copies = 1 if periodic else 2 ** len(shape)
    sites = list(itertools.product(range(copies), *map(range, shape)))
    heads = [[] for _ in sites]
    for x, (copy, *site) in enumerate(sites):
        for axis, move in itertools.product(range(len(shape)), (-1, 1)):
            along = site[axis] + move
            if periodic or 0 <= along < shape[axis]:
                target = (copy, *site[:axis], along % shape[axis], *site[axis + 1 :])
            else:
                target = (copy ^ 1 << axis, *site)
            heads[x].append(sites.index(target))
    return heads


@pytest.mark.parametrize("shift", ["moving", "flip_flop"])
@pytest.mark.parametrize("shape", [[6], [3, 4], [3, 4, 3]])
@pytest.mark.parametrize("kind", [tw.Torus, tw.Grid])
def test_lattices(kind, shape, shift):
    coin, turn = unitary(2, 2 * len(shape)), int(shift == "moving")
    heads = lattice_heads(shape, kind is tw.Torus)
    turned = coin[:, np.arange(len(coin)) ^ turn]
    assert_like_hiperwalk(kind(shape, shift), coin, heads, lambda _: turned, turn)


def test_the_segment_reflects():
    found = tw.CoinedWalk(tw.Segment(3), 6, coin="identity").measure(measures=["distribution"])
    assert found.distribution.argmax(axis=1).tolist() == [0, 0, 1, 2, 2, 1, 0]


def test_the_cycle_against_hiperwalks_own():
    theirs = hiperwalk.Coined(hiperwalk.Cycle(11), shift="persistent", coin="hadamard")
    wanted = theirs.probability_distribution(theirs.simulate(range=31, state=theirs.ket((0, 1))))
    ours = tw.CoinedWalk(tw.Cycle(11), 30).measure(measures=["distribution"]).distribution
    assert_allclose(ours[:, -np.arange(11)], wanted, atol=1e-13)  # its coin 0 steps forward


def test_hypercube():
    coin = unitary(3, 4)
    heads = [[x ^ (1 << c) for c in range(4)] for x in range(16)]
    assert_like_hiperwalk(tw.Hypercube(4), coin, heads, lambda _: coin)


@pytest.mark.parametrize(
    ("name", "site_coin"),
    [("grover", grover), ("Fourier", lambda n: np.fft.ifft(np.eye(n), norm="ortho"))],
)
def test_an_irregular_edge_list_with_a_loop(name, site_coin):
    edges = [(0, 1), (2, 0), (0, 3), (1, 2), (3, 4), (2, 2), (1, 0), (0, 5)]
    heads = [[1, 2, 3, 5], [0, 2], [0, 1, 2], [0, 4], [3], [0]]
    assert_like_hiperwalk(tw.EdgeList(edges), name, heads, site_coin)


def test_spread_on_a_torus_ignores_the_seam_and_on_a_hypercube_counts_bits():
    def spread(graph, position):
        walk = tw.CoinedWalk(graph, 4, coin="grover", initial=tw.Start(position))
        return walk.measure(measures=["spread", "distribution"])

    found = spread(tw.Grid([11, 11]), [5, 5])
    rows, columns = np.divmod(np.arange(121), 11)
    variance = np.cov([rows, columns], aweights=found.distribution[4], ddof=0).trace()
    assert found.spread[4] == pytest.approx(np.sqrt(variance))
    assert_allclose(spread(tw.Torus([11, 11]), [0, 10]).spread, found.spread, atol=1e-13)
    cube = spread(tw.Hypercube(5), 0)
    bits = [x.bit_count() for x in range(32)]
    assert cube.spread[4] ** 2 == pytest.approx(np.cov(bits, aweights=cube.distribution[4], ddof=0))


def test_coins_that_do_not_fit_are_refused():
    star = tw.EdgeList([(0, 1), (0, 2), (0, 3)])
    with pytest.raises(tw.InputError, match='no Hadamard coin for 3 edges; use "grover"'):
        tw.CoinedWalk(star, 1)
    with pytest.raises(tw.InputError, match="position 1 has 1 edges"):
        tw.CoinedWalk(star, 1, coin="grover", initial=tw.Start(1, [0, 1]))
