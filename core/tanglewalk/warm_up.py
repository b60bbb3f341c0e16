"""Compile every kernel, or load it from Numba's cache, so that no job has to wait for that."""

import numpy as np

from tanglewalk.networks import Haar, Network
from tanglewalk.separability.search import Search
from tanglewalk.states.one_photon import OnePhoton
from tanglewalk.walks.coined import CoinedWalk
from tanglewalk.walks.graphs import Cycle


def one_photon() -> None:
    OnePhoton(np.arange(1, 5)).geometric(product_state=True)
    OnePhoton(np.arange(1, 5)).geometric()
    CoinedWalk(Cycle(3), steps=2).measure()


def many_photons() -> None:
    Network(Haar(6, seed=0), [1, 1, 1]).output().geometric(search=Search(1, tighten=False))
    Network(Haar(6, seed=0), [1, 1, 1]).output().genuine()
