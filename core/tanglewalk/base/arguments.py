"""Arguments checked against their annotations, so that a wrong one is an `InputError` by name.

Only the type is checked here. Arrays are checked where they are converted, and ranges where they
are known.
"""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, wraps
from itertools import islice
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import ArrayLike

from tanglewalk.base.arrays import InputError

T = TypeVar("T")
Test = Callable[[Any], bool]
Seed = Annotated[int, "a whole number from 0"]
# Of a long list, only so many entries are looked at.
FIRST_ENTRIES = 20
_WORDS = {int: "a whole number", float: "a real number", str: "text", NoneType: "None"}


def checked(target: T) -> T:
    """Decorates a function; or a class, for its constructor and its public methods."""
    if not isinstance(target, type):
        return _checking(target)  # type: ignore[no-any-return]
    for name, member in list(vars(target).items()):
        if name == "__init__" or name[0] != "_":
            if isinstance(member, classmethod):
                setattr(target, name, classmethod(_checking(member.__func__)))
            elif inspect.isfunction(member):
                setattr(target, name, _checking(member))
    return target


def _checking(function: Any) -> Any:
    signature = inspect.signature(function)
    if not set(signature.parameters) - {"self"}:
        return function

    defaults = {name: parameter.default for name, parameter in signature.parameters.items()}

    @cache
    def tests() -> dict[str, Test]:
        hints = get_type_hints(function, include_extras=True)
        return {name: _test_for(hints.get(name, Any)) for name in signature.parameters}

    def mended(name: str, value: Any) -> Any:
        test = tests()[name]
        for reading in _readings(value, defaults[name]):
            if test(reading):
                return reading
        given = f"{value!r:.40}" if np.isscalar(value) else f"a {type(value).__name__}"
        wanted = _in_words(get_type_hints(function, include_extras=True)[name])
        raise InputError(name, f"is {given}; give {wanted}")

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        for name, value in (*zip(defaults, arguments, strict=False), *keywords.items()):
            if value is not defaults.get(name, value) and not tests()[name](value):
                given = signature.bind(*arguments, **keywords).arguments
                return function(**{key: mended(key, entry) for key, entry in given.items()})
        return function(*arguments, **keywords)

    return call


def _readings(value: Any, default: Any) -> Iterator[Any]:
    """As in a request, None means the default, 5.0 means 5, and a row or a column a list."""
    yield value
    if value is None:
        yield from [default] * (default is not inspect.Parameter.empty)
    elif _is_whole(value):
        yield from (int(value), [int(value)])
    elif isinstance(value, list | tuple | np.ndarray):
        entries = np.array(value, dtype=object).squeeze()
        if entries.ndim == 0 and _is_real(entries.item()):
            yield from _readings(entries.item(), default)
        elif entries.ndim == 1 and all(map(_is_whole, entries)):
            yield [int(entry) for entry in entries]


def _test_for(hint: Any) -> Test:
    """NumPy's numbers pass for Python's, and any kind of list for any other."""
    origin = get_origin(hint) or hint
    inner = get_args(hint)
    if origin in (Union, UnionType) and not set(inner) >= set(get_args(ArrayLike)):
        members = [_test_for(member) for member in inner]
        return lambda value: any(test(value) for test in members)
    if origin is int:
        return lambda value: isinstance(value, int | np.integer)
    if origin is Annotated:
        return _is_seed
    if origin is float:
        return lambda value: _is_real(value) and bool(value == value)
    if origin in (str, Literal):
        return lambda value: isinstance(value, str)
    if not isinstance(origin, type) or origin in (bool, np.ndarray, Any, UnionType):
        return lambda value: True
    if issubclass(origin, Mapping):
        key, entry = map(_test_for, inner)
        return lambda value: (
            isinstance(value, Mapping)
            and all(key(name) and entry(value[name]) for name in islice(value, FIRST_ENTRIES))
        )
    if issubclass(origin, Iterable):
        entry = _test_for(inner[0] if inner else Any)
        return lambda value: (
            np.iterable(value)
            and (isinstance(value, Iterator) or all(map(entry, islice(value, FIRST_ENTRIES))))
        )
    return lambda value: isinstance(value, origin)


def _is_seed(value: Any) -> bool:
    """NumPy takes lists of seeds too."""
    if isinstance(value, list | tuple | range) or np.ndim(value):
        return all(map(_is_seed, value))
    return isinstance(value, int | np.integer) and int(value) >= 0


def _is_real(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 0 and value.dtype.kind in "biuf"
    return hasattr(value, "__float__") and not isinstance(value, str | complex)


def _is_whole(value: Any) -> bool:
    return _is_real(value) and bool(abs(value) < np.inf and value % 1 == 0)


def _in_words(hint: Any) -> str:
    origin = get_origin(hint) or hint
    inner = get_args(hint)
    if origin in (Union, UnionType):
        return " or ".join(map(_in_words, inner))
    if origin is Literal:
        return " or ".join(f'"{name}"' for name in inner)
    if origin is Annotated:
        return str(inner[1])
    if inner and issubclass(origin, Iterable) and not issubclass(origin, Mapping):
        return f"a list in which each entry is {_in_words(inner[0])}"
    return _WORDS.get(origin, f"a {origin.__name__}")
