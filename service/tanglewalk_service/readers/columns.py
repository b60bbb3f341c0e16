"""What a table's columns mean: values, an index, or real and imaginary parts."""

import re
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tanglewalk import InputError
from tanglewalk_service.readers.contents import MOST_NAMES, Contents, Options
from tanglewalk_worker.specs.base import quoted

Named = list[tuple[Any, NDArray[Any]]]
"""Columns with their names, which are None in a table without a header."""

_MODES = r"mode|modus|moden|detector|detektor|det|channel|kanal|port|pixel|position|site"
_STEPS = r"index|idx|row|nr|no|id|step|schritt|time|zeit|timestamp|x_value|unnamed"
_MODE_INDEX = re.compile(rf"(?:{_MODES})(?:[ _](?:index|number|nr|no|id)\.?)?", re.I)
_STEP_INDEX = re.compile(rf"(?:{_STEPS})(?:[\W_].*)?|#|", re.I)
_NOT_VALUES = re.compile(
    r"(?:total|sum|summe|gesamt|theta|phi|angle|winkel|hwp|qwp|delay|voltage|wavelength|θ|φ)(?![a-z])",
    re.I,
)
_SHORT_INDEX = re.compile(r"[iknmtx](?:\W.*)?", re.I)
_PART = re.compile(
    r"(?<![a-z])(?:(?P<re>re|real|realteil)|im|imag|imaginary|imaginärteil)(?:[ _]?part)?(?![a-z])"
)


def of_columns(
    file_format: str,
    names: list[str] | None,
    columns: list[NDArray[Any]],
    options: Options,
    *,
    trusted: bool = True,
) -> Contents:
    """Names that are not `trusted` come from a comment, which may be just a sentence."""
    contents = Contents(file_format, tabular=True)
    if names is not None and len(names) <= MOST_NAMES:
        contents.named = _by_name(names, columns)
    kept: Named = [(names[k] if names else None, values) for k, values in enumerate(columns)]
    if options.columns == "index" and len(kept) > 1:
        kept = kept[1:]
    elif options.columns != "real":
        kept = _without_index(kept, contents)
    doubt = None if options.columns else _doubt(kept, names or [], trusted)
    if options.columns == "complex":
        contents.whole = paired(np.column_stack([values for _, values in kept]))
        return contents
    values = [v for _, v in kept] if options.columns == "real" else _combined(kept, contents)
    if doubt and len(values) == len(kept):
        if not contents.named:
            raise InputError("columns", doubt)
        contents.doubt = doubt + "."
    else:
        contents.whole = np.column_stack(values)
    return contents


def paired(table: NDArray[Any]) -> NDArray[Any]:
    """Columns re, im, re, im, … as complex ones."""
    if table.ndim != 2 or table.shape[1] % 2 or np.iscomplexobj(table):
        raise InputError("columns", "complex needs an even number of real columns; leave it out")
    return np.ascontiguousarray(table, dtype=np.float64).view(np.complex128)


def _by_name(names: list[str], columns: list[NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """A repeated name is numbered each time, so that none of its columns is picked by mistake."""
    counts = Counter(names)
    return {
        name if counts[name] == 1 else f"{name} ({place})": values
        for place, (name, values) in enumerate(zip(names, columns, strict=True))
        if name
    }


def _rises(values: NDArray[Any]) -> bool:
    return not np.iscomplexobj(values) and bool(np.all(np.diff(values) > 0))


def _counts_up(values: NDArray[Any]) -> bool:
    return values.size > 2 and values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _is_even(values: NDArray[Any]) -> bool:
    return values.size > 2 and bool(np.allclose(np.diff(values), values[1] - values[0]))


def is_index_name(name: str | None) -> bool:
    return name is not None and bool(_MODE_INDEX.fullmatch(name) or _STEP_INDEX.fullmatch(name))


def _without_index(columns: Named, contents: Contents) -> Named:
    indices = [
        place
        for place, (name, values) in enumerate(columns)
        if is_index_name(name) and (_rises(values) if name else place == 0)
    ]
    if len(indices) in (0, len(columns)):
        return columns
    for place in indices:
        contents.notes.append(f"Column {quoted(columns[place][0] or place)} was taken as an index.")
    return [column for place, column in enumerate(columns) if place not in indices]


def _doubt(kept: Named, names: list[str], trusted: bool) -> str | None:
    """Why the columns cannot be used together without a word from the user."""
    (name, first), rows = kept[0], kept[0][1].size
    if len(kept) == 1:
        lonely = name and is_index_name(name) and _counts_up(first)
        return (
            f"only the index {quoted(name)} has values; set columns=real to use it"
            if lonely
            else None
        )
    if strays := [name for name, _ in kept if name and _NOT_VALUES.match(name)]:
        return (
            f"{quoted(strays[0])} may not belong with the others; list names, or set columns=real"
        )
    suspects = [name for name, _ in kept if is_index_name(name)]
    scanned = name and _rises(first) and (_SHORT_INDEX.fullmatch(name) or _is_even(first))
    if suspects or scanned or _counts_up(first):
        column = quoted(suspects[0]) if suspects else "the first column"
        return f"{column} may be an index; set columns=index to drop it, or columns=real to keep it"
    if any(map(_MODE_INDEX.fullmatch, names)) and not all(name.isdigit() for name, _ in kept):
        return "each row is a mode with several values; set columns=index to use them as a matrix"
    real = not any(np.iscomplexobj(values) for _, values in kept)
    if len(kept) == 2 and rows > 2 and real and not (names and trusted):
        return (
            "the two columns may be real and imaginary parts, or two real columns; "
            "set columns=complex or columns=real"
        )
    return None


def _combined(columns: Named, contents: Contents) -> list[NDArray[Any]]:
    """Columns named like `re` and `im`, or `a_real` and `a_imag`, become one."""
    parts: dict[str, dict[bool, int]] = {}
    for place, (name, values) in enumerate(columns):
        if name and not np.iscomplexobj(values) and (found := _PART.search(name.lower())):
            stem = _PART.sub("", name.lower(), count=1).strip(" _.-()[]{}")
            if parts.setdefault(stem, {}).setdefault(bool(found["re"]), place) != place:
                raise InputError(
                    "columns", f"two are named like {quoted(name)}; set columns=complex"
                )
    merged: dict[int, NDArray[Any]] = dict(enumerate(values for _, values in columns))
    for stem, places in parts.items():
        if len(places) == 2:
            real, imaginary = places[True], places[False]
            merged[real] = merged[real] + 1j * merged.pop(imaginary)
            if stem and contents.named:
                contents.named.setdefault(stem, merged[real])
            pair = f"{quoted(columns[real][0])} and {quoted(columns[imaginary][0])}"
            contents.notes.append(f"Columns {pair} were joined into complex numbers.")
    return list(merged.values())
