"""The core library beside NumPy and the peers, one thread each."""

from collections.abc import Iterator

import hiperwalk
import numpy as np
from scipy.stats import unitary_group

import tanglewalk as tw
from benchmarks import baselines
from benchmarks.timing import Row, race, require_equal, timed
from tanglewalk.separability.search import Terms

WALK = "Walk, P = 500, 5,000 steps, full partition"


def rows() -> Iterator[Row]:
    for benchmark in (walk, one_state, ensemble, schmidt, genuine, multipartite):
        yield from benchmark()


def walk() -> Iterator[Row]:
    def ours() -> np.ndarray:
        return tw.CoinedWalk(tw.Cycle(500), 5000).measure().e_g["full"]

    def chart() -> np.ndarray:
        return baselines.flow_chart_walk(500, 5000)

    peer = hiperwalk.Coined(hiperwalk.Cycle(500), shift="persistent", coin="hadamard")

    def evolution() -> np.ndarray:
        return peer.simulate(range=5001, state=peer.ket((0, 1)))

    require_equal(np.abs(ours() - chart()).max(), 0, 1e-11)
    require_equal(ours()[-1], baselines.flow_chart(np.abs(evolution()[-1]) ** 2), 1e-11)
    mine, charted, evolved = race(ours, chart, evolution, rounds=7)
    yield Row(WALK, "the paper's flow chart in NumPy and brentq", mine, charted, faster=40)
    yield Row("The same", "hiperwalk's evolution alone", mine, evolved, faster=4)


def one_state() -> Iterator[Row]:
    amplitudes = np.random.default_rng(1).normal(size=2 * 10**6).view(complex)
    p = np.abs(amplitudes) ** 2
    for name, values, make in [
        ("amplitudes", amplitudes, tw.OnePhoton),
        ("probabilities", p, tw.OnePhoton.from_probabilities),
    ]:
        require_equal(make(values).geometric().e_g, baselines.flow_chart(p / p.sum()), 1e-8)
        times = race(lambda v=values, m=make: m(v).geometric(), values.sum, rounds=101)
        yield Row(f"One random state, 10^6 {name}", "`numpy.sum` over it", *times, within=3)


def ensemble() -> Iterator[Row]:
    def drawing() -> None:
        random = np.random.default_rng(1)
        for _ in range(5000):
            random.standard_exponential(10**5)

    ours = tw.Ensemble(10**5, seed=1)
    require_equal(ours.summary(100).mean, tw.dicke_e_g(10**5) - 0.5e-5 / np.e, 1e-8)
    times = race(lambda: ours.summary(5000), drawing, rounds=3)
    yield Row("Ensemble, 5,000 × 10^5 modes", "drawing its numbers with NumPy", *times, within=1.3)


def schmidt() -> Iterator[Row]:
    unitary, found = unitary_group.rvs(16, random_state=1), []

    def half_cut(network: np.ndarray | tw.Haar, modes: int, photons: int) -> np.ndarray:
        state = tw.Network(network, [1] * photons).output()
        return state.schmidt([range(modes // 2), range(modes // 2, modes)]).weights

    def theirs() -> None:
        found.append(baselines.block_svd(*baselines.fock_state(unitary, 8), np.arange(16) < 8))

    by_svd, weights = timed(theirs), half_cut(unitary, 16, 8)
    # Perceval leaves amplitudes below 1e-6 out of its state vector.
    require_equal(np.abs(weights - found[0][: weights.size]).max(), 0, 1e-10)
    (mine,) = race(lambda: half_cut(unitary, 16, 8), rounds=21)
    (all_prob,) = race(lambda: baselines.slos(unitary, 8).all_prob(), rounds=3)
    work = "Schmidt weights, 8 photons in 16 modes"
    yield Row(work, "Perceval's SLOS state vector and block SVD", mine, by_svd, faster=500)
    yield Row("The same", "Perceval's `all_prob` alone", mine, all_prob)
    sizes = (lambda m=modes: half_cut(tw.Haar(m, 1), m, 10) for modes in (1000, 24))
    yield Row("10 photons in 1,000 modes", "in 24 modes", *race(*sizes, rounds=11), within=1.5)


def genuine() -> Iterator[Row]:
    times = []
    for seed in range(3):
        unitary = unitary_group.rvs(12, random_state=seed)
        terms = baselines.fock_state(unitary, 4)

        def ours(unitary: np.ndarray = unitary) -> float:
            return tw.Network(unitary, [1] * 4).output().genuine().value

        theirs = []
        slow = timed(lambda terms=terms, theirs=theirs: theirs.append(baselines.every_cut(*terms)))
        require_equal(ours(), theirs[0], 1e-10)
        times.append([*race(ours, rounds=21), slow])
    work = "G_g, 4 spread photons in 12 modes"
    yield Row(work, "block SVD of every cut", *np.mean(times, axis=0), faster=100)


def multipartite() -> Iterator[Row]:
    """Both sides begin from the same eight random product states. Ours also proves its bound."""
    state = tw.DenseState(np.random.default_rng(1).normal(size=2**15).view(complex), [2] * 14)
    search, split = tw.Search(restarts=8, tolerance=1e-10), state.split(np.arange(14))
    shared = [np.split(Terms(split).start(k, search.seed).conj(), 14) for k in range(1, 9)]
    found = []
    theirs = timed(lambda: found.append(baselines.parafac_overlap(split.tensor(), shared, 1e-10)))
    overlap = state.geometric(search=search).g_max
    require_equal(min(overlap, found[0]), found[0], 1e-9)
    (mine,) = race(lambda: state.geometric(search=search), rounds=3)
    work = f"Multipartite E_g, 14 qubits (overlap {overlap:.6f})"
    yield Row(work, f"TensorLy's `parafac` ({found[0]:.6f})", mine, theirs, faster=5)
