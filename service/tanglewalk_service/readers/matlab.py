"""MATLAB's .mat, by way of mat-io, which also knows its strings, tables and other objects."""

import struct
import tempfile
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from tanglewalk import InputError
from tanglewalk_service.readers.contents import Budget, Contents, damaged, of_columns, of_variables

HEADER = 128
COMPRESSED = 15
# An object that cannot be decoded is left as a reference, an array of uint32 that begins so.
REFERENCE = 0xDD000000


def is_version_4(data: bytes) -> bool:
    """It has no signature, but begins with five small integers and a name that ends in zero."""
    for order, machine in [("<", 0), (">", 1)] if len(data) > 21 else []:
        form, rows, columns, imaginary, length = struct.unpack_from(order + "5I", data)
        known = form // 100 == 10 * machine and form % 100 // 10 < 6 and form % 10 < 3
        name = data[20 : 20 + length]
        if known and imaginary < 2 and 1 < length < 65 and name[-1] == 0 and name[:1].isalpha():
            return bool(rows * columns <= len(data))
    return False


def read_mat(data: bytes, budget: Budget) -> Contents:
    import matio  # it brings pandas, which is slow to import

    try:
        if data.startswith(b"MATLAB") and not data.startswith(b"\x89HDF", 512):
            _check_unpacked_size(data, Budget(budget.limit))
        with tempfile.NamedTemporaryFile() as file, warnings.catch_warnings(action="ignore"):
            file.write(data)
            file.flush()
            loaded = matio.load_from_mat(file.name)
        own = {name: value for name, value in loaded.items() if not name.startswith("__")}
        variables = dict(pair for name in own for pair in _flattened(name, own[name], budget))
        tables = [value for value in own.values() if hasattr(value, "columns")]
        numeric = [name for name, value in variables.items() if value.dtype.kind in "biufc"]
        if len(tables) == 1 and len(numeric) <= len(
            tables[0].select_dtypes(["number", "bool"]).columns
        ):
            return of_columns("mat", {name: cells.tolist() for name, cells in tables[0].items()})
    except InputError:
        raise
    except Exception as error:  # the parser reports damage as whatever it stumbles on
        raise damaged("MAT", error) from None
    return of_variables("mat", variables, [])


def _flattened(name: str, value: Any, budget: Budget) -> Iterator[tuple[str, Any]]:
    """Fields and a table's columns become variables named s.field, and cells c{1}."""
    if hasattr(value, "columns"):
        for column, cells in value.items():
            yield from _flattened(f"{name}.{column}", cells.to_numpy(), budget)
    elif hasattr(value, "tocsc"):
        budget.spend_on(value.shape, value.dtype)
        compressed = value.tocsc()
        compressed.check_format()
        yield name, compressed.toarray()
    elif not isinstance(value, np.ndarray) or not value.size or _is_reference(value):
        yield name, np.array("")
    elif value.dtype.names:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value[field], budget)
    elif value.dtype.kind == "O":
        yield from _cells(name, value, budget)
    else:
        budget.spend_on(value.shape, value.dtype)
        yield name, value


def _cells(name: str, cells: Any, budget: Budget) -> Iterator[tuple[str, Any]]:
    """Alike arrays in cells, or in a struct array's field, are stacked as rows."""
    found = [dict(_flattened("", cell, budget)) for cell in cells.ravel(order="F")]
    if len(found) == 1:
        yield from ((name + suffix, values) for suffix, values in found[0].items())
        return
    for suffix in dict.fromkeys(suffix for one in found for suffix in one):
        numeric = {
            place: one[suffix]
            for place, one in enumerate(found, 1)
            if suffix in one and one[suffix].dtype.kind in "biufc"
        }
        shapes = {np.squeeze(values).shape for values in numeric.values()}
        if not numeric:
            yield name + suffix, np.array("")
        elif len(numeric) == len(found) and shapes == {()}:
            yield (
                name + suffix,
                np.reshape([v.item() for v in numeric.values()], cells.shape, order="F"),
            )
        elif len(numeric) == len(found) and len(shapes) == 1:
            yield name + suffix, np.array([np.squeeze(values) for values in numeric.values()])
        else:
            yield from ((f"{name}{{{place}}}{suffix}", v) for place, v in numeric.items())


def _is_reference(value: Any) -> bool:
    return bool(value.dtype == np.uint32 and value.flat[0] == REFERENCE)


def _check_unpacked_size(data: bytes, budget: Budget) -> None:
    order = "<" if data[126:128] == b"IM" else ">"
    place = HEADER
    while place + 8 <= len(data):
        kind, length = struct.unpack_from(order + "II", data, place)
        place += 8 + length
        if kind == COMPRESSED:
            packed = data[place - length : place]
            length = len(zlib.decompressobj().decompress(packed, budget.left + 1))
        budget.spend(length)
