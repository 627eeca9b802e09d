"""The sheets of an Excel workbook."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from itertools import repeat
from pathlib import Path
from typing import Any

from pilefx.errors import InputError
from pilefx.formats.numerals import readings
from pilefx.formats.sheet import MAX_CELLS, Sheet, plain
from pilefx.formats.text import MEGABYTE

UNPACKED_LIMIT = 100 * MEGABYTE
# Stands for the value of a formula that no spreadsheet program has yet worked out.
UNCALCULATED = "=formula"

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Whether a file's content is that of a spreadsheet, whatever its name."""
    return content.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(content: bytes, path: Path) -> dict[str, Sheet]:
    """Return the visible sheets by name."""
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{path}: it is an old .xls workbook, or has a password; save it as plain .xlsx or .csv")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it drops.
            warnings.simplefilter("ignore")
            if sum(member.file_size for member in archive.infolist()) > UNPACKED_LIMIT:
                raise InputError(f"{path}: unpacked, it is larger than the limit of {UNPACKED_LIMIT // MEGABYTE} MB")
            return _read_archive(content, archive, path)
    except InputError:
        raise
    except Exception:  # zipfile, the XML parser and openpyxl raise many kinds
        raise InputError(f"{path}: it is damaged, or is not an .xlsx workbook; save it as .xlsx or .csv") from None


def _read_archive(content: bytes, archive: zipfile.ZipFile, path: Path) -> dict[str, Sheet]:
    from openpyxl import load_workbook

    values, formulas = (load_workbook(io.BytesIO(content), read_only=True, data_only=only) for only in (True, False))
    # Programs that cannot calculate store 0 for every formula, and ask Excel to work them out on opening.
    stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
    sheets = {}
    for page in values.worksheets:
        if page.sheet_state == "visible":
            # Read-only sheets, which alone keep memory bounded, do not give their merged cells.
            markup = archive.read(page._worksheet_path)
            twin = formulas[page.title] if re.search(rb"[<:]f[ >]", markup) else None
            sheets[page.title] = _read_page(page, twin, stale, f"{path}, sheet '{page.title}'")
            _fill_merged(sheets[page.title], markup)
    return sheets


def _read_page(page: Any, formulas: Any, stale: bool, source: str) -> Sheet:
    sheet = Sheet(source, [], [])
    # The stored size of a sheet is often wrong.
    for each in (page, formulas or page):
        each.reset_dimensions()
    written_rows = formulas.iter_rows() if formulas else repeat(())
    count = 0
    for number, (cells, written) in enumerate(zip(page.iter_rows(), written_rows, strict=False), start=1):
        count += len(cells) + 1
        if count > MAX_CELLS:
            raise InputError(f"{source}: it has more than the limit of {MAX_CELLS} cells")
        row = [_text(cell) for cell in cells]
        for column, (cell, formula) in enumerate(zip(cells, written, strict=False)):
            unknown = (cell.value is None and cell.data_type != "str") or (stale and cell.value == 0)
            if unknown and formula.data_type == "f":
                row[column] = UNCALCULATED
        if any(row):
            sheet.rows.append(row)
            sheet.lines.append(number)
    return sheet


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else plain(str(value)).strip()
    # A cell that shows 75% holds 0.75, whatever its heading says. A quoted % is only a label.
    percent = "%" in cell.number_format and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format)
    digits = f"{100 * value:.15g}" if percent else repr(value)
    # A stored number is never in doubt, so 1.234 must not look as if it might be 1234.
    if digits[-4:-3] == "." and len(readings(digits)) > 1:
        digits += "0"
    return digits + "%" * percent


def _fill_merged(sheet: Sheet, markup: bytes) -> None:
    """Give each row that a merged cell spans the value that it shows."""
    from openpyxl.utils import range_boundaries

    for cells in re.findall(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', markup):
        column, top, _, bottom = range_boundaries(cells.decode())
        first = bisect_left(sheet.lines, top)
        if sheet.lines[first : first + 1] == [top] and len(sheet.rows[first]) >= column:
            for row in sheet.rows[first + 1 : bisect_right(sheet.lines, bottom)]:
                row += [""] * (column - len(row))
                row[column - 1] = sheet.rows[first][column - 1]
