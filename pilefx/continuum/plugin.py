"""pilefx's piles inside someone else's DOLFINx time loop."""

from dataclasses import replace
from typing import Any

import numpy as np

from pilefx.arrays import Floats
from pilefx.continuum.analysis import band_for, build_system
from pilefx.continuum.explicit.dynamics import spring_limit
from pilefx.continuum.explicit.transient import PileLoads
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.domain import Domain
from pilefx.continuum.soil.properties import at_centres
from pilefx.curves.registry import check_curves
from pilefx.errors import InputError, suggest
from pilefx.job import Job
from pilefx.model import Mesh, Model
from pilefx.parallel import together
from pilefx.site import OUTSIDE, LevelSite


class EmbeddedPiles:
    """A model's piles, caps and loads, coupled to your own hexahedral mesh and stepped with it.

    You step the soil by central differences with a lumped mass, from rest at time zero. The model's layers must
    describe that soil, since they set the coupling springs. Units are kN, m, s and t. All calls are collective.

    Attributes:
        warnings: What the curves have to say, as in `Result.warnings`.
    """

    def __init__(self, model: Model, space: Any, inverse_mass: Floats, time_step: float) -> None:
        """Take a transient model, a vector Lagrange space of degree 1, and the time step that you will use.

        `inverse_mass` has a number for each owned component, as `Function.x.array` starts, and zero where one is fixed.
        Raises InputError, which gives the stable step if the springs need a shorter one.
        """
        _refuse_what_is_not_ours(model, space)
        model = model.model_copy(update={"mesh": model.mesh or Mesh(sides="fixed")})
        check_curves(model)
        domain, site = Domain.on(space), LevelSite(model)
        with together(domain.comm):
            if len(inverse_mass) < 3 * domain.owned:
                raise InputError(f"inverse_mass has {len(inverse_mass)} numbers, not {3 * domain.owned} or more")
            layer = site.layer_at(domain.centres)
            if (layer == OUTSIDE).any():
                raise InputError("layers: the mesh reaches above ground.level or below the last layer")
            soil = at_centres(site, layer, domain.centres)
        system = build_system(Body(replace(domain, layer=layer), site, soil), band_for(model), Job())[0]
        assert system.piles is not None
        self._piles, self._step, self._number = system.piles, time_step, 0
        self._inverse_mass = system.soil.inverse_mass = np.array(inverse_mass[: 3 * domain.owned], dtype=float)
        if not 0 < time_step <= (limit := spring_limit(system)):
            raise InputError(
                f"time_step: {time_step:g} s is not within the coupling springs' stable step of {limit:.4g} s"
            )
        self._piles.configure(time_step, self._piles.share.matrix(system.inertia.matrix))
        self._loads = PileLoads(system, time_step)
        self.warnings = tuple(self._piles.link.placement.warnings)

    def add_forces(self, displacement: Floats, force: Floats) -> None:
        """Add the piles' forces on the soil to `force`, and move the piles on by one step.

        Call it once a step, when `force` holds the loads less the soil's internal force, summed onto the owners.
        Only owned components are read or changed.
        """
        piles, touched = self._piles, self._piles.share.touched
        force[touched] *= -1  # inside, forces resist
        piles.grip(displacement, force)
        piles.accelerate(self._loads.at(self._number), force, self._inverse_mass)
        piles.react(force)
        force[touched] *= -1
        piles.advance(self._step, self._step if self._number else self._step / 2)
        self._number += 1

    def motion(self, name: str) -> Floats:
        """Return the displacement and rotation (6,) of a pile's head or a cap, after the steps taken so far."""
        structure = self._piles.link.structure
        if name not in structure.node_of:
            raise InputError(f"there is no pile or cap '{name}'; {suggest(name, structure.node_of)}")
        nodal = structure.nodal @ self._piles.whole(self._piles.displacement)
        return np.asarray(nodal.reshape(-1, 6)[structure.node_of[name]])


def _refuse_what_is_not_ours(model: Model, space: Any) -> None:
    """The caller's script owns the soil, so settings that would act on it cannot be honoured."""
    if space.mesh.topology.cell_name() != "hexahedron" or space.dofmap.bs != 3 or space.dofmap.list.shape[1] != 8:
        raise InputError("space: it must be a Lagrange space of degree 1 with three components, on hexahedra")
    if model.analysis.kind != "transient" or not model.piles:
        raise InputError('the model needs piles and analysis.kind = "transient"')
    unused = model.given("ground_motion", "probes", "bedrock", "output") + model.analysis.given("gravity", "time_step")
    if model.mesh:
        unused += model.mesh.given(*(key for key in Mesh.model_fields if key != "sides"))
    if unused:
        raise InputError(f"{unused[0]}: your own script does this, so the model must not")
    for number, load in enumerate(model.loads, start=1):
        if load.history is None or load.history.file:
            raise InputError(f"loads[{number}].history: give a kind or points; pilefx.load reads a file into points")
