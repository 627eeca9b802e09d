"""The part of a result that figures show."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pilefx.model import Pile
from pilefx.results.figures.chart import peak
from pilefx.results.result import PileResult, Profile, Result, Station
from pilefx.results.units import Units

MOST_SHOWN = 5


@dataclass(frozen=True, eq=False)
class View:
    """A result, and the piles, caps and probes to draw: those named, or else a telling few."""

    result: Result
    names: Sequence[str] | None = None

    @property
    def kind(self) -> str:
        return self.result.model.analysis.kind

    @cached_property
    def units(self) -> Units:
        return Units.of(self.result.model)

    @cached_property
    def piles(self) -> dict[str, PileResult]:
        """Of many piles, those with the extremes of moment, axial force and displacement."""
        piles = self.result.piles
        if self.names is not None:
            return {name: piles[name] for name in self.names if name in piles}
        if len(piles) <= MOST_SHOWN:
            return piles
        measures = [
            (pile.max_moment, -pile.max_moment, force, -force, peak(pile.profile.displacement))
            for pile in piles.values()
            for force in pile.profile.axial_force[:1]
        ]
        chosen = set(np.argmax(measures, axis=0).tolist())
        return {name: pile for index, (name, pile) in enumerate(piles.items()) if index in chosen}

    @cached_property
    def stations(self) -> dict[str, Station]:
        """Caps, heads that are under no cap, and probes."""
        result, model = self.result, self.result.model
        stations = result.main_stations()
        if self.names is not None:
            return {name: stations[name] for name in self.names}
        capped = {
            model.piles[at].name for cap in model.caps if cap.name in result.caps for at in model.piles_under(cap)
        }
        loaded = [load.on for load in model.loads if load.on in stations]
        held = dict.fromkeys([*loaded, *result.caps, *(name for name in self.piles if name not in capped)])
        return {name: stations[name] for name in [*list(held)[:MOST_SHOWN], *list(result.probes)[:MOST_SHOWN]]}

    @cached_property
    def worst_frame(self) -> int:
        """The frame in which the piles shown move most or, if the ground itself moves, bend most."""
        shaken = bool(self.result.model.ground_motion)
        frames = [
            frames.moment if shaken else frames.displacement
            for pile in self.piles.values()
            if (frames := frames_of(pile))
        ]
        return int(np.max([np.abs(each).max(axis=(1, 2)) for each in frames], axis=0).argmax()) if frames else 0

    def frame_label(self, frame: int) -> str:
        """Return the time or the frequency of a frame."""
        if self.result.frame_times is not None:
            # Frames fall on steps, a little to either side of round times.
            return self.units.amount(float(f"{self.result.frame_times[frame]:.3g}"), "s")
        return "" if self.result.frequencies is None else self.units.amount(self.result.frequencies[frame], "Hz")

    def piles_note(self) -> str:
        if self.names is not None or len(self.piles) == len(self.result.piles):
            return ""
        return (
            f" Of {len(self.result.piles)} piles, those with the extremes of moment, axial force and displacement "
            "are drawn; the CSV files have them all."
        )

    def stations_note(self) -> str:
        if self.names is not None or len(self.stations) == len(self.result.main_stations()):
            return ""
        return " The CSV files have the other heads, caps and probes."


def frames_of(pile: PileResult) -> Profile | None:
    """Return a pile's frames, unless the run stopped before the first."""
    return pile.frames if pile.frames and len(pile.frames.displacement) else None


def radius_of(pile: Pile) -> float:
    """Return half the width of a pile, for drawing it."""
    return (pile.section.diameter or pile.section.width or 0.0) / 2
