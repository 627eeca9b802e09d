"""Load against displacement, and motion and energy against time."""

import numpy as np

from pilefx.arrays import Floats
from pilefx.results.figures.chart import DASHES, INK, Chart, Panels, active, colour, extremes, peak
from pilefx.results.figures.view import View
from pilefx.results.result import Station
from pilefx.results.units import AXES, Units

_RATES = {"displacement": "mm", "velocity": "mm/s", "acceleration": "m/s²"}


def motion_axis(units: Units, direction: int) -> tuple[str, float]:
    """Return the title of one of the six motions, and the factor to its unit."""
    label, unit = ("Displacement", "mm") if direction < 3 else ("Rotation about", "mrad")
    return units.heading(f"{label} {AXES[direction % 3]}", unit), units.factor(unit)


def _load_title(units: Units, direction: int) -> str:
    label, unit = ("Force", "kN") if direction < 3 else ("Moment about", "kN m")
    return units.heading(f"{label} {AXES[direction % 3]}", unit)


def _motions(station: Station) -> Floats | None:
    return station.history.displacement if station.history else station.path


def load_displacement(view: View) -> Chart | None:
    """Draw each load against the motion along it: curves for a static run, and loops for a transient one."""
    if view.result.model.ground_motion:
        # Absolute motions are mostly the ground's own, so they make no loops.
        return None
    curves = {
        name: (motions, station.load_history)
        for name, station in view.stations.items()
        if (motions := _motions(station)) is not None and station.load_history is not None
    }
    moved = active([motions for motions, _ in curves.values()])
    # A direction that the model does not load is drawn only if it takes a good deal.
    loaded = set(active([loads for _, loads in curves.values()], floor=0.01))
    for given in view.result.model.loads:
        if given.on in curves and not given.along:
            actions = zip((*given.force, *given.moment), given.imposed, strict=True)
            loaded |= {direction for direction, pair in enumerate(actions) if any(pair)}
    directions = [direction for direction in moved if direction in loaded]
    if not directions:
        return _factor_displacement(view)
    panels = Panels(len(directions), 2 if len(directions) == 4 else 3, 300)
    for direction in directions:
        title, factor = motion_axis(view.units, direction)
        panels.next(title, _load_title(view.units, direction))
        for number, (name, (motions, loads)) in enumerate(curves.items()):
            motion, load = factor * motions[:, direction], loads[:, direction]
            rows = extremes([motion, load], spans=750)
            panels.line(motion[rows], load[rows], name, colour(number))
            pile = view.result.piles.get(name)
            if pile and pile.profile.depth[0] < -1e-9 and (ground := _motions(pile.ground)) is not None:
                panels.line(
                    factor * ground[rows, direction], load[rows], f"{name} at the ground", colour(number), "dash"
                )
            _mark_factors(panels, view, motion, load)
    title = "Load-displacement loops" if view.kind == "transient" else "Load and displacement"
    return panels.chart(title, "The load that each head or cap takes, against its motion." + view.stations_note())


def _mark_factors(panels: Panels, view: View, motion: Floats, load: Floats) -> None:
    """Mark the reported state and the capacity, where each is a point of the path."""
    result, factors = view.result, view.result.load_factors
    if factors is None:
        return
    marks = [("reported state", "circle", result.load_factor)]
    marks += [("capacity", "diamond", result.capacity.load_factor)] if result.capacity else []
    for name, symbol, factor in marks:
        for row in np.flatnonzero(np.isclose(factors, factor, rtol=1e-9, atol=0))[-1:]:
            panels.mark(motion[row], load[row], name, symbol)


def _factor_displacement(view: View) -> Chart | None:
    """Where no head is loaded, as under ground movement, draw the load factor against displacement."""
    paths = {name: station.path for name, station in view.stations.items() if station.path is not None}
    factors = view.result.load_factors
    if factors is None or not (directions := active([path[:, :3] for path in paths.values()])):
        return None
    panels = Panels(len(directions), 3, 300)
    for direction in directions:
        title, factor = motion_axis(view.units, direction)
        panels.next(title, "Load factor")
        for number, (name, path) in enumerate(paths.items()):
            panels.line(factor * path[:, direction], factors, name, colour(number))
            _mark_factors(panels, view, factor * path[:, direction], factors)
    return panels.chart("Load and displacement", "The factor on the loads, against motion." + view.stations_note())


def histories(view: View) -> Chart | None:
    """Draw motion and load against time."""
    time, units = view.result.time, view.units
    motions = {name: station.history for name, station in view.stations.items() if station.history}
    if time is None or not motions:
        return None
    loads = {name: each.load_history for name, each in view.stations.items() if each.load_history is not None}
    rows = [
        (key, unit, {name: getattr(each, key)[:, :3] for name, each in motions.items()}) for key, unit in _RATES.items()
    ]
    turns = {name: each.displacement[:, 3:] for name, each in motions.items()}
    turned = any(any(load.moment) for load in view.result.model.loads)
    if turned:
        rows.append(("rotation", "mrad", turns))
    rows.append(("force", "kN", {name: load[:, :3] for name, load in loads.items()}))
    rows += [("moment", "kN m", {name: load[:, 3:] for name, load in loads.items()})] if turned else []
    if not (rows := [row for row in rows if active(list(row[2].values()))]):
        return None
    panels = Panels(len(rows), 1, 185)
    for label, unit, series in rows:
        across, _ = panels.next(units.heading("Time", "s"), units.heading(label.capitalize(), unit))
        across.update({"matches": "x"} if panels.count > 1 else {})
        for axis in active(list(series.values())):
            for name, values in series.items():
                kept = extremes([values[:, axis]])
                style = _line_style(view, name, axis)
                panels.line(time[kept], units.factor(unit) * values[kept, axis], *style)["line"]["width"] = 1.3
    thinned = " Long histories keep the least and greatest value of each short span." if len(time) > 1000 else ""
    return panels.chart("Histories", f"Motions are absolute.{thinned}{view.stations_note()}")


def _line_style(view: View, name: str, axis: int) -> tuple[str, str, str]:
    """Return a line's name, colour and dash. Colour tells stations apart or, with one station, axes."""
    if len(view.stations) == 1:
        return f"{name}: {AXES[axis]}", colour(axis), "solid"
    return f"{name}: {AXES[axis]}", colour(list(view.stations).index(name)), DASHES[axis]


def energy_balance(view: View) -> Chart | None:
    """Draw the work put in, where it went, and what is unaccounted for."""
    energy, units = view.result.energy, view.units
    if energy is None or not len(energy.time):
        return None
    across = "Load factor" if view.kind in ("static", "stiffness") else units.heading("Time", "s")
    parts = {
        "work put in": energy.external, "stored and dissipated": energy.internal, "kinetic": energy.kinetic,
        "dashpots and boundaries": energy.damping,
    }  # fmt: skip
    panels = Panels(2, 2, 260)
    panels.next(across, units.heading("Energy", "kN m"))
    for number, (name, values) in enumerate(parts.items()):
        kept = extremes([values])
        panels.line(energy.time[kept], values[kept], name, colour(number), "dash" if number == 1 else "solid")
    largest = max(map(peak, parts.values())) or 1.0
    error = 100 * (energy.external - energy.internal - energy.kinetic - energy.damping) / largest
    reach = max(1.1 * peak(error), 0.1)
    panels.next(across, "Error (% of the largest energy)")[1]["range"] = [-reach, reach]
    kept = extremes([error])
    panels.line(energy.time[kept], error[kept], "", INK)
    return panels.chart("Energy balance", "The work put in should equal the sum of the other three.")
