"""The curves by name: registering, checking, describing and evaluating them."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import Any, TypeVar, get_args

import numpy as np

from pilefx.curves.damping import with_soil_damping
from pilefx.curves.parameters import Definition, in_words
from pilefx.curves.reaction import Contact, Direction, Reaction, Spring
from pilefx.curves.sampling import sampled
from pilefx.errors import InputError, suggest
from pilefx.model import Curve, Layer, Model
from pilefx.model.base import fold
from pilefx.model.units import values_of
from pilefx.site import MissingProperty, Soil

DIRECTIONS: tuple[Direction, ...] = get_args(Direction)
CurveFunction = TypeVar("CurveFunction", bound=Callable[..., Reaction])

_DEFINITIONS: dict[Direction, dict[str, Definition]] = {direction: {} for direction in DIRECTIONS}


def curve(
    name: str, direction: Direction, *, linear: bool = False, check: Callable[[Any], None] | None = None
) -> Callable[[CurveFunction], CurveFunction]:
    """Register `function(contact, *, parameters) -> Reaction`, whose annotations validate the parameters.

    A `linear` curve has no unloading rule and sees to its own damping. `check` is given the validated parameters,
    as attributes, and raises ValueError if they do not go together.
    """

    def register(function: CurveFunction) -> CurveFunction:
        _DEFINITIONS[direction][name] = Definition(function, function, 1, linear, check)
        return function

    return register


def register_curve(name: str, direction: Direction, function: Callable[..., Any]) -> None:
    """Add a shaft curve: `function(displacement, contact, *, parameters)` gives the reaction per metre.

    Displacements (n, m) are zero or more, in m or for torsion in radians, with a row for each of the contact's
    places. Registering a name again replaces it, unless it is built in.
    """
    if direction not in DIRECTIONS:
        raise InputError(f"register_curve: unknown direction '{direction}'; {suggest(str(direction), DIRECTIONS)}")
    if not isinstance(name, str) or not (name := fold(name)) or not callable(function):
        raise InputError("register_curve takes a name, a direction and a function")
    known = _definitions(direction)
    if name in known and known[name].function is known[name].source:
        raise InputError(f"register_curve: '{name}' is a built-in {direction} curve; choose another name")
    definition = Definition(sampled(name, direction, function), function, 2, False, None)
    for each in definition.declared:
        if each.name in (*Curve.model_fields, "radiation") or each.kind in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            raise InputError(f"register_curve: '{name}' cannot have the parameter '{each}'; give it a name of its own")
    known[name] = definition


def reaction(direction: Direction, contact: Contact) -> Reaction:
    """Return the springs of the contact's layer, with its multipliers.

    If the layer names no curve they are `elastic`, and `MissingProperty` says that it gives too little for that.
    """
    soil = contact.soil
    place = f"{soil.label}.{direction}"
    given, definition, parameters = _look_up(direction, soil.layer, place)
    radiation = parameters.pop("radiation", None)
    try:
        springs = definition.function(contact, **parameters)
        force, moment = (each and _multiplied(each, given) for each in (springs.force, springs.moment))
        springs = Reaction(force, moment)
        if not definition.linear:
            springs = with_soil_damping(springs, direction, contact, radiation)
    except MissingProperty as error:
        if getattr(soil.layer, direction) is None:
            raise
        raise InputError(f"{place}: the curve '{given.curve}' lacks a property: {error}") from None
    if not all(_finite(each) for each in (springs.force, springs.moment) if each):
        raise InputError(f"{place}: the curve '{given.curve}' is not finite; check the sizes and units of its values")
    return springs


def describe(direction: Direction, layer: Layer) -> str:
    """Return one line that names a layer's curve, its parameters, its multipliers and how it unloads."""
    given, definition, parameters = _look_up(direction, layer, direction)
    settings = parameters | {"p_multiplier": given.p_multiplier, "y_multiplier": given.y_multiplier}
    if not definition.linear:
        settings["unloading"] = given.unloading
    listed = ", ".join(f"{key} = {in_words(value)}" for key, value in settings.items() if key != "file")
    return f"{given.curve}{'' if getattr(layer, direction) else ' (by default)'}: {listed}"


def check_curves(model: Model) -> None:
    """Raise InputError at the first curve whose name or parameters are wrong."""
    for index, layer in enumerate(model.layers):
        for direction in DIRECTIONS:
            if getattr(layer, direction) is None:
                continue
            place = f"{model.layer_label(index)}.{direction}"
            given, definition, parameters = _look_up(direction, layer, place)
            if definition.linear and given.given("unloading"):
                raise InputError(f"{place}: '{given.curve}' is linear, so it takes no unloading rule")
            if given.unloading == "gap" and direction != "lateral":
                raise InputError(f'{place}: unloading = "gap" is for lateral curves; use "masing" or "elastic"')
            if model.mesh:
                _refuse_radiation(given, parameters, place)


def curve_schemas() -> dict[Direction, dict[str, dict[str, Any]]]:
    """Return the JSON Schema of each curve's own parameters. `x-linear` marks those with no unloading rule."""
    return {
        direction: {
            name: definition.table.model_json_schema() | {"title": name, "x-linear": definition.linear}
            for name, definition in sorted(_definitions(direction).items())
        }
        for direction in DIRECTIONS
    }


def elastic_plastic_parameters(soil: Soil) -> tuple[float, float, float] | None:
    """Return stiffness (kPa/m), yield displacement and toe stiffness (kPa/m), after the multipliers.

    They act on the outline's perimeter and area. None unless the axial curve is elastic-plastic and uniform.
    """
    if soil.layer.axial is None or soil.layer.axial.curve != "elastic-plastic":
        return None
    given, _, parameters = _look_up("axial", soil.layer, f"{soil.label}.axial")
    values = [set(values_of(parameters[key])) for key in ("stiffness", "yield_displacement", "toe_stiffness")]
    if any(len(each) > 1 for each in values):
        return None
    (stiffness,), (displacement,), (toe_stiffness,) = values
    factor = given.p_multiplier / given.y_multiplier
    return stiffness * factor, displacement * given.y_multiplier, toe_stiffness * factor


def _definitions(direction: Direction) -> dict[str, Definition]:
    import_module("pilefx.curves.catalogue")  # which registers itself here
    return _DEFINITIONS[direction]


def _look_up(direction: Direction, layer: Layer, place: str) -> tuple[Curve, Definition, dict[str, Any]]:
    given = getattr(layer, direction) or Curve(curve="elastic")
    known = _definitions(direction)
    if given.curve not in known:
        others = [other for other in DIRECTIONS if given.curve in _DEFINITIONS[other]]
        hint = f"it is a curve for {others[0]}" if others else suggest(given.curve, sorted(known))
        raise InputError(f"{place}: unknown {direction} curve '{given.curve}'; {hint}")
    return given, known[given.curve], known[given.curve].validated(given, place)


def _refuse_radiation(given: Curve, parameters: dict[str, Any], place: str) -> None:
    twice = "is for models without a mesh: a mesh carries the waves away itself"
    if parameters.get("radiation"):
        raise InputError(f"{place}: radiation = true {twice}")
    if given.curve == "novak":
        raise InputError(f"{place}: 'novak' {twice}")
    for key in ("dashpot", "toe_dashpot"):
        if given.curve == "elastic" and key in given.parameters and parameters[key] != "none":
            raise InputError(f"{place}: {key} {twice}")


def _multiplied(spring: Spring, given: Curve) -> Spring:
    """Return the spring that gives p_multiplier times the reaction at y_multiplier times the motion."""
    if given.p_multiplier == given.y_multiplier == 1:
        return spring
    factor, impedance = given.p_multiplier / given.y_multiplier, spring.impedance
    # A moment that follows the lateral reaction already has its multiplier through it.
    rise = 1.0 if spring.follows_lateral else given.p_multiplier
    return replace(
        spring,
        backbone=None if spring.backbone is None else spring.backbone.scaled(given.y_multiplier, rise),
        stiffness=None if spring.stiffness is None else factor * spring.stiffness,
        dashpot=None if spring.dashpot is None else factor * spring.dashpot,
        impedance=None if impedance is None else lambda omega: factor * impedance(omega),
    )


def _finite(spring: Spring) -> bool:
    arrays = (None if spring.backbone is None else spring.backbone.arcs, spring.stiffness, spring.dashpot)
    return all(np.isfinite(each).all() for each in arrays if each is not None)
