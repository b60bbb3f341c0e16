"""Arithmetic as Python, MATLAB and Mathematica spell it. It is parsed, and never executed."""

import ast
import cmath
import operator
import re
from collections.abc import Callable
from typing import Any

DEEPEST = 32
REAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?"

_CONSTANTS = {"pi": cmath.pi, "π": cmath.pi, "i": 1j, "j": 1j, "im": 1j, "e": cmath.e}
_FUNCTIONS = {"sqrt": cmath.sqrt, "exp": cmath.exp, "cos": cmath.cos, "sin": cmath.sin}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.UAdd: operator.pos,
    # Negating (1, 0) would give (−1, −0), whose root lies on the wrong side of the branch cut.
    ast.USub: lambda value: 0 - value,
}
_SIGNS = str.maketrans({"[": "(", "]": ")", "^": "**", "×": "*", "·": "*"})
_MODULE = re.compile(r"\b(?:np|numpy|c?math|sympy|sp)\.")
_TOKEN = re.compile(rf" ?(?:(?P<real>{REAL})(?P<unit>im|i|j)?(?![0-9.])|[a-z]+|π|\*\*|[-+*/()])")
_UNFINISHED = re.compile(r"^[-+]{2}|(?<![a-z])e(?! ?(?:\^|\*\*))(?![-+]?[0-9]|[a-z])")


def evaluate(text: str) -> complex | None:
    """The value of an expression in lower case, or None if it is not one.

    >>> evaluate("sqrt[1/4] + exp(0) i"), evaluate("1/2 pi"), evaluate("1/0")
    ((0.5+1j), None, None)
    """
    spelt = re.sub(rf"√ ?({REAL})", r"√(\1)", _MODULE.sub("", text)).replace("√", " sqrt")
    source = None if _UNFINISHED.search(spelt) else _as_python(spelt.translate(_SIGNS).strip())
    try:
        return None if source is None else _value(ast.parse(source, mode="eval").body, 0)
    except (SyntaxError, ArithmeticError, ValueError):
        return None


def _as_python(text: str) -> str | None:
    """Products may be implied, as in `2 pi`; but not after a division, where tools disagree."""
    words: list[str] = []
    last_operator = [""]
    place = 0
    after_value = False
    while place < len(text):
        token = _TOKEN.match(text, place)
        if token is None:
            return None
        word = token[0].strip()
        place = token.end()
        if word.isalpha() and word not in _CONSTANTS | _FUNCTIONS:
            return None
        if after_value and (token["real"] or word.isalpha() or word == "("):
            if token["real"] or last_operator[-1] in ("/", "**"):
                return None
            words.append("*")
        if word == "(":
            last_operator.append("")
        elif word == ")":
            last_operator = last_operator[:-1] or [""]
        elif word in ("*", "/", "**") or (after_value and word in "+-"):
            last_operator[-1] = word
        words.append(
            f"{float(token['real'])!r}{'j' * bool(token['unit'])}" if token["real"] else word
        )
        after_value = bool(token["real"]) or word in _CONSTANTS or word == ")"
    return " ".join(words)


def _value(node: ast.expr, depth: int) -> complex:
    if depth <= DEEPEST:
        match node:
            case ast.Constant(value=float() | complex() as number):
                return complex(number)
            case ast.Name(id=name) if name in _CONSTANTS:
                return complex(_CONSTANTS[name])
            case ast.Call(func=ast.Name(id=name), args=[inner]) if name in _FUNCTIONS:
                return _FUNCTIONS[name](_value(inner, depth + 1))
            case ast.UnaryOp(op=sign, operand=inner):
                return complex(_OPERATORS[type(sign)](_value(inner, depth + 1)))
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _OPERATORS:
                values = _value(left, depth + 1), _value(right, depth + 1)
                return complex(_OPERATORS[type(sign)](*values))
    raise ValueError("this is no arithmetic")
