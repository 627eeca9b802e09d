"""From plain data to a `Model`, with one plain message where that fails."""

import re
from collections.abc import Callable
from typing import Any, TypeAlias

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pilefx.errors import InputError
from pilefx.model import Model

# A path into the data: keys, and places in lists counted from 0.
Keys: TypeAlias = tuple[str | int, ...]
# Says where a path was written, as "site.toml, line 4", or None where it cannot.
Locator: TypeAlias = Callable[[Keys], str | None]

_EXPECTED = {
    "bool": "true or false",
    "dict": "a table of keys and values",
    "float": "a number",
    "int": "a whole number",
    "list": "a list in square brackets",
    "model": "a table of keys and values",
    "path": "the name of a file in quotes",
    "string": "text in quotes",
    "tuple": "a list in square brackets",
}
_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}


def build_model(data: dict[str, Any], source: str, locate: Locator | None = None) -> Model:
    """Return the model that `data` describes, or raise an InputError that names the source, the key and the cause."""
    try:
        return Model.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
    keys, label = _follow(data, fault["loc"])
    cause = _cause(fault)
    if fault["type"] == "missing" and keys != fault["loc"] and isinstance(fault["loc"][-1], str):
        cause = f"{fault['loc'][-1]} is missing"
    place = locate(keys + _keys_named(cause, data, inner=bool(keys))) if locate else None
    raise InputError(": ".join(part for part in (place or source, label, cause) if part))


def _follow(data: Any, location: Keys) -> tuple[Keys, str]:
    """Return the part of pydantic's location that the user wrote, and its spelling: "piles[1] ('P1').toe"."""
    keys: list[str | int] = []
    label = ""
    for key in location:
        if isinstance(data, dict) and key in data:
            data = data[key]
            label += f".{key}"
        elif isinstance(data, list | tuple) and isinstance(key, int) and key < len(data):
            data = data[key]
            name = data.get("name") if isinstance(data, dict) else None
            label += f"[{key + 1}]" + (f" ({str(name)[:60]!r})" if name else "")
        else:
            continue
        keys.append(key)
    return tuple(keys), label.removeprefix(".")


def _cause(fault: ErrorDetails) -> str:
    kind, context, given = fault["type"], fault.get("ctx", {}), fault["input"]
    shown = _show(given)
    if kind == "value_error":
        return str(context["error"])
    if kind == "missing":
        return f"{shown} has too few values"
    if kind == "literal_error":
        return f"expected {context['expected']}, not {shown}"
    if kind == "too_long":
        return f"it takes at most {context['max_length']} entries, not {len(given)}"
    if kind == "too_short":
        return f"it needs {context['min_length']} or more entries"
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"{shown} is out of range: it must be {words} {context[bound]:g}"
    if kind == "tuple_type" and isinstance(given, dict):
        return f"expected a list, not one table; in TOML, write [[{fault['loc'][-1]}]] with double brackets"
    if expected := _EXPECTED.get(kind.split("_")[0]):
        return f"expected {expected}, not {shown}"
    return f"{fault['msg'][0].lower()}{fault['msg'][1:]}, not {shown}"


def _show(given: Any) -> str:
    text = str(given).lower() if isinstance(given, bool) else repr(given)
    return text if len(text) <= 60 else text[:57] + "..."


def _keys_named(cause: str, data: dict[str, Any], inner: bool) -> Keys:
    """Return the path that a message begins with. Checks between tables give their place only in words."""
    if unknown := re.match(r"unknown key '(.*?)';", cause):
        return (unknown[1],)
    if inner:
        return (re.split(r"\W", cause)[0],)
    start = re.match(r"(?:(pile|cap) '(.*?)'|(\w+)(?:\[(\d+)\])?(?: \('.*?'\))?)((?:\.\w+)*): (\w*)", cause)
    if not start:
        return ()
    noun, name, table, number, dotted, word = start.groups()
    rest = (*dotted.split(".")[1:], word)
    if table:
        return (table, int(number) - 1, *rest) if number else (table, *rest)
    names = [str(entry.get("name")) if isinstance(entry, dict) else None for entry in data.get(f"{noun}s", ())]
    return (f"{noun}s", names.index(name), *rest) if name in names else ()
