"""What a lab recorded, and what follows from it."""

from tanglewalk.measurements.counts import DEFAULT_RESAMPLES, Counts, CountsEstimate
from tanglewalk.measurements.observable import Observable, SeparabilityEigenvalue
from tanglewalk.measurements.witnesses import (
    Fidelity,
    Witness,
    attainable,
    checked_density,
    fidelity,
    fidelity_effort,
    witness,
)

__all__ = [
    "DEFAULT_RESAMPLES",
    "Counts",
    "CountsEstimate",
    "Fidelity",
    "Observable",
    "SeparabilityEigenvalue",
    "Witness",
    "attainable",
    "checked_density",
    "fidelity",
    "fidelity_effort",
    "witness",
]
