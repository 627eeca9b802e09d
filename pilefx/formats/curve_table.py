"""A user's soil reaction curves, from a long table of depth, displacement and reaction."""

from pathlib import Path
from typing import Any

from pilefx.errors import InputError
from pilefx.formats.table import Column, Table, labels, read_table

_ROLES = {
    "depth": ("depth", "depth below ground", "depth below mudline", "depth below seabed"),
    "displacement": ("displacement", "deflection", "settlement", "rotation", "twist", "theta", "θ", "y", "z", "w"),
    "reaction": ("reaction", "soil reaction", "resistance", "soil resistance", "torque", "p", "t"),
}


def read_curves(path: Path, direction: str, notes: list[str]) -> dict[str, Any]:
    """Return the parameters of a `table` curve: `tables` by depth, or `points` if the file gives no depths."""
    table = read_table(path, lambda name: _role(name) is not None, notes)
    columns = _choose_columns(table)
    motion, reaction = ("rad", "kN*m/m") if direction == "torsion" else ("m", "kN/m")
    units = {"depth": "m", "displacement": motion, "reaction": reaction}
    if bare := [f"{role} in {units[role]}" for role, column in columns.items() if not table.unit(column)]:
        table.note(f"with no unit given, these columns were read as follows: {', '.join(bare)}")
    pairs = zip(
        *(table.numbers(columns[role], units[role]).tolist() for role in ("displacement", "reaction")), strict=True
    )
    curves: dict[float, list[list[float]]] = {}
    depth = 0.0
    for row, (displacement, force) in enumerate(pairs):
        # A depth may be written only on the first row of its curve.
        if "depth" in columns and (row == 0 or columns["depth"].cells[row]):
            depth = table.number(row, columns["depth"], "m")
        points = curves.setdefault(depth, [])
        if points and displacement <= points[-1][0]:
            cause = f"the displacements of a curve must rise, but {displacement:g} follows {points[-1][0]:g} {motion}"
            raise table.error(row, columns["displacement"], cause)
        points.append([displacement, force])
    if "depth" not in columns:
        return {"points": curves[depth]}
    return {"tables": [{"depth": depth, "points": points} for depth, points in sorted(curves.items())]}


def _role(name: str) -> str | None:
    """Return what a heading gives. A name may be followed by its symbol, as in "deflection y"."""
    words, _, symbol = name.rpartition(" ")
    return next(
        (role for role, names in _ROLES.items() if name in names or (words in names and symbol in list("yzwptθ"))), None
    )


def _choose_columns(table: Table) -> dict[str, Column]:
    source = table.body.source
    if len(table.columns) == 2 and not any(column.heading.text for column in table.columns):
        return dict(zip(("displacement", "reaction"), table.columns, strict=True))
    found = {role: [each for each in table.columns if _role(each.heading.name) == role] for role in _ROLES}
    # z is the displacement of a t-z curve, but the depth beside another displacement.
    if not found["depth"] and len(found["displacement"]) == 2:
        found["depth"] = [each for each in found["displacement"] if each.heading.name == "z"]
        found["displacement"] = [each for each in found["displacement"] if each not in found["depth"]]
    for role, columns in found.items():
        if len(columns) > 1:
            raise InputError(f"{source}: the columns {labels(columns)} could each be the {role}; keep one")
        if not columns and role != "depth":
            raise InputError(
                f"{source}: no column is the {role}; head the columns 'depth (m)', 'displacement (mm)' and "
                "'reaction (kN/m)', with their own units"
            )
    chosen = {role: columns[0] for role, columns in found.items() if columns}
    table.note_ignored([column for column in table.columns if column not in chosen.values()])
    return chosen
