"""From a request's bytes to a job that is ready to be stored."""

import hashlib
import json
from typing import Any

import orjson
from numpy.typing import NDArray

from tanglewalk import InputError
from tanglewalk_worker.jobs import parse_job
from tanglewalk_worker.limits import within_limits
from tanglewalk_worker.settings import MB, Settings
from tanglewalk_worker.specs.arrays import Loader
from tanglewalk_worker.store.jobs import NewJob

DEEPEST = 32
# The arrays that one job names may add up to this many bytes, however often it names them.
MOST_LOADED = 1024 * MB


def decode_json(body: bytes) -> Any:
    """JSON in UTF-8, -16 or -32, with or without a byte-order mark."""
    encoding = json.detect_encoding(body)
    try:
        try:
            text = body.decode(encoding)
        except UnicodeDecodeError:  # LabVIEW and older MATLAB send the Windows code page
            text = body.decode("cp1252")
        request = orjson.loads(text.rstrip("\0"))
    except UnicodeDecodeError:
        raise InputError("body", "is not text; send JSON, and files to /v1/arrays") from None
    except orjson.JSONDecodeError as error:
        request = _with_non_finite_numbers(text, error)
    _require_shallow(request)
    return request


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
    quick = cost.seconds <= settings.quick_seconds
    canonical = orjson.dumps(request, option=orjson.OPT_SORT_KEYS) if fingerprint else b""
    return NewJob(
        kind=job.kind,
        label=job.label,
        spec=job.to_json(),
        seed=job.recorded_seed(),
        queue="quick" if quick else "long",
        chunks=1 if quick else cost.chunks,
        estimate=cost.seconds,
        result_bytes=cost.result_bytes,
        time_limit=job.time_limit or settings.max_job_seconds,
        memory_limit=(job.memory_limit_mb or settings.max_job_memory_mb) * MB,
        arrays=sorted(used),
        fingerprint=hashlib.sha256(canonical).hexdigest() if fingerprint else "",
    )


def _with_non_finite_numbers(text: str, error: orjson.JSONDecodeError) -> Any:
    """Python writes NaN and Infinity into JSON. Reading them lets validation name the field."""
    if "depth" in error.msg:
        raise InputError("body", f"is nested too deeply; the limit is {DEEPEST} levels")
    if text.startswith(("NaN", "Infinity", "-Infinity"), error.pos) or "infinity" in error.msg:
        try:
            return json.loads(text, parse_int=float)
        except (ValueError, RecursionError):
            pass
    raise InputError(
        "body",
        f"is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg}); "
        "mind double quotes, commas and decimal points",
    )


def _require_shallow(request: Any) -> None:
    level = [request]
    for _ in range(DEEPEST + 1):
        below: list[Any] = []
        for value in level:
            children = value.values() if isinstance(value, dict) else value
            if isinstance(value, dict | list) and not {dict, list}.isdisjoint(map(type, children)):
                below += children
        if not below:
            return
        level = below
    raise InputError("body", f"is nested too deeply; the limit is {DEEPEST} levels")
