"""The soil's state, and its half of a step."""

from collections.abc import Callable

import numpy as np

from pilefx.arrays import Bools, Floats
from pilefx.continuum.explicit import loops
from pilefx.continuum.explicit.spectrum import largest_eigenvalue
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.cells import Cells
from pilefx.continuum.soil.damping import DampingBand
from pilefx.parallel import together


class SoilMotion:
    """Central differences with lumped mass. Arrays hold the owned nodes; velocity lags by half a step.

    A step is `resist`, then any additions to `force`, then `advance`. Methods are collective unless they say not.
    """

    def __init__(self, body: Body, initial_stress: Floats | None) -> None:
        self.body, domain = body, body.domain
        with together(domain.comm):
            self.cells = Cells(body.site, domain.points, domain.cells, body.soil, initial_stress, domain.shared_cells)
        self._displacement, self._force = domain.vector(), domain.vector()
        self.displacement = self._displacement.owned
        self.force = self._force.owned  # resisting: the internal force less whatever pushes
        self.velocity: Floats = np.zeros_like(self.force)
        self.origin: Floats | None = None  # displacements are reported from here
        self.steady: Floats | None = None  # a force that never changes, such as weight
        self.mass: Floats = np.zeros_like(self.force)
        self.inverse_mass: Floats = np.zeros_like(self.force)  # zero where the motion is given
        # Makes a force agree with any ties between nodes, in place. It must be a projection, orthogonal in the mass.
        self.constrain: Callable[[Floats], None] = lambda force: None
        self.keeps_stress = False  # at every step, for springs whose strength follows it
        self._parts = (1, 0, 2) if domain.comm.size > 1 else ()
        self._form = body.form

    def set_mass(self, mass: Floats, held: Bools, extra: Floats | float = 0.0) -> None:
        """Set the mass, with `extra` for terms that are taken implicitly. Not collective."""
        self.mass = np.where(held, 0.0, mass)
        self.inverse_mass = np.divide(1.0, mass + extra, out=np.zeros_like(mass), where=self.mass > 0)

    def _sweep(self, add: Callable[[int | None], None]) -> None:
        """Add up the cells' forces, hiding both exchanges of ghosts behind cells that have none."""
        if not self._parts:
            add(None)
            return
        started = self._displacement.start(add_ghosts=False)
        add(1)
        self._displacement.finish(started)
        add(0)
        started = self._force.start(add_ghosts=True)
        add(2)
        self._force.finish(started)
        self._force.array[len(self.force) :] = 0.0

    def resist(self, keep_stress: bool = False) -> None:
        """Put the internal and steady forces into `force`, which must be clear, and advance the materials."""
        displacement, force, form = self._displacement.array, self._force.array, self._form
        keep_stress |= self.keeps_stress
        if form is None:
            self._sweep(lambda part: self.cells.add_forces(displacement, force, part, keep_stress))
        else:
            self._sweep(lambda part: None if part else form.add_forces(displacement, force))
            if keep_stress:
                self.cells.add_forces(displacement, np.zeros_like(force), keep_stress=True)
        if self.steady is not None:
            self.force += self.steady

    def advance(self, step: float, kick: float, kept: float = 1.0) -> None:
        """Multiply the velocity by `kept`, add `kick` times the acceleration, and move for `step`. Not collective."""
        loops.advance(self.displacement, self.velocity, self.force, self.inverse_mass, kept, kick, step)

    def kinetic_energy(self, kick: float) -> float:
        """Return this rank's part, after `kick` seconds of the acceleration. Not collective."""
        return loops.kinetic_energy(self.velocity, self.force, self.mass, self.inverse_mass, kick)

    def moved(self) -> Floats:
        """Return the displacement as it is reported. Not collective."""
        return self.displacement if self.origin is None else self.displacement - self.origin

    def highest_squared_frequency(self, inverse_mass: Floats, band: DampingBand | None = None) -> float:
        """Return ω² of the elastic mesh with some mass, at the stiffness that damping gives the fastest waves."""
        materials, form, domain = self.cells.stiffest(band), self._form, self.body.domain
        displacement, force, saved = self._displacement.array, self._force.array, self.displacement.copy()

        def add(part: int | None) -> None:
            if not part and form:
                form.add_forces(displacement, force)
            elif not part:
                self.cells.add_elastic_forces(materials, displacement, force)

        def stiffness(vector: Floats) -> Floats:
            self.displacement[:], self.force[:] = vector, 0.0
            self._sweep(add)
            return self.force

        found = largest_eigenvalue(domain.comm, stiffness, np.sqrt(inverse_mass), domain.node_keys[: domain.owned])
        self.displacement[:], self.force[:] = saved, 0.0
        return found
