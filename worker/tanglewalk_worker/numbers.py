"""Numbers as lab tools spell them: `0.5-0.5j`, `0.5 + -0.5im`, `(1+2j)`, `6.25*^-1 + 2*I`."""

import re

LONGEST = 200

_REAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_UNIT = r"(?:im|i|j)"
_IMAGINARY = rf"(?:(?P<before>{_REAL}) ?\*? ?{_UNIT}|{_UNIT}(?: ?\*? ?(?P<after>{_REAL}))?)"
_NUMBER = re.compile(
    rf"(?:(?P<real>[+-]? ?{_REAL}) ?(?=[+-]|$))?(?:(?P<sign>\+? ?-?) ?(?P<unit>{_IMAGINARY}))?"
)
_FORTRAN_EXPONENT = re.compile(r"(?<=[0-9.])d(?=[+-]?[0-9])")
_PRECISION_MARK = re.compile(r"`+[0-9.]*")


def parse_number(text: str) -> complex | None:
    """The value of a real or complex number with a decimal point, or None if it is not one.

    >>> parse_number("0.5 - 0.25i"), parse_number("-j"), parse_number("1 2")
    ((0.5-0.25j), -1j, None)
    """
    if len(text) > LONGEST:
        return None
    plain = " ".join(text.lower().replace("−", "-").replace("*^", "e").split())
    plain = _FORTRAN_EXPONENT.sub("e", _PRECISION_MARK.sub("", plain))
    if plain.startswith("(") and plain.endswith(")"):
        plain = plain[1:-1].strip()
    match = _NUMBER.fullmatch(plain)
    if not plain or match is None:
        return None
    real = float((match["real"] or "0").replace(" ", ""))
    if not match["unit"]:
        return complex(real)
    size = float(match["before"] or match["after"] or 1)
    return complex(real, -size if match["sign"].count("-") == 1 else size)
