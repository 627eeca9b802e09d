"""The result of a harmonic analysis, from complex amplitudes with a first axis over the frequencies."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pilefx.arrays import Complexes, Floats
from pilefx.curves.springs import AXIAL
from pilefx.piles.loading import nodal_force
from pilefx.piles.outcome import Extremes, Snapshot, conclude, loaded_stations, station_at
from pilefx.piles.recovery import Recovery
from pilefx.piles.structure import Structure
from pilefx.results.result import Result, Station

LINEARISED = (
    "a harmonic analysis is linear, so nonlinear curves act with their initial slopes; "
    'for larger motions use kind = "transient"'
)


def vibrating_stations(
    structure: Structure, responses: Complexes, static: Floats | None, impedances: Mapping[str, Complexes]
) -> list[Station]:
    """Return the watched stations, and any after them, from responses (frequencies, stations, 6).

    `static` (stations, 6) is under the loads held still, and `impedances` are those that are known, by name.
    """
    stations = [
        replace(station_at(np.abs(own[0])), response=own, static_response=None if static is None else static[index])
        for index, own in enumerate(responses.swapaxes(0, 1))
    ]
    applied = nodal_force(structure, structure.model.loads)
    for (name, node), place in zip(structure.node_of.items(), loaded_stations(structure), strict=True):
        stations[place] = replace(stations[place], load_history=applied[node], impedance=impedances.get(name))
    return stations


def harmonic_result(
    structure: Structure,
    lines: Sequence[Sequence[str]],
    stations: Sequence[Station],
    motion: Any,
    end_forces: Any,
    spring_forces: Any,
) -> Result:
    """Return the piles and caps, from the complex parts of a `Snapshot` at each frequency."""
    recovery = Recovery(structure)
    values = recovery.values(motion, end_forces, spring_forces)
    sections = recovery.section_forces(end_forces, spring_forces)
    moment = recovery.across(sections[..., 3:])
    # Over a cycle the moment vector traces an ellipse, and this is its longer half-axis.
    largest = np.sqrt(((np.abs(moment) ** 2).sum(axis=-1) + np.abs((moment**2).sum(axis=-1))) / 2)
    extremes = Extremes(largest.max(axis=0), recovery.stress(sections).max(axis=0))
    first = Snapshot(motion[0].real, end_forces[0].real, spring_forces[0].real)
    piles, caps, warnings = conclude(recovery, first, stations, lines, recovery.profiles(values), extremes)
    loads = np.abs(recovery.head_loads(sections[0]))
    on_toe = structure.stations.toe * np.abs(spring_forces[:, AXIAL::6]).max(axis=0)
    toe_forces = np.bincount(structure.station_pile, on_toe, len(piles))
    piles = {
        name: replace(pile, head=replace(pile.head, load=load), profile=profile, toe_force=float(toe_force))
        for (name, pile), load, profile, toe_force in zip(
            piles.items(), loads, recovery.profiles(values[0]), toe_forces, strict=False
        )
    }
    caps = {name: replace(cap, load=load) for (name, cap), load in zip(caps.items(), loads[len(piles) :], strict=True)}
    frequencies = np.array(structure.model.analysis.frequencies)
    return Result(model=structure.model, piles=piles, caps=caps, frequencies=frequencies, warnings=tuple(warnings))
