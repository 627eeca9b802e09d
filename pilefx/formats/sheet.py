"""A sheet of cells, and how delimited text is cut into one."""

import csv
import io
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

from pilefx.errors import InputError
from pilefx.formats.numerals import is_bare_numeral

MAX_CELLS = 5_000_000
MAX_COLUMNS = 1000
# Headings and separators are looked for in this many rows.
HEAD_ROWS = 200

# Not NFKC, which would turn 10³ into 103.
_PLAIN = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},
    **dict.fromkeys((0xA0, 0x2007, 0x2009, 0x202F, 0x3000), 0x20),
    **dict.fromkeys((0x2010, 0x2011, 0x2013, 0x2014, 0x2212), 0x2D),
    **dict.fromkeys((0xAD, 0x200B, 0x200E, 0x200F)),
}
_WORD = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]{0,30}[)\]])?')


@dataclass(frozen=True)
class Sheet:
    """The rows that hold anything, as trimmed text."""

    source: str  # how messages name it
    rows: list[list[str]]
    lines: list[int]  # where each row is in the file, from 1
    separator: str = ""  # empty for a workbook

    def place(self, row: int) -> str:
        """Return how messages name one of `rows`."""
        return f"{self.source}, {'line' if self.separator else 'row'} {self.lines[row]}"


def plain(text: str) -> str:
    """Return text with ordinary spaces, dashes and digits in place of those that look like them."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_PLAIN)


def split_text(text: str, source: str, one_column: bool) -> Sheet:
    """Cut text at its separator. With `one_column`, a comma in a lone number is a decimal mark."""
    text = plain(text)
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _find_separator(text.split("\n", HEAD_ROWS)[:HEAD_ROWS], one_column)
    if text.count("\n") + (0 if separator in " \n" else text.count(separator)) > MAX_CELLS:
        raise InputError(f"{source}: it has more than the limit of {MAX_CELLS} cells")
    sheet = Sheet(source, [], [], separator)
    if separator in " \n":
        for number, line in enumerate(text.split("\n"), start=1):
            if line.strip():
                sheet.rows.append(_words(line) if separator == " " else [line.strip()])
                sheet.lines.append(number)
    else:
        _read_delimited(text, sheet)
    return sheet


def _read_delimited(text: str, sheet: Sheet) -> None:
    reader = csv.reader(io.StringIO(text), delimiter=sheet.separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            # A quote that is never closed swallows the rows below it.
            if reader.line_num > start and any(sheet.separator in cell.partition("\n")[2] for cell in cells):
                raise csv.Error
            row = [cell.strip() for cell in cells]
            if any(row):
                sheet.rows.append(row)
                sheet.lines.append(start)
            start = reader.line_num + 1
    except (csv.Error, ValueError):
        raise InputError(f'{sheet.source}, line {start}: a quote (") is not closed, or a cell is too long') from None


def _words(line: str) -> list[str]:
    line = line.strip().removeprefix("#")
    if "(" in line or "[" in line or '"' in line:
        return [word.strip('"') for word in _WORD.findall(line)]
    return line.split() or [""]


def _find_separator(lines: list[str], one_column: bool) -> str:
    """Let each line vote with the numbers it holds, so that titles count for little. "\\n" means one column."""
    votes: Counter[str] = Counter()
    for line in reversed(lines):
        line = line[:5000].strip()
        if one_column and is_bare_numeral(line) and " " not in line:
            votes["\n"] += 1
            continue
        # A comma may be a decimal mark, so it comes last.
        for separator in "\t;| ,":
            cells = line.split() if separator == " " else next(csv.reader([line], delimiter=separator))
            numbers = sum(is_bare_numeral(cell.strip(' "')) for cell in cells)
            aligned = numbers == len(cells) and not any(cell.endswith(",") for cell in cells)
            if len(cells) > 1 and numbers and (separator != " " or aligned):
                votes[separator] += numbers
                break
    if votes:
        return votes.most_common(1)[0][0]
    return next((separator for separator in "\t;," if sum(separator in line for line in lines) > 1), " ")
