"""What a reader is told, and what it gives back."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from tanglewalk import InputError
from tanglewalk_worker.specs.base import Spec, names
from tanglewalk_worker.units import size

Decimal = Literal["point", "comma"]
Separator = Literal["comma", "semicolon", "tab", "space", "bar", "none"]
Columns = Literal["real", "complex", "index"]

MOST_NAMES = 4096


class Options(Spec):
    """Each settles one doubt. None is needed for a file that leaves no doubt."""

    decimal: Annotated[Decimal, names(Decimal)] | None = None
    """The decimal mark. The other mark then groups thousands."""
    separator: Annotated[Separator, names(Separator)] | None = None
    """What lies between cells; none if each line is one number."""
    columns: Annotated[Columns, names(Columns)] | None = None
    """real: each column holds values. complex: pairs are re and im. index: drop the first."""
    header: bool | None = None
    """Whether a first row of numbers names the columns."""
    skip_rows: int = Field(0, ge=0, le=10**6)
    """Lines to ignore at the top."""
    encoding: str | None = Field(None, max_length=40)


class TooLargeError(InputError):
    pass


@dataclass
class Contents:
    """`whole` is what a job gets without a name. If there is none, `doubt` says why."""

    format: str
    whole: NDArray[Any] | None = None
    named: dict[str, NDArray[Any]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubt: str = "there are several variables."
    tabular: bool = False
    """Whether the names are those of columns, rather than of variables."""


class Budget:
    """Counts bytes before they are allocated, since a small file can declare or unpack to many."""

    def __init__(self, limit: int) -> None:
        self.limit = self.left = limit

    def spend(self, count: float) -> None:
        if count > self.left:
            reason = f"declares or unpacks to more than the limit of {size(self.limit)}"
            raise TooLargeError("file", f"{reason}; send only the variables you need")
        self.left -= int(count)

    def spend_on(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        """Values are kept as doubles, however narrow they were in the file."""
        cells = np.prod(np.array(shape, dtype=np.float64).clip(1, 1e15)[:16])
        self.spend(cells * max(dtype.itemsize, 16 if dtype.kind == "c" else 8))


def damaged(what: str, error: Exception) -> InputError:
    return InputError("file", f"is a damaged {what} file ({str(error)[:100]}); save it again")


def of_variables(file_format: str, variables: dict[str, Any], skipped: list[str]) -> Contents:
    """The numeric arrays among a file's variables."""
    if len(variables) > MOST_NAMES:
        raise TooLargeError("file", f"has more than {MOST_NAMES} variables; send fewer")
    named, unfit = {}, []
    for name, value in variables.items():
        array = np.asarray(value)
        if array.dtype.kind not in "biufc" or array.size == 0:
            skipped.append(name)
            continue
        with np.errstate(over="ignore", invalid="ignore"):
            array = array.astype(
                np.complex128 if array.dtype.kind == "c" else np.float64, order="C"
            )
        if np.isfinite(array).all():
            named[name] = np.atleast_1d(array if array.ndim <= 2 else array.squeeze())
        else:
            unfit.append(name)
    if not named:
        reason = "has NaN or infinite entries" if unfit else "holds no array of numbers"
        raise InputError("file", f"{reason}; send a vector or matrix of finite numbers")
    notes = [
        f"Left out, as {why}: {', '.join(name[:40] for name in left[:20])}."
        for why, left in [("not numbers", skipped), ("holding NaN or infinity", unfit)]
        if left
    ]
    whole = next(iter(named.values())) if len(named) == 1 and not unfit else None
    return Contents(file_format, whole, {name: v for name, v in named.items() if name}, notes)
