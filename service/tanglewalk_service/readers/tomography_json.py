"""The data files of the Quantum-Tomography package, as a log with a row for each measurement."""

import math
from typing import Any

import numpy as np

from tanglewalk import InputError
from tanglewalk_service.readers.contents import Contents, of_columns

NANOSECOND = 1e-9


def is_tomography(document: Any) -> bool:
    return isinstance(document, dict) and {"measurement_states", "data"} <= set(document)


def read_tomography(document: dict[str, Any]) -> Contents:
    try:
        crosstalk = np.array(document.get("crosstalk", [[1]]), dtype=float)
        kets = {name: _ket(ket) for name, ket in document["measurement_states"].items()}
        rows = [_row(document, datum, kets) for datum in document["data"]]
        columns = {name: [row[name] for row in rows] for name in rows[0]}
        leaks = not np.array_equal(crosstalk, np.eye(len(crosstalk)))
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        found = f"{type(error).__name__}: {str(error)[:80]}"
        raise InputError(
            "file", f"is not a whole Quantum-Tomography data file ({found}); check its entries"
        ) from None
    if leaks:
        raise InputError(
            "file", "has crosstalk, which cannot be modelled; remove it if it is small"
        )
    contents = of_columns("json", columns)
    contents.notes.append(
        "This is a Quantum-Tomography file; give it as a tomography's log. Accidentals come from "
        "the singles, if it has a coincidence_window."
    )
    return contents


def _ket(entries: list[Any]) -> list[complex]:
    h, v = (
        complex(entry.replace(" ", "") if isinstance(entry, str) else entry) for entry in entries
    )
    return [h / math.hypot(abs(h), abs(v)), v / math.hypot(abs(h), abs(v))]


def _row(document: dict[str, Any], datum: dict[str, Any], kets: dict[str, Any]) -> dict[str, Any]:
    """`counts` lists each qubit's singles first, and the coincidences of all qubits last."""
    qubits = len(datum["basis"])
    counts = datum["counts"]
    if qubits != document["n_qubits"] or len(counts) not in (1, 2**qubits - 1):
        raise ValueError(f"the row {datum['basis']} does not fit n_qubits")
    seconds = float(datum.get("integration_time", 1))

    def of_detectors(name: str, default: float) -> float:
        table = np.array(document.get(name, default), dtype=float)
        return float(table.item() if table.size == 1 else table[tuple(datum["detectors_used"])])

    window = of_detectors("coincidence_window", 0) * NANOSECOND
    singles = math.prod(map(float, counts[:qubits])) if len(counts) > 1 else 0
    row = {
        "basis": " ".join(datum["basis"]),
        "counts": float(counts[-1]),
        "seconds": seconds,
        "efficiency": of_detectors("relative_efficiency", 1) * datum.get("relative_intensity", 1),
        "accidentals": singles * (window / seconds) ** (qubits - 1),
    }
    for qubit, name in enumerate(datum["basis"], 1):
        row[f"ket_{qubit}_H"], row[f"ket_{qubit}_V"] = kets[name]
    return row
