"""From a keyword deck to a model."""

from pathlib import Path
from typing import get_args

from pilefx.arrays import Floats
from pilefx.errors import InputError
from pilefx.formats.deck.absorbers import read_absorbing, read_dashpots
from pilefx.formats.deck.body import Body, read_masses
from pilefx.formats.deck.catalogue import Catalogue
from pilefx.formats.deck.constraints import Constraints
from pilefx.formats.deck.controls import read_duration, read_histories, read_output, read_relaxation, read_step
from pilefx.formats.deck.deck import Deck
from pilefx.formats.deck.entities import MISSING
from pilefx.formats.deck.files import read_blocks
from pilefx.formats.deck.loads import Loads, read_damping
from pilefx.formats.deck.piles import read_piles
from pilefx.formats.deck.report import Report
from pilefx.formats.deck.soil import read_initial_stress, read_soil
from pilefx.formats.deck.springs import StressSign, read_definitions
from pilefx.formats.deck.values import shown
from pilefx.formats.validation import build_model
from pilefx.model import Model
from pilefx.model.discrete import UNTIED, Conditions, Preload


def read_deck(path: Path) -> Model:
    """Return the model of an LS-DYNA keyword deck, or raise one InputError that lists all that stops it running.

    What was ignored or replaced is in the model's `notes`.
    """
    report = Report()
    catalogue = Catalogue(Deck(read_blocks(path, report), report))
    duration = read_duration(catalogue)
    soil, masses = read_soil(catalogue), read_masses(catalogue.geometry)
    piles = read_piles(catalogue, soil, read_definitions(catalogue, soil, _stress_sign(report)), masses)
    loose = (masses > 0) & (soil.node_rows == MISSING) & ~piles.in_beam
    catalogue.geometry.nodes.check(loose, "has an *ELEMENT_MASS, but is in no solid or beam")
    body = Body(catalogue, soil, piles, duration or 0.0)
    loads = Loads(body, read_relaxation(catalogue))
    conditions = _conditions(body, loads, masses[soil.node_rows != MISSING])
    output = read_output(catalogue, body.duration)
    _stop_at_problems(path, catalogue, timed=duration is not None)
    titles = catalogue.deck.blocks("TITLE")
    data = {
        "title": titles[0].text() if titles else "",
        "units": "consistent",
        "ground": {"level": soil.level},
        "layers": list(soil.layers.values()),
        "piles": piles.piles,
        "loads": loads.transient.pile_loads,
        "analysis": {"kind": "transient", "duration": duration},
        "mesh": {"cells": soil.mesh, "conditions": conditions},
        "output": output,
        "notes": report.note_lines(),
    }
    return build_model(data, str(path))


def _stress_sign(report: Report) -> StressSign:
    """Return the sign of the soil's stress that the coupling's coefficients multiply."""
    signs: dict[str, StressSign] = {sign: sign for sign in get_args(StressSign)}
    chosen: StressSign | None = None
    for place, name, value in report.settings:
        if name != "stress_sign":
            report.add(place, f"pilefx has no setting {shown(name)}; the only one is stress_sign")
        elif value not in signs:
            report.add(place, f"stress_sign must be {' or '.join(signs)}, not {shown(value)}")
        elif chosen not in (None, value):
            report.add(place, f"stress_sign is already {chosen}")
        else:
            chosen = signs[value]
    return chosen or "compression-positive"


def _conditions(body: Body, loads: Loads, masses: Floats) -> Conditions:
    constraints, first = Constraints(body), loads.relaxation
    return Conditions(
        fixed=constraints.fixed,
        tied=constraints.tied if (constraints.tied != UNTIED).any() else None,
        rigid_bodies=tuple(constraints.rigid_bodies),
        motions=tuple(constraints.motions),
        absorbing=read_absorbing(body),
        dashpots=read_dashpots(body, constraints.supported),
        masses=masses if masses.any() else None,
        damping=read_damping(body),
        forces=tuple(loads.transient.forces),
        body_loads=tuple(loads.transient.body_loads),
        preload=Preload(tuple(first.forces), tuple(first.body_loads), tuple(first.pile_loads)) if first else None,
        initial_stress=read_initial_stress(body.catalogue, body.soil),
        couplings=tuple(body.piles.couplings),
        step=read_step(body.catalogue, body.duration),
        histories=read_histories(body.catalogue, body.soil, body.piles),
    )


def _stop_at_problems(path: Path, catalogue: Catalogue, timed: bool) -> None:
    problems = catalogue.report.problem_lines()
    if not len(catalogue.geometry.solids):
        problems.append(f"{path}: there is no soil, as there is no *ELEMENT_SOLID")
    if not timed:
        problems.append(f"{path}: there is no end time, as there is no *CONTROL_TERMINATION")
    if problems:
        count = "1 problem" if len(problems) == 1 else "these problems"
        raise InputError("\n  ".join([f"{path}: the deck of {catalogue.geometry} has {count}:", *problems]))
