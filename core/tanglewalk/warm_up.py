"""Compile every kernel, or load it from Numba's cache, so that no job has to wait for that.

There are two groups of about equal work, which two processes can compile at once.
"""

import numpy as np

from tanglewalk import (
    CoinedWalk,
    ContinuousWalk,
    Cycle,
    DenseState,
    Design,
    FockState,
    Haar,
    MixedPhoton,
    Network,
    OnePhoton,
    Search,
    Start,
)
from tanglewalk.kernels.weights import pair_weights


def one_photon() -> None:
    OnePhoton([1, 2, 3]).geometric(product_state=True)
    OnePhoton.from_probabilities([1] * 10_000).geometric()
    CoinedWalk(Cycle(3), steps=1).measure(["full", "coin"])
    for coin in ([1, 0], [1, 1j]):
        CoinedWalk(Cycle(5000), steps=1, initial=Start(0, coin)).measure()


def the_rest() -> None:
    MixedPhoton(np.eye(3) + 1).geometric()
    CoinedWalk(Cycle(3), steps=1, coin=[[1, 1j], [1j, 1]]).measure([], ["spread"])
    CoinedWalk(Cycle(3), steps=1, walkers=[Start(0), Start(1)]).measure(["coin"])
    ContinuousWalk(Cycle(3000), [1]).measure([], ["spread"])
    pair_weights(np.ones((1, 2), np.complex128), np.empty((1, 1)))
    photons = Network(Haar(6, seed=0), [1, 1, 1]).output()
    photons.geometric(search=Search(1, tighten=False))
    photons.genuine()
    Design(Cycle(3), steps=1).best(1)
    Network(Haar(2000, seed=0), [1, 1]).output().geometric(
        search=Search(1, max_sweeps=8, tighten=False)
    )
    DenseState([1, 2, 3, 4] * 2, [2, 2, 2]).geometric(search=Search(1, tighten=False))
    FockState([[2, 0, 0], [0, 1, 1]], [1, 1]).geometric(search=Search(1, tighten=False))
    Network(Haar(2, seed=0), [1, 1]).output().geometric(product_state=True)
