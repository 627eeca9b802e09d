"""Checks that numbers are of a size that kN, m, s and t would give them, and doubts about other likely slips."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pilefx.model.base import Table
from pilefx.model.units import values_of

if TYPE_CHECKING:
    from pilefx.model.model import Model

# Key: the range of its largest value, and its unit. A factor of a thousand takes usual values outside.
_SOIL = {
    "unit_weight": (3.0, 60.0, "kN/m3"),
    "density": (0.3, 6.0, "t/m3"),
    "shear_modulus": (300.0, 4e7, "kPa"),
    "young_modulus": (500.0, 1e8, "kPa"),
    "shear_wave_velocity": (5.0, 5000.0, "m/s"),
    "undrained_strength": (0.0, 9e3, "kPa"),
    "cohesion": (0.0, 1e5, "kPa"),
    "friction_angle": (0.0, 60.0, "degrees"),
}
_PILE = {"young_modulus": (3e5, 2.5e9, "kPa"), "density": (0.0, 100.0, "t/m3"), "yield_stress": (1e3, 3e6, "kPa")}
_SECTION = dict.fromkeys(("diameter", "width", "height"), (0.005, 60.0, "m"))


def check_plausibility(model: Model) -> None:
    """Raise ValueError at the first number that looks as if it were in other units."""
    _check("ground", model.ground, {"water_unit_weight": (5.0, 15.0, "kN/m3")})
    for index, layer in enumerate(model.layers):
        _check(model.layer_label(index), layer, _SOIL)
        if layer.friction_angle is not None and 0 < max(values_of(layer.friction_angle)) < 1.1:
            raise ValueError(f"{model.layer_label(index)}: friction_angle is in degrees, and this looks like radians")
    if model.bedrock:
        _check("bedrock", model.bedrock, _SOIL)
    for pile in model.piles:
        for part in (pile, *pile.segments):
            _check(f"pile '{pile.name}'", part, _PILE)
        for section in (pile.section, *(segment.section for segment in pile.segments if segment.section)):
            _check(f"pile '{pile.name}'", section, _SECTION)


def doubts(model: Model) -> list[str]:
    """Return warnings about input that is allowed, but seldom meant."""
    found = []
    for index, layer in enumerate(model.layers if model.units == "kn-m" else ()):
        if layer.undrained_strength is not None and 0 < (peak := max(values_of(layer.undrained_strength))) < 0.5:
            found.append(
                f"{model.layer_label(index)}: undrained_strength is at most {peak:g} kPa, which is nearly a liquid. "
                "Plain numbers are in kPa; write others with their unit"
            )
    loaded = any(any((*load.force, *load.moment, *load.imposed)) for load in model.loads)
    if model.analysis.kind == "static" and not (loaded or model.analysis.gravity or model.ground_movement):
        found.append("loads: there is no load, gravity or ground movement, so nothing moves")
    driven = model.ground_motion or (model.mesh and model.mesh.conditions) or any(load.history for load in model.loads)
    if model.analysis.kind == "transient" and not driven:
        found.append("loads: none has a history, so nothing moves")
    return found


def _check(place: str, table: Table, ranges: dict[str, tuple[float, float, str]]) -> None:
    for key, (low, high, unit) in ranges.items():
        given = getattr(table, key, None)
        if given is not None and not low <= (value := max(values_of(given))) <= high:
            raise ValueError(
                f"{place}: {key} = {value:g} is outside the range {low:g} to {high:g} {unit}. Plain numbers are in "
                f'{unit}; write others with their unit, or set units = "consistent" if this is meant'
            )
