"""TOML, with limits, plain messages, and the line of each key."""

import re
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from pilefx.errors import InputError
from pilefx.formats.text import MEGABYTE
from pilefx.formats.validation import Keys

TOML_LIMIT = 8 * MEGABYTE
MAX_NESTING = 16

# A pattern on the line that failed, and what to do about it.
_HINTS = (
    (r"[“”„‘’«»]", 'use straight quotes ("), not the curly ones of a word processor'),
    (r"[\u00a0\u2009\u200b\u202f\u3000]", "the line has a no-break or invisible space; type it again"),
    (r"[−–—]\s*[\d.]", "use a plain hyphen (-) for a minus sign"),
    (r'"[^"]*\\', "in double quotes a backslash starts an escape; write / between folders"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"=\s*[-+]?\d+,\d", "write numbers with a decimal point and no commas"),
    (r"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))", "write a digit on each side of the decimal point, as in 0.5 and 2.0"),
    (r"[=\[,]\s*[-+]?[\d.]++(?:[eE][-+]?\d+)?+ *[A-Za-z%°]", 'put a number with its unit in quotes, as "21 GPa"'),
    (r"=\s*(?!true|false)[A-Za-z]", "put text in quotes"),
    (r"^\s*[\w-]+\s*:", "write = between a key and its value"),
    (r"^\s*```", "remove the code fence that was copied with the model"),
    (r"^\s*(;|//)", "only # starts a comment"),
)
_STATEMENT = re.compile(r"""\s*(?:(\[\[?)([\w.\s"'-]+)\]|([\w.\s"'-]+)=)""")


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    """Return the data in a file's text."""
    if len(text) > TOML_LIMIT:
        raise InputError(
            f"{path}: it is larger than the limit of {TOML_LIMIT // MEGABYTE} MB; keep long tables in their own files"
        )
    too_deep = InputError(f"{path}: lists and tables are nested deeper than the limit of {MAX_NESTING}")
    # The parser's work grows as the square of the parts in a dotted key.
    if re.search(r"""(?:\.[ \t]*+[\w"'-]++[ \t]*+){100}""", text):
        raise too_deep
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(_explain(str(error), text, path)) from None
    level: list[Any] = [data]
    for _ in range(MAX_NESTING):
        items = (item for each in level for item in (each.values() if isinstance(each, dict) else each))
        level = [item for item in items if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return data


def _explain(message: str, text: str, path: Path) -> str:
    cause = re.sub(r" \(at .*\)$", "", message[0].lower() + message[1:])[:200]
    found = re.search(r"\(at line (\d+), column \d+\)$", message)
    if not found:
        return f"{path}: this is not valid TOML: {cause}" + (" at the end of the file" * message.endswith("document)"))
    line = text.split("\n")[int(found[1]) - 1][:1000]
    if re.match("cannot (overwrite|declare|redefine|mutate)|duplicate", cause):
        cause = "this is given twice; a table that repeats has double brackets, as [[layers]] does"
    else:
        code = re.sub(r'#[^"]*$', "", line)
        cause = next((hint for pattern, hint in _HINTS if re.search(pattern, code)), cause)
    return f"{path}, line {found[1]}: {line.strip()[:80]!r} is not valid TOML: {cause}"


def line_of(text: str, keys: Keys) -> int | None:
    """Return the line, from 1, that sets a key, or else the nearest table or key that holds it."""
    lines: dict[Keys, int] = {}
    entries: Counter[Keys] = Counter()
    table: Keys = ()
    quoted = False
    for number, line in enumerate(text.split("\n"), start=1):
        statement = None if quoted else _STATEMENT.match(line)
        quoted ^= (line.count('"""') + line.count("'''")) % 2 == 1
        if not statement:
            continue
        names = [name.strip(" \t\"'") for name in (statement[2] or statement[3]).split(".")]
        if statement[3]:
            lines.setdefault((*table, *names), number)
        elif not names[0][:1].isdigit() and not names[0].startswith("-"):
            table = _enter(names, statement[1] == "[[", entries)
            lines.setdefault(table, number)
    return next((lines[keys[:end]] for end in range(len(keys), 0, -1) if keys[:end] in lines), None)


def _enter(names: list[str], repeated: bool, entries: Counter[Keys]) -> Keys:
    """Return the path of a table's header, counting the entries of each list of tables."""
    table: Keys = ()
    for depth, name in enumerate(names, start=1):
        table += (name,)
        if repeated and depth == len(names):
            entries[table] += 1
        if entries[table]:
            table += (entries[table] - 1,)
    return table
