"""The sides and base of a mesh in motion: fixed, absorbing, or following the free field.

An absorbing face has Lysmer's dashpots for the soil or rock behind it, and soft springs that stand for the
static stiffness of the ground beyond, so that a steady load does not drift. Both act on motion relative to the
free field, so they leave an earthquake's own waves alone.
"""

import numpy as np
from scipy import sparse

from pilefx.arrays import Floats
from pilefx.continuum.explicit.energy import DAMPING, EXTERNAL
from pilefx.continuum.explicit.free_field import FreeField
from pilefx.continuum.explicit.shaking import Shaking
from pilefx.continuum.explicit.system import System
from pilefx.continuum.soil.body import Body
from pilefx.continuum.soil.damping import DampingBand
from pilefx.continuum.soil.forms import on_facets
from pilefx.continuum.soil.properties import bulk_modulus
from pilefx.parallel import mpi

# Times G / r, across and along a face: a point load's static field, falling as 1 / r, averaged over directions.
_SPRINGS = 4 / 3, 2 / 3


def impedances(shear: Floats, poisson: Floats, density: Floats) -> tuple[Floats, Floats]:
    """Return density times the speed of compression waves, and of shear waves."""
    return np.sqrt(density * (bulk_modulus(shear, poisson) + 4 * shear / 3)), np.sqrt(density * shear)


def _rock(body: Body) -> tuple[Floats, Floats, Floats]:
    """Return the shear modulus, Poisson's ratio and density (cells,) of what lies under each cell of the base."""
    rock, soil = body.model.bedrock, body.soil
    if rock is None:
        return soil.shear, soil.poisson, soil.density
    ones = np.ones(len(soil.shear))
    return rock.density * rock.shear_wave_velocity**2 * ones, rock.poisson * ones, rock.density * ones


class Edges:
    """The `Boundary` that `[mesh]` and `[ground_motion]` describe."""

    def __init__(self, system: System, band: DampingBand | None) -> None:
        """Collective."""
        self._soil, body, model = system.soil, system.body, system.model
        faces, soil = body.faces, body.soil
        absorbs = {"side": model.sides in ("absorbing", "free-field"), "base": model.base == "absorbing"}
        self.held = system.owned(faces.held(None if absorbs["side"] else model.sides, base=not absorbs["base"]))
        self.energies: Floats = np.zeros(4)
        behind = {"side": (soil.shear, soil.poisson, soil.density), "base": _rock(body)}
        dashpots: dict[str, Floats] = {name: np.zeros(len(self.held)) for name in behind}
        springs = np.zeros(len(self.held))
        stiffness = 1 / self._distance(system)
        for name, (shear, poisson, density) in behind.items():
            if absorbs[name]:
                facets = faces.facets[getattr(faces, name)]
                dashpots[name] = system.owned(on_facets(body.domain, facets, *impedances(shear, poisson, density)))
                springs += system.owned(on_facets(body.domain, facets, *np.outer(_SPRINGS, shear * stiffness)))
        self._places = np.flatnonzero((springs > 0) & ~self.held)
        self._dashpot, self._spring = (dashpots["side"] + dashpots["base"])[self._places], springs[self._places]
        self._power: Floats = np.zeros(4)
        self.free_field = self._free_field(system, band, dashpots["base"]) if model.ground_motion else None
        self.step_limit = self.free_field.step_limit if self.free_field else np.inf

    @staticmethod
    def _distance(system: System) -> Floats:
        """Return each cell's distance from the middle of the piles' buried lengths."""
        body = system.body
        low, high = body.domain.bounds
        source = (
            system.link.structure.stations.point.mean(axis=0)
            if system.link
            else np.append((low + high)[:2] / 2, high[2])
        )
        return np.asarray(np.maximum(np.linalg.norm(body.soil.centre - source, axis=1), (high - low).min() / 4))

    def _free_field(self, system: System, band: DampingBand | None, base_dashpot: Floats) -> FreeField:
        body, places = system.body, self._places
        faces, domain, impedance = body.faces, body.domain, None
        if system.model.base == "absorbing":
            normal, tangential = (
                each[faces.facets[faces.base, 0]].max(initial=0.0) for each in impedances(*_rock(body))
            )
            impedance = np.array([system.comm.allreduce(each, mpi().MAX) for each in (tangential, tangential, normal)])
        column = FreeField(body, Shaking(system.model.ground_motion), impedance, band)
        self._follow = column.interpolation(domain.points[places // 3, 2] + domain.origin[2], places % 3)
        through_base = sparse.csr_array((base_dashpot[places], (np.arange(len(places)), places % 3)), (len(places), 3))
        tractions = column.tractions()
        self._drive = sparse.hstack([tractions[places], through_base], format="csr")
        self._driven = np.flatnonzero(self.held)
        return column

    def start(self, step: float) -> Floats:
        self._step = step
        self.origin = self._soil.displacement[self._places]
        if self.free_field:
            self.free_field.start(step)
        extra = np.zeros(len(self.held))
        extra[self._places] = step / 2 * self._dashpot + step**2 / 4 * self._spring
        return extra

    def saved(self) -> dict[str, Floats]:
        """Return what a restart needs, between two steps."""
        origin = np.zeros(len(self.held))
        origin[self._places] = self.origin
        state = {"node/origin": origin, "sum/energies": self.energies, "sum/power": self._power}
        return state | (self.free_field.history() if self.free_field else {})

    def restore(self, saved: dict[str, Floats]) -> None:
        """Go on from what `saved` returned, after `start`."""
        self.origin = saved["node/origin"][self._places]
        self.energies, self._power = saved["sum/energies"].copy(), saved["sum/power"].copy()
        for name, values in self.free_field.history().items() if self.free_field else ():
            values[...] = saved[name].reshape(values.shape)

    def apply(self, number: int) -> None:
        soil, places = self._soil, self._places
        self._velocity = soil.velocity[places]
        self._push = self._spring * (self.origin - soil.displacement[places])
        self._far_velocity: Floats | float = 0.0
        if self.free_field:
            displacement, velocity, drive = self.free_field.advance(number)
            self._far_velocity = self._follow @ velocity
            self._push += self._spring * (self._follow @ displacement) + self._drive @ drive
            self._base_velocity = velocity[self._driven % 3]
            soil.velocity[self._driven] = self.free_field.velocity[self._driven % 3]
        if len(places):
            soil.force[places] -= self._push + self._dashpot * (self._far_velocity - self._velocity)

    def account(self, kick: float) -> None:
        soil, places, power = self._soil, self._places, np.zeros(4)
        if len(places):
            acceleration = -soil.force[places] * soil.inverse_mass[places]
            velocity = self._velocity + kick * acceleration
            push = self._push - self._step**2 / 4 * self._spring * acceleration
            slip = self._far_velocity - velocity
            drag = self._dashpot * slip
            if self.free_field:
                power[DAMPING] = drag @ slip
                power[EXTERNAL] = (push + drag) @ velocity + power[DAMPING]
            else:
                power[DAMPING] = -(push + drag) @ velocity
        if self.free_field:
            # A rigid base does the work of its reactions.
            power[EXTERNAL] += soil.force[self._driven] @ self._base_velocity
        self.energies += (power + self._power) * kick
        self._power = power
