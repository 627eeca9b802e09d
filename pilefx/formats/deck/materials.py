"""The materials of solids as layers."""

import math
from typing import Any

import numpy as np

from pilefx.arrays import Floats
from pilefx.formats.deck.cards import Card, build
from pilefx.formats.deck.catalogue import Catalogue, Entry
from pilefx.model import Layer

_LAST_STRAIN = 1.0  # of a layer's curve, which is level from there on


def read_layer(catalogue: Catalogue, name: str, material: Entry, heights: tuple[float, float], level: float) -> Layer:
    """Return the layer of a part that lies between two heights, lowest first. Depths count from `level`."""
    card = material.card
    match material.keyword:
        case "MAT_ELASTIC" | "MAT_RIGID":
            data = {"young_modulus": card.positive("E"), "poisson": poisson(card, "PR")}
        case "MAT_PLASTIC_KINEMATIC":
            data = _plastic_kinematic(material)
        case "MAT_MOHR_COULOMB":
            data = _mohr_coulomb(catalogue, material, heights, level)
        case "MAT_HYSTERETIC_SOIL":
            data = _hysteretic(catalogue, material)
        case _:
            raise card.refusal(f"material {card.id('MID')} is not supported for solids")
    return build(card.place, Layer, {"name": name, "density": card.positive("RO"), **data})


def poisson(card: Card, name: str) -> float:
    """Return a field that is a Poisson's ratio."""
    if not 0 <= card[name] < 0.5:
        raise card.refusal(f"{name} = {card[name]:g} must be zero or more, and below 0.5")
    return card[name]


def _plastic_kinematic(material: Entry) -> dict[str, Any]:
    """Von Mises with linear kinematic hardening is a hysteretic soil whose backbone has one corner."""
    card, rates = material.cards
    young, ratio, tangent = card.positive("E"), poisson(card, "PR"), card.positive("ETAN", or_zero=True)
    if 0 < rates["FS"] < 1e10:
        raise rates.refusal(f"FS = {rates['FS']:g} is not supported: elements do not erode")
    if tangent >= young:
        raise card.refusal(f"ETAN = {tangent:g} must be less than E")
    if tangent and card["BETA"]:
        raise card.refusal(f"BETA = {card['BETA']:g} is not supported: hardening is kinematic, with BETA = 0")
    shear, strength = young / (2 + 2 * ratio), card.positive("SIGY") / math.sqrt(3)
    hardening = young * tangent / (young - tangent)
    slope = shear * hardening / (hardening + 3 * shear)
    strains = np.array([0.0, _LAST_STRAIN]) + strength / shear
    return _backbone(card, strains, np.array([0.0, slope * _LAST_STRAIN]) + strength) | {"poisson": ratio}


def _backbone(card: Card, strains: Floats, stresses: Floats) -> dict[str, Any]:
    if strains[0] >= _LAST_STRAIN:
        raise card.refusal(f"it would first yield at a shear strain of {strains[0]:g}, which must be below 1")
    kept = np.unique(np.minimum(strains, _LAST_STRAIN))
    secants = np.interp(kept, strains, stresses) / kept
    reduction = np.column_stack([kept, secants / secants[0]]).tolist()
    return {"material": "hysteretic", "shear_modulus": float(secants[0]), "modulus_reduction": reduction}


def _mohr_coulomb(catalogue: Catalogue, material: Entry, heights: tuple[float, float], level: float) -> dict[str, Any]:
    card, voids, grading = material.cards

    def graded(name: str, gradient: str, factor: float = 1.0) -> Any:
        values = [card[name] + grading[gradient] * (z - grading["GMODDP"]) for z in heights]
        if min(values) < -1e-9 * max(map(abs, values)):
            height = heights[values.index(min(values))]
            raise card.refusal(f"{name} with the gradient {gradient} is negative at z = {height:g}; z points up")
        if not grading[gradient]:
            return factor * card[name]
        return [[level - heights[end], factor * max(values[end], 0.0)] for end in (1, 0)]

    for angle in ("PHI", "PSI"):
        if not 0 <= card[angle] <= math.radians(60):
            raise card.refusal(f"{angle} = {card[angle]:g} must be from 0 to 1.047: it is in radians")
    if card["PSI"] > card["PHI"]:
        raise card.refusal("PSI must not be more than PHI")
    if not grading["GMODGR"]:
        card.positive("GMOD")
    grading.choice("ANISO", (0, 1))
    data = {"material": "mohr-coulomb", "shear_modulus": graded("GMOD", "GMODGR"), "poisson": poisson(card, "RNU")}
    if not card["PHI"]:
        if not grading["CVALGR"]:
            card.positive("CVAL")
        return data | {"undrained_strength": graded("CVAL", "CVALGR")}
    if not voids.choice("NOVOID", (0, 1)):
        catalogue.report.note(voids.place, "NOVOID = 0 is replaced by 1: soil that fails in tension keeps no void")
    return data | {
        "cohesion": graded("CVAL", "CVALGR"),
        "friction_angle": math.degrees(card["PHI"]),
        "dilation_angle": math.degrees(card["PSI"]),
        # The apex of the cone, since the deck's material has no other cut-off.
        "tensile_strength": graded("CVAL", "CVALGR", 1 / math.tan(card["PHI"])),
    }


def _hysteretic(catalogue: Catalogue, material: Entry) -> dict[str, Any]:
    card, second, *_ = material.cards
    strains, stresses = _shear_curve(catalogue, material)
    data = _backbone(card, strains, stresses)
    bulk, shear = card.positive("K0"), data["shear_modulus"]
    if 3 * bulk < 2 * shear:
        raise card.refusal(f"K0 = {bulk:g} and the curve's first slope of {shear:g} give a negative Poisson's ratio")
    second.choice("DF", (0, 1))
    catalogue.report.note(card.place, "read as Masing loops in simple shear, with no cut-off in tension at P0")
    return data | {"poisson": (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear)} | _pressure_dependence(material)


def _shear_curve(catalogue: Catalogue, material: Entry) -> tuple[Floats, Floats]:
    """Return the shear strains and stresses, without the origin."""
    _, second, strain_card, stress_card = material.cards
    if second.id("LCID"):
        curve = catalogue.curves.get(second, "LCID")
        card, points = curve.card, np.column_stack([curve.x, curve.y * (second["SFLC"] or 1.0)])
    else:
        card, points = strain_card, np.array([[strain_card[f"GAM{n}"], stress_card[f"TAU{n}"]] for n in range(1, 6)])
    points = points[points.any(axis=1)]
    rises = np.diff(points, axis=0, prepend=0.0)
    if not len(points) or (rises[:, 0] <= 0).any() or (rises[:, 1] < 0).any() or rises[0, 1] == 0:
        raise card.refusal("the shear strains and stresses of a hysteretic soil must rise from zero")
    slopes = rises[:, 1] / rises[:, 0]
    if (np.diff(slopes) > 0.01 * slopes[:-1] + 1e-9 * slopes[0]).any():
        raise card.refusal("the slope of a hysteretic soil's curve cannot increase with strain")
    if len(points) == 1:
        points = np.vstack([points, points * [2, 1]])
    return points[:, 0], points[:, 1]


def _pressure_dependence(material: Entry) -> dict[str, Any]:
    """The layer's curve keeps its strains, so its strength goes as the same power of pressure as its moduli."""
    card, second, third, _ = material.cards
    terms = [power for power in range(3) if card.positive(f"A{power}", or_zero=True)] or [0]
    if len(terms) > 1 or abs(card["B"] - terms[0] / 2) > 1e-3:
        raise card.refusal(
            "this B with these A0, A1 and A2 is not supported: strength and moduli must follow pressure alike, "
            "so give A0 alone with B = 0, A1 alone with B = 0.5, or A2 alone with B = 0.999"
        )
    if not card["B"]:
        return {}
    if card["P0"]:
        raise card.refusal(f"P0 = {card['P0']:g} is not supported with B; it must be zero")
    if third["PINIT"] != 1:
        raise third.refusal("B follows the initial pressure and not the current one, so it needs PINIT = 1")
    return {"reference_pressure": second.positive("RP"), "pressure_exponent": card["B"]}
