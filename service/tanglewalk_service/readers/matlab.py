"""MATLAB's .mat, up to version 7."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.io

from tanglewalk import InputError
from tanglewalk_service.readers.contents import Budget, Contents, damaged, of_variables

HEADER = 128
COMPRESSED = 15
NOT_NUMBERS = ("char", "cell", "object", "function", "opaque", "unknown")


def read_mat(data: bytes, budget: Budget) -> Contents:
    file: Any = io.BytesIO(data)
    try:
        _check_unpacked_size(data, Budget(budget.limit))
        with warnings.catch_warnings(action="ignore"):
            listed = scipy.io.whosmat(file)
            wanted = [name for name, _, kind in listed if kind not in NOT_NUMBERS]
            declared = Budget(budget.limit)
            for name, shape, _ in listed:
                if name in wanted:
                    declared.spend_on(tuple(shape), np.dtype(float))
            loaded = scipy.io.loadmat(file, variable_names=wanted) if wanted else {}
        variables = dict(pair for name in wanted for pair in _flattened(name, loaded[name], budget))
    except InputError:
        raise
    except Exception as error:  # SciPy's parser reports damage as whatever it stumbles on
        raise damaged("MAT", error) from None
    return of_variables("mat", variables, [name for name, _, _ in listed if name not in wanted])


def _flattened(name: str, value: Any, budget: Budget) -> Iterator[tuple[str, Any]]:
    """A struct's fields become variables named struct.field."""
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _flattened(f"{name}.{field}", value.flat[0][field], budget)
        return
    budget.spend_on(value.shape, value.dtype)
    if hasattr(value, "tocsc"):
        compressed = value.tocsc()
        compressed.check_format()
        value = compressed.toarray()
    yield name, value


def _check_unpacked_size(data: bytes, budget: Budget) -> None:
    order, place = "<" if data[126:128] == b"IM" else ">", HEADER
    while place + 8 <= len(data):
        kind, length = struct.unpack_from(order + "II", data, place)
        place += 8 + length
        if kind == COMPRESSED:
            packed = data[place - length : place]
            length = len(zlib.decompressobj().decompress(packed, budget.left + 1))
        budget.spend(length)
