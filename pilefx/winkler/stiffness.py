"""The 6 by 6 stiffness of each lone pile's head and each cap."""

from dataclasses import replace

import numpy as np

from pilefx.arrays import Floats
from pilefx.errors import AnalysisError
from pilefx.piles.loading import pushing
from pilefx.piles.terms import Term
from pilefx.results.result import Result
from pilefx.winkler.equilibrium import Equilibrium, State, load_factor
from pilefx.winkler.statics import Statics


def with_stiffness(result: Result, statics: Statics, state: State) -> Result:
    """Add the matrices of the springs' secants in a state, which at rest are their initial slopes."""
    system, structure = statics.system, statics.structure
    relative, *others = system.deformations(state)
    secant = structure.model.analysis.stiffness != "initial" and bool(structure.model.loads)
    springs = system.springs.linearised(system.springs.secant_stiffness(relative * secant))
    terms = [statics.axial.secant(others[0] * secant)] if statics.axial else []
    if statics.p_delta:
        terms.append(Term(statics.p_delta.term.operator, statics.p_delta.frozen(others[-1])))

    def matrix(name: str) -> Floats:
        own = structure.unknowns_of(name)
        linear = Equilibrium(structure, springs, np.union1d(system.held, own), terms, system.ground)
        columns = []
        for unknown in own:
            linear.scaled = pushing(structure, np.zeros(structure.size))
            linear.scaled.motion[unknown] = 1.0
            moved = linear.solve(State(linear.scaled.motion, 1.0), load_factor, 1.0)
            if moved is None:
                raise AnalysisError(f"the stiffness of '{name}' is singular at this load")
            columns.append(linear.resistance(moved)[own])
        whole = np.array(columns)
        # Round-off in the beams' own stiffness stands in for the zeros.
        noise = 1e-14 * np.sqrt(np.outer(*[structure.stiffness.diagonal()[own]] * 2))
        return np.where(np.abs(whole) > noise, (whole + whole.T) / 2, 0.0)

    capped = {beam.pile.name for beam, cap in zip(structure.beams, structure.pile_cap, strict=True) if cap >= 0}
    piles = {
        name: pile if name in capped else replace(pile, head=replace(pile.head, stiffness=matrix(name)))
        for name, pile in result.piles.items()
    }
    caps = {name: replace(cap, stiffness=matrix(name)) for name, cap in result.caps.items()}
    return replace(result, piles=piles, caps=caps)
