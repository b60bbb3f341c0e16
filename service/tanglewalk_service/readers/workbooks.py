"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum

from tanglewalk import InputError
from tanglewalk_service.readers.contents import Budget, Contents, Options, damaged
from tanglewalk_service.readers.lines import Row
from tanglewalk_service.readers.text import read_cells
from tanglewalk_worker.base.wording import listing, quoted
from tanglewalk_worker.uploads import matching

# calamine keeps the whole rectangle from a sheet's first cell to its last, at this size a cell.
CELL_BYTES = 32
_REFERENCE = re.compile(rb'<(?:\w+:)?c [^>]{0,80}?\br="([A-Z]{1,3})([0-9]{1,7})"[^>]{0,80}(?<!/)>')


def read_workbook(data: bytes, options: Options, budget: Budget) -> Contents:
    try:
        if data.startswith(b"PK"):
            _check_size(data, budget)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [
            sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet
        ]
        name = _chosen(book, names, options.sheet)
        sheet = book.get_sheet_by_name(name)
        Budget(budget.limit).spend(CELL_BYTES * (sheet.total_height + 1) * (sheet.total_width + 1))
        grid = sheet.to_python(skip_empty_area=False)
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise damaged("Excel or OpenDocument", error) from None
    rows = [Row(number, _cells(row)) for number, row in enumerate(grid, 1)]
    contents = read_cells("workbook", [row for row in rows if row.cells], options, budget)
    contents.notes.insert(0, f"Sheet: {quoted(name)}.")
    return contents


def _chosen(book: CalamineWorkbook, names: list[str], wanted: str | None) -> str:
    if wanted is not None:
        by_place = wanted not in names and wanted.isdecimal() and int(wanted) < len(names)
        return names[int(wanted)] if by_place else matching(wanted, names, "sheet")
    filled = [name for name in names if book.get_sheet_by_name(name).height]
    if not filled:
        raise InputError("file", "is a workbook with no filled sheet")
    if len(filled) > 1:
        held = listing([quoted(name) for name in filled], 20)
        raise InputError("sheet", f"is needed; set sheet= to one of {held}")
    return filled[0]


def _cells(row: list[Any]) -> list[str]:
    """As text, so that the one way of finding a table serves. A float's repr loses nothing."""
    cells = [repr(v).removesuffix(".0") if isinstance(v, float) else str(v).strip() for v in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _check_size(data: bytes, budget: Budget) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        Budget(budget.limit).spend(sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            cells = _REFERENCE.findall(archive.read(name)) if "worksheets/" in name else []
            if cells:
                last = max((len(letters), letters) for letters, _ in cells)[1]
                width = sum((letter - 64) * 26**k for k, letter in enumerate(last[::-1]))
                Budget(budget.limit).spend(CELL_BYTES * width * max(int(row) for _, row in cells))
