"""A deck's files as one list of blocks, with *KEYWORD, *INCLUDE, *PARAMETER and *END dealt with."""

import re
from collections import ChainMap
from collections.abc import Iterator, MutableMapping
from functools import partial
from pathlib import Path

import numpy as np

from pilefx.errors import InputError
from pilefx.formats.deck.cards import Block, Style, fields_of
from pilefx.formats.deck.keywords import canonical
from pilefx.formats.deck.report import Place, Refusal, Report
from pilefx.formats.deck.values import MAX_LENGTH, Number, evaluate, look_up, shown, to_number
from pilefx.formats.text import MEGABYTE, read_text

MAX_NESTING = 16  # of files within files
MAX_FILES = 2000
MAX_BYTES = 4000 * MEGABYTE  # of all files together

_KEYWORD_LINE = re.compile(r"\*(\w*)\s*([-+%]?)(.*)", re.ASCII | re.DOTALL)
_STYLES: dict[str, Style] = {"+": "long", "-": "standard", "%": "i10"}
_PARAMETERS = re.compile(r"PARAMETER(_EXPRESSION)?(_LOCAL)?(_NOECHO)?")
_SETTING = re.compile(rb"\$[ \t]*(?i:pilefx)[ \t]*:([^\n=]{0,80})=([^\n]{0,200})")
_PAIRS = "A B C D E F G H"

Scope = ChainMap[str, Number | str]


def read_blocks(path: Path, report: Report) -> list[Block]:
    """Return the blocks of a deck and of all that it includes, in order."""
    files = _Files(path.parent, report)
    if not files.read(path, "standard", ChainMap({}), ()):
        report.notes.append(f"{path}: there is no *END, so check that the file is whole")
    return files.blocks


def _split(path: Path, content: bytes, report: Report) -> Iterator[tuple[str, Block]]:
    """Yield each keyword line of a file, and its block."""
    text = np.frombuffer(content + b"\n", dtype=np.uint8)
    ends = np.flatnonzero(text == ord("\n"))[: -1 if content.endswith(b"\n") else None]
    starts = np.concatenate([[0], ends[:-1] + 1])
    heads = np.flatnonzero(text[starts] == ord("*"))
    data = np.flatnonzero((text[starts] != ord("*")) & (text[starts] != ord("$")))
    bounds = np.append(np.searchsorted(data, heads), len(data))
    starred = np.unique(np.searchsorted(ends, np.flatnonzero(text == ord("*"))))
    for line in starred[text[starts[starred]] <= ord(" ")]:
        if re.match(rb"\s+\*[A-Za-z]", content[starts[line] : ends[line]]):
            report.unreadable(Place(str(path), int(line) + 1), "a keyword must start in column 1")
    # Only *KEYWORD makes plain that what comes before it is no part of the deck.
    if not len(heads) or not content[starts[heads[0]] : ends[heads[0]]].upper().startswith(b"*KEYWORD"):
        stray = (line for line in data[: bounds[0]] if content[starts[line] : ends[line]].strip())
        if (first := next(stray, None)) is not None:
            report.add(Place(str(path), int(first) + 1), "this line is under no keyword; a comment starts with $")
    for head, low, high in zip(heads, bounds[:-1], bounds[1:], strict=True):
        lines, place = data[low:high], Place(str(path), int(head) + 1)
        block = Block(place, "", "standard", {}, report, content, starts[lines], ends[lines], lines + 1)
        yield content[starts[head] : ends[head]].decode().upper(), block


def _settings(path: Path, content: bytes) -> Iterator[tuple[Place, str, str]]:
    """Yield the comment cards of the form `$ pilefx: name = value`, which other programs pass over."""
    line, counted = 1, 0
    for found in _SETTING.finditer(content):
        line, counted = line + content.count(b"\n", counted, found.start()), found.start()
        if not counted or content[counted - 1] == ord("\n"):
            name, value = (text.decode(errors="replace").strip(' \t\r"').lower() for text in found.groups())
            yield Place(str(path), line), name, value


class _Files:
    def __init__(self, folder: Path, report: Report) -> None:
        self.report = report
        self.folders = [folder]
        self.blocks: list[Block] = []
        self.count = 0
        self.size = 0

    def read(self, path: Path, style: Style, scope: Scope, parents: tuple[Path, ...]) -> bool:
        """Add a file's blocks, and return whether it has an *END."""
        content = read_text(path, MAX_BYTES - self.size, self.report.notes).encode()
        self.count += 1
        self.size += len(content)
        outer, ended = scope, False
        self.report.settings += _settings(path, content)
        for line, block in _split(path, content, self.report):
            name, sign, options = _KEYWORD_LINE.findall(line)[0]
            keyword, block.option = canonical(name[:80])
            block.place = block.place._replace(keyword=keyword)
            block.style, block.parameters = _STYLES.get(sign, style), scope
            if ended and keyword != "END":
                self.report.note(block.place, "ignored with all that follows it, as it comes after *END")
                break
            with self.report.collecting():
                if keyword == "END":
                    ended = True
                elif keyword in ("KEYWORD", "KEYWORD_ID", "KEYWORD_JOBID"):
                    style = _style(options, block.style)
                    block.cursor += keyword != "KEYWORD"
                    block.finish()
                elif form := _PARAMETERS.fullmatch(keyword):
                    if form[2]:
                        # A new map, so that blocks before this one keep the values that they saw.
                        scope = block.parameters = outer.new_child({} if scope is outer else dict(scope.maps[0]))
                    _define(block, scope.maps[0 if form[2] else -1], bool(form[1]))
                elif keyword == "INCLUDE":
                    for place, file in _names(block):
                        with self.report.collecting():
                            self._include(place, file, style, scope, (*parents, path))
                elif keyword in ("INCLUDE_PATH", "INCLUDE_PATH_RELATIVE"):
                    self.folders += [self.folders[0] / folder for _, folder in _names(block)]
                    del self.folders[MAX_FILES:]
                else:
                    self.blocks.append(block)
        return ended

    def _include(self, place: Place, name: str, style: Style, scope: Scope, parents: tuple[Path, ...]) -> None:
        if self.count >= MAX_FILES:
            raise Refusal(place, f"the deck has more than the limit of {MAX_FILES} files")
        candidates = [folder / name for folder in (*self.folders, parents[-1].parent)]
        try:
            path = next((each for each in candidates if each.exists()), candidates[0])
            if path.exists() and any(path.samefile(parent) for parent in parents):
                raise Refusal(place, "the files form a cycle: " + " > ".join(each.name for each in (*parents, path)))
            if len(parents) > MAX_NESTING:
                raise Refusal(place, f"files are nested deeper than the limit of {MAX_NESTING}")
            self.read(path, style, scope, parents)
        except (InputError, OSError) as error:
            raise Refusal(place, str(error)[:400]) from None


def _style(options: str, style: Style) -> Style:
    flags = dict(re.findall(r"(LONG|I10)\s*=\s*(\w)", options))
    # LONG=S and LONG=K differ from LONG=N and LONG=Y only in what LS-DYNA writes.
    if flags.get("LONG") in ("Y", "K"):
        return "long"
    if flags.get("I10") == "Y":
        return "i10"
    return "standard" if flags else style


def _names(block: Block) -> Iterator[tuple[Place, str]]:
    for _ in block.records():
        place, name = block.place_of(block.cursor), block.text()
        while name.endswith(" +") and block.more and len(name) < 4096:
            name = name[:-2].rstrip() + block.text()
        yield place, name.replace("\\", "/")


def _definitions(block: Block, expressions: bool) -> Iterator[tuple[Place, str, str]]:
    """Yield each parameter's place, its type and name, and the text of its value."""
    width = fields_of(_PAIRS, block.style)[0].end
    for _ in block.records():
        place, line = block.place_of(block.cursor), block.line(block.cursor).partition("$")[0]
        *texts, rest = block.split(block.cursor, _PAIRS)
        block.cursor += 1
        if not expressions:
            pairs = zip([*texts[::2], rest.strip(", ")], [*texts[1::2], ""], strict=True)
            yield from ((place, name, text) for name, text in pairs if (name + text).strip())
            continue
        named = re.fullmatch(r"(\s*\w\s*\w+\s{0,20}),(.*)", line[: 2 * MAX_LENGTH])
        name, text = named.groups() if named else (line[:width], line[width:])
        while block.more and not block.line(block.cursor)[:width].strip():
            text += " " + block.text()
        yield place, name, text


def _define(block: Block, values: MutableMapping[str, Number | str], expressions: bool) -> None:
    for place, head, text in _definitions(block, expressions):
        head = "".join(head.lower().split())
        kind, name = head[:1], head[1:]
        if kind not in ("r", "i", "c") or not re.fullmatch(r"[a-z_]\w*", name, re.ASCII):
            block.report.add(place, f"{shown(head)} is not R, I or C and then a name; check the columns")
            continue
        try:
            value = _value(block, place, kind, text.strip(), expressions)
        except ValueError as error:
            block.report.add(place, f"{name}: {error}")
            value = 1  # so that its uses are not reported as well
        if values.setdefault(name, value) != value:
            block.report.add(place, f"{shown(name)} already has the value {values[name]}")


def _value(block: Block, place: Place, kind: str, text: str, expression: bool) -> Number | str:
    if kind == "c":
        return str(look_up(text, block.parameters)) if text.startswith("&") else text
    warn = partial(block.report.note, place)
    value = (evaluate if expression else to_number)(text, block.parameters, warn)
    if kind == "i" and value != int(value):
        raise ValueError(f"it is of type I, but {value:g} is not a whole number; use int() or nint()")
    return int(value) if kind == "i" else float(value)
