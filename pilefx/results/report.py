"""report.html: what is in it, and in what order."""

from collections.abc import Iterator, Sequence

import numpy as np

from pilefx.arrays import Floats
from pilefx.results.figures.catalogue import charts_of
from pilefx.results.figures.chart import Chart, peak
from pilefx.results.figures.view import View
from pilefx.results.headline import describe, headlines
from pilefx.results.inputs import input_grids
from pilefx.results.page import Grid, Page, Section
from pilefx.results.result import Result
from pilefx.results.shares import shares_of
from pilefx.results.sheet import Sheet
from pilefx.results.units import AXES, DIRECTIONS, Units, rounded

_MOST_ROWS = 200
_MOST_MATRICES = 6


def report_of(result: Result, sheets: Sequence[Sheet], warnings: Sequence[str], failure: str | None) -> Page:
    """Return the report, with the results first and what they rest on after."""
    view = View(result)
    charts = charts_of(view)
    soil, energy = ([charts.pop(key)] if key in charts else [] for key in ("soil", "energy"))
    results: list[Chart | Grid] = [
        *_matrices(view),
        *_frequencies(view),
        *charts.values(),
        *_piles(view),
        *_motions(view),
    ]
    sections = [
        Section("Results", results),
        Section("Inputs as understood", [*soil, *input_grids(result.model), *_springs(result)]),
        Section("The run", [*energy, _run(result, view.units), _files(sheets)]),
    ]
    title = result.model.title.strip() or "Pile-soil analysis"
    return Page(title, describe(result), sections, headlines(result), warnings, failure)


def _numbers(values: Floats, scale: float) -> list[str]:
    """Return numbers for reading, with round-off beside `scale` shown as zero."""
    return [rounded(0.0 if abs(value) < 1e-9 * scale else value) for value in values]


def _capped(title: str, headings: list[str], rows: list[list[str]], note: str) -> Iterator[Grid]:
    if len(rows) > _MOST_ROWS:
        note += f" The first {_MOST_ROWS} of {len(rows)}; the CSV files have them all."
    if rows:
        yield Grid(title, headings, rows[:_MOST_ROWS], note, numeric=True)


def _matrices(view: View) -> Iterator[Grid]:
    stations = view.result.main_stations()
    matrices = {name: station.stiffness for name, station in stations.items() if station.stiffness is not None}
    per = [view.units.heading(f"per {key}", "m" if len(key) == 1 else "rad") for key in DIRECTIONS]
    loads = [
        view.units.heading(f"{word} {axis}", unit)
        for word, unit in (("Force", "kN"), ("Moment", "kN m"))
        for axis in AXES
    ]
    note = "The load for a unit of one motion, with the other five held and other heads and caps free."
    note += " stiffness.csv has every matrix." if len(matrices) > _MOST_MATRICES else ""
    for name, matrix in list(matrices.items())[:_MOST_MATRICES]:
        rows = [[load, *_numbers(row, peak(row))] for load, row in zip(loads, matrix, strict=True)]
        yield Grid(f"Stiffness of {name}", ["", *per], rows, note, numeric=True)


def _frequencies(view: View) -> Iterator[Grid]:
    if view.kind == "modal" and view.result.frequencies is not None:
        rows = [
            [str(number), rounded(frequency), rounded(1 / frequency) if frequency > 0 else "-"]
            for number, frequency in enumerate(view.result.frequencies, start=1)
        ]
        headings = ["Mode", view.units.heading("Frequency", "Hz"), view.units.heading("Period", "s")]
        yield from _capped("Natural frequencies", headings, rows, "")


def _piles(view: View) -> Iterator[Grid]:
    piles, heading = view.result.piles, view.units.heading
    if len(piles) < 2:
        return
    columns = {
        heading(axis, "m"): [pile.profile.position[0, at] for pile in piles.values()] for at, axis in enumerate("xy")
    }
    texts = {title: [f"{round(value, 3) + 0.0:.10g}" for value in values] for title, values in columns.items()}
    shares = shares_of(view.result)
    largest = max((peak(each.force) for each in shares.values()), default=0.0)
    for key, each in shares.items():
        texts[heading(f"{key.capitalize()} force", "kN")] = _numbers(each.force, largest)
        texts[f"{key.capitalize()} share (%)"] = _numbers(np.round(100 * each.fraction, 2), 0.0)
    keys = {"max_moment": ("Largest moment", "kN m"), "max_moment_depth": ("At depth", "m")}
    keys |= {} if view.kind == "harmonic" else {"toe_force": ("Toe force", "kN")}
    for key, title in keys.items() if view.kind != "modal" else ():
        texts[heading(*title)] = _numbers(np.array([getattr(pile, key) for pile in piles.values()]), 1.0)
    note = "A share is of the total on the piles under the same cap, in that total's direction." if shares else ""
    rows = [list(row) for row in zip(piles, *texts.values(), strict=True)]
    yield from _capped("Piles", ["Pile", *texts], rows, note)


def _motions(view: View) -> Iterator[Grid]:
    """Tabulate the end state or, for a transient run, the peaks."""
    if view.kind in ("modal", "harmonic") or (view.kind == "stiffness" and not view.result.model.loads):
        return
    transient = view.kind == "transient"
    fields = {"displacement": "mm", "rotation": "mrad"}
    fields = {"peak_displacement": "mm", "peak_acceleration": "m/s²"} if transient else fields
    rows = []
    for (name, place), station in view.result.stations().items():
        values = [getattr(station, key) for key in fields]
        if place == "ground" and view.result.piles[name].profile.depth[0] > -1e-9:
            continue  # it is the head
        if (name in view.piles or name not in view.result.piles) and all(each is not None for each in values):
            shown = np.concatenate(
                [each * view.units.factor(unit) for each, unit in zip(values, fields.values(), strict=True)]
            )
            rows += [[f"{name} ({place})", *_numbers(shown, peak(shown))]]
    headings = [
        view.units.heading(f"{key.removeprefix('peak_').capitalize()} {axis}", unit)
        for key, unit in fields.items()
        for axis in AXES
    ]
    title = "Peaks of absolute motion, over every step" if transient else "Displacements and rotations"
    note = "stations.csv has every pile." if len(view.piles) < len(view.result.piles) else ""
    yield from _capped(title, ["", *headings], rows, note)


def _springs(result: Result) -> Iterator[Grid]:
    users: dict[str, list[str]] = {}
    for name, pile in result.piles.items():
        for line in pile.springs:
            users.setdefault(line, []).append(name)
    rows = []
    for line, names in list(users.items())[:_MOST_ROWS]:
        few = ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
        rows.append(["Every pile" if len(names) == len(result.piles) > 1 else few, line])
    if rows:
        yield Grid("Springs used", (), rows, "summary.json has them all." if len(users) > _MOST_ROWS else "")


def _run(result: Result, units: Units) -> Grid:
    run = result.run
    system = "kN, m, s and t, unless a heading says otherwise" if units.named else "the model's own consistent units"
    lines = {
        "Units": system,
        "Axes": "right-handed and global, with z up; depths count down from the ground",
        "Ranks": result.model.mesh and str(run.ranks),
        "Soil cells": run.cells and f"{run.cells:,}",
        "Steps": run.steps and f"{run.steps:,}",
        "Time step": run.time_step and units.amount(run.time_step, "s"),
        "Time step without piles": run.soil_time_step and units.amount(run.soil_time_step, "s"),
        "Time spent stepping": run.stepping_seconds and f"{run.stepping_seconds:.3g} seconds",
        "Added mass": run.added_mass and f"{100 * run.added_mass:.2g}% of the translational mass",
        "Energy error": (run.energy_error or result.energy) and f"{100 * run.energy_error:.2f}% of the largest energy",
    }
    return Grid("Particulars", (), [[label, str(text)] for label, text in lines.items() if text])


def _files(sheets: Sequence[Sheet]) -> Grid:
    rows = [["summary.json", "The main figures, for programs"], ["results.xlsx", "The tables below, in one workbook"]]
    rows += [[f"{sheet.path}.csv", sheet.about] for sheet in sheets if "/" not in sheet.path]
    if any("/" in sheet.path for sheet in sheets):
        rows.append(
            ["histories/", "Absolute motion and load against time, for each cap, pile and probe, and a deck's requests"]
        )
    return Grid("Files beside this report", (), rows)
