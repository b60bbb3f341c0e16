"""Where a table's numbers are, below any title and header. No row of numbers is ever dropped."""

import re
from collections import Counter
from typing import NamedTuple

from tanglewalk import InputError
from tanglewalk_service.readers.cells import Kind, kind
from tanglewalk_service.readers.columns import is_index_name
from tanglewalk_service.readers.lines import Row
from tanglewalk_worker.specs.base import quoted

SAMPLE = 50
_UNIT = re.compile(r"[\[(](?!nan|inf)(?:1/|1?[\])]|[^0-9.+-]|-[\])]).{0,12}", re.I)
_RATE = re.compile(r"1/[^\W\d]+")
_TOTAL = re.compile(r"(total|sum|summe|gesamt|somme|mean|average|mittelwert)\b", re.I)


class Layout(NamedTuple):
    """`columns` are the places of the numbers in each row; `header` has a name for each."""

    rows: list[Row]
    columns: list[int]
    header: list[str] | None
    notes: list[str]


def find_layout(rows: list[Row], header: bool | None) -> Layout:
    patterns = Counter(p for row in rows[-SAMPLE:][::-1] if (p := _numbers_at(row)))
    if not patterns:
        broken = next((row for row in rows[-SAMPLE:] if _is_broken(row)), None)
        raise _misfit(broken, ()) if broken else InputError("file", "holds no table of numbers")
    columns = patterns.most_common(1)[0][0]
    end = len(rows)
    while _numbers_at(rows[end - 1]) != columns:
        end -= 1
        if not _is_prose(rows[end], columns, rows[end - 1]):
            raise _misfit(rows[end], columns)
    start = end
    while start and _numbers_at(rows[start - 1]) == columns and not _is_broken(rows[start - 1]):
        start -= 1
    if start == end:
        raise _misfit(rows[end - 1], columns)
    if start + 1 < end and _numbered_header(rows[start], rows[start + 1], header):
        start += 1
    names = _header(rows[:start], rows[start], columns, header)
    if end - start == 1 and "" in rows[start].cells[columns[0] :] and names is None:
        raise _misfit(rows[start], tuple(range(columns[0], columns[-1])))
    labelled = [row for row in rows[start:end] if len(row.cells) > len(columns)]
    _check_labels(labelled, columns, names is not None, end - start)
    notes = [f"Numbers were read from lines {rows[start].number} to {rows[end - 1].number}."]
    if any(
        any(cell for k, cell in enumerate(row.cells) if k not in columns) for row in labelled[:1]
    ):
        notes.append("Columns of text were left out.")
    return Layout(rows[start:end], list(columns), names, notes)


def names_from(
    cells: list[str], sample: Row, columns: tuple[int, ...] | list[int]
) -> list[str] | None:
    """The names of the numeric columns, if these cells line up with a row of the table."""
    if len(cells) > 1 and cells[-1] == "Comment":  # LabVIEW's, which stays empty
        cells = cells[: max(len(cells) - 1, len(sample.cells))]
    if not columns[-1] < len(cells) <= len(sample.cells) + 1:
        return None
    if len(cells) == 2 > len(sample.cells) and not is_index_name(cells[0]):
        return None  # a title with a comma in it
    return [cells[k] for k in columns]


def _numbers_at(row: Row) -> tuple[int, ...]:
    return tuple(k for k, cell in enumerate(row.cells) if kind(cell) is Kind.NUMBER)


def _is_broken(row: Row) -> bool:
    return len(_numbers_at(row)) < len(row.cells) and Kind.BROKEN in map(kind, row.cells)


def _is_prose(row: Row, columns: tuple[int, ...], neighbour: Row) -> bool:
    """A title or a closing remark: it begins with words, and is not shaped like the table."""
    words = kind(next(filter(None, row.cells))) is Kind.LABEL
    if len(row.cells) == len(neighbour.cells):
        worded = [k for k in columns if k < len(row.cells) and kind(row.cells[k]) is Kind.LABEL]
        sentence = len(worded) > max(2, len(columns) / 2)
        return words and (sentence or (len(row.cells) == 1 and " " in row.cells[0]))
    return words and (0 in columns or (len(row.cells) == 1 and " " in row.cells[0]))


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(k + first) for k in range(len(cells))] for first in (0, 1))


def _numbered_header(top: Row, below: Row, header: bool | None) -> bool:
    """pandas names columns 0, 1, 2. Only with a blank corner is that plainly a header."""
    if header is not None:
        return header
    filled = [cell for cell in top.cells if cell]
    corner = len(top.cells) - len(filled) - 1
    if corner >= 0 and _counts_up(filled) and corner < len(below.cells) and below.cells[corner]:
        return True
    if len(filled) > 1 and filled[0] == "0" and _counts_up(filled):
        raise InputError(
            "header",
            f"line {top.number} counts up from 0, so it may name the columns or hold values; "
            "set header=true or header=false",
        )
    return False


def _header(
    above: list[Row], first: Row, columns: tuple[int, ...], header: bool | None
) -> list[str] | None:
    if not above:
        return None
    *preamble, nearest = above
    filled = [cell for cell in nearest.cells if cell]
    if preamble and _are_units(filled, preamble[-1]):
        *preamble, nearest = preamble
        filled = [cell for cell in nearest.cells if cell]
    numbered = _counts_up(filled) and (not nearest.cells[0] or bool(header))
    numbered |= len(filled) > 2 and kind(filled[0]) is Kind.LABEL and _counts_up(filled[1:])
    worded = all(kind(cell) is Kind.LABEL for cell in filled)
    ruled = all(re.fullmatch(r"[-=_:+]{3,}", cell) for cell in filled)
    if ruled:
        return _header(preamble, first, columns, header)
    if not (header or numbered or worded or _is_prose(nearest, columns, first)):
        raise _misfit(nearest, columns)
    for row in preamble:
        found = _numbers_at(row)
        if found == columns or len(found) == len([cell for cell in row.cells if cell]):
            raise InputError(
                "file",
                f"line {nearest.number} has {quoted(filled[0])} between rows of numbers; mend it, "
                f"or set skip_rows={nearest.number - 1} if the table begins there",
            )
    if not (header or numbered or worded):
        return None
    if worded and len(nearest.cells) == len(first.cells) - 1 > 1 and _counts_up(first.cells[:1]):
        return names_from(["", *nearest.cells], first, columns)  # R leaves out the corner
    return names_from(nearest.cells, first, columns)


def _are_units(cells: list[str], above: Row) -> bool:
    """Whether a row gives the units of the header above it, rather than being the header."""
    if all(map(_UNIT.fullmatch, cells)):
        return True
    names = [cell for cell in above.cells if cell]
    if not 1 < len(names) >= len(cells) or any(kind(name) is not Kind.LABEL for name in names):
        return False
    if not all(cell == "-" or kind(cell) is Kind.LABEL or _RATE.fullmatch(cell) for cell in cells):
        return False
    if set(cells) == {"-"}:
        return False
    indexed = [any(map(is_index_name, row)) for row in (names, cells)]
    return indexed == [True, False] or (len(names) == len(cells) > len(set(cells)))


def _check_labels(rows: list[Row], columns: tuple[int, ...], named: bool, length: int) -> None:
    """Text beside numbers is a label, unless it may be a damaged value or marks a total."""
    for row in rows:
        labels = [(k, cell) for k, cell in enumerate(row.cells) if cell and k not in columns]
        for place, cell in labels:
            if _TOTAL.match(cell) and place < columns[0]:
                raise InputError("file", f"line {row.number} is a {quoted(cell)} row; remove it")
            if not named and (place > columns[0] or (length == 1 and len(cell) < 3)):
                raise _misfit(row, (*columns, place))


def _misfit(row: Row, columns: tuple[int, ...]) -> InputError:
    cells = row.cells
    wrong = [
        cell
        for k, cell in enumerate(cells)
        if kind(cell) is Kind.BROKEN or (k in columns and kind(cell) is not Kind.NUMBER)
    ]
    if wrong:
        fault = (
            f"has {quoted(wrong[0]) if wrong[0] else 'an empty cell'} in place of a finite number"
        )
    else:
        fault = f"has {len(_numbers_at(row))} numbers, where other lines have {len(columns)}"
    return InputError(
        "file", f"line {row.number} {fault}; mend it, or set skip_rows if it is above the table"
    )
