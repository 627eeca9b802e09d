"""The one place that opens an input file and decodes it."""

import codecs
import re
import stat
from pathlib import Path

from pilefx.errors import InputError

MEGABYTE = 1_000_000
FILE_LIMIT = 64 * MEGABYTE

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_CONTROLS = "".join(map(chr, (*range(9), *range(14, 26))))


def read_bytes(path: Path, limit: int = FILE_LIMIT) -> bytes:
    """Return the content of an ordinary file of at most `limit` bytes, or raise InputError."""
    try:
        mode = path.stat().st_mode
        # Opening a pipe would wait for ever.
        if not stat.S_ISREG(mode):
            raise InputError(f"{path}: this is a {'folder' if stat.S_ISDIR(mode) else 'pipe or device'}, not a file")
        with path.open("rb") as file:
            content = file.read(min(path.stat().st_size, limit) + 1)
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file{_namesake(path)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: it cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(content) > limit:
        raise InputError(f"{path}: it is larger than the limit of {limit / MEGABYTE:g} MB for this kind of file")
    return content


def read_text(path: Path, limit: int = FILE_LIMIT, notes: list[str] | None = None) -> str:
    """Return a text file with "\\n" ending its lines. A guess at its code page is added to `notes`."""
    return decode(read_bytes(path, limit), path, notes)


def decode(content: bytes, path: Path, notes: list[str] | None = None) -> str:
    """Return the text of what `read_bytes` gave."""
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path}: it is not text, or is {encoding} text damaged at byte {error.start}") from None
        # Byte by byte, because a file that two editors have saved holds both encodings.
        text = content.decode("utf-8", errors="surrogateescape").translate(_WINDOWS_1252)
        if notes is not None:
            notes.append(f"{path} is not UTF-8 and was read as Windows-1252, which may garble names; save it as UTF-8.")
    # DOS tools end a file with Ctrl-Z, and files that were joined keep their marks.
    text = text.rstrip("\x1a\x00").replace("\ufeff", "")
    if any(control in text for control in _CONTROLS):
        raise InputError(f"{path}: it is a binary file, not text")
    return re.sub(r"\r\r\n|\r\n?", "\n", text) if "\r" in text else text


def _wide_encoding(content: bytes) -> str | None:
    """Name UTF-16 or UTF-32 from a mark, or from where the zero bytes of plain letters and digits fall."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4000]
    zeros = tuple(2 * start[place::4].count(0) > len(start[place::4]) for place in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return patterns.get(zeros)


def _namesake(path: Path) -> str:
    """Point to a file whose name differs only in letter case or by an ending that Windows hides."""
    try:
        names = [each.name for each in path.parent.iterdir() if path.name.lower() in _hidden_forms(each)]
    except OSError:
        return ""
    return f"; did you mean '{min(names)}'?" if names else ""


def _hidden_forms(path: Path) -> tuple[str, str]:
    return path.name.lower(), path.stem.lower()
