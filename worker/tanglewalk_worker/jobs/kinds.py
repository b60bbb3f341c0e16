"""Every kind of job, by its name."""

from typing import Any

from tanglewalk_worker.jobs.base import Job
from tanglewalk_worker.jobs.scan import ScanJob
from tanglewalk_worker.jobs.single import SingleJob, by_kind, parsed
from tanglewalk_worker.specs.context import Context

AnyJob = SingleJob | ScanJob
KINDS = by_kind(AnyJob)


def parse_job(request: Any, context: Context | None = None) -> Job:
    return parsed(request, KINDS, context or Context())
