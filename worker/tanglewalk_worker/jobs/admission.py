"""From a request's bytes to a job that is ready to be stored."""

import hashlib

import orjson

from tanglewalk.base import Effort
from tanglewalk_worker.base.new_job import NewJob
from tanglewalk_worker.base.settings import MB, Config
from tanglewalk_worker.jobs.kinds import parse_job
from tanglewalk_worker.jobs.limits import within_limits
from tanglewalk_worker.specs.context import Context
from tanglewalk_worker.specs.decoding import decode_json

# The worker reads the spec and its uploads again, which for a large state is most of its work.
JSON_BYTE = Effort.of(passes=10)
LOADED_BYTE = Effort.of(passes=2)


def admit(body: bytes, context: Context, settings: Config, *, fingerprint: bool = False) -> NewJob:
    """Validates and prices a request, and picks its queue. A `fingerprint` tells a repeat of it."""
    request = decode_json(body)
    job = parse_job(request, context)
    cost = within_limits(job, settings)
    reading = JSON_BYTE * len(body) + LOADED_BYTE * context.loaded_bytes
    seconds = cost.seconds + reading.seconds
    quick = seconds <= settings.quick_seconds
    canonical = orjson.dumps(request, option=orjson.OPT_SORT_KEYS) if fingerprint else b""
    return NewJob(
        kind=job.kind,
        label=job.label,
        spec=job.to_json(),
        seed=job.recorded_seed(),
        queue="quick" if quick else "long",
        chunks=1 if quick else cost.chunks,
        estimate=seconds,
        reserve=round(cost.result_bytes + (cost.chunk_bytes if cost.chunks > 1 else 0)),
        time_limit=job.time_limit or settings.max_job_seconds,
        memory_limit=(job.memory_limit_mb or settings.max_job_memory_mb) * MB,
        arrays=sorted(context.arrays),
        inputs=orjson.dumps(context.inputs),
        fingerprint=hashlib.sha256(canonical).hexdigest() if fingerprint else "",
    )
