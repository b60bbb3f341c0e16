"""Pure and mixed states. Each kind answers the same questions by its own cheapest method."""

from tanglewalk.states.base import AnyState, State
from tanglewalk.states.composite import WITH_VECTORS, Composite
from tanglewalk.states.dense import MOST_PARTIES, DenseState, checked_dims, dense_effort
from tanglewalk.states.density import ROUNDED, chance_outside, hermitian_part
from tanglewalk.states.fock import MOST_ENTRIES, MOST_PHOTONS, FockState, photon_numbers
from tanglewalk.states.measures import FROM_SCHMIDT, Measure, Measures, check_measures
from tanglewalk.states.mixed import DensityMatrix, MixedState, mixed_effort, negative_weight
from tanglewalk.states.mixed_photon import MixedPhoton, mixed_photon_effort
from tanglewalk.states.one_photon import ONE_PHOTON, OnePhoton, dicke_e_g, one_photon_effort

__all__ = [
    "FROM_SCHMIDT",
    "MOST_ENTRIES",
    "MOST_PARTIES",
    "MOST_PHOTONS",
    "ONE_PHOTON",
    "ROUNDED",
    "WITH_VECTORS",
    "AnyState",
    "Composite",
    "DenseState",
    "DensityMatrix",
    "FockState",
    "Measure",
    "Measures",
    "MixedPhoton",
    "MixedState",
    "OnePhoton",
    "State",
    "chance_outside",
    "check_measures",
    "checked_dims",
    "dense_effort",
    "dicke_e_g",
    "hermitian_part",
    "mixed_effort",
    "mixed_photon_effort",
    "negative_weight",
    "one_photon_effort",
    "photon_numbers",
]
