"""The compiled loops of a step that run over nodes."""

from pilefx.arrays import Floats
from pilefx.jit import compiled


@compiled
def advance(
    displacement: Floats, velocity: Floats, force: Floats, inverse_mass: Floats, kept: float, kick: float, step: float
) -> None:
    """Take one central-difference step in one pass over memory, and clear the force for the next."""
    for place in range(len(velocity)):
        speed = kept * velocity[place] - kick * inverse_mass[place] * force[place]
        velocity[place] = speed
        displacement[place] += step * speed
        force[place] = 0.0


@compiled
def kinetic_energy(velocity: Floats, force: Floats, mass: Floats, inverse_mass: Floats, kick: float) -> float:
    """Return the energy at a whole step, from the velocity half a step before it."""
    total = 0.0
    for place in range(len(velocity)):
        total += mass[place] * (velocity[place] - kick * inverse_mass[place] * force[place]) ** 2
    return total / 2


@compiled
def trapezoid(force: Floats, displacement: Floats, last: Floats) -> float:
    """Return the work done since the force and displacement in `last` (2, n), and put the new ones there."""
    total = 0.0
    last_force, last_displacement = last[0], last[1]
    for place in range(len(force)):
        total += (force[place] + last_force[place]) * (displacement[place] - last_displacement[place])
        last_force[place], last_displacement[place] = force[place], displacement[place]
    return total / 2
