"""Input files for the readers' tests."""

from openpyxl import Workbook


def write(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def workbook(rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


def save(folder, book):
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"
