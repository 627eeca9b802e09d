"""The user's own tables of reaction against displacement."""

from functools import partial
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainValidator, WithJsonSchema, create_model

from pilefx.arrays import Floats
from pilefx.curves.backbone import Backbone
from pilefx.curves.catalogue.common import acting
from pilefx.curves.parameters import about
from pilefx.curves.reaction import Contact, Direction, Reaction, Spring
from pilefx.curves.registry import curve
from pilefx.errors import InputError
from pilefx.model.base import Table
from pilefx.model.units import PAIRS_SCHEMA, Length, Pairs, to_number, to_pairs

_AT_DEPTH_SCHEMA = {
    "type": "object",
    "properties": {"depth": {"type": ["number", "string"], "x-unit": "m"}, "points": PAIRS_SCHEMA.json_schema},
    "required": ["depth", "points"],
    "additionalProperties": False,
}


def _to_points(given: Any, motion: str, reaction: str) -> Pairs:
    """Return the positive side of a table, from the origin."""
    if isinstance(given, list | tuple) and len(given) == 1 and np.shape(given[0]) == (2,):
        pairs: Pairs = ((to_number(given[0][0], motion), to_number(given[0][1], reaction)),)
    else:
        pairs = to_pairs(given, motion, reaction)
    positive = [(x, y) for x, y in pairs if x > 0]
    mirrored = [(-x, -y) for x, y in reversed(pairs) if x < 0]
    if mirrored and (len(mirrored) != len(positive) or not np.allclose(mirrored, positive, rtol=1e-6, atol=0)):
        raise ValueError("the negative side must mirror the positive side; give the positive side alone")
    if not positive:
        raise ValueError("give at least one point beyond the origin")
    for x, y in pairs:
        if x == 0 and y != 0:
            raise ValueError(f"the reaction at no displacement must be zero, not {y:g}")
        if x > 0 and y < 0:
            raise ValueError(f"the reaction at {x:g} is {y:g}; give it the sign of the displacement")
    return ((0.0, 0.0), *positive)


def _points_in(motion: str, reaction: str) -> PlainValidator:
    return PlainValidator(partial(_to_points, motion=motion, reaction=reaction))


def _check(given: Any) -> None:
    given.need_one_of("points", "tables", "file", required=given.toe_points is None)
    for above, below in pairwise(given.tables or ()):
        if below.depth <= above.depth:
            raise ValueError(f"the depths of tables must rise, but {below.depth:g} follows {above.depth:g}")


def _uniform(points: Pairs, count: int) -> Backbone:
    return Backbone.polyline(*np.array(points).T)[np.zeros(count, dtype=int)]


def _between_depths(tables: Any, depth: Floats) -> Backbone:
    """Interpolate reactions at equal displacement between the tables above and below each depth."""
    position = np.interp(depth, [each.depth for each in tables], np.arange(len(tables)))
    upper = position.astype(int)
    parts = []
    for index in np.unique(upper):
        pair = [np.array(tables[each].points).T for each in (index, min(index + 1, len(tables) - 1))]
        x = np.union1d(pair[0][0], pair[1][0])
        above, below = (np.interp(x, *each) for each in pair)
        parts.append(Backbone.polyline(x, above + np.outer(position[upper == index] - index, below - above)))
    return Backbone.stacked(parts)[np.argsort(np.argsort(upper, kind="stable"))]


def _register(direction: Direction, motion: str, shaft: str, toe: str) -> None:
    on_shaft, on_toe = _points_in(motion, shaft), _points_in(motion, toe)
    described = about(f"[{motion}, {shaft}] pairs, per metre of pile")
    at_depth: Any = create_model(
        "TableAtDepth",
        __base__=Table,
        depth=(Length, about("Below the ground")),
        points=(Annotated[Pairs, on_shaft, PAIRS_SCHEMA, described], ...),
    )

    # Written out, because a reference would not survive being set into the model's schema.
    listed = WithJsonSchema({"type": "array", "minItems": 1, "items": _AT_DEPTH_SCHEMA})

    @curve("table", direction, check=_check)
    def table(
        contact: Contact,
        *,
        points: Annotated[Pairs | None, on_shaft, PAIRS_SCHEMA, described] = None,
        tables: Annotated[
            tuple[at_depth, ...] | None,
            Field(min_length=1),
            listed,
            about("`points` at several depths, from the top down"),
        ] = None,
        file: Annotated[str | None, about("A CSV or Excel file that holds the tables")] = None,
        toe_points: Annotated[Pairs | None, on_toe, PAIRS_SCHEMA, about(f"[{motion}, {toe}] pairs for the toe")] = None,
    ) -> Reaction:
        """Your own table, joined by straight lines and flat past its end."""
        if file is not None:
            raise InputError(f"{contact.soil.label}.{direction}: {file} has not been read; use pilefx.load")
        depth = contact.soil.depth
        if tables and not contact.toe:
            return acting(direction, Spring(_between_depths(tables, depth)))
        given = toe_points if contact.toe else points
        return acting(direction, Spring(_uniform(given, len(depth)))) if given else Reaction()


_register("lateral", "m", "kN/m", "kN")
_register("axial", "m", "kN/m", "kN")
_register("torsion", "rad", "kN*m/m", "kN*m")
