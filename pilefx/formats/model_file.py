"""A model from its file: TOML, or a keyword deck."""

import re
from pathlib import Path

from pilefx.errors import InputError
from pilefx.formats.layer_table import read_layers
from pilefx.formats.resolve import locate_file, resolve_files, under
from pilefx.formats.text import read_text
from pilefx.formats.toml_file import line_of, parse_toml
from pilefx.formats.validation import Keys, build_model
from pilefx.model import Model

__all__ = ["read_model", "resolve_files"]

_DECK_SUFFIXES = (".k", ".key", ".dyn")
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
_DECK_START = re.compile(r"(?:\s*+\$.*+)*+\s*+\*KEYWORD", re.IGNORECASE)


def read_model(path: Path) -> Model:
    """Read a model and every file that it names, except a mesh. Relative paths start from the model's folder."""
    suffix = path.suffix.lower()
    if suffix in _TABLE_SUFFIXES:
        raise InputError(f'{path}: this is a table, not a model; a model file names it, as layers = "{path.name}"')
    notes: list[str] = []
    if suffix in _DECK_SUFFIXES or _DECK_START.match(text := read_text(path, notes=notes)):
        from pilefx.formats.deck import read_deck

        model = read_deck(path)
    else:
        model = _read_toml(text, path, notes)
    with under(str(path)):
        return resolve_files(model, path.parent)


def _read_toml(text: str, path: Path, notes: list[str]) -> Model:
    try:
        data = parse_toml(text, path)
    except InputError as error:
        # In some code pages, half of a letter reads as a backslash.
        raise InputError(". ".join((str(error), *notes))) from None
    if not data:
        raise InputError(f"{path}: it is empty")
    rows: list[str] = []

    def locate(keys: Keys) -> str | None:
        if rows and keys[:1] == ("layers",) and len(keys) > 1 and isinstance(keys[1], int):
            return rows[keys[1]]
        line = line_of(text, keys)
        return f"{path}, line {line}" if line else None

    if "notes" in data:
        raise InputError(f"{locate(('notes',)) or path}: unknown key 'notes'; a comment starts with #")
    if isinstance(data.get("layers"), str):
        with under(f"{path}: layers"):
            data["layers"], rows = read_layers(locate_file(data["layers"], path.parent), notes)
    return build_model(data | {"notes": notes}, str(path), locate)
