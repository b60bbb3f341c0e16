"""Text tables. Every reading of the separator and decimal mark is tried, and one must remain."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tanglewalk import InputError
from tanglewalk_service.readers import cells
from tanglewalk_service.readers.columns import of_columns
from tanglewalk_service.readers.contents import Contents, Decimal, Options, Separator, TooLargeError
from tanglewalk_service.readers.layout import SAMPLE, Layout, find_layout, names_from
from tanglewalk_service.readers.lines import MARKS, Line, Row, significant_lines, split
from tanglewalk_worker.specs.base import quoted

MOST_LINES = 5_000_000


@dataclass(frozen=True)
class Reading:
    separator: Separator
    decimal: Decimal
    layout: Layout
    values: NDArray[Any]


def read_text(text: str, options: Options) -> Contents:
    if max(text.count("\n"), text.count("\r")) > MOST_LINES:
        raise TooLargeError("file", f"has more than {MOST_LINES:,} lines; send it as .npy or .mat")
    lines, declared, literal = significant_lines(text, options.skip_rows)
    if literal:
        options = options.model_copy(update={"decimal": "point", "header": False})
    data = [line for line in lines if not line.comment]
    given = options.separator or declared
    readings: list[Reading] = []
    errors: list[InputError] = []
    for separator in [given] if given else _separators(data):
        try:
            rows = split(data, separator, declared=options.separator is not None)
            layout = find_layout(rows, options.header)
            if errors and separator == "space" and _has_listed_words(rows, layout):
                break
            readings += _readings(layout, separator, options.decimal)
        except InputError as error:
            errors.append(error)
            if error.field == "header":
                raise
        if readings and (separator == "tab" or len(readings[0].layout.header or ()) > 1):
            break  # a header of several names shows what separates
    if not readings:
        raise errors[0]
    reading = _only(readings, options)
    commented = None if reading.layout.header else _names_in_comment(lines, reading)
    names = reading.layout.header or commented
    columns = [column if column.imag.any() else column.real for column in reading.values.T]
    contents = of_columns("text", names, columns, options, trusted=commented is None)
    how = f"Separator: {reading.separator}. Decimal mark: {reading.decimal}."
    contents.notes[:0] = [how, *reading.layout.notes]
    return contents


def _separators(lines: list[Line]) -> list[Separator]:
    sample = [line.text for line in lines[-SAMPLE:] if any(map(str.isdigit, line.text))]
    padded = re.compile(r",\t|[0-9] {2,}[-0-9]")  # tabs that only line cells up
    for name in ("semicolon", "tab", "bar"):
        if 2 * sum(MARKS[name] in text.strip() for text in sample) > len(sample):
            fallback = name == "tab" and any(map(padded.search, sample))
            return ["tab", "comma", "space"] if fallback else [name]
    return ["comma", "space"] if any("," in text for text in sample) else ["space"]


def _has_listed_words(rows: list[Row], layout: Layout) -> bool:
    """A line such as `mode,counts` shows that commas separate, even if the table is damaged."""
    first, last = layout.rows[0].number, layout.rows[-1].number
    others = (row for row in rows if not first <= row.number <= last)
    return any("," in cell.rstrip(",") for row in others for cell in row.cells)


def _readings(layout: Layout, separator: Separator, decimal: Decimal | None) -> list[Reading]:
    table = [[row.cells[k] for k in layout.columns] for row in layout.rows]
    marks: list[Decimal] = [decimal] if decimal else ["point", "comma"]
    if decimal is None and not _may_use_comma(table, separator):
        marks = ["point"]
    readings, misfits = [], []
    for mark in marks:
        values = np.empty((len(table), len(layout.columns)), dtype=np.complex128)
        for place, row in enumerate(table):
            numbers = [cells.value(cell, mark) for cell in row]
            if None in numbers:
                misfits.append((place, row[numbers.index(None)], mark))
                break
            values[place] = numbers
        else:
            readings.append(Reading(separator, mark, layout, values))
    if not readings:
        place, cell, mark = max(misfits)
        raise InputError(
            "decimal",
            f"line {layout.rows[place].number} has {quoted(cell)}, which is no number with a "
            f"decimal {mark}; use one decimal mark throughout, and set decimal to it",
        )
    infinite = np.flatnonzero(~np.isfinite(readings[0].values).all(axis=1))
    if infinite.size:
        raise InputError(
            "file", f"line {layout.rows[infinite[0]].number} has a number that is too large"
        )
    return readings


def _may_use_comma(table: list[list[str]], separator: Separator) -> bool:
    """Without any comma in it, 1.204 is taken for 1204 only where there is cause to suspect so."""
    if any("," in cell for row in table for cell in row) or separator == "semicolon":
        return True
    if separator == "comma":
        return False
    groups = table if len(table) == 1 else zip(*table, strict=True)
    dotted = ([cell.count(".") for cell in group] for group in groups)
    return any(max(dots) > 1 or min(dots) < max(dots) for dots in dotted)


def _only(readings: list[Reading], options: Options) -> Reading:
    if options.decimal == "comma" and any(reading.separator != "comma" for reading in readings):
        readings = [reading for reading in readings if reading.separator != "comma"]
    first = readings[0]
    other = next((r for r in readings if not np.array_equal(r.values, first.values)), None)
    if other is None:
        return first
    if other.separator == first.separator:
        place, column = np.argwhere(first.values != other.values)[0]
        row = first.layout.rows[place]
        one, two = (f"{r.values[place, column].real:.15g}" for r in (first, other))
        raise InputError(
            "decimal",
            f"line {row.number} has {quoted(row.cells[first.layout.columns[column]])}, which is "
            f"{one} with decimal=point and {two} with decimal=comma; set one of these",
        )
    row = next((r for r in other.layout.rows if "," in "".join(r.cells)), other.layout.rows[0])
    raise InputError(
        "separator",
        f"in {quoted(' '.join(row.cells))} on line {row.number}, the comma may part two numbers "
        "(set separator=comma), be a decimal mark (decimal=comma) or group thousands "
        "(separator=space and decimal=point)",
    )


def _names_in_comment(lines: list[Line], reading: Reading) -> list[str] | None:
    """NumPy's savetxt writes its header as a comment."""
    first = reading.layout.rows[0]
    above = [line for line in lines[: first.number] if line.number < first.number]
    if not above or not above[-1].comment:
        return None
    for row in split(above[-1:], reading.separator, declared=True):
        if len(row.cells) == len(first.cells):
            return names_from(row.cells, first, reading.layout.columns)
    return None
