"""Where a sheet's headings are, and what each says: a name and a unit."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from pilefx.formats.numerals import is_numeral
from pilefx.formats.sheet import HEAD_ROWS

# Says whether a reader has a use for the column of a given name.
Recogniser: TypeAlias = Callable[[str], bool]

_ATOM = (
    r"(?:[kmg]?pa|[km]?nm?|[cm]?m|m?s|secs?|seconds?|min|[km]?g|t|gal|ft|in|lbf?|kips?|[kp]s[fi]|pc[fi]|tsf"
    r"|deg|degrees?|rad|[%°])(?:\^?-?\d)?"
)
_UNIT = rf"{_ATOM}(?:[/*·._ ]{_ATOM}){{0,3}}"
# As borehole logs write depths: "m bgl", "mbsf", "m below seabed".
_DATUM = re.compile(
    r"(?<=[mt]) ?(?:bgl|bgs|bsf|bsb|bml|below (?:ground|mudline|sea ?bed|sea ?floor).*)$", re.IGNORECASE
)


@dataclass(frozen=True)
class Heading:
    """The heading of a column."""

    text: str = ""  # as written
    name: str = ""  # in lower-case words
    unit: str = ""


def words_of(text: str) -> str:
    """Return a name in lower-case words, however they were joined. A prime is kept: it marks effective values."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))
    return " ".join(re.sub(r"[^\w']|_", " ", re.sub("[’′`]", "'", text)).lower().split())


def read_heading(text: str, known: Recogniser) -> Heading:
    """Split "Shear modulus top (MPa)", "su [kPa]" or "time_s" into a name and a unit."""
    text = " ".join(text.split())[:200]
    spelled = unicodedata.normalize("NFKC", text)
    whole = words_of(spelled)
    for bracket in reversed(list(re.finditer(r"[(\[]([^)\]]*)[)\]]", spelled))):
        name, unit = words_of(spelled.replace(bracket[0], " ")), _unbracketed(bracket[1])
        # Brackets may also hold part of the name, as in "su (top)".
        if _is_unit(unit) or "/" in unit or not known(f"{name} {words_of(unit)}"):
            return Heading(text, name, unit)
    tail = re.fullmatch(rf"(.+?)(?: in |[ ,_/]+|(?=%))({_UNIT})", spelled, re.IGNORECASE)
    # One letter may be a symbol or a subscript, as in "V_s".
    if tail and not (len(tail[2]) == 1 and tail[2].isalpha() and known(whole)):
        return Heading(text, words_of(tail[1]), tail[2].replace("_", "/"))
    return Heading(text, whole)


def find_headings(rows: list[list[str]], known: Recogniser) -> tuple[list[Heading], int]:
    """Return the headings, none if there are none, and the first row of values."""
    rows = rows[:HEAD_ROWS]
    scores = [
        0 if any(map(is_numeral, row)) else sum(known(read_heading(cell, known).name) for cell in row if cell)
        for row in rows
    ]
    if max(scores) > 1:
        top = scores.index(max(scores))
    else:
        above, start = _above_the_numbers(rows)
        if above is None:
            return [], start
        top = above
        if not scores[top] and _holds_units(rows[top], every=True):
            return [Heading(cell, "", _unbracketed(cell)) for cell in rows[top]], top + 1
    names, start = _join_top_and_bottom(rows, top)
    headings = [read_heading(cell, known) for cell in names]
    if start < len(rows) and _holds_units(rows[start]):
        units = [_unbracketed(cell) for cell in rows[start]] + [""] * len(headings)
        headings = [_with_unit(heading, unit) for heading, unit in zip(headings, units, strict=False)]
        start += 1
    return headings, start


def _with_unit(heading: Heading, unit: str) -> Heading:
    # A heading that is merged over both rows is repeated in the lower one.
    if unit in ("", "-", heading.text, heading.unit):
        return heading
    # Two units are kept side by side, which no conversion accepts.
    return Heading(heading.text, heading.name, f"{heading.unit}, {unit}" if heading.unit else unit)


def _above_the_numbers(rows: list[list[str]]) -> tuple[int | None, int]:
    """Find the block of numbers. Return the row of text that covers it, if any, and its first row."""
    patterns = [tuple(place for place, cell in enumerate(row) if is_numeral(cell)) for row in rows]
    usual = Counter(pattern for pattern in reversed(patterns) if pattern).most_common(1)
    if not usual:
        return None, len(rows)
    columns = usual[0][0]
    start = patterns.index(columns)
    for index in reversed(range(start)):
        # The first column may be an index, which has no heading.
        covered = all(any(rows[index][place : place + 1]) for place in columns[len(columns) > 2 :])
        if covered and not patterns[index]:
            under_names = index > 0 and not patterns[index - 1] and len(rows[index - 1]) > columns[-1]
            return index - (under_names and _holds_units(rows[index], every=True)), start
    # A row with one bad value belongs to the block, and must not pass for a title.
    while start and patterns[start - 1] and (patterns[start - 1][0] == columns[0] or _alike(rows, start)):
        start -= 1
    return None, start


def _alike(rows: list[list[str]], index: int) -> bool:
    return len(rows[index - 1]) == len(rows[index])


def _join_top_and_bottom(rows: list[list[str]], top: int) -> tuple[list[str], int]:
    """Return the names in a row. Where "top" and "bottom" stand under a shared name, join the two rows."""
    for lower in (top + 1, top):
        ends = [words_of(cell) for cell in rows[lower]] if 0 < lower < len(rows) else []
        if ends.count("top") > (lower == top) and not any(map(is_numeral, rows[lower])):
            upper = rows[lower - 1] + [""] * len(ends)
            names = []
            for place, end in enumerate(rows[lower] + [""] * (len(rows[lower - 1]) - len(ends))):
                shared = upper[place] or (upper[place - 1] if place and ends[place - 1 : place] == ["top"] else "")
                names.append(shared if shared == end else f"{end} {shared}".strip())
            return names, lower + 1
    return rows[top], top + 1


def _holds_units(row: list[str], every: bool = False) -> bool:
    units = [_is_unit(_unbracketed(cell)) for cell in row if cell]
    return not any(map(is_numeral, row)) and (all(units) if every else any(units))


def _is_unit(text: str) -> bool:
    return bool(re.fullmatch(rf"-|{_UNIT}", text, re.IGNORECASE))


def _unbracketed(cell: str) -> str:
    return _DATUM.sub("", unicodedata.normalize("NFKC", cell).strip("()[] "))
