"""From a request's bytes to a job that is ready to be stored."""

import hashlib
from typing import Any

import orjson
from numpy.typing import NDArray

from tanglewalk import InputError
from tanglewalk_worker.jobs import parse_job
from tanglewalk_worker.limits import within_limits
from tanglewalk_worker.settings import MB, Settings
from tanglewalk_worker.specs.arrays import Loader
from tanglewalk_worker.specs.decoding import decode_json
from tanglewalk_worker.store.jobs import NewJob

# The arrays that one job names may add up to this many bytes, however often it names them.
MOST_LOADED = 1024 * MB
# The worker reads the spec and its uploads again, which for a large state is most of its work.
SECONDS_PER_JSON_BYTE, SECONDS_PER_LOADED_BYTE = 1e-8, 2e-9


def admit(body: bytes, load: Loader, settings: Settings, *, fingerprint: bool = False) -> NewJob:
    request = decode_json(body)
    used: set[str] = set()
    loaded = 0

    def remembering(array_id: str, name: str | None, field: str) -> NDArray[Any]:
        nonlocal loaded
        values = load(array_id, name, field)
        used.add(array_id)
        loaded += values.nbytes
        if loaded > MOST_LOADED:
            raise InputError("array", f"one job may name {MOST_LOADED // MB} MB of uploads in all")
        return values

    job = parse_job(request, remembering)
    cost = within_limits(job, settings)
    seconds = cost.seconds + SECONDS_PER_JSON_BYTE * len(body) + SECONDS_PER_LOADED_BYTE * loaded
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
        arrays=sorted(used),
        fingerprint=hashlib.sha256(canonical).hexdigest() if fingerprint else "",
    )
