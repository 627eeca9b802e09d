"""Piles set into a mesh: their rings, and the springs between ring and pile."""

from dataclasses import dataclass, replace

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.coupling.bonded import BondedSprings, bond
from pilefx.continuum.coupling.fitting import Fit, fit_shares, shares_of
from pilefx.continuum.coupling.probe import diagonal, missing_flexibility
from pilefx.continuum.coupling.rings import Rings, cell_sizes_at, place_rings
from pilefx.continuum.coupling.share import corrected
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.properties import at_points
from pilefx.curves.reaction import Direction
from pilefx.curves.springs import AXIAL, LATERAL
from pilefx.piles.layout import lay_out
from pilefx.piles.placement import Placement, place_springs
from pilefx.piles.structure import Structure
from pilefx.piles.vibration import LINEARISED
from pilefx.site import OUTSIDE


@dataclass(frozen=True, eq=False)
class Embedding:
    """Every rank has all of it, but for the rings' operator."""

    structure: Structure
    placement: Placement  # with the springs as the mesh uses them
    springs: BondedSprings  # the same
    rings: Rings
    fits: list[dict[Direction, Fit]]  # for each pile, how near its curves bring it to 1D
    lag: Floats  # (stations * 6,), s: a dashpot of this times a bond's stiffness gives it the soil's damping


def divide_piles(body: Body, nodal: bool = False) -> tuple[Structure, Floats]:
    """Return the piles, divided to suit the mesh, and the size (piles,) of the cells at each. Collective."""
    piles = body.model.piles
    if body.sizing or not piles:
        sizes = np.full(len(piles), body.sizing.cell_size if body.sizing else 0.0)
    else:
        sizes = cell_sizes_at(body.domain, body.site)
    beams = [lay_out(pile, body.site, float(size), nodal) for pile, size in zip(piles, sizes, strict=True)]
    return Structure(body.site, beams), sizes


def _too_coarse(structure: Structure, placement: Placement, sizes: Floats) -> list[str]:
    """Warn where the probe, which takes the soil as uniform across a cell, is least sure: at a bonded pile's ends."""
    site, bonded = structure.site, placement.unnamed.reshape(-1, 6)
    for pile, (beam, size) in enumerate(zip(structure.beams, sizes, strict=True)):
        head, toe = int(structure.first_station[pile]), int(structure.first_station[pile + 1]) - 1
        ends = [station for station, slot in ((head, LATERAL), (toe, AXIAL)) if bonded[station, slot]]
        for point in structure.stations.point[ends if size > 1.5 * beam.members[-1].size else []]:
            points = point - np.outer([0.05, 1.0], [0.0, 0.0, size])
            layer = site.layer_at(points)
            if (layer != OUTSIDE).all() and np.divide(*at_points(site, layer, points)[0]) < 1 / 4:
                return [
                    f"pile '{beam.pile.name}': the soil stiffens sharply within one cell at its head or toe, where "
                    "cells this large can make it about 6% too stiff; use cells of one diameter or less"
                ]
    return []


def embed(body: Body, frequency: float | None = None) -> Embedding:
    """Couple the model's piles to the mesh, with dashpots matched at `frequency` in Hz. Collective."""
    structure, sizes = divide_piles(body)
    placement = place_springs(structure, frequency, bonded=True)
    rings = place_rings(body.domain, structure, sizes)
    lacking = missing_flexibility(body.domain.comm, structure, rings)
    missing = diagonal(lacking)
    springs = placement.springs
    fits: list[dict[Direction, Fit]] = [{} for _ in sizes]
    if body.model.coupling.curves == "total":
        fits = fit_shares(body, structure, placement, sizes)
        springs = corrected(body.model, springs, shares_of(structure, fits, missing), missing)
    if body.model.analysis.kind == "harmonic" and len(springs.slot):
        springs = springs.linearised(springs.initial_stiffness())
        placement = replace(placement, warnings=[*placement.warnings, LINEARISED])
    placement = replace(placement, warnings=[*placement.warnings, *_too_coarse(structure, placement, sizes)])
    # The bond stands for soil, and so has its damping.
    ratio = at_points(body.site, structure.stations.layer, structure.stations.point)[3].repeat(6)
    lag = placement.unnamed * ratio / (np.pi * frequency) if frequency else 0 * ratio
    bonded = bond(springs, lacking, placement.unnamed)
    return Embedding(structure, replace(placement, springs=bonded), bonded, rings, fits, lag)
