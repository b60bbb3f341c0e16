"""Paths into a result, such as `e_g.full[-1]`."""

from functools import cache
from typing import Any

import numpy as np

from tanglewalk_worker.base.wording import advice, quoted
from tanglewalk_worker.specs.paths import PathError, routes
from tanglewalk_worker.specs.results import Result, Values


def key_of(path: str) -> str:
    """A name that every file format can hold."""
    words = ("last" if step == -1 else str(step).replace("-", "minus_") for step in routes(path)[0])
    return "_".join(words)


def axes_of(model: type[Result], path: str) -> int:
    """How many axes the numbers at this path have."""
    whole = schema = _schema(model)
    steps = iter(routes(path)[0])
    axes = 0
    while True:
        schema = schema.get("anyOf", [schema])[0]
        schema = whole["$defs"][schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
        step = next(steps, None)
        if "items" in schema and not isinstance(step, str):
            schema = schema["items"]
            axes = axes + (step is None)
        elif (
            step is None
            and schema.get("type") in ("number", "integer", "boolean")
            and "&" not in path
        ):
            return axes
        elif step in (fields := schema.get("properties", {})):
            schema = fields[step]
        elif step is not None and isinstance(schema.get("additionalProperties"), dict):
            schema = schema["additionalProperties"]
        elif step is not None and fields:
            raise PathError(f"has no {quoted(step)} in the result; {advice(step, fields)}")
        else:
            inner = next(iter(fields), "full" if schema.get("additionalProperties") else None)
            raise PathError(
                f'is a group; go on, as in "{path}.{inner}"'
                if inner
                else "leads to no numbers; check it"
            )


def collected(result: Result, path: str) -> Values | None:
    found: Any = result
    try:
        for step in routes(path)[0]:
            found = (
                found[step]
                if isinstance(found, dict) or isinstance(step, int)
                else getattr(found, step)
            )
    except (LookupError, TypeError, AttributeError):
        return None
    return None if found is None else np.asarray(found, dtype=np.float64)


@cache
def _schema(model: type[Result]) -> dict[str, Any]:
    return model.model_json_schema(mode="serialization")
