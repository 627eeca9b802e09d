"""PEER strong-motion records: .AT2, .VT2 and .DT2."""

import re
from pathlib import Path

import numpy as np

from pilefx.arrays import Floats
from pilefx.errors import InputError
from pilefx.formats.series import Series, quantity_named
from pilefx.formats.sheet import plain
from pilefx.model.units import LARGEST

# What PEER stores under each ending.
PEER_KINDS = {".at2": ("acceleration", "g"), ".vt2": ("velocity", "cm/s"), ".dt2": ("displacement", "cm")}

_NUMBER = r"[-+]?+(?:\d++\.?+\d*+|\.\d++)(?:[ED][-+]?\d++)?+"
_SIZES = (
    re.compile(rf"NPTS *[=:] *(\d{{1,12}})[\s,;]*DT *[=:] *({_NUMBER})(?!,\d).*", re.IGNORECASE),
    re.compile(rf"^[ \t]*(\d{{1,12}})[ \t,]++({_NUMBER})[ \t,]*NPTS[ ,]*DT.*", re.IGNORECASE | re.MULTILINE),
)
_UNIT = re.compile(r"\bUNITS?(?: +(?:OF|ARE|IS|IN)\b| *[=:]) *[(\[]?([A-Z][\w/^*²]*)", re.IGNORECASE)
# Fortran leaves no space before a minus sign that fills its field.
_VALUES = re.compile(rf"\s*+(?:{_NUMBER}(?:\s++|(?=-)|$))*+", re.IGNORECASE | re.ASCII)


def find_sizes(text: str) -> re.Match[str] | None:
    """Find the line that gives the number of points and the time step, in either of PEER's styles."""
    return next(filter(None, (pattern.search(plain(text[:20_000])) for pattern in _SIZES)), None)


def read_peer(text: str, path: Path, notes: list[str]) -> Series:
    """Return the record in a file's text, with the unit and quantity that its header states."""
    text = plain(text)
    sizes = find_sizes(text)
    if sizes is None:
        raise InputError(f"{path}: no line gives the size of the record, as 'NPTS= 2000, DT= .0100 SEC' would")
    header, body = text[: sizes.start()], text[sizes.end() :]
    line = text.count("\n", 0, sizes.end()) + 1
    count, step = int(sizes[1]), float(sizes[2].upper().replace("D", "E"))
    if count < 2 or not 0 < step < LARGEST:
        raise InputError(f"{path}, line {line}: NPTS must be at least 2, and DT more than 0")
    values = _read_values(body, path, line)
    if len(values) < count or values[count:].any():
        end = line + body.rstrip().count("\n")
        raise InputError(
            f"{path}, line {line}: NPTS is {count}, but there are {len(values)} values, ending on line {end}; "
            "correct NPTS if the record is whole"
        )
    if len(values) > count:
        notes.append(f"{path}: the zeros that follow its {count} points were ignored.")
    # Other lines may give peak values of the other quantities.
    stated = next((each for each in header.split("\n") if _UNIT.search(each)), "")
    unit = _UNIT.search(stated)
    quantity = quantity_named(stated[: unit.start()] if unit else header)
    return Series(str(path), step * np.arange(count), values[:count], unit[1].lower() if unit else "", quantity)


def _read_values(body: str, path: Path, first_line: int) -> Floats:
    valid = _VALUES.match(body)
    end = valid.end() if valid else 0
    # Some programs close a record with a line such as "*** End Data ***".
    if end < len(body) and not re.fullmatch(r"[*\s]*(end\b[a-z *]*)?\s*", body[end:], re.IGNORECASE):
        line = first_line + body.count("\n", 0, end)
        raise InputError(f"{path}, line {line}: {body[end : end + 40].split()[0]!r} is not a number")
    spaced = body[:end].upper().replace("D", "E").replace("-", " -").replace("E -", "E-")
    values = np.array(spaced.split(), dtype=float)
    if (np.abs(values) > LARGEST).any():
        raise InputError(f"{path}: value {np.argmax(np.abs(values)) + 1} is larger than {LARGEST:g}")
    return values
