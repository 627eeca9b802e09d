"""Layers from a table with one row for each."""

import math
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pilefx.errors import InputError
from pilefx.formats.layer_columns import CURVES, NAMES, UNITS, Meaning, meaning_of
from pilefx.formats.numerals import is_numeral
from pilefx.formats.table import Column, Table, labels, read_table
from pilefx.model.base import fold

MAX_LAYERS = 10_000
_MATERIALS = ("elastic", "mohr-coulomb", "hysteretic")
# Depths and thicknesses that are each rounded to a centimetre may disagree by this much, in m.
_ROUNDING = 0.0151


def read_layers(path: Path, notes: list[str]) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the keys of each layer, as a model file would give them, and how messages name its row."""
    table = read_table(path, lambda name: meaning_of(name) is not None, notes)
    rows = range(len(table.body.rows))
    if len(rows) > MAX_LAYERS:
        raise InputError(f"{table.body.source}: it has more than the limit of {MAX_LAYERS} layers")
    columns = _choose_columns(table)
    layers = [_read_row(table, columns, row) for row in rows]
    _work_out_bottoms(table, layers)
    for row, layer in enumerate(layers):
        _work_out_poisson(table, row, layer)
        _nest_parameters(table, row, layer)
    for curve in CURVES:
        lacking = [str(row + 1) for row in rows if curve not in layers[row]]
        if lacking and Meaning(curve) in columns:
            table.note(f"there is no {curve} curve in layer {', '.join(lacking)}")
    return layers, [table.body.place(row) for row in rows]


def _choose_columns(table: Table) -> dict[Meaning, Column]:
    chosen: dict[Meaning, Column] = {}
    # Of "Layer", "Description" and "Name", the last is the name.
    for column in sorted(table.columns, key=lambda column: column.heading.name != "name"):
        meaning = meaning_of(column.heading.name)
        if meaning is None or _is_namesake(table, meaning, column):
            continue
        if chosen.setdefault(meaning, column) is not column and meaning.key != "name":
            both = labels([chosen[meaning], column])
            raise InputError(f"{table.body.source}: the columns {both} both give {meaning.key}; remove one")
    keys = {meaning.key for meaning in chosen}
    if not keys - {"name"}:
        raise InputError(f"{table.body.source}: no row has headings such as 'bottom (m)' and 'unit weight (kN/m3)'")
    if "effective_unit_weight" in keys and not keys & {"unit_weight", "density"}:
        raise InputError(
            f"{table.body.source}: give the total unit weight, not the effective one; "
            "buoyancy follows from ground.water_depth"
        )
    unused = {"effective_unit_weight"} | ({"vp"} if "poisson" in keys or "shear_wave_velocity" not in keys else set())
    chosen = {meaning: column for meaning, column in chosen.items() if meaning.key not in unused}
    ignored = [column for column in table.columns if column not in chosen.values()]
    _refuse_misspelt(table, ignored, chosen)
    table.note_ignored(ignored)
    bare = [f"{each.label} in {UNITS[key]}" for (key, _), each in chosen.items() if _lacks_unit(table, key, each)]
    if bare:
        table.note(f"with no unit given, these columns were read as follows: {', '.join(bare)}")
    return chosen


def _lacks_unit(table: Table, key: str, column: Column) -> bool:
    return UNITS.get(key, "") not in ("", "deg") and not table.unit(column)


def _is_namesake(table: Table, meaning: Meaning, column: Column) -> bool:
    """Whether a column has the name of a key, but holds something else: void ratios, or kinds of soil."""
    if column.heading.name == "e":
        return column.heading.text.startswith("e") and not table.unit(column)
    if meaning.key == "material":
        return not any(get_close_matches(fold(cell), _MATERIALS, cutoff=0.7) for cell in column.cells)
    return False


def _refuse_misspelt(table: Table, ignored: list[Column], chosen: dict[Meaning, Column]) -> None:
    for column in ignored:
        name = column.heading.name
        nearest = get_close_matches(name.replace(" ", ""), [each for each in NAMES if len(each) > 4], 1, 0.88)
        if nearest and not meaning_of(name) and NAMES[nearest[0]] not in {"name", *(key for key, _ in chosen)}:
            raise InputError(f"{table.body.source}: unknown column {column.label}; did you mean '{NAMES[nearest[0]]}'?")


def _read_row(table: Table, columns: dict[Meaning, Column], row: int) -> dict[str, Any]:
    ends: dict[str, dict[str, Any]] = {}
    for (key, end), column in columns.items():
        if not column.is_blank(row):
            ends.setdefault(key, {})[end] = _read_cell(table, row, column, key)
    for key, values in ends.items():
        if set(values) not in ({""}, {"top", "bottom"}):
            raise InputError(f"{table.body.place(row)}: give {key} either as one value, or at both top and bottom")
    return {key: values[""] if "" in values else [values["top"], values["bottom"]] for key, values in ends.items()}


def _read_cell(table: Table, row: int, column: Column, key: str) -> Any:
    if key in UNITS:
        value = table.number(row, column, UNITS[key])
        if key == "relative_density" and table.unit(column) == "%" and 0 < value <= 0.01:
            raise table.error(row, column, f"{100 * value:g}% looks like a fraction; write 75 for 75%")
        return value
    text = table.text(row, column)
    if "." not in key or key.endswith((".file", ".soil")):
        return text
    if not is_numeral(text):
        return {"true": True, "false": False}.get(text.lower(), text)
    # Only the curve knows the unit of its parameter.
    value, unit = table.quantity(row, column)
    return f"{value!r} {unit}" if unit.strip("-") else value


def _work_out_bottoms(table: Table, layers: list[dict[str, Any]]) -> None:
    """Leave each layer with only its bottom, having checked that the other depths agree."""
    _name_depths(table, layers)
    above = 0.0
    for row, layer in enumerate(layers):
        place = table.body.place(row)
        top, thickness = layer.pop("top", None), layer.pop("thickness", None)
        if top is not None and abs(top - above) > _ROUNDING:
            before = f"the layer above ends at {above:g} m" if row else "the first layer starts at a depth of 0"
            raise InputError(f"{place}: the top is at {top:g} m, but {before}")
        if thickness is not None:
            if thickness <= 0:
                raise InputError(f"{place}: the thickness is {thickness:g} m, and must be more than 0")
            bottom = layer.setdefault("bottom", round((above if top is None else top) + thickness, 9))
            if abs(bottom - above - thickness) > _ROUNDING:
                raise InputError(f"{place}: {above:g} m to {bottom:g} m is not a thickness of {thickness:g} m")
        elif top is not None and "bottom" not in layer:
            raise InputError(f"{place}: the layer has a top, but no bottom or thickness")
        above = layer.get("bottom", above)


def _name_depths(table: Table, layers: list[dict[str, Any]]) -> None:
    """Take a plain depth for the top if the first is zero, and otherwise for the bottom."""
    if not any("depth" in layer for layer in layers):
        return
    end = "top" if layers[0].get("depth") == 0 else "bottom"
    table.note(f"depth was taken for that of each layer's {end}")
    for row, layer in enumerate(layers):
        depth = layer.pop("depth", None)
        if depth is not None and not math.isclose(layer.setdefault(end, depth), depth):
            raise InputError(f"{table.body.place(row)}: the depth of {depth:g} m is not the layer's {end}")


def _work_out_poisson(table: Table, row: int, layer: dict[str, Any]) -> None:
    if (vp := layer.pop("vp", None)) is None:
        return
    vs = layer.get("shear_wave_velocity")
    if not isinstance(vs, float) or vs <= 0 or vp < math.sqrt(2) * vs:
        raise InputError(f"{table.body.place(row)}: to give poisson, Vp must be at least 1.42 times a single Vs")
    layer["poisson"] = (vp**2 - 2 * vs**2) / (2 * (vp**2 - vs**2))
    table.note("poisson was worked out from Vp and Vs")


def _nest_parameters(table: Table, row: int, layer: dict[str, Any]) -> None:
    for curve in CURVES:
        parameters = {key.partition(".")[2]: layer.pop(key) for key in list(layer) if key.startswith(f"{curve}.")}
        if curve in layer:
            layer[curve] = {**parameters, "curve": layer[curve]}
        elif parameters:
            raise InputError(f"{table.body.place(row)}: {next(iter(parameters))} is given, but no {curve} curve")
