"""Every kind of job, by its name."""

from typing import Any

from tanglewalk.base import Progress
from tanglewalk_worker.jobs.base import Cost, Job, Outcome
from tanglewalk_worker.jobs.scan import ScanJob
from tanglewalk_worker.jobs.single import SingleJob, by_kind, parsed
from tanglewalk_worker.specs.context import Context

AnyJob = SingleJob | ScanJob
KINDS = by_kind(AnyJob)


def parse_job(request: Any, context: Context | None = None) -> Job:
    """The job that a decoded JSON request describes, or an `InputError`."""
    return parsed(request, KINDS, context or Context())


def computed_here(job: Job, cost: Cost, progress: Progress) -> Outcome:
    """In this process, and in the same chunks as workers would use."""
    return job.finished(progress, job.chunks(cost.chunks, progress) if cost.chunks > 1 else ())
