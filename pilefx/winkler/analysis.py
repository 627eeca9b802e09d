"""Running a model that has no mesh."""

import time
from dataclasses import replace

import numpy as np

from pilefx.curves.reaction import Direction
from pilefx.errors import AnalysisError
from pilefx.job import Job
from pilefx.model import Model
from pilefx.piles.axial import axial_elements
from pilefx.piles.layout import lay_out
from pilefx.piles.placement import Placement, place_springs
from pilefx.piles.sizing import sizings
from pilefx.piles.structure import Structure
from pilefx.results.result import Profile, Result
from pilefx.site import LevelSite
from pilefx.winkler.statics import Statics
from pilefx.winkler.stiffness import with_stiffness


def build(model: Model) -> Structure:
    """Divide a model's piles as a 1D run does."""
    return _divided(model)[0]


def nominal_springs(model: Model, structure: Structure) -> Placement:
    """Return the springs by which a model's elements are sized and its set-up is checked."""
    # Some springs exist only at a frequency. Their stiffness changes little with it.
    vibrates = model.analysis.kind in ("transient", "harmonic")
    return place_springs(structure, max(model.analysis.frequencies, default=1.0) if vibrates else None)


def _divided(model: Model) -> tuple[Structure, Placement | None, dict[str, list[Direction]]]:
    """Return the structure, its springs if they are at hand, and the directions in which piles are too coarse."""
    site = LevelSite(model)
    structure = Structure(site, [lay_out(pile, site) for pile in model.piles])
    placement = nominal_springs(model, structure)
    exact = np.zeros(len(structure.element_node), dtype=bool)
    # Weight spread along an element is not part of its exact solution.
    if (axial := axial_elements(structure)) and not model.analysis.gravity:
        exact[axial.element[axial.exact]] = True
    beams, coarse = list(structure.beams), {}
    for index, sizing in enumerate(sizings(structure, placement.springs)):
        pile = model.piles[index]
        if pile.elements:
            coarse[pile.name] = sizing.coarse_in(exact[structure.element_pile == index])
        elif len(distance := sizing.halved()) > len(sizing.distance):
            beams[index] = lay_out(pile, site, distance=distance)
    if all(new is old for new, old in zip(beams, structure.beams, strict=True)):
        return structure, placement, coarse
    return Structure(site, beams), None, coarse


def analyse(model: Model, job: Job) -> Result:
    """Run a model on springs."""
    started = time.perf_counter()
    structure, placement, coarse = _divided(model)
    if model.analysis.kind in ("transient", "harmonic", "modal"):
        from pilefx.winkler.dynamics import analyse_dynamics

        return _warned(analyse_dynamics(structure, job), coarse)
    statics = Statics(structure, placement or place_springs(structure))
    path = statics.load()
    result = _warned(statics.result(path, started), coarse)
    if path.answer is None:
        raise AnalysisError(path.failure, result)
    return with_stiffness(result, statics, path.answer) if model.analysis.kind == "stiffness" else result


def _warned(result: Result, coarse: dict[str, list[Direction]]) -> Result:
    """Warn of soil materials, and of each pile whose own `elements` are too few in a direction that matters."""
    warnings, every = [], result.model.analysis.kind in ("stiffness", "modal")
    for index, layer in enumerate(result.model.layers):
        if layer.material != "elastic":
            label = result.model.layer_label(index)
            warnings.append(f"{label}.material: it acts only in a mesh; on springs, only the layer's curves yield")
    for pile in result.model.piles:
        own = result.piles[pile.name]
        named = [each for each in coarse.get(pile.name, ()) if every or each in _strained(own.frames or own.profile)]
        if named:
            warnings.append(
                f"pile '{pile.name}': elements = {pile.elements} is too coarse for a converged "
                f"{' and '.join(named)} response; without `elements` the default is converged"
            )
    return replace(result, warnings=(*result.warnings, *warnings))


def _strained(profile: Profile) -> list[Direction]:
    """Return the directions in which a pile carries more than round-off."""
    length = np.linalg.norm(profile.position[-1] - profile.position[0])
    forces: dict[Direction, float] = {
        "axial": np.abs(profile.axial_force).max(),
        "torsion": np.abs(profile.torque).max() / length,
        "lateral": max(np.abs(profile.shear).max(), np.abs(profile.moment).max() / length),
    }
    return [direction for direction, force in forces.items() if force > 1e-6 * max(forces.values())]
