"""What one cell of a text table holds."""

import re
from enum import Enum

from tanglewalk_service.readers.contents import Decimal
from tanglewalk_worker.numbers import LONGEST, parse_number


class Kind(Enum):
    BLANK = "blank"
    NUMBER = "number"
    LABEL = "label"
    BROKEN = "broken"
    """Meant as a number, but missing or unreadable."""


_PLAIN = re.compile(r"[+-]?[0-9]+(?:\.[0-9]*)?(?:[eE][+-]?[0-9]+)?")
_GAP = "'’ \u00a0\u2009\u202f"
_GROUPED = {
    "point": re.compile(rf"[+−-]?[1-9][0-9]{{0,2}}(?:[,{_GAP}][0-9]{{3}})+(?:\.[0-9]+)?"),
    "comma": re.compile(rf"[+−-]?[1-9][0-9]{{0,2}}(?:[.{_GAP}][0-9]{{3}})+(?:,[0-9]+)?"),
}
_MISSING = re.compile(
    r"[(+−-]*(?:nan|inf|infinity)\b.*|n/?a|null|none|missing|[-–—?]+|#[a-z/0]+[!?]|#n/?[av]", re.I
)
_DOUBTFUL = re.compile(r"(?<![0-9]),|,$|^\([^ijI]*\)$")
_MOMENT = re.compile(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{2,4}(?:[ T].*)?|[0-9]{1,2}:[0-9]{2}.*")
_NUMBER_LIKE = re.compile(r"[(\[{'+−.,$€£=-]* ?\d|\.\.\.|…")


def value(cell: str, decimal: Decimal) -> complex | None:
    """The number in a cell, where the mark that is not the decimal one may group thousands."""
    if len(cell) > LONGEST:
        return None
    if decimal == "point" and _PLAIN.fullmatch(cell):
        return float(cell)
    other = "," if decimal == "point" else "."
    if _GROUPED[decimal].fullmatch(cell):
        cell = re.sub(f"[{other}{_GAP}]", "", cell)
    # A comma needs digits on both sides; and in a spreadsheet, (5) may mean −5.
    if other in cell or _DOUBTFUL.search(cell):
        return None
    return parse_number(cell.replace(",", "."))


def kind(cell: str) -> Kind:
    """A bare `i`, `j` or `im` counts as a label here, because headers use them."""
    if not cell:
        return Kind.BLANK
    if len(cell) <= LONGEST and _PLAIN.fullmatch(cell):
        return Kind.NUMBER
    if _MISSING.fullmatch(cell):
        return Kind.BROKEN
    if not cell.isalpha() and any(value(cell, mark) is not None for mark in ("point", "comma")):
        return Kind.NUMBER
    return Kind.BROKEN if _NUMBER_LIKE.match(cell) and not _MOMENT.fullmatch(cell) else Kind.LABEL
