"""The kinds of job, and their admission."""

from tanglewalk_worker.jobs.admission import admit
from tanglewalk_worker.jobs.comparing import CellsResult, ComparisonResult
from tanglewalk_worker.jobs.design import DesignResult
from tanglewalk_worker.jobs.ensemble import EnsembleResult
from tanglewalk_worker.jobs.kinds import KINDS, parse_job
from tanglewalk_worker.jobs.limits import within_limits
from tanglewalk_worker.jobs.line import LineResult
from tanglewalk_worker.jobs.measures import StateResult
from tanglewalk_worker.jobs.scan import ScanResult
from tanglewalk_worker.jobs.sweep import SweepResult
from tanglewalk_worker.jobs.tomography_result import TomographyResult
from tanglewalk_worker.jobs.walking_result import WalkingResult
from tanglewalk_worker.jobs.witness import WitnessResult

__all__ = [
    "KINDS",
    "CellsResult",
    "ComparisonResult",
    "DesignResult",
    "EnsembleResult",
    "LineResult",
    "ScanResult",
    "StateResult",
    "SweepResult",
    "TomographyResult",
    "WalkingResult",
    "WitnessResult",
    "admit",
    "parse_job",
    "within_limits",
]
