"""Compile every kernel, or load it from Numba's cache, so that no job has to wait for that.

There are two groups of about equal work, which two processes can compile at once.
"""

from tanglewalk import CoinedWalk, Cycle, Haar, Network, OnePhoton, Search, Start


def one_photon() -> None:
    OnePhoton([1, 2, 3]).geometric(product_state=True)
    OnePhoton.from_probabilities([1] * 10_000).geometric()
    CoinedWalk(Cycle(3), steps=1).measure()


def the_rest() -> None:
    list(CoinedWalk(Cycle(3), steps=1, initial=Start(0, [1, 1j])).states())
    photons = Network(Haar(6, seed=0), [1, 1, 1]).output()
    photons.geometric(search=Search(1, tighten=False))
    photons.genuine()
