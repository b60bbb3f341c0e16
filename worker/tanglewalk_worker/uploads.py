"""A file that has been read: its arrays, and how a job picks one of them."""

from dataclasses import dataclass
from typing import Any

from tanglewalk import InputError
from tanglewalk_worker.specs.base import quoted

WHOLE = ""
"""The name under which a file's one array, or its whole table, is kept, unless it has its own."""


@dataclass(frozen=True)
class Upload:
    """`data` holds .npy bytes by name, and `digest` identifies all of it."""

    description: dict[str, Any]
    data: dict[str, bytes]
    digest: str


def stored_names(description: dict[str, Any], name: str | None, field: str) -> list[str]:
    """Where to look, in turn, for the array that a request means. Case and padding are ignored.

    Without a name, that is the one named like the field, else the whole file.
    """
    names: list[str] = description["names"]
    listed = ", ".join(map(quoted, names[:20]))
    if name is None and field in map(_folded, names):
        name = field
    if name is None:
        if description["whole"]:
            return [WHOLE, *names[:1]]
        raise InputError("name", f"is needed: {description['doubt']} The file holds {listed}")
    if name in names:
        return [name]
    matches = [known for known in names if _folded(known) == _folded(name)]
    if len(matches) == 1:
        return matches
    cure = f"the file holds {listed}" if names else "the file has no names, so leave this out"
    raise InputError(
        "name", f"{quoted(name)} matches {'several' if matches else 'nothing'}; {cure}"
    )


def _folded(name: str) -> str:
    return " ".join(name.split()).casefold()
