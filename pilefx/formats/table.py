"""The one reader of tables: CSV, TSV, columns of text, and Excel."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from pilefx.arrays import Floats
from pilefx.errors import InputError, suggest
from pilefx.formats.headings import Heading, Recogniser, find_headings
from pilefx.formats.numerals import decimal_marks, is_numeral, plain_numbers, readings, split_numeral
from pilefx.formats.sheet import HEAD_ROWS, MAX_COLUMNS, Sheet, split_text
from pilefx.formats.text import decode, read_bytes
from pilefx.formats.workbook import UNCALCULATED, is_workbook, read_sheets
from pilefx.model.units import LARGEST, conversion

_BLANKS = ("", "-", "--", "n/a", "na")
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?( depth| thickness)?|sum|average|mean|max(imum)?|min(imum)?):?", re.IGNORECASE
)


@dataclass(frozen=True, eq=False)
class Column:
    """A heading and the cells under it."""

    number: int  # from 1
    heading: Heading
    cells: list[str]

    @property
    def label(self) -> str:
        """How messages name it."""
        return f"'{self.heading.text}'" if self.heading.text else str(self.number)

    @cached_property
    def marks(self) -> set[str]:
        """The decimal marks in evidence."""
        return decimal_marks(self.cells[: 10 * HEAD_ROWS])

    def is_blank(self, row: int) -> bool:
        """Whether a cell gives no value."""
        return self.cells[row].lower() in _BLANKS


@dataclass(frozen=True)
class Table:
    """Columns of text, from which a reader takes what it needs. Rows count from 0 at the first values."""

    body: Sheet
    columns: list[Column]
    notes: list[str]

    def error(self, row: int, column: Column, cause: str) -> InputError:
        """Return the error for one cell."""
        return InputError(f"{self.body.place(row)}, column {column.label}: {cause}")

    def note(self, sentence: str) -> None:
        """Tell the user of something that was assumed or ignored."""
        if (note := f"{self.body.source}: {sentence}.") not in self.notes:
            self.notes.append(note)

    def note_ignored(self, columns: list[Column]) -> None:
        """Tell the user of columns that were not read."""
        if columns:
            self.note(f"these columns were ignored: {labels(columns)}")

    def text(self, row: int, column: Column) -> str:
        """Return a cell as it is written, on one line."""
        cell = column.cells[row]
        if cell == UNCALCULATED:
            raise self.error(row, column, "this formula has no stored value; open the workbook in Excel and save it")
        return " ".join(cell.split())

    def quantity(self, row: int, column: Column) -> tuple[float, str]:
        """Return the number in a cell, and its own unit or else that of its heading."""
        cell = self.text(row, column)
        if not (parts := split_numeral(cell)):
            raise self.error(row, column, f"{cell[:40]!r} is not a number" if cell else "the cell is empty")
        options = readings(parts[0])
        mark = self._decimal_mark(row, column, options) if len(set(options.values())) > 1 else next(iter(options))
        if abs(options[mark]) > LARGEST:
            raise self.error(row, column, f"{cell[:40]} is larger than {LARGEST:g}")
        return options[mark], parts[1] or column.heading.unit

    def number(self, row: int, column: Column, unit: str) -> float:
        """Return a cell in `unit`, which is also assumed where the table gives none."""
        value, written = self.quantity(row, column)
        return value * self._factor(row, column, written, unit)

    def numbers(self, column: Column, unit: str) -> Floats:
        """Return every cell of a column in `unit`, as `number` would."""
        values = plain_numbers(column.cells)
        if values is None or np.abs(values).max() > LARGEST:
            return np.array([self.number(row, column, unit) for row in range(len(column.cells))])
        return values * self._factor(0, column, column.heading.unit, unit)

    def unit(self, column: Column) -> str:
        """Return the unit of a column's heading, or else of its first cell."""
        parts = split_numeral(column.cells[0])
        return column.heading.unit.strip("-") or (parts[1] if parts else "")

    def _factor(self, row: int, column: Column, written: str, unit: str) -> float:
        try:
            return conversion(written, unit) if written.strip("-") else 1.0
        except ValueError as error:
            raise self.error(row, column, str(error)) from None

    def _decimal_mark(self, row: int, column: Column, options: dict[str, float]) -> str:
        """Settle a number such as 1,234 by the rest of its column, or else of the table."""
        cell = column.cells[row]
        marks = column.marks or {mark for each in self.columns for mark in each.marks}
        if not marks and "." in cell and self.body.separator in ("|", ",", " ", "\n"):
            return "."
        small, large = sorted(options.values(), key=abs)
        if len(marks) != 1:
            cause = f"{cell} could be {small:.4f} or {large:.0f}; write the one that is meant in this way"
            raise self.error(row, column, cause)
        (mark,) = marks
        if mark not in cell and not column.marks:
            self.note(f"in column {column.label}, '{',' if mark == '.' else '.'}' was taken to separate thousands")
        return mark


def labels(columns: list[Column]) -> str:
    """Return how messages list columns."""
    return ", ".join(column.label for column in columns[:20]) + (", ..." if len(columns) > 20 else "")


def read_table(path: Path, known: Recogniser, notes: list[str], one_column: bool = False) -> Table:
    """Read the table in a file, or in one sheet of a workbook, named as "site.xlsx#Borehole 2"."""
    wanted = re.fullmatch(r"(.*\.xls[xm])#(.+)", path.name, re.IGNORECASE)
    path = path.with_name(wanted[1]) if wanted else path
    content = read_bytes(path)
    if is_workbook(content):
        sheet = _choose_sheet(read_sheets(content, path), wanted[2] if wanted else None, known, path, notes)
    else:
        sheet = split_text(decode(content, path, notes), str(path), one_column)
    if not sheet.rows:
        raise InputError(f"{sheet.source}: it is empty")
    if max(map(len, sheet.rows)) > MAX_COLUMNS:
        raise InputError(f"{sheet.source}: it has more than the limit of {MAX_COLUMNS} columns")
    headings, start = find_headings(sheet.rows, known)
    if not headings and 0 < start < len(sheet.rows) and any(map(is_numeral, sheet.rows[start - 1])):
        notes.append(f"{sheet.place(start - 1)} was taken for a title, and ignored.")
    body = _body(sheet, start, notes)
    return Table(body, _columns(body, headings), notes)


def _choose_sheet(
    sheets: dict[str, Sheet], wanted: str | None, known: Recogniser, path: Path, notes: list[str]
) -> Sheet:
    if wanted:
        for name, sheet in sheets.items():
            if name.lower() == wanted.lower():
                return sheet
        raise InputError(f"{path}: there is no visible sheet '{wanted}'; {suggest(wanted, sheets)}")
    ranks = {name: _likeness(sheet, known) for name, sheet in sheets.items() if sheet.rows}
    best = [name for name, rank in ranks.items() if rank == max(ranks.values())]
    if not best:
        raise InputError(f"{path}: it is empty")
    if len(best) > 1:
        names = ", ".join(f"'{name}'" for name in best)
        raise InputError(f'{path}: the table could be on any of the sheets {names}; write "{path.name}#{best[0]}"')
    if len(ranks) > 1:
        notes.append(f"{path}: only the sheet '{best[0]}' was read.")
    return sheets[best[0]]


def _likeness(sheet: Sheet, known: Recogniser) -> tuple[bool, bool]:
    """Say whether a sheet has rows of numbers, and whether it has headings that the reader knows."""
    headings, start = find_headings(sheet.rows, known)
    numbers = sum(is_numeral(cell) for row in sheet.rows[start:HEAD_ROWS] for cell in row)
    return numbers > 1, any(known(heading.name) for heading in headings)


def _body(sheet: Sheet, start: int, notes: list[str]) -> Sheet:
    """Return the rows of values, without comments, or totals and footnotes below them."""
    end = len(sheet.rows)
    while end > start + 1 and _is_footer(sheet.rows[end - 1]):
        end -= 1
    if end <= start:
        raise InputError(f"{sheet.source}: it has no rows of numbers")
    if end < len(sheet.rows):
        notes.append(f"{sheet.place(end)} and any below it were taken for totals or footnotes, and ignored.")
    kept = [index for index in range(start, end) if not sheet.rows[index][0].startswith("# ")] or [start]
    return Sheet(sheet.source, [sheet.rows[i] for i in kept], [sheet.lines[i] for i in kept], sheet.separator)


def _is_footer(row: list[str]) -> bool:
    cells = [cell for cell in row if cell] or [""]
    return bool(_SUMMARY.fullmatch(cells[0])) or (len(cells) == 1 and not re.match(r"[-+.#=\d]", cells[0]))


def _columns(body: Sheet, headings: list[Heading]) -> list[Column]:
    width = max(map(len, body.rows))
    if body.separator == " " and len(headings) != len(body.rows[0]):
        # The words of a title, or of headings that spaces cannot keep apart.
        if any(heading.unit for heading in headings):
            raise InputError(f"{body.place(0)}: the values do not match the headings; separate both by commas or tabs")
        headings = []
    if body.separator:
        _check_widths(body, len(headings) or len(body.rows[0]))
    headings = headings + [Heading()] * (width - len(headings))
    columns = [
        Column(place + 1, heading, [row[place] if place < len(row) else "" for row in body.rows])
        for place, heading in enumerate(headings)
    ]
    return [column for column in columns if any(column.cells)]


def _check_widths(body: Sheet, width: int) -> None:
    """Refuse a row whose cells cannot be under the right headings."""
    for index, row in enumerate(body.rows):
        if any(row[width:]) or (body.separator == " " and len(row) < width):
            hint = "; with decimal commas, separate the cells by semicolons" if body.separator == "," else ""
            raise InputError(f"{body.place(index)}: there are {len(row)} cells, but {width} columns{hint}")
