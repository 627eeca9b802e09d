"""results.xlsx.

The XML is written directly: importing openpyxl takes longer than a whole 1D analysis, and it writes cells slowly.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from pilefx.results.sheet import Sheet

# These keep the file quick to open, and every sheet well inside Excel's 1,048,576 rows.
MAX_SHEET_CELLS = 500_000
MAX_HISTORY_CELLS = 1_000_000  # shared by all the histories
MAX_HISTORIES = 200

_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
# Style 1 is a heading. Style 2 is text that stays text even when the cell is edited.
_STYLES = (
    f'<styleSheet {_MAIN}><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills><borders count="1"><border/></borders>'
    '<cellStyleXfs count="1"><xf/></cellStyleXfs><cellXfs count="3"><xf xfId="0"/>'
    '<xf xfId="0" fontId="1" applyFont="1" applyAlignment="1"><alignment wrapText="1" vertical="top"/></xf>'
    '<xf xfId="0" quotePrefix="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


def write_workbook(about: Sequence[tuple[str, str]], sheets: Sequence[Sheet], path: Path) -> None:
    """Write a first sheet of labelled lines and contents, and then the tables."""
    histories = [sheet for sheet in sheets if "/" in sheet.path]
    notes = list(about)
    pages: dict[str, tuple[list[int], Iterable[str]]] = {}
    for sheet in [sheet for sheet in sheets if "/" not in sheet.path] + histories[:MAX_HISTORIES]:
        shared = MAX_HISTORY_CELLS // min(len(histories), MAX_HISTORIES) if "/" in sheet.path else MAX_SHEET_CELLS
        stride = math.ceil(sheet.rows * len(sheet.headings) / min(shared, MAX_SHEET_CELLS))
        name = sheet.path.replace("histories/", "history ").replace("_", " ")[:31]
        thinned = f"Thinned to one row in {stride}, which may miss peaks; {sheet.path}.csv has every row."
        notes.append((f"Sheet {name}", f"{sheet.about}. {thinned if stride > 1 else ''}".strip()))
        pages[name] = ([15] * len(sheet.headings), _rows(sheet, stride, thinned))
    if len(histories) > MAX_HISTORIES:
        notes.append(("Left out", f"{len(histories) - MAX_HISTORIES} more histories, which are in their CSV files."))
    first = [_row(("Item", "Value"), style=1), *(_row(note, style=2) for note in notes)]
    _write_package({"summary": ([44, 110], first)} | pages, path)


def _text(text: str, style: int) -> str:
    legal = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", text[:32_000])
    return f'<c t="inlineStr" s="{style}"><is><t xml:space="preserve">{escape(legal)}</t></is></c>'


def _row(texts: Iterable[str], style: int) -> str:
    return "<row>" + "".join(_text(text, style) for text in texts) + "</row>"


def _rows(sheet: Sheet, stride: int, thinned: str) -> Iterator[str]:
    yield _row([*sheet.headings, *([thinned] if stride > 1 else [])], style=1)
    for block in sheet.blocks:
        start = "<row>" + "".join(_text(label, style=2) for label in block.labels)
        for chunk in block.chunks(stride):
            line = "@" + "<c><v>%.8g</v></c>" * chunk.shape[1] + "</row>"
            numbers = (line * len(chunk)) % tuple(chunk.ravel().tolist())
            yield numbers.replace("<v>nan</v>", "").replace("@", start)


def _relationships(targets: Sequence[tuple[str, str]]) -> str:
    lines = "".join(
        f'<Relationship Id="rId{number}" Type="{_OFFICE}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(targets, start=1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{lines}</Relationships>'


def _worksheet(widths: Sequence[int], rows: Iterable[str]) -> str:
    columns = "".join(
        f'<col min="{number}" max="{number}" width="{width}" customWidth="1"/>'
        for number, width in enumerate(widths, start=1)
    )
    return (
        f'<worksheet {_MAIN}><sheetViews><sheetView workbookViewId="0">'
        '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"<cols>{columns}</cols><sheetData>{''.join(rows)}</sheetData></worksheet>"
    )


def _write_package(pages: dict[str, tuple[list[int], Iterable[str]]], path: Path) -> None:
    files = [("worksheet", f"worksheets/sheet{number}.xml") for number in range(1, len(pages) + 1)]
    parts = [*files, ("styles", "styles.xml")]
    types = "".join(
        f'<Override PartName="/xl/{file}" ContentType="{_TYPE}.{kind}+xml"/>'
        for kind, file in [("sheet.main", "workbook.xml"), *parts]
    )
    tabs = "".join(
        f'<sheet name="{name}" sheetId="{number}" r:id="rId{number}"/>' for number, name in enumerate(pages, start=1)
    )
    fixed = {
        "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relationships([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_OFFICE}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{tabs}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships(parts),
        "xl/styles.xml": _STYLES,
    }
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as package:
        for name, text in fixed.items():
            package.writestr(name, _DECLARATION + text)
        for (_, file), page in zip(files, pages.values(), strict=True):
            package.writestr(f"xl/{file}", _DECLARATION + _worksheet(*page))
