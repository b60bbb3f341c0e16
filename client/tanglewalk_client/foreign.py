"""Other libraries' objects as plain values. Those libraries are never imported."""

import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from tanglewalk_client.errors import JobWarning

MOST_DENSE = 10**8


def library(value: Any) -> str:
    """The first that we know among those of the value's classes."""
    found = (kind.__module__.partition(".")[0] for kind in type(value).__mro__)
    return next((name for name in found if name in _CONVERTERS), "")


def plain(value: Any, field: str) -> Any:
    """Numbers, arrays, mappings, lists, or the bytes of a file. A ValueError says why not."""
    known = not isinstance(value, np.ndarray) and library(value)
    return _CONVERTERS[known](value, field) if known else value


def implied(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The `dims` that a Qobj among these fields knows."""
    if any(fields.get(name) is not None for name in ("dims", "modes")):
        return {}
    for name in ("vector", "operator", "projectors", "density_matrix"):
        given = fields.get(name)
        value: Any = given[0] if isinstance(given, list | tuple) and given else given
        if library(value) == "qutip" and len(value.dims[0]) > 1:
            return (
                {} if name == "density_matrix" and "target" in fields else {"dims": value.dims[0]}
            )
    return {}


def _pandas(value: Any, field: str) -> Any:
    """With no names to read, it is an array. Otherwise it goes as the CSV file that it writes."""
    index = getattr(value, "index", None)
    labelled = index is not None and (
        any(index.names) or (value.ndim == 2 and index.dtype.kind != "i")
    )
    named = value.ndim == 2 and list(value.columns) != list(range(value.shape[1]))
    if (labelled or named) and field != "edges":
        return value.to_csv(index=labelled).encode()
    return value.to_numpy()


def _qutip(value: Any, field: str) -> Any:
    if not hasattr(value, "full") or not (value.isket or (value.isoper and field != "target")):
        raise ValueError("give a ket, or an operator where the field takes a matrix")
    entries = value.full().ravel() if value.isket else value.full()
    if field == "density_matrix" and value.isket:
        return np.outer(entries, entries.conj())
    return {"vector": entries, "dims": value.dims[0]} if field == "target" else entries


def _perceval(value: Any, field: str) -> Any:
    if hasattr(value, "compute_unitary"):
        try:
            return np.array(value.compute_unitary(), dtype=complex)
        except (AssertionError, TypeError) as error:
            raise ValueError(f"give each of the circuit's parameters a value ({error})") from None
    if "State" not in type(value).__name__ or "{" in str(value):
        raise ValueError(
            "give a circuit, or a state with no annotations; a processor has linear_circuit()"
        )
    terms = list(value) if "Vector" in type(value).__name__ else [(value, 1)]
    if len(terms) == 1 and field not in ("fock", "target"):
        return list(terms[0][0])
    fock = {
        "occupations": [list(s) for s, _ in terms],
        "amplitudes": np.array([a for _, a in terms]),
    }
    return {"fock": fock} if field == "target" else fock


def _networkx(graph: Any, field: str) -> Any:
    """Nodes that are 0 to n − 1 keep their numbers, and any others are counted in order."""
    if not hasattr(graph, "is_directed") or graph.is_directed() or graph.is_multigraph():
        raise ValueError("give a whole Graph, whose edges are single and have no direction")
    numbered = set(graph) == set(range(len(graph)))
    place = {node: int(node) if numbered else k for k, node in enumerate(graph)}
    edges = [(place[a], place[b], weight) for a, b, weight in graph.edges(data="weight", default=1)]
    if field == "hamiltonian":
        edges += [(b, a, weight.conjugate()) for a, b, weight in edges if a != b]
        columns = ([edge[k] for edge in edges] for k in range(3))
        listed = dict(zip(("rows", "columns", "values"), map(np.array, columns), strict=True))
        return {"type": "sparse", "size": len(graph), **listed}
    if any(weight != 1 for _, _, weight in edges):
        text = f"{field}: the edges' weights were ignored. A hamiltonian would use them."
        warnings.warn(text, JobWarning, stacklevel=2)
    return {"type": "edges", "edges": np.array([e[:2] for e in edges]), "positions": len(graph)}


def _sympy(value: Any, field: str) -> Any:
    if getattr(value, "free_symbols", None):
        raise ValueError(f"put numbers in for {', '.join(sorted(map(str, value.free_symbols)))}")
    if getattr(value, "is_Integer", False):
        return int(value)
    numbers = np.array(value.tolist() if hasattr(value, "tolist") else value, dtype=complex)
    return numbers if numbers.imag.any() else numbers.real


def _scipy(value: Any, field: str) -> Any:
    if not hasattr(value, "tocoo"):
        return value
    if field == "hamiltonian":
        matrix = value.tocoo()
        listed = {"rows": matrix.row, "columns": matrix.col, "values": matrix.data}
        return {"type": "sparse", "size": matrix.shape[0], **listed}
    if math.prod(value.shape) > MOST_DENSE:
        raise ValueError("only a hamiltonian stays sparse; give a smaller matrix")
    return value.toarray()


def _core(value: Any, field: str) -> Any:
    name = type(value).__name__
    if name == "EdgeList":
        return {
            "type": "edges",
            "edges": np.column_stack(value.arcs()),
            "positions": value.positions,
        }
    if name in ("Torus", "Grid"):
        return {"type": name.lower(), "shape": value.shape, "shift": value.shift_rule}
    if name == "Hypercube":
        return {"type": "hypercube", "dimension": value.degree}
    if name in ("Line", "Cycle", "Segment"):
        return {"type": name.lower()} | ({} if name == "Line" else {"positions": value.positions})
    if name == "FockState":
        return {"occupations": value.occupations, "amplitudes": value.amplitudes}
    if name in _TYPES:
        return {"type": _TYPES[name], **vars(value)}
    if name == "Noise":
        return {kind: amount for kind, amount in vars(value).items() if amount}
    return dict(vars(value)) if name == "Start" else value


_TYPES = {
    "ByPosition": "by_position",
    "ByStep": "by_step",
    "SplitStep": "split_step",
    "Haar": "haar",
    "Fourier": "fourier",
}
_CONVERTERS: dict[str, Callable[[Any, str], Any]] = {
    "pandas": _pandas,
    "qutip": _qutip,
    "perceval": _perceval,
    "exqalibur": _perceval,
    "networkx": _networkx,
    "sympy": _sympy,
    "scipy": _scipy,
    "tanglewalk": _core,
}
