"""The SOIL groups of a RIFLEX input file."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pilefx.errors import InputError, suggest
from pilefx.formats.sheet import plain
from pilefx.formats.text import read_text
from pilefx.model.units import LARGEST

# SOILMET: the method, and the coefficients on each line.
_METHODS = {"PISACLAY": ("clay", 3), "PISASAND": ("sand", 3), "PISADUNK": ("dunkirk", 4)}
_ROWS = [curve + parameter for curve in ("PV", "MT", "BS", "BM") for parameter in "KNXY"]
_DAMPING = ("DMPPV", "DMPMT", "DMPBS", "DMPBM")
_DEFAULT_RESOLUTION, _MAX_RESOLUTION = 50, 10_000
_NAME_LENGTH, _LINE_LENGTH = 8, 260
_REAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([ED][-+]?\d+)?", re.IGNORECASE | re.ASCII)


@dataclass(frozen=True)
class _Line:
    """A line of input, joined with those that continue it."""

    place: str
    items: list[str]
    too_long: bool

    def starts(self, *words: str) -> bool:
        """Whether this is a group's identifier. Four letters of each word count."""
        return [item[:4].upper() for item in self.items[:3]] == list(words)

    @property
    def holds_values(self) -> bool:
        return self.items[0][0] in "0123456789+-./"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def reals(self, names: list[str], default: float | None = None) -> list[float]:
        """Return the named items. A slash, or the end of the line, gives the default."""
        if self.too_long:
            raise self.error(f"RIFLEX reads at most {_LINE_LENGTH} characters of a line; continue it with &")
        if len(self.items) > len(names) or (default is None and len(self.items) < len(names)):
            raise self.error(f"expected {' '.join(names)}, but the line has {len(self.items)} items")
        values = []
        for name, item in zip(names, self.items + ["/"] * len(names), strict=False):
            if item == "/" and default is not None:
                values.append(default)
            elif _REAL.fullmatch(item) and abs(value := float(item.upper().replace("D", "E"))) <= LARGEST:
                values.append(value)
            else:
                raise self.error(f"{name} has no default" if item == "/" else f"{name}: {item[:40]!r} is not a number")
        return values


def read_soil(path: Path, soil: str | None, notes: list[str]) -> dict[str, Any]:
    """Return the parameters of a `pisa` curve for one SOIL-ID, which a file with a single soil does not need."""
    lines = _read_lines(path)
    starts = _find_soils(lines)
    if not starts:
        raise InputError(f"{path}: it has no NEW COMPONENT SOIL group")
    if soil is None and len(starts) > 1:
        raise InputError(f"{path}: it has several soils; set soil to one of {', '.join(starts)}")
    wanted = (soil or next(iter(starts))).strip().upper()
    start = next((start for name, start in starts.items() if wanted in (name, lines[start].items[0].upper())), None)
    if start is None:
        raise InputError(f"{path}: there is no soil '{soil}'; {suggest(wanted, starts)}")
    if any(line.starts("SOIL", "LAYE", "PROF") for line in lines):
        notes.append(f"{path}: its SOIL LAYER PROFILE was ignored; the layers are those of the model.")
    end = next((index for index in range(start + 1, len(lines)) if not lines[index].holds_values), len(lines))
    return _read_group(lines[start], lines[start + 1 : end], lines[end : end + 1], notes)


def _read_lines(path: Path) -> list[_Line]:
    lines: list[_Line] = []
    continued = False
    for number, text in enumerate(plain(read_text(path)).split("\n"), start=1):
        # An editor may have curled the apostrophe that begins a comment.
        text = re.split(r"(?:^|\s)['‘’]", text, maxsplit=1)[0].rstrip()
        if not text:
            continue
        before = lines.pop() if continued else _Line(f"{path}, line {number}", [], False)
        continued = text.endswith("&")
        before.items.extend(text.removesuffix("&").split())
        lines.append(_Line(before.place, before.items, before.too_long or len(text) > _LINE_LENGTH))
    return [line for line in lines if line.items]


def _find_soils(lines: list[_Line]) -> dict[str, int]:
    """Return the place in `lines` of each soil's ID, by the characters of it that count."""
    starts: dict[str, int] = {}
    for index, line in enumerate(lines, start=1):
        if line.starts("NEW", "COMP", "SOIL"):
            if index == len(lines) or len(lines[index].items) != 2:
                raise line.error("the next line must hold SOIL-ID and SOILMET, as 'TILL PISACLAY' does")
            name = lines[index].items[0][:_NAME_LENGTH].upper()
            if starts.setdefault(name, index) != index:
                raise lines[index].error(f"the SOIL-ID {name} is used twice; only {_NAME_LENGTH} characters count")
    return starts


def _read_group(head: _Line, body: list[_Line], after: list[_Line], notes: list[str]) -> dict[str, Any]:
    label, written = head.items[0][:_NAME_LENGTH], head.items[1][:_NAME_LENGTH].upper()
    if written not in _METHODS:
        raise head.error(f"unknown SOILMET '{head.items[1]}'; {suggest(written, _METHODS)}")
    method, width = _METHODS[written]
    if body and len(body[0].items) == width:
        notes.append(f"{head.place}: soil {label} has no CURVRES line, so {_DEFAULT_RESOLUTION} was used.")
        resolution = _DEFAULT_RESOLUTION
    else:
        resolution = _read_resolution(body.pop(0)) if body else _DEFAULT_RESOLUTION
    coefficients = [_read_row(line, row, width) for line, row in zip(body, _ROWS, strict=False)]
    # Without the damping line, a lost row of coefficients could pass unseen.
    if len(body) != len(_ROWS) + 1:
        stop = f" before {after[0].items[0][:40]!r} on {after[0].place.rpartition(', ')[2]}" if after else ""
        raise head.error(
            f"soil {label} needs 16 lines of coefficients and one of damping factors (or /), but has {len(body)}{stop}"
        )
    damping = body[-1].reals(list(_DAMPING), 0.0)
    for name, factor in zip(_DAMPING, damping, strict=True):
        if factor < 0:
            raise body[-1].error(f"{name} is {factor:g}, and must not be negative")
    return {
        "method": method,
        "coefficients": coefficients,
        "resolution": resolution,
        "damping": damping,
        "label": label,
    }


def _read_resolution(line: _Line) -> int:
    (resolution,) = line.reals(["CURVRES"], _DEFAULT_RESOLUTION)
    if resolution % 1 or not 2 <= resolution <= _MAX_RESOLUTION:
        raise line.error(f"CURVRES is {resolution:g}, and must be a whole number from 2 to {_MAX_RESOLUTION}")
    return int(resolution)


def _read_row(line: _Line, row: str, width: int) -> list[float]:
    values = line.reals([f"{row}C{number}" for number in range(1, width + 1)])
    # c1 + c2 f(z/D), or (c1 Dr + c2) r + c3 Dr + c4. Where n varies, the curve checks it at each depth.
    constant, varying = (values[0], values[1:2]) if width == 3 else (values[3], values[:3])
    if row.endswith("N") and not any(varying) and not 0 <= constant <= 1:
        raise line.error(f"{row} gives n = {constant:g}, which must be from 0 to 1")
    return values
