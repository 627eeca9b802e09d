"""Harmonic response and impedance against frequency, and response spectra."""

import numpy as np

from pilefx.arrays import Complexes, Floats
from pilefx.results.figures.chart import NEGLIGIBLE, Chart, Panels, active, colour, peak
from pilefx.results.figures.response import motion_axis
from pilefx.results.figures.view import View
from pilefx.results.result import Station
from pilefx.results.units import AXES, DIRECTIONS

_FEW_POINTS = 40  # up to which each frequency is marked


def _sweep(panels: Panels, view: View, values: Floats, name: str, shade: str, dash: str = "solid") -> None:
    frequencies = np.asarray(view.result.frequencies)
    order = np.argsort(frequencies)
    trace = panels.line(frequencies[order], values[order], name, shade, dash)
    if len(order) <= _FEW_POINTS:
        trace.update(mode="lines+markers", marker={"size": 5})


def harmonic_response(view: View) -> Chart | None:
    """Draw amplitude, phase and the dynamic-to-static ratio in each direction that moves."""
    responses = {name: station.response for name, station in view.stations.items() if station.response is not None}
    if not (directions := active(list(responses.values()))):
        return None
    ratios = {name: ratio for name in responses if (ratio := view.stations[name].dynamic_ratio()) is not None}
    columns = 3 if ratios else 2
    panels = Panels(columns * len(directions), columns, 235)
    across = view.units.heading("Frequency", "Hz")
    for direction in directions:
        title, factor = motion_axis(view.units, direction)
        floor = NEGLIGIBLE * max(peak(each[:, direction]) for each in responses.values())
        moving = {name: each[:, direction] for name, each in responses.items() if peak(each[:, direction]) > floor}
        plots: dict[str, dict[str, Floats]] = {
            title: {name: factor * np.abs(each) for name, each in moving.items()},
            f"Phase {DIRECTIONS[direction]} (deg)": {name: np.angle(each, deg=True) for name, each in moving.items()},
            f"Dynamic / static, {DIRECTIONS[direction]}": {
                name: each[:, direction].filled(np.nan) for name, each in ratios.items()
            },
        }
        for label, lines in list(plots.items())[:columns]:
            panels.next(across, label)[1]["rangemode"] = "tozero"
            for name, values in lines.items():
                _sweep(panels, view, values, name, colour(list(responses).index(name)))
    return panels.chart("Harmonic response", "Steady amplitudes. A negative phase is a lag." + view.stations_note())


def impedance(view: View) -> Chart | None:
    """Draw the impedance matrix's diagonal or, where that is not known, each load over the motion along it."""
    terms = {
        name: dict(enumerate(np.diagonal(station.impedance, axis1=1, axis2=2).T))
        for name, station in view.stations.items()
        if station.impedance is not None
    }
    note = "The diagonal of the matrix: the load for a unit motion, with the other five motions held."
    if not terms:
        terms = {name: _apparent(station) for name, station in view.stations.items()}
        note = "Each load over the motion along it, with the other motions free."
    directions = sorted({direction for each in terms.values() for direction, term in each.items() if peak(term)})
    if not directions:
        return None
    panels = Panels(len(directions), 3, 235)
    for direction in directions:
        unit = "MN/m" if direction < 3 else "MN m/rad"
        title = view.units.heading(f"Impedance {DIRECTIONS[direction]}", unit)
        panels.next(view.units.heading("Frequency", "Hz"), title)
        for number, (name, each) in enumerate(terms.items()):
            if direction in each:
                term = each[direction] * view.units.factor(unit)
                _sweep(panels, view, term.real, f"{name}: real", colour(number))
                _sweep(panels, view, term.imag, f"{name}: imaginary", colour(number + (len(terms) == 1)), "dash")
    return panels.chart("Impedance", f"{note} The imaginary part is the damping, ωc.")


def _apparent(station: Station) -> dict[int, Complexes]:
    load, response = station.load_history, station.response
    if load is None or response is None:
        return {}
    return {axis: load[..., axis] / response[:, axis] for axis in active([load]) if response[:, axis].all()}


def response_spectra(view: View) -> Chart | None:
    """Draw pseudo-acceleration against period."""
    if not (spectra := view.result.spectra):
        return None
    shown = {name: spectra.acceleration[name] for name in view.stations if name in spectra.acceleration}
    if not (axes := active(list(shown.values()))):
        return None
    panels = Panels(len(axes), 3, 300)
    for axis in axes:
        title = view.units.heading(f"Pseudo-acceleration {AXES[axis]}", "m/s²")
        panels.next(view.units.heading("Period", "s"), title)[0].update(type="log", dtick=1, tickformat="~g")
        for name, spectrum in shown.items():
            panels.line(spectra.periods, spectrum[:, axis], name, colour(list(view.stations).index(name)))
    note = f"Of the absolute motions, at {100 * spectra.damping_ratio:g}% damping."
    return panels.chart("Response spectra", note + view.stations_note())
