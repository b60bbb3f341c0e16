"""Arrays in a request: lists of numbers or strings, `re` and `im`, a range, or an upload's id."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainSerializer, PlainValidator, ValidationInfo

from tanglewalk import InputError
from tanglewalk.arrays import require_finite
from tanglewalk_worker.numbers import parse_number
from tanglewalk_worker.specs.base import Count, Real, Spec, advice, quoted

LONGEST_RANGE = 10**6

Loader = Callable[[str, str | None, str], NDArray[Any]]
"""Gives an upload's values from its id, an optional name and the field that wants them."""


@dataclass(frozen=True, eq=False)
class Array:
    """Finite values, and the form in which they were sent, which is what gets stored."""

    values: NDArray[Any]
    sent: Any


class Upload(Spec):
    """An array that was sent to POST /v1/arrays."""

    array: str
    name: str | Annotated[list[str], Field(min_length=1, max_length=4096)] | None = None
    """Picks a variable or a column, where there are several. A list makes a table of columns."""


class Range(Spec):
    """`count` evenly spaced values, both ends included."""

    start: Real
    stop: Real
    count: Count


_Nested = float | str | list[float | str] | list[list[float | str]]


class ReIm(Spec):
    """Real and imaginary parts of one shape."""

    re: _Nested | Upload
    im: _Nested | Upload = 0


def array_values(sent: Any, load: Loader, field: str, inside: bool = False) -> NDArray[Any]:
    if not isinstance(sent, dict):
        return _from_lists(sent)
    if "array" in sent:
        upload = Upload.model_validate(sent)
        if not isinstance(upload.name, list):
            return load(upload.array, upload.name, field)
        columns = [load(upload.array, name, field).ravel() for name in upload.name]
        if len({column.size for column in columns}) > 1:
            raise InputError("name", "lists variables of different lengths; pick equal ones")
        return np.column_stack(columns)
    if "start" in sent or "count" in sent:
        span = Range.model_validate(sent)
        if span.count > LONGEST_RANGE:
            raise InputError("count", f"is {span.count}; the limit is {LONGEST_RANGE}")
        return np.linspace(span.start, span.stop, span.count)
    if inside or "re" not in sent or set(sent) - {"re", "im"}:
        unknown = next((key for key in sent if key not in ("re", "im")), None)
        hint = "give re and im" if unknown is None else advice(unknown, ["re", "im", "array"])
        raise ValueError(f"is an object that holds no array; {hint}")
    parts = {}
    for name in sent:
        values = array_values(sent[name], load, name, inside=True)
        if np.iscomplexobj(values) and values.imag.any():
            raise InputError(name, "has imaginary parts of its own; give real numbers")
        parts[name] = values.real
    real, imaginary = parts["re"], parts.get("im", np.zeros(()))
    if imaginary.ndim and np.squeeze(imaginary).shape != np.squeeze(real).shape:
        raise InputError("im", f"has shape {list(imaginary.shape)}; give that of re")
    if not imaginary.ndim and imaginary and real.size > 1:
        raise InputError("im", "is one number; give one for each entry of re")
    values = real.astype(np.complex128)
    values.imag = imaginary.reshape(real.shape) if imaginary.ndim else imaginary
    return values


def _from_lists(sent: Any) -> NDArray[Any]:
    shape: tuple[int, ...] = ()
    flat = [sent]
    while flat and isinstance(flat[0], list) and len(shape) < 2:
        if any(not isinstance(row, list) or len(row) != len(flat[0]) for row in flat):
            raise ValueError("has rows of different lengths; make them equal")
        shape, flat = (*shape, len(flat[0])), list(chain.from_iterable(flat))
    if set(map(type, flat)) <= {int, float}:
        return np.array(flat, dtype=np.float64).reshape(shape)
    values = np.empty(len(flat), dtype=np.complex128)
    for index, entry in enumerate(flat):
        number = parse_number(entry) if isinstance(entry, str) else entry
        if type(number) not in (int, float, complex):
            where = "".join(f"[{k}]" for k in np.unravel_index(index, shape))
            shown = "null, which may stand for NaN" if entry is None else quoted(entry)
            place = f"entry {where} is" if where else "is"
            raise ValueError(f'{place} {shown}; give a number, or text such as "0.5-0.5j"')
        values[index] = number
    return values.reshape(shape)


def _reader(form: Literal["vector", "matrix", "either"], real: bool) -> PlainValidator:
    def read(sent: Any, info: ValidationInfo) -> Array:
        load = (info.context or {}).get("load", no_uploads)
        values = array_values(sent, load, info.field_name or "")
        if values.size == 0:
            raise ValueError("is empty; give at least one number")
        require_finite(values, "")
        if real and np.iscomplexobj(values) and values.imag.any():
            raise ValueError("has imaginary parts; give real numbers")
        return Array(_shaped(values.real if real else values, form), sent)

    return PlainValidator(read, json_schema_input_type=_Nested | ReIm | Upload | Range)


def _shaped(values: NDArray[Any], form: str) -> NDArray[Any]:
    if form == "matrix" and values.size == 1:
        return values.reshape(1, 1)
    if form != "matrix" and np.squeeze(values).ndim <= 1:
        return values.reshape(-1)
    if form == "vector":
        raise ValueError(
            f"has shape {list(values.shape)}; give one row or column. In a file, pick a column "
            'with "name", or upload it with columns=complex if they are real and imaginary parts'
        )
    if values.ndim != 2:
        raise ValueError(f"has shape {list(values.shape)}; give a matrix, as a list of rows")
    return values


def no_uploads(array_id: str, name: str | None, field: str) -> NDArray[Any]:
    raise InputError("array", "names an upload, but there is no server to hold one")


def plain(array: Array | None, default: Any = None) -> Any:
    return default if array is None else array.values


_AS_SENT = PlainSerializer(lambda array: array.sent)

Vector = Annotated[Array, _reader("vector", real=False), _AS_SENT]
Matrix = Annotated[Array, _reader("matrix", real=False), _AS_SENT]
RealVector = Annotated[Array, _reader("vector", real=True), _AS_SENT]
RealMatrix = Annotated[Array, _reader("matrix", real=True), _AS_SENT]
RealRows = Annotated[Array, _reader("either", real=True), _AS_SENT]
"""One vector, or a table with a vector in each row."""
