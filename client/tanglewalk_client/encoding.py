"""A request's values as plain JSON, with files and large arrays uploaded."""

import io
import numbers
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tanglewalk_client import foreign
from tanglewalk_client.errors import UnsupportedError
from tanglewalk_client.replies import Array
from tanglewalk_client.transport import Operation

BINARY_FROM = 2000
# These fields take lists only, never an upload.
LISTS = ("at", "boundaries", "partition", "parts", "post_select")
Source = NDArray[Any] | bytes | str | os.PathLike[str]
Uploader = Callable[[Any], Operation[Array]]


def as_bytes(source: Source) -> bytes:
    """The file that an upload sends: an array as .npy, a data frame as CSV, or a path's bytes."""
    source = foreign.plain(source, "")
    if isinstance(source, np.ndarray):
        file = io.BytesIO()
        np.save(file, source, allow_pickle=False)
        return file.getvalue()
    return source if isinstance(source, bytes) else Path(source).read_bytes()


def encoded(value: Any, name: str, path: str, upload: Uploader) -> Operation[Any]:
    """`name` is the field, or "row" within a list of values. `path` is for messages."""
    try:
        value = foreign.plain(value, name)
    except (ValueError, TypeError) as error:
        raise UnsupportedError(
            path, f"this {type(value).__name__} cannot be sent; {error}"
        ) from None
    if isinstance(value, bytes | os.PathLike):
        value = yield from upload(value if isinstance(value, bytes) else Path(value))
    if isinstance(value, Array):
        return value.id if name == "array" else {"array": value.id}
    if isinstance(value, Mapping):
        fields = {}
        for key, entry in {**value, **foreign.implied(value)}.items():
            own = "parts" if "array" in value and key != "array" else key
            fields[key] = yield from encoded(entry, own, f"{path}.{key}".lstrip("."), upload)
        return fields
    if isinstance(value, list | tuple | range | set) or (
        name == "coins" and hasattr(value, "ndim")
    ):
        if set(map(type, value)) <= {int, float, str}:
            return list(value)
        entries = []
        for place, entry in enumerate(value):
            own = "parts" if name in LISTS else "row"
            entries.append((yield from encoded(entry, own, f"{path}[{place}]", upload)))
        return entries
    if hasattr(value, "__array__") or isinstance(value, complex):
        return (yield from _array(np.asarray(value), name, path, upload))
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, numbers.Number) and hasattr(value, "__float__"):
        return float(value)
    raise UnsupportedError(
        path, f"a {type(value).__name__} cannot be sent; give numbers, text, a list or an array"
    )


def _array(array: Any, name: str, path: str, upload: Uploader) -> Operation[Any]:
    if array.dtype.kind not in "biufc":
        return (yield from encoded(array.tolist(), name, path, upload))
    if array.size >= BINARY_FROM and name not in (*LISTS, "row") and np.isfinite(array).all():
        return {"array": (yield from upload(array)).id}
    if not np.iscomplexobj(array):
        return array.tolist()
    if name == "row":
        return np.vectorize(lambda number: repr(complex(number)))(array).tolist()
    return {"re": array.real.tolist(), "im": array.imag.tolist()}
