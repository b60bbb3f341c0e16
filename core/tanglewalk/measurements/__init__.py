"""What a lab recorded, and what follows from it."""

from tanglewalk.measurements.betting import Certified
from tanglewalk.measurements.claims import Claim, Experiment, Findings
from tanglewalk.measurements.comparison import (
    FIT_WALKS,
    UNDETERMINED,
    Comparison,
    Fitted,
    WalkCounts,
)
from tanglewalk.measurements.counts import DEFAULT_RESAMPLES, Counts, CountsEstimate
from tanglewalk.measurements.observable import Observable, SeparabilityEigenvalue
from tanglewalk.measurements.planning import Plan, plan, planning_effort
from tanglewalk.measurements.settings import Settings
from tanglewalk.measurements.sites import SiteTomography
from tanglewalk.measurements.tomography import Estimate, Resampled, Tomography
from tanglewalk.measurements.witnesses import (
    Fidelity,
    Witness,
    attainable,
    fidelity,
    fidelity_effort,
    noise_tolerance,
    witness,
)
