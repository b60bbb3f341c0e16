"""JSON: an array as in a request, an object of such arrays, or a table as pandas writes it."""

from typing import Any

from tanglewalk import InputError
from tanglewalk_service.readers.columns import of_columns
from tanglewalk_service.readers.contents import MOST_NAMES, Contents, Options, of_variables
from tanglewalk_worker.specs.arrays import array_values, no_uploads


def read_json(document: Any, options: Options) -> Contents:
    columns = _columns(document)
    if columns is not None:
        found, skipped = _arrays(columns)
        vectors = of_variables("json", found, skipped)
        if len({values.shape for values in vectors.named.values()}) == 1 == _axes(vectors):
            table = of_columns("json", list(vectors.named), list(vectors.named.values()), options)
            table.notes += vectors.notes
            return table
        return vectors
    if isinstance(document, dict) and not set(document) <= {"re", "im"}:
        return of_variables("json", *_arrays(document))
    try:
        return of_variables("json", {"": array_values(document, no_uploads, "file")}, [])
    except InputError as error:
        raise InputError("file", error.reason if error.field == "file" else str(error)) from None
    except ValueError as error:
        raise InputError("file", str(error)[:300]) from None


def _axes(contents: Contents) -> int:
    return max(values.ndim for values in contents.named.values())


def _columns(document: Any) -> dict[str, Any] | None:
    """The columns of pandas' orientations `records`, `split` and `columns`."""
    if isinstance(document, list) and document and all(isinstance(r, dict) for r in document):
        names = list(document[0])[:MOST_NAMES]
        return {name: [row.get(name) for row in document] for name in names}
    if not isinstance(document, dict) or not document:
        return None
    if {"columns", "data"} <= set(document):
        try:
            return dict(
                zip(
                    map(str, document["columns"]),
                    map(list, zip(*document["data"], strict=True)),
                    strict=True,
                )
            )
        except (TypeError, ValueError):
            raise InputError("file", "has rows that do not match its columns") from None
    if all(isinstance(c, dict) and c and all(map(str.isdigit, c)) for c in document.values()):
        return {name: list(column.values()) for name, column in document.items()}
    return None


def _arrays(document: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The members that are arrays, and the names of those that hold no numbers at all."""
    found, skipped = {}, []
    for name, value in document.items():
        try:
            found[name] = array_values(value, no_uploads, name)
        except ValueError as error:
            if isinstance(value, list) and any(isinstance(entry, int | float) for entry in value):
                raise InputError("file", f"{name[:40]} {str(error)[:300]}") from None
            skipped.append(name)
    return found, skipped
