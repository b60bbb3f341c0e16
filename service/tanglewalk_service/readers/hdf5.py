"""MATLAB's .mat version 7.3, and other HDF5 files."""

import io
from typing import Any

import h5py
import numpy as np
from scipy.sparse import csc_array

from tanglewalk import InputError
from tanglewalk_service.readers.contents import MOST_NAMES, Budget, Contents, damaged, of_variables
from tanglewalk_service.readers.matlab import read_mat

ELSEWHERE = "points to other files, which is refused; save the values themselves"
NUMERIC_CLASSES = (b"double", b"single", b"int", b"uint", b"logical")


def read_hdf5(data: bytes, budget: Budget) -> Contents:
    from_matlab = data.startswith(b"MATLAB")
    variables: dict[str, Any] = {}
    skipped: list[str] = []
    try:
        with h5py.File(io.BytesIO(data), "r") as file:
            paths = _own_paths(file)
            if from_matlab and any(path.startswith("#") for path in paths):
                return _with_objects(data, [file[path] for path in paths], budget)
            for path in paths:
                node = file[path]
                name = path.replace("/", ".")
                if "MATLAB_sparse" in node.parent.attrs:
                    continue
                if "MATLAB_sparse" in node.attrs:
                    variables[name] = _sparse(node, budget)
                elif isinstance(node, h5py.Dataset) and _is_numeric(node):
                    values = _values(node, budget)
                    # MATLAB stores columns first, which HDF5 shows as reversed axes.
                    variables[name] = values.T if from_matlab else values
                elif isinstance(node, h5py.Dataset):
                    skipped.append(name)
    except InputError:
        raise
    except Exception as error:  # h5py maps the library's errors onto many kinds
        raise damaged("HDF5 or MAT", error) from None
    contents = of_variables("mat" if from_matlab else "hdf5", variables, skipped)
    if not from_matlab:
        contents.notes.append("Axes are in HDF5's order; Julia and Fortran write them reversed.")
    return contents


def _with_objects(data: bytes, nodes: list[Any], budget: Budget) -> Contents:
    """Cells, struct arrays, strings and tables refer to hidden datasets, which mat-io follows."""
    declared = Budget(budget.limit)
    for node in nodes:
        if isinstance(node, h5py.Dataset):
            declared.spend_on(node.shape or (), node.dtype)
            Budget(budget.limit).spend_on(node.chunks or (), node.dtype)
    return read_mat(data, budget)


def _own_paths(file: Any) -> list[str]:
    """Every object's path, once it is certain that nothing leads out of the file."""
    links: dict[str, Any] = {}

    def note(path: str, link: Any) -> bool | None:
        links[path] = link
        return len(links) > 10 * MOST_NAMES or None

    if file.visititems_links(note):
        raise InputError("file", "has too many variables; save only those you need")
    if any(isinstance(link, h5py.ExternalLink) for link in links.values()):
        raise InputError("file", ELSEWHERE)
    paths = [path for path, link in links.items() if isinstance(link, h5py.HardLink)]
    for node in (file[path] for path in paths):
        if isinstance(node, h5py.Dataset) and (node.is_virtual or node.external):
            raise InputError("file", ELSEWHERE)
    return paths


def _is_numeric(dataset: Any) -> bool:
    declared = dataset.attrs.get("MATLAB_class", b"double")
    name = declared.encode() if isinstance(declared, str) else bytes(declared)
    if "MATLAB_empty" in dataset.attrs or not name.startswith(NUMERIC_CLASSES):
        return False
    return dataset.shape is not None and (
        dataset.dtype.kind in "biufc" or dataset.dtype.names == ("real", "imag")
    )


def _values(dataset: Any, budget: Budget) -> Any:
    budget.spend_on(dataset.shape, np.dtype(complex) if dataset.dtype.names else dataset.dtype)
    Budget(budget.limit).spend_on(dataset.chunks or (), dataset.dtype)
    values = np.asarray(dataset[()])
    return values["real"] + 1j * values["imag"] if values.dtype.names else values


def _sparse(group: Any, budget: Budget) -> Any:
    starts = _values(group["jc"], budget).astype(np.int64)
    shape = (int(group.attrs["MATLAB_sparse"]), starts.size - 1)
    budget.spend_on(shape, np.dtype(complex))
    if "data" not in group:
        return np.zeros(shape)
    rows = _values(group["ir"], budget).astype(np.int64)
    matrix = csc_array((_values(group["data"], budget), rows, starts), shape=shape)
    matrix.check_format()
    return matrix.toarray()
