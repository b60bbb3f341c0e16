"""JSON as lab software sends it."""

import json
from typing import Any

import orjson

from tanglewalk import InputError

DEEPEST = 32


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


def _with_non_finite_numbers(text: str, error: orjson.JSONDecodeError) -> Any:
    """Python writes NaN and Infinity into JSON. Reading them lets validation name the field."""
    if "depth" in error.msg:
        raise InputError("body", f"is nested too deeply; the limit is {DEEPEST} levels")
    if text.startswith(("NaN", "Infinity", "-Infinity"), error.pos) or "infinity" in error.msg:
        try:
            request = json.loads(text, parse_int=float)
            json.dumps(request, ensure_ascii=False).encode()  # unlike orjson, it allows half a pair
            return request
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
