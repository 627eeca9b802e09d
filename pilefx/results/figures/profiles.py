"""Values along the piles, with a slider over time or frequency, and mode shapes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pilefx.arrays import Floats
from pilefx.results.figures.chart import DASHES, GREY, NEGLIGIBLE, Chart, Panels, Spec, colour, peak, spread
from pilefx.results.figures.soil import depth_panel
from pilefx.results.figures.view import View, frames_of, radius_of
from pilefx.results.result import PileResult, Profile

_MOST_STATES = 60
_MOST_NODES = 400
_MOST_MODES = 12


class _Quantity(NamedTuple):
    title: str
    unit: str
    field: str
    columns: tuple[int | None, ...]  # the column for each direction of the legend; None for a scalar


_LATERAL = (
    _Quantity("Displacement", "mm", "displacement", (0, 1)),
    _Quantity("Shear", "kN", "shear", (0, 1, 2)),
    _Quantity("Bending moment", "kN m", "moment", (1, 0, 2)),
    _Quantity("Soil reaction", "kN/m", "reaction", (0, 1)),
)
_LATERAL_LEGEND = ("along x, moment about y", "along y, moment about x", "along and about z")
_AXIAL = (
    _Quantity("Displacement z", "mm", "displacement", (2,)),
    _Quantity("Axial force", "kN", "axial_force", (None,)),
    _Quantity("Soil reaction z", "kN/m", "reaction", (2,)),
)
_TWIST = (_Quantity("Rotation z", "mrad", "rotation", (2,)), _Quantity("Torque", "kN m", "torque", (None,)))


def lateral_profiles(view: View) -> Chart | None:
    """Draw displacement, shear, moment and soil reaction against depth."""
    if not _matters(view, _LATERAL[0]):
        return None
    note = "Section forces are what the pile above applies to the pile below; the reaction is the soil's on the pile."
    return _profiles(view, _LATERAL, _LATERAL_LEGEND, "Lateral response along the pile", note)


def axial_profiles(view: View) -> Chart | None:
    """Draw settlement, axial force and twist against depth."""
    quantities = [each for group in (_AXIAL, _TWIST) if _matters(view, group[0]) for each in group]
    if not quantities:
        return None
    title = "Axial and torsional response" if _TWIST[0] in quantities else "Axial response"
    note = "z is up, so settlement is negative. Axial force is positive in compression."
    return _profiles(view, quantities, ("",), f"{title} along the pile", note)


def _states(pile: PileResult) -> Profile:
    return frames_of(pile) or pile.profile


def _values(profile: Profile, field: str, column: int | None) -> Floats:
    """Return one component (states, nodes)."""
    values = getattr(profile, field)
    return np.array(values if column is None else values[..., column], ndmin=2, copy=None)


def _matters(view: View, motion: _Quantity) -> bool:
    profiles = [_states(pile) for pile in view.piles.values()]
    return view.kind != "modal" and any(
        peak(_values(each, motion.field, column)) > NEGLIGIBLE * max(peak(each.displacement), peak(each.rotation))
        for each in profiles
        for column in motion.columns
    )


def _depths(view: View) -> tuple[float, float]:
    depths = np.concatenate([pile.profile.depth for pile in view.piles.values()])
    margin = 0.015 * np.ptp(depths) or 1.0
    return float(depths.min() - margin), float(depths.max() + margin)


def _style(view: View, number: int, name: str, direction: int, label: str) -> tuple[str, str, str]:
    """Return a line's name, colour and dash. Colour tells piles apart or, with one pile, directions."""
    if len(view.piles) == 1:
        return label, colour(direction), DASHES[direction % 3]
    return (f"{name}: {label.partition(',')[0]}" if label else name), colour(number), DASHES[direction % 3]


def _profiles(view: View, quantities: Sequence[_Quantity], legend: Sequence[str], title: str, note: str) -> Chart:
    panels = Panels(len(quantities), 5, 370, gap=0.03)
    moving: dict[int, Floats] = {}  # each line's values (states, nodes), by its place in the figure
    for quantity in quantities:
        axis = depth_panel(panels, view, view.units.heading(quantity.title, quantity.unit), _depths(view))
        drawn = _draw(panels, view, quantity, legend)
        moving |= drawn
        reach = [np.ravel(values) for values in drawn.values()] + _envelopes(panels, view, quantity)
        if finite := [values[np.isfinite(values)] for values in reach]:
            low, high = np.concatenate(finite).min(initial=0), np.concatenate(finite).max(initial=0)
            margin = 0.06 * (high - low) or 1.0
            axis["range"] = [float(low - margin), float(high + margin)]
    count = min(map(len, moving.values()), default=0)
    if count > 1:
        panels.layout |= {"sliders": [_slider(view, moving, count)], "height": panels.layout["height"] + 80}
        measure = "moment" if view.result.model.ground_motion else "displacement"
        note += f" The slider starts where the {measure} is largest."
        note += f" It shows {_MOST_STATES} of {count} states." if count > _MOST_STATES else ""
    amplitudes = " These are amplitudes, without sign." if view.kind == "harmonic" else ""
    return panels.chart(title, note + amplitudes + view.piles_note())


def _draw(panels: Panels, view: View, quantity: _Quantity, legend: Sequence[str]) -> dict[int, Floats]:
    drawn = {}
    for number, (name, pile) in enumerate(view.piles.items()):
        states = _states(pile)
        floor = NEGLIGIBLE * peak(getattr(states, quantity.field))
        for direction, column in enumerate(quantity.columns):
            values = _values(states, quantity.field, column)
            if len(quantity.columns) == 1 or peak(values) > floor:
                nodes = spread(len(states.depth), _MOST_NODES if frames_of(pile) else len(states.depth))
                drawn[len(panels.data)] = values = values[:, nodes] * view.units.factor(quantity.unit)
                style = _style(view, number, name, direction, legend[direction])
                panels.line(values[view.worst_frame if frames_of(pile) else 0], states.depth[nodes], *style)
    if not drawn:  # plotly leaves out a panel with no line
        panels.line([0, 0], list(_depths(view)), "", GREY)
    return drawn


def _envelopes(panels: Panels, view: View, quantity: _Quantity) -> list[Floats]:
    lines = []
    for pile in view.piles.values() if quantity.field == "moment" else ():
        if (envelope := pile.moment_envelope) is not None:
            lines.append(np.concatenate([envelope, [np.nan], -envelope]))
            depth = np.concatenate([pile.profile.depth, [np.nan], pile.profile.depth])
            panels.line(lines[-1], depth, "peak moment over time", GREY, "dot")["line"]["width"] = 1.2
    return lines


def _slider(view: View, moving: dict[int, Floats], count: int) -> Spec:
    states = spread(count, _MOST_STATES)
    start = int(np.abs(states - view.worst_frame).argmin())
    states[start] = view.worst_frame
    steps = [
        {"label": view.frame_label(state), "method": "restyle"}
        | {"args": [{"x": [values[state] for values in moving.values()]}, list(moving)]}
        for state in states
    ]
    return {
        "active": start,
        "steps": steps,
        "pad": {"t": 52},
        "currentvalue": {"prefix": "Frequency: " if view.kind == "harmonic" else "Time: ", "font": {"size": 13}},
        "minorticklen": 0,
        "font": {"size": 11},
    }


def mode_shapes(view: View) -> Chart | None:
    """Draw each mode against depth, scaled to a largest movement of one."""
    frequencies = view.result.frequencies
    if view.kind != "modal" or frequencies is None or not len(frequencies) or not view.piles:
        return None
    radii = {pile.name: radius_of(pile) for pile in view.result.model.piles}
    shapes = {}  # (4, modes, nodes)
    for name, pile in view.result.piles.items():
        along = [_values(_states(pile), "displacement", column) for column in range(3)]
        shapes[name] = np.array([*along, radii[name] * _values(_states(pile), "rotation", 2)])
    count = min(_MOST_MODES, *(shape.shape[1] for shape in shapes.values()))
    panels = Panels(count, 6, 360, gap=0.025)
    for mode in range(count):
        title = f"Mode {mode + 1}: {view.units.amount(frequencies[mode], 'Hz')}"
        depth_panel(panels, view, title, _depths(view)).update(range=[-1.15, 1.15], dtick=1)
        size = max(peak(shape[:, mode]) for shape in shapes.values()) or 1.0
        for number, (name, pile) in enumerate(view.piles.items()):
            lines = shapes[name][:, mode] / size
            for direction, label in enumerate(("along x", "along y", "along z", "twist × radius")):
                if peak(lines[direction]) >= 1e-3 * peak(lines):
                    panels.line(lines[direction], pile.profile.depth, *_style(view, number, name, direction, label))
    more = f" The first {count} are drawn; frames.csv has them all." if count < len(frequencies) else ""
    return panels.chart("Mode shapes", f"Each is scaled to a largest movement of 1.{more}{view.piles_note()}")
