"""A file's table, with every cell still in its place. It says nothing of what the columns mean."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from tanglewalk import InputError
from tanglewalk_worker.base.wording import quoted

Columns = Literal["real", "complex", "halves", "index"]
Places = NDArray[np.int64]
LONGEST_LABEL = 48


@dataclass
class FileTable:
    """The rows and columns that were read from a file, before any is given a meaning."""

    numbers: NDArray[Any]
    """[row, column]. NaN stands in a column of text, and for a cell that holds no number."""
    lines: Places
    """Where each row stood in the file."""
    names: list[str] | None = None
    text: dict[int, list[str]] = field(default_factory=dict)
    strays: dict[str, str] = field(default_factory=dict)
    """By "row,column", what stood in place of a number, for the first few of each column."""
    mixed: list[int] = field(default_factory=list)
    """Columns of text in which some cells look like numbers."""
    cautions: list[str] = field(default_factory=list)
    """Warnings for any job that uses the table."""
    columns: Columns | None = None
    """What the user said of the columns, with the upload."""
    commented: bool = False
    """Whether the names come from a comment, which may be just a sentence."""

    @property
    def width(self) -> int:
        """How many columns it has."""
        return int(self.numbers.shape[1])

    @cached_property
    def numeric(self) -> list[int]:
        """The columns that hold any number."""
        return [int(k) for k in np.flatnonzero(~np.isnan(self.numbers).all(axis=0))]

    def name(self, column: int) -> str:
        """A column's heading, which may be empty."""
        return self.names[column] if self.names else ""

    def label(self, column: int) -> str:
        """A column as messages name it: by its heading, or else by its position."""
        return quoted(self.name(column)) if self.name(column) else f"column {column}"

    def values(self, rows: Places, columns: list[int]) -> NDArray[Any]:
        """These cells, or an error that names the first one which is no number."""
        block = self.numbers[rows[:, None], columns]
        if np.isnan(block).any():
            row, place = np.argwhere(np.isnan(block))[0]
            raise InputError("array", self.fault(int(rows[row]), columns[place]))
        return block if np.iscomplexobj(block) and block.imag.any() else block.real

    def words(self, rows: Places, columns: list[int]) -> NDArray[np.str_]:
        """The text of these columns, joined for each row."""
        cells = [self.text[column] for column in columns]
        return np.array(["".join(own[row] for own in cells)[:LONGEST_LABEL] for row in rows])

    def fault(self, row: int, column: int) -> str:
        """Says where a cell with no number is, and what it holds instead."""
        stray = (
            self.text[column][row] if column in self.text else self.strays.get(f"{row},{column}")
        )
        held = "no number" if stray is None else quoted(stray) if stray else "an empty cell"
        return (
            f"line {self.lines[row]} has {held} in {self.label(column)}, where a finite number "
            "belongs; mend the file"
        )
