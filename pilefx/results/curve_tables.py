"""The springs of a model, tabulated and plotted."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pilefx.arrays import Floats
from pilefx.results.figures.chart import Chart, Panels, literal, spread
from pilefx.results.folder import refusal, users_file, writing
from pilefx.results.page import Page, Section, write_page
from pilefx.results.sheet import Block, Sheet, write_csv
from pilefx.results.units import Units

_MOST_KINDS = 8  # of pile, on the page
_MOST_DEPTHS = 12  # in a figure


@dataclass(frozen=True, eq=False)
class CurveTable:
    """One spring of one pile at one depth. A model in consistent units leaves the units empty."""

    pile: str
    component: str  # such as p-y
    depth: float
    description: str  # the curve, its variant and its multipliers
    displacement: Floats  # (points,)
    reaction: Floats  # (points,)
    displacement_unit: str
    reaction_unit: str


def write_curves(tables: Sequence[CurveTable], folder: Path) -> None:
    """Write curves.csv and curves.html into a folder."""
    units = Units(named=any(table.reaction_unit for table in tables))
    headings = ["pile", "component", "description", "displacement unit", "reaction unit"]
    headings += [units.heading("depth", "m"), "displacement", "reaction"]
    blocks = [
        Block(
            (table.pile, table.component, table.description, table.displacement_unit, table.reaction_unit),
            [np.full(len(table.reaction), table.depth), table.displacement, table.reaction],
        )
        for table in tables
    ]
    _claim(folder, ",".join(headings[:3]))
    with writing(folder):
        write_csv(Sheet("curves", "", headings, blocks), folder)
        write_page(_page(tables, units), folder / "curves.html")


def _claim(folder: Path, start: str) -> None:
    """Make the folder. A curves.csv that starts with other headings is the user's, and may be the model's input."""
    table = folder / "curves.csv"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if table.exists():
            with table.open(encoding="utf-8-sig", errors="replace") as file:
                if not start.startswith(file.read(len(start))):
                    raise users_file(table)
    except OSError as error:
        raise refusal(folder, error) from None


def _page(tables: Sequence[CurveTable], units: Units) -> Page:
    piles: dict[str, dict[str, list[CurveTable]]] = {}
    for table in tables:
        piles.setdefault(table.pile, {}).setdefault(table.component, []).append(table)
    # Piles with the same springs are drawn once.
    kinds: dict[str, list[str]] = {}
    for name, components in piles.items():
        curves = [
            (
                each.component,
                each.description,
                f"{each.depth:.6g}",
                *(array.astype(np.float32).tobytes() for array in (each.displacement, each.reaction)),
            )
            for group in components.values()
            for each in group
        ]
        kinds.setdefault(str(curves), []).append(name)
    sections = [
        Section(
            first + (f", and {len(others)} more with the same springs" if others else ""),
            [_chart(group, units) for group in piles[first].values()],
        )
        for first, *others in list(kinds.values())[:_MOST_KINDS]
    ]
    warnings = [f"{_MOST_KINDS} of {len(kinds)} kinds of pile are drawn."] if len(kinds) > _MOST_KINDS else []
    warnings += [] if tables else ["This model has no springs."]
    subtitle = "The springs that the solver uses. curves.csv has every pile, depth and point."
    return Page("Soil reaction curves", subtitle, sections, warnings=warnings)


def _chart(tables: list[CurveTable], units: Units) -> Chart:
    first = tables[0]
    titles = {
        "Rotation" if first.displacement_unit == "rad" else "Displacement": first.displacement_unit,
        "Reaction": first.reaction_unit,
    }
    panels = Panels(1, 1, 290)
    panels.next(*(literal(f"{title} ({unit})" if unit else title) for title, unit in titles.items()))
    panels.layout["legend"] = {"title": {"text": "Depth"}, "tracegroupgap": 0}
    shown = [tables[index] for index in spread(len(tables), _MOST_DEPTHS)]
    for table, deep in zip(shown, np.linspace(0, 1, len(shown)), strict=True):
        shade = f"hsl({35 + 190 * deep:.0f}, 72%, {52 - 22 * deep:.0f}%)"
        panels.line(table.displacement, table.reaction, units.amount(table.depth, "m"), shade)["hovertext"] = literal(
            table.description
        )
    notes = list(dict.fromkeys(table.description for table in tables))
    notes += [f"{len(shown)} of {len(tables)} depths are drawn"] if len(shown) < len(tables) else []
    return panels.chart(first.component, " · ".join(notes))
