"""Refuses a job that is too large, before anything is allocated, and says what would fit."""

import time

from tanglewalk import InputError
from tanglewalk.base import ASTRONOMICAL
from tanglewalk_worker.base.settings import MB, Config
from tanglewalk_worker.base.wording import duration, size
from tanglewalk_worker.jobs.base import Cost, Job, SizeField

LEAST_WORTH_NAMING = 2
SEARCH_SECONDS = 1.0


def within_limits(job: Job, settings: Config) -> Cost:
    """The job's cost, or an `InputError` that names a field, the estimate and the limit."""
    for field, most in [
        ("time_limit", settings.max_job_seconds),
        ("memory_limit_mb", settings.max_job_memory_mb),
    ]:
        if (getattr(job, field) or 0) > most:
            raise InputError(field, f"is {getattr(job, field):g}; this server's limit is {most:g}")
    cost = job.cost()
    excess = _excess(cost, settings)
    if excess is None:
        return cost
    size_fields = job.size_fields()
    for size_field in size_fields:
        if most_fitting := _most_fitting(size_field, settings):
            raise InputError(
                size_field.field, f"{excess}; {most_fitting} {size_field.unit} would fit"
            )
    raise InputError(size_fields[-1].field, f"{excess}; make it smaller, or ask for fewer measures")


def _excess(cost: Cost, settings: Config) -> str | None:
    for wording, estimate, limit, show in [
        ("take {} to compute", cost.seconds, settings.max_job_seconds, duration),
        ("need {} of memory", cost.memory, settings.max_job_memory_mb * MB, size),
        ("give a result of {}", cost.result_bytes, settings.max_result_mb * MB, size),
    ]:
        if not estimate <= limit:
            need = wording.format(f"an estimated {show(min(estimate, ASTRONOMICAL))}")
            return f"this job would {need}, and the limit is {show(limit)}"
    return None


def _most_fitting(size_field: SizeField, settings: Config) -> str | None:
    """The largest setting that fits, in words, if any does."""

    def fits(value: int) -> bool:
        try:
            return size_field.resized is not None and not _excess(
                size_field.resized(value).cost(), settings
            )
        except InputError:
            return False

    deadline = time.monotonic() + SEARCH_SECONDS
    low = LEAST_WORTH_NAMING
    high = size_field.value
    if high <= low or not fits(low):
        return None
    while high > max(low + 1, low * 1.02) and time.monotonic() < deadline:
        middle = max(low + 1, int((low * high) ** 0.5))
        low, high = (middle, high) if fits(middle) else (low, middle)
    unit = 10 ** max(0, len(str(low)) - 2)
    return f"{'about' if time.monotonic() < deadline else 'at least'} {low // unit * unit:,}"
