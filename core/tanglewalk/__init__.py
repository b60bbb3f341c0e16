"""Multipartite entanglement of quantum walks, optical networks and measured states.

Arrays go in and frozen dataclasses come out. Names in `__all__` are stable; all else is internal.
"""

from importlib.metadata import version

from tanglewalk.arrays import InputError
from tanglewalk.counts import Counts
from tanglewalk.ensemble import Ensemble, fit_power_law
from tanglewalk.networks import Fourier, Haar, Network
from tanglewalk.observable import Observable
from tanglewalk.separability.search import Search
from tanglewalk.states.dense import DenseState
from tanglewalk.states.fock import FockState
from tanglewalk.states.one_photon import OnePhoton, dicke_e_g
from tanglewalk.walks.coined import CoinedWalk, Disorder
from tanglewalk.walks.coins import ByPosition, ByStep, SplitStep, rotation
from tanglewalk.walks.continuous import ContinuousWalk
from tanglewalk.walks.disorder import DisorderAverage
from tanglewalk.walks.graphs import Cycle, EdgeList, Grid, Hypercube, Line, Segment, Torus
from tanglewalk.walks.line import asymptotic_map, hadamard_line
from tanglewalk.walks.start import Start
from tanglewalk.walks.sweep import Sweep
from tanglewalk.witnesses import fidelity, witness

__version__ = version("tanglewalk")

__all__ = [
    "ByPosition",
    "ByStep",
    "CoinedWalk",
    "ContinuousWalk",
    "Counts",
    "Cycle",
    "DenseState",
    "Disorder",
    "DisorderAverage",
    "EdgeList",
    "Ensemble",
    "FockState",
    "Fourier",
    "Grid",
    "Haar",
    "Hypercube",
    "InputError",
    "Line",
    "Network",
    "Observable",
    "OnePhoton",
    "Search",
    "Segment",
    "SplitStep",
    "Start",
    "Sweep",
    "Torus",
    "__version__",
    "asymptotic_map",
    "dicke_e_g",
    "fidelity",
    "fit_power_law",
    "hadamard_line",
    "rotation",
    "witness",
]
