"""The outcome of a run, as NumPy arrays. Units are the model's, and vectors are in global axes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pilefx.arrays import Complexes, Floats, Ints
from pilefx.model import Model
from pilefx.results.spectra import Spectra, spectra_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Motion:
    """Absolute motion at each of `Result.time`. Columns are x, y, z, then rotation about them (zero for a probe)."""

    displacement: Floats  # (rows, 6)
    velocity: Floats  # (rows, 6)
    acceleration: Floats  # (rows, 6)


@dataclass(frozen=True, eq=False, kw_only=True)
class Station:
    """A pile's head, ground point or toe, a cap, or a probe."""

    displacement: Floats  # (3,), at the end of the run
    rotation: Floats  # (3,), rad
    # Transient: the largest magnitude (3,) of each component over every step.
    peak_displacement: Floats | None = None
    peak_velocity: Floats | None = None
    peak_acceleration: Floats | None = None
    history: Motion | None = None
    path: Floats | None = None  # static: (points, 6) at each of `Result.load_factors`
    response: Complexes | None = None  # harmonic: (frequencies, 6); the time factor is exp(+iωt)
    static_response: Floats | None = None  # harmonic: (6,) under the same loads held still, where that exists
    load: Floats | None = None  # heads and caps: the force and moment (6,) that it takes at the end
    # Heads and caps: that load (rows, 6) at each of `time` or `load_factors`; or the amplitude (6,) of a harmonic one.
    load_history: Floats | None = None
    # Stiffness analysis: (6, 6) from motion to load, with other heads and caps free.
    stiffness: Floats | None = None
    # Harmonic: the same matrix (frequencies, 6, 6), where it is known.
    impedance: Complexes | None = None

    def dynamic_ratio(self) -> "np.ma.MaskedArray[Any, Any] | None":
        """Return the amplitude (frequencies, 6) over the static motion, masked where there is no static motion."""
        if self.response is None or self.static_response is None:
            return None
        static = np.abs(self.static_response)
        still = ~(static > 1e-6 * static.max())
        ratio = np.abs(self.response) / np.where(still, 1.0, static)
        return np.ma.masked_array(ratio, np.tile(still, (len(ratio), 1)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Profile:
    """Values along a pile from head to toe. With several states, each value has a first axis over them.

    Section forces are what the pile above a node applies to the pile below it.
    """

    position: Floats  # (nodes, 3), before loading
    depth: Floats  # (nodes,), negative above the ground
    displacement: Floats  # (..., nodes, 3)
    rotation: Floats  # (..., nodes, 3)
    axial_force: Floats  # (..., nodes), positive in compression
    torque: Floats  # (..., nodes), about the axis from toe to head
    shear: Floats  # (..., nodes, 3), the part of the section force across the pile
    moment: Floats  # (..., nodes, 3), the part of the section moment across the pile
    reaction: Floats  # (..., nodes, 3), the soil's force on the shaft per metre
    reaction_moment: Floats  # (..., nodes, 3), the soil's moment on the shaft per metre
    velocity: Floats | None = None  # (..., nodes, 3), transient
    acceleration: Floats | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class PileResult:
    """One pile."""

    head: Station
    ground: Station
    toe: Station
    profile: Profile  # at the end; harmonic: magnitudes at the first frequency; modal: the first mode
    # Transient: at each of `Result.frame_times`. Harmonic: magnitudes at each frequency. Modal: each mode.
    frames: Profile | None = None
    moment_envelope: Floats | None = None  # transient: the largest magnitude (nodes,) over time
    max_moment: float  # over the length, and over time or frequency
    max_moment_depth: float
    toe_force: float  # at the end, positive in compression
    plastic_depth: float | None = None  # to which an elastic-plastic shaft has yielded
    springs: tuple[str, ...] = ()  # a line for each layer and direction: the curve, its variant and its multipliers


@dataclass(frozen=True, kw_only=True)
class Capacity:
    """The most that the piles carry, as a factor on the loads."""

    load_factor: float
    criterion: str


@dataclass(frozen=True, eq=False, kw_only=True)
class Energy:
    """The energy balance, in kN m: the work put in equals the sum of the others, but for the error."""

    time: Floats  # (samples,); for a static run, the load factor
    external: Floats
    kinetic: Floats
    internal: Floats  # stored and dissipated in soil, piles and springs
    damping: Floats  # taken by dashpots and absorbing boundaries


@dataclass(frozen=True, eq=False, kw_only=True)
class Surface:
    """A light picture of a mesh's outside: a few thousand faces at most."""

    points: Floats  # (points, 3)
    quads: Ints  # (faces, 4), in order round each face
    layer: Ints  # (faces,)
    displacement: Floats  # (points, 3), at the end


@dataclass(frozen=True, kw_only=True)
class Run:
    """How the run went."""

    ranks: int = 1
    cells: int = 0
    steps: int = 0
    time_step: float | None = None
    soil_time_step: float | None = None  # the step that the mesh would take without piles
    stepping_seconds: float = 0.0
    added_mass: float = 0.0  # a fraction of the translational mass
    energy_error: float = 0.0  # a fraction of the largest energy


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """Everything that a run found."""

    model: Model
    piles: dict[str, PileResult]
    caps: dict[str, Station] = field(default_factory=dict)
    probes: dict[str, Station] = field(default_factory=dict)
    load_factor: float = 1.0  # on the loads at the end
    load_factors: Floats | None = None  # static: (points,) from zero; it may go on past `load_factor` to capacity
    capacity: Capacity | None = None
    time: Floats | None = None  # transient: (rows,), evenly spaced
    frame_times: Floats | None = None
    frequencies: Floats | None = None  # Hz: those asked for (harmonic), or the natural ones (modal)
    energy: Energy | None = None
    surface: Surface | None = None
    run: Run = Run()
    warnings: tuple[str, ...] = ()

    def stations(self) -> dict[tuple[str, str], Station]:
        """Return every station by its name and its kind: `cap`, `head`, `ground`, `toe` or `probe`."""
        places = ("head", "ground", "toe")
        return {
            **{(name, "cap"): cap for name, cap in self.caps.items()},
            **{(name, place): getattr(pile, place) for name, pile in self.piles.items() for place in places},
            **{(name, "probe"): probe for name, probe in self.probes.items()},
        }

    def main_stations(self) -> dict[str, Station]:
        """Return the caps, the piles' heads and the probes, by name."""
        return self.caps | {name: pile.head for name, pile in self.piles.items()} | self.probes

    @cached_property
    def spectra(self) -> Spectra | None:
        """Under a ground motion, the response spectra of `main_stations`."""
        if not self.model.ground_motion or self.time is None or len(self.time) < 2:
            return None
        histories = {
            name: station.history.acceleration[:, :3]
            for name, station in self.main_stations().items()
            if station.history and np.isfinite(station.history.acceleration).all()
        }
        return spectra_of(histories, float(self.time[1] - self.time[0]), self.model.output.spectrum_damping)

    def summary(self) -> dict[str, Any]:
        """Return what summary.json holds."""
        from pilefx.results.summary import summarise

        return summarise(self)

    def plot(self, what: str | None = None, names: str | Sequence[str] | None = None) -> Any:
        """Return one of the report's figures as a plotly Figure: by default its first.

        `what` is `load-displacement`, `lateral`, `axial`, `histories`, `spectra`, `response`, `impedance`, `modes`,
        `shares`, `3d`, `energy` or `soil`. `names` chooses the piles, caps and probes to draw.
        """
        from pilefx.results.figures.catalogue import plot

        return plot(self, what, names)
