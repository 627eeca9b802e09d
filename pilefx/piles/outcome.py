"""The piles' and caps' part of a result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pilefx.arrays import Floats
from pilefx.curves.springs import AXIAL
from pilefx.piles.recovery import Recovery, highest
from pilefx.piles.structure import Structure
from pilefx.results.result import PileResult, Profile, Station
from pilefx.results.units import Units


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A structure at one instant."""

    unknowns: Floats
    end_forces: Floats  # (elements * 12,), what the nodes apply to the elements
    spring_forces: Floats  # (stations * 6,), local, resisting


@dataclass(frozen=True, eq=False)
class Extremes:
    """The largest magnitudes (nodes,) over several instants."""

    moment: Floats
    stress: Floats


def station_at(motion: Floats) -> Station:
    """Return a station that has moved by (6,)."""
    return Station(displacement=motion[:3], rotation=motion[3:])


def extremes_of(recovery: Recovery, section_forces: Floats) -> Extremes:
    """Return the extremes of section forces (..., nodes, 6)."""
    forces = section_forces.reshape(-1, *section_forces.shape[-2:])
    moment = np.linalg.norm(recovery.across(forces[..., 3:]), axis=-1)
    return Extremes(moment.max(axis=0), recovery.stress(forces).max(axis=0))


def conclude(
    recovery: Recovery,
    last: Snapshot,
    stations: Sequence[Station],
    lines: Sequence[Sequence[str]],
    frames: Sequence[Profile] | None = None,
    extremes: Extremes | None = None,
) -> tuple[dict[str, PileResult], dict[str, Station], list[str]]:
    """Return the results of piles and caps, and warnings about them.

    `stations` are in the order of `Structure.watched`. Without `extremes`, they are those of the last instant.
    """
    structure = recovery.structure
    if not structure.beams:
        return {}, {}, []
    section_forces = recovery.section_forces(last.end_forces, last.spring_forces)
    loads = recovery.head_loads(section_forces)
    over_time = extremes is not None and frames is not None and frames[0].velocity is not None
    extremes = extremes or extremes_of(recovery, section_forces)
    profiles = recovery.profiles(recovery.values(last.unknowns, last.end_forces, last.spring_forces))
    on_toe = structure.stations.toe * last.spring_forces[AXIAL::6]
    toe_forces = np.bincount(structure.station_pile, on_toe, len(profiles))
    piles, warnings = {}, []
    for index, (beam, profile) in enumerate(zip(structure.beams, profiles, strict=True)):
        nodes = slice(*structure.first_node[index : index + 2])
        head, ground, toe = stations[3 * index : 3 * index + 3]
        moment, depth = highest(profile.depth, extremes.moment[nodes])
        piles[beam.pile.name] = PileResult(
            head=replace(head, load=loads[index]),
            ground=ground,
            toe=toe,
            profile=profile,
            frames=frames[index] if frames else None,
            moment_envelope=extremes.moment[nodes] if over_time else None,
            max_moment=moment,
            max_moment_depth=depth,
            toe_force=float(toe_forces[index]),
            springs=tuple(lines[index]),
        )
        stress, limit = extremes.stress[nodes], beam.pile.yield_stress
        if limit and stress.max() > limit:
            level = Units.of(structure.model).level(profile.depth[stress.argmax()])
            warnings.append(
                f"pile '{beam.pile.name}': its stress reaches {stress.max():.4g} kPa {level}, "
                f"past its yield_stress of {limit:g} kPa; the beam stays elastic"
            )
    count = len(piles)
    caps = {
        cap.name: replace(stations[3 * count + index], load=loads[count + index])
        for index, cap in enumerate(structure.model.caps)
    }
    return piles, caps, warnings


def loaded_stations(structure: Structure) -> list[int]:
    """Return the places in `Structure.watched` of the heads and then the caps."""
    count = len(structure.beams)
    return [*range(0, 3 * count, 3), *range(3 * count, 3 * count + len(structure.capped))]
