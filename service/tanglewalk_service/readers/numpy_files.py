"""NumPy's .npy and .npz."""

import io
import zipfile
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from tanglewalk import InputError
from tanglewalk_service.readers.contents import Budget, Contents, damaged, of_variables

PICKLED = "holds pickled Python objects, which are refused; save a plain numeric array"


def read_npy(data: bytes, budget: Budget) -> Contents:
    return of_variables("npy", _variables(io.BytesIO(data), "", budget), [])


def read_npz(data: bytes, budget: Budget) -> Contents:
    variables: dict[str, Any] = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            if not members:
                raise InputError("file", "is an archive of no known format; send one file from it")
            Budget(budget.limit).spend(sum(member.file_size for member in members))
            for member in members:
                with archive.open(member) as file:
                    variables |= _variables(file, member.filename.removesuffix(".npy"), budget)
    except InputError:
        raise
    except Exception as error:  # zipfile and its codecs raise a dozen kinds
        raise damaged("npz", error) from None
    return of_variables("npz", variables, [])


def _variables(file: IO[bytes], name: str, budget: Budget) -> dict[str, Any]:
    """One array; or its fields, if it is structured."""
    try:
        first_version = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(file)
        if dtype.hasobject:
            raise InputError("file", PICKLED)
        budget.spend_on((*shape, len(dtype.names or " ")), dtype)
        file.seek(0)
        array = npy.read_array(file, allow_pickle=False)
    except InputError:
        raise
    except Exception as error:  # a header is parsed as Python text, which fails in many ways
        raise damaged("npy", error) from None
    if array.dtype.names is None:
        return {name: np.asarray(array)}
    return {f"{name}.{field}".lstrip("."): array[field] for field in array.dtype.names}
