from .base.arrays import InputError
from .measurements.counts import Counts
from .measurements.observable import Observable
from .measurements.witnesses import fidelity, witness
from .networks.ensemble import Ensemble, fit_power_law
from .networks.network import Fourier, Haar, Network
from .separability.search import Search
from .states.dense import DenseState
from .states.fock import FockState
from .states.one_photon import OnePhoton, dicke_e_g
from .walks.coined import CoinedWalk, Disorder
from .walks.coins import ByPosition, ByStep, SplitStep, rotation
from .walks.continuous import ContinuousWalk
from .walks.disorder import DisorderAverage
from .walks.graphs import Cycle, EdgeList, Grid, Hypercube, Line, Segment, Torus
from .walks.line import asymptotic_map, hadamard_line
from .walks.start import Start
from .walks.sweep import Sweep

__version__: str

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
    "asymptotic_map",
    "dicke_e_g",
    "fidelity",
    "fit_power_law",
    "hadamard_line",
    "rotation",
    "witness",
]
