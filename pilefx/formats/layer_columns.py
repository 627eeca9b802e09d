"""What the headings of a table of layers mean."""

from typing import Any, NamedTuple, get_args

from pilefx.model import Layer
from pilefx.model.units import ByDepth, Unit

CURVES = ("lateral", "axial", "torsion")
# Columns that are not keys of a layer, but from which keys follow.
_OTHER_UNITS = {"top": "m", "depth": "m", "thickness": "m", "vp": "m/s", "effective_unit_weight": "kN/m^3"}
_OTHER_NAMES = {
    "name": "layer name, layer, soil, soil name, soil type, stratum, description",
    "bottom": "base, to, depth to, bottom depth, depth bottom, depth to bottom, base depth, depth to base, "
    "layer bottom, bottom of layer, z bottom",
    "top": "from, depth from, top depth, depth top, depth to top, layer top, top of layer, z top",
    "thickness": "thick, layer thickness, h",
    "unit_weight": "total unit weight, bulk unit weight, unit wt, gamma, γ",
    "effective_unit_weight": "submerged unit weight, buoyant unit weight, gamma', γ'",
    "density": "bulk density, mass density, rho, ρ",
    "shear_modulus": "small strain shear modulus, g, g0, gmax",
    "young_modulus": "young's modulus, youngs modulus, elastic modulus, e, es",
    "shear_wave_velocity": "s wave velocity, vs",
    "vp": "p wave velocity",
    "poisson": "poisson's ratio, poisson ratio, nu, ν",
    "damping_ratio": "damping, xi, ξ, ζ",
    "undrained_strength": "undrained shear strength, su, cu",
    "friction_angle": "effective friction angle, angle of friction, phi, phi', φ, φ'",
    "relative_density": "dr",
    "k0": "ko",
    "cohesion": "effective cohesion, c, c'",
    "dilation_angle": "dilatancy angle, psi, ψ",
    "lateral": "lateral curve, lateral curves, p y, p y curve",
    "axial": "axial curve, axial curves, t z, t z curve",
    "torsion": "torsion curve, torsion curves",
    "material": "material model",
    "lateral.strain_50": "strain 50, lateral strain 50, eps 50, epsilon 50, ε50",
    "lateral.subgrade_modulus": "subgrade modulus",
}
_ENDS = {"top": "top", "at top": "top", "bottom": "bottom", "at bottom": "bottom", "bot": "bottom", "base": "bottom"}


class Meaning(NamedTuple):
    """What a column gives."""

    key: str  # of a layer, or "lateral.strain_50" for a curve's parameter
    end: str = ""  # "top" or "bottom", for one end of a property that varies across the layer


def _marker(annotation: Any) -> ByDepth | Unit | None:
    if isinstance(annotation, ByDepth | Unit):
        return annotation
    return next(filter(None, map(_marker, get_args(annotation))), None)


_MARKERS = {
    key: marker
    for key, field in Layer.model_fields.items()
    for marker in filter(None, map(_marker, (field.annotation, *field.metadata)))
}
UNITS = {key: marker.unit for key, marker in _MARKERS.items()} | _OTHER_UNITS
_GRADED = {"effective_unit_weight", *(key for key, marker in _MARKERS.items() if isinstance(marker, ByDepth))}
# Without their spaces, so that "G 0", "G_0" and "G0" are one name.
NAMES = {key.replace("_", ""): key for key in (*UNITS, *CURVES, "name", "material")} | {
    name.replace(" ", ""): key for key, names in _OTHER_NAMES.items() for name in names.split(", ")
}


def meaning_of(name: str) -> Meaning | None:
    """Return what a heading, in lower-case words, stands for."""
    if key := _key(name):
        return Meaning(key)
    words = name.split()
    for cut in range(1, len(words)):
        first, last = " ".join(words[:cut]), " ".join(words[cut:])
        for rest, end in ((first, last), (last, first)):
            if end in _ENDS and (key := _key(rest) or _parameter(rest)) and (key in _GRADED or "." in key):
                return Meaning(key, _ENDS[end])
    return Meaning(key) if (key := _parameter(name)) else None


def _key(name: str) -> str | None:
    words = name.split()
    # A name may be followed by its symbol: "undrained strength su".
    for cut in range(1, len(words)):
        key = NAMES.get("".join(words[:cut]))
        if key and key == NAMES.get("".join(words[cut:])):
            return key
    return NAMES.get("".join(words))


def _parameter(name: str) -> str | None:
    curve, _, parameter = name.partition(" ")
    return f"{curve}.{parameter.replace(' ', '_')}" if curve in CURVES and parameter else None
