"""The model as it was understood, as tables of text with units."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, get_args

from pilefx.model import Model, Pile, Segment
from pilefx.model.base import Table
from pilefx.model.units import ByDepth, Unit
from pilefx.results.page import Grid
from pilefx.results.units import Units, typeset

_COLUMNS = 4  # entries side by side
_MOST_ENTRIES = 60
_MOST_VALUES = 20  # of a list
# Defaults that decide the answer are shown as if they had been given.
_ALWAYS = {"kind", "p_delta", "gravity", "level", "poisson", "beam", "direction", "curves", "damping_ratio"}


def input_grids(model: Model) -> list[Grid]:
    """Return a table for each part of the model that has a bearing on the run."""
    units = Units.of(model)
    grids: list[Grid] = []
    for key in type(model).model_fields:
        value, title = getattr(model, key), _label(key)
        if key == "piles":
            grids += _side_by_side(title, _kinds_of_pile(model.piles, units))
        elif isinstance(value, tuple) and value and isinstance(value[0], Table):
            entries = [(_name(each, number), _lines(each, units, ("name",))) for number, each in enumerate(value, 1)]
            grids += _side_by_side(title, entries)
        elif isinstance(value, Table) and (key != "coupling" or (model.mesh and model.piles)):
            lines = _lines(value, units) | _implied(model, key)
            grids += [Grid(title, (), list(lines.items()))] if lines else []
    return grids


def _implied(model: Model, key: str) -> dict[str, str]:
    if key == "ground" and model.ground.water_depth is None:
        return {"Water": "none"}
    if key == "mesh" and model.mesh and model.mesh.conditions is None:
        return {"Sides": model.sides, "Base": model.base}
    return {}


def _label(key: str) -> str:
    return {"young_modulus": "Young's modulus", "poisson": "Poisson's ratio", "p_delta": "P-delta"}.get(
        key, key.replace("_", " ").capitalize()
    )


def _name(entry: Table, number: int) -> str:
    return getattr(entry, "name", None) or f"{type(entry).__name__.removeprefix('Ground')} {number}"


def _condensed(pile: Pile) -> Pile:
    """Return a pile whose segments say only what differs, with like ones in a line joined: a deck has one a beam."""
    segments: list[Segment] = []
    for given in pile.segments:
        same = {key: None for key, value in vars(given).items() if value == getattr(pile, key, None)}
        segment = given.model_copy(update=same)
        if segments and segment.to and not segment.end_mass and _on_axis(pile, segments[-1].to, segment.to):
            segments = segments[:-1] if segments[-1].model_copy(update={"to": segment.to}) == segment else segments
        segments.append(segment)
    return pile.model_copy(update={"segments": tuple(segments)})


def _on_axis(pile: Pile, *points: Sequence[float] | None) -> bool:
    length = math.dist(pile.head, pile.toe)
    return all(at and math.isclose(math.dist(pile.head, at) + math.dist(at, pile.toe), length) for at in points)


def _kinds_of_pile(piles: Sequence[Pile], units: Units) -> list[tuple[str, dict[str, str]]]:
    """Return one entry for all the piles that differ only in where they stand in plan."""
    kinds: dict[str, list[Pile]] = {}
    for pile in map(_condensed, piles):
        lean = [round(toe - head, 9) for head, toe in zip(pile.head, pile.toe, strict=True)]
        kinds.setdefault(str((_lines(pile, units, ("name", "head", "toe")), pile.head[2], lean)), []).append(pile)
    entries = []
    for first, *others in kinds.values():
        alike = {"The same, moved in plan": _text(tuple(pile.name for pile in others), units)} if others else {}
        entries.append((first.name, _lines(first, units, ("name",)) | alike))
    return entries


def _side_by_side(title: str, entries: list[tuple[str, dict[str, str]]]) -> Iterator[Grid]:
    note = f"The first {_MOST_ENTRIES} of {len(entries)}." if len(entries) > _MOST_ENTRIES else ""
    for start in range(0, min(len(entries), _MOST_ENTRIES), _COLUMNS):
        shown = entries[start : start + _COLUMNS]
        labels = _merged([list(lines) for _, lines in shown])
        rows = [[label, *(lines.get(label, "") for _, lines in shown)] for label in labels]
        yield Grid("" if start else title, ["", *(name for name, _ in shown)], rows, "" if start else note)


def _merged(orders: list[list[str]]) -> list[str]:
    """Return the labels of several lists, each new one after the label that it followed."""
    merged: list[str] = []
    for labels in orders:
        place = 0
        for label in labels:
            if label not in merged:
                merged.insert(place, label)
            place = merged.index(label) + 1
    return merged


def _fields(table: Table, always: set[str]) -> Iterator[tuple[str, Any, str]]:
    """Yield the key, value and unit of each setting worth showing."""
    for key, field in type(table).model_fields.items():
        value = getattr(table, key)
        if value is not None and not field.exclude and (key in always or table.given(key)):
            yield key, value, _unit_of(type(table), key)
    yield from ((key, value, "") for key, value in (table.model_extra or {}).items())


def _lines(table: Table, units: Units, skip: Sequence[str] = ()) -> dict[str, str]:
    return {
        units.heading(_label(key), unit): _text(value, units, graded=_is_graded(type(table), key))
        for key, value, unit in _fields(table, _ALWAYS)
        if key not in skip
    }


def _markers(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _markers(inner)


@cache
def _field_markers(table: type[Table], key: str) -> list[Any]:
    field = table.model_fields.get(key)
    return [*field.metadata, *_markers(field.annotation)] if field else []


def _unit_of(table: type[Table], key: str) -> str:
    for marker in _field_markers(table, key):
        if isinstance(marker, Unit | ByDepth):
            return typeset(marker.unit)
        if "second" in (pair := getattr(getattr(marker, "func", None), "keywords", {})):
            return ", ".join(typeset(pair[place]) for place in ("first", "second") if pair[place])
    return ""


def _is_graded(table: type[Table], key: str) -> bool:
    return any(isinstance(marker, ByDepth) for marker in _field_markers(table, key))


def _text(value: Any, units: Units, graded: bool = False) -> str:
    if isinstance(value, Table):
        parts = []
        for key, each, unit in _fields(value, set()):
            label = "" if key in ("curve", "shape", "kind") else key.replace("_", " ")
            text = _text(each, units, _is_graded(type(value), key))
            text = f"({text})" if isinstance(each, Table) or ", " in text else text
            parts.append(f"{label} {text} {units.name(unit)}".strip())
        return ", ".join(parts)
    if isinstance(value, dict):
        return ", ".join(f"{key} {_text(each, units)}" for key, each in value.items())
    if isinstance(value, tuple | list):
        return _list_text(value, units, graded)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.7g}" if abs(value) < 1e7 else f"{value:.8g}".replace("e+0", "e")
    return value.name if isinstance(value, Path) else str(value)[:200]


def _list_text(values: Sequence[Any], units: Units, graded: bool) -> str:
    def entry(value: Any) -> str:
        if graded and isinstance(value, tuple):
            return f"{_text(value[1], units)} at {_text(value[0], units)} {units.name('m')}".rstrip()
        return f"({_text(value, units)})" if isinstance(value, tuple | list | Table) else _text(value, units)

    if graded and not isinstance(values[0], tuple):
        return " to ".join(map(entry, values))
    if len(values) > _MOST_VALUES:
        return f"{', '.join(map(entry, values[:3]))}, …, {entry(values[-1])} ({len(values)} in all)"
    return ", ".join(map(entry, values))
