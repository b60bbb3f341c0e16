"""What the names of a table's columns make plain."""

import re
from collections import Counter
from typing import Literal

from tanglewalk import InputError
from tanglewalk_worker.base.wording import quoted
from tanglewalk_worker.uploads.table import FileTable

Role = Literal["step", "time", "position", "mode", "coin", "index", "other", "values"]

_ORDINAL = r"(?: (?:index|idx|number|num|nr|no|id|value|state))?"
_ROLES: dict[Role, str] = {
    "step": rf"(?:n |num |time )?(?:steps?|schritt|round ?trips?){_ORDINAL}(?: n)?",
    "time": r"(?:time|zeit|time ?stamp|x value)(?: .*)?",
    "position": rf"(?:position|pos|site){_ORDINAL}(?: [xyz])?",
    "mode": rf"(?:mode|modus|moden|detector|detektor|det|channel|kanal|port|pixel){_ORDINAL}",
    "coin": rf"(?:coin|pol|polari[sz]ation|spin){_ORDINAL}",
    "index": r"(?:index|idx|row|nr|no|id|unnamed)(?: .*)?|",
    "other": (
        r"(?:total|sum|summe|gesamt|theta|phi|angle|winkel|hwp|qwp|delay|voltage|wavelength|θ|φ)"
        r"(?: .*)?|(?:.* )?(?:err|errors?|sem|std|stdev|sigma|uncertainty)(?: .*)?"
    ),
}
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])|[0-9]+")
_REAL = ("re", "real", "realteil")
_IMAGINARY = ("im", "imag", "imaginary", "imaginärteil")
_COINS = {"h": 0, "horizontal": 0, "up": 0, "v": 1, "vertical": 1, "down": 1}
# Words that tell like columns apart, as numbers and single letters do.
_SIBLINGS = re.compile(
    r"[0-9]+|alice|bob|charlie|signal|idler|left|middle|right|transmitted|reflected|up|down"
    r"|horizontal|vertical|plus|minus"
)


def words(name: str) -> list[str]:
    """ "ReA_2" is re, a and 2."""
    return [word.casefold() for word in _WORD.findall(name)]


def bare(name: str) -> str:
    """A name without its unit, case or padding."""
    return " ".join(words(_UNIT.sub("", name) or name))


def role(name: str) -> Role:
    """What a column with this heading holds; "values" if the heading does not say."""
    plain = bare(name)
    if not plain and name.strip() not in ("", "#"):
        return "values"
    return next((r for r, form in _ROLES.items() if re.fullmatch(form, plain)), "values")


def family(name: str) -> str:
    """What a name shares with its siblings: D1 with D2, HH with HV, but not A with A_SEM."""
    pieces = _WORD.findall(_UNIT.sub("", name) or name)
    return " ".join(
        "#"
        if _SIBLINGS.fullmatch(piece.casefold())
        else re.sub(".", "X" if piece.isupper() else "x", piece)
        if len(piece) == 1 or (piece.isupper() and len(pieces) == 1 and len(piece) <= 4)
        else piece.casefold()
        for piece in pieces
    )


def coin_value(label: str) -> int | None:
    return _COINS.get(label.strip().casefold())


def coins_of(names: list[str]) -> list[int] | None:
    """The coin value of each column, if they are named like H and V, or counts_H and counts_V."""
    split = [words(bare(name)) for name in names]
    coins = [[_COINS[word] for word in name if word in _COINS] for name in split]
    stems = {tuple(word for word in name if word not in _COINS) for name in split}
    return [coin for (coin,) in coins] if sorted(coins) == [[0], [1]] and len(stems) == 1 else None


def complex_pairs(table: FileTable, columns: list[int]) -> dict[str, tuple[int, int]]:
    """By their common stem, the columns named like `re` and `im`, `ReA` and `ImA`."""
    parts: dict[str, dict[bool, int]] = {}
    for column in columns if table.names else ():
        split = words(table.name(column))
        part = next((word for word in split if word in _REAL + _IMAGINARY), None)
        if part is not None:
            split.remove(part)
            stem = "_".join(word for word in split if word != "part")
            if parts.setdefault(stem, {}).setdefault(part in _REAL, column) != column:
                twin = quoted(table.name(column))
                raise InputError("name", f"two are named like {twin}; upload with columns=complex")
    return {stem: (pair[True], pair[False]) for stem, pair in parts.items() if len(pair) == 2}


def named_columns(table: FileTable) -> dict[str, int | tuple[int, int]]:
    """What each name picks. Repeats are numbered, so that none of them is picked by mistake."""
    order = [*table.numeric, *sorted(set(range(table.width)) - set(table.numeric))]
    counts = Counter(table.name(column) for column in table.numeric)
    found: dict[str, int | tuple[int, int]] = {}
    for place, column in enumerate(order if table.names else ()):
        if name := table.name(column):
            found[name if counts[name] <= 1 and name not in found else f"{name} ({place})"] = column
    try:
        pairs = complex_pairs(table, table.numeric)
    except InputError:
        return found
    for stem, (real, _) in pairs.items():
        spelt = re.sub(r"(?i)real|re|part", "", table.name(real).lower()).strip(" _.-()[]{}")
        if stem:
            found.setdefault(spelt if words(spelt) == words(stem) else stem, pairs[stem])
    return found
