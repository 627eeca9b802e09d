"""PISA: four conic reactions, whose parameters come from a table of coefficients."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, StrictInt

from pilefx.arrays import Floats
from pilefx.curves.backbone import Backbone
from pilefx.curves.catalogue.common import stretched
from pilefx.curves.catalogue.pisa_soils import BOTHKENNAR, COWDEN, DUNKIRK
from pilefx.curves.parameters import about
from pilefx.curves.reaction import Contact, Reaction, Spring
from pilefx.curves.registry import curve
from pilefx.curves.waves import ratio
from pilefx.errors import InputError
from pilefx.model.base import Folded
from pilefx.model.units import NotNegative, Ratio, Unit

_COMPONENTS = ("p-v", "m-t", "base shear", "base moment")
_CALIBRATED = (2.0, 6.0)
_Factor = Annotated[float, NotNegative, Unit("s")]
Slenderness = Annotated[tuple[Ratio, Ratio], about("The range of L/D that the coefficients were calibrated for")]


def _check(given: Any) -> None:
    width = 4 if given.method == "dunkirk" else 3
    if len(given.coefficients) != 16 or any(len(row) != width for row in given.coefficients):
        raise ValueError(f"method '{given.method}' needs 16 rows of {width} coefficients")
    if not 0 <= given.slenderness[0] < given.slenderness[1]:
        raise ValueError("slenderness is the lowest and the highest L/D, as [2, 6]")


@curve("pisa", "lateral", check=_check)
def pisa(
    contact: Contact,
    *,
    method: Annotated[Literal["clay", "sand", "dunkirk"], Folded, about("The normalisation and the depth rule")],
    coefficients: Annotated[
        tuple[tuple[Ratio, ...], ...], about("16 rows: k, n, xu and yu of p-v, m-t, base shear and base moment")
    ],
    resolution: Annotated[StrictInt, Field(ge=2, le=10_000), about("Points in exported tables")] = 50,
    damping: Annotated[
        tuple[_Factor, _Factor, _Factor, _Factor], about("Each component's dashpot over its initial slope, in s")
    ] = (0.0, 0.0, 0.0, 0.0),
    slenderness: Slenderness = _CALIBRATED,
    label: Annotated[str | None, about("The soil's name, for messages")] = None,
) -> Reaction:
    """PISA curves from your own coefficients."""
    soil, diameter = contact.soil, contact.diameter
    place = f"{soil.label}.lateral" + (f" (soil '{label}')" if label else "")
    _warn_outside_calibration(contact, slenderness, coefficients)
    first = 2 if contact.toe else 0
    parameters = _parameters(contact, method, np.array(coefficients)[4 * first : 4 * first + 8], slenderness)
    force_shape = _conic(parameters[:4], soil.depth, f"{place}: the {_COMPONENTS[first]} curve")
    moment_shape = _conic(parameters[4:], soil.depth, f"{place}: the {_COMPONENTS[first + 1]} curve")

    sand = method != "clay"
    stress = soil.effective_stress if sand else soil["undrained_strength"]
    strain = ratio(stress, soil["shear_modulus"])
    resistance = stress * diameter ** (2 if contact.toe else 1)
    follows = sand and not contact.toe
    force = stretched(force_shape, strain * diameter, resistance)
    moment = stretched(moment_shape, strain, diameter * (np.ones_like(stress) if follows else resistance))

    def dashpot(backbone: Backbone, factor: float, reference: Any = 1.0) -> Floats | None:
        return factor * reference * backbone.initial_slope if factor and contact.frequency is not None else None

    # Sand's moment has no stiffness at rest, so its dashpot refers to the slope under the ultimate p.
    rocking = dashpot(moment, damping[first + 1], force.peak[1] if follows else 1.0)
    return Reaction(
        Spring(force, dashpot=dashpot(force, damping[first]), frictional=sand),
        Spring(moment, dashpot=rocking, follows_lateral=follows, frictional=sand),
    )


def _parameters(contact: Contact, method: str, rows: Floats, slenderness: tuple[float, float]) -> Floats:
    """Return k, n, xu and yu of the force and then of the moment, as (8, n)."""
    depth = contact.soil.depth
    if contact.toe:
        ratios = np.full((8, len(depth)), np.clip(contact.length / contact.diameter, *slenderness))
    else:
        ratios = np.tile(np.minimum(depth / contact.diameter, slenderness[1]), (8, 1))
    c = rows.T[:, :, None]
    if method != "dunkirk":
        return np.asarray(c[0] + c[1] * np.where(c[2] == 0, ratios, np.exp(np.minimum(c[2] * ratios, 200.0))))
    if not contact.toe:
        ratios[[3, 7]] = np.minimum(ratio(depth, contact.length), 1.0)
    density = contact.soil["relative_density"]
    return np.asarray((c[0] * density + c[1]) * ratios + c[2] * density + c[3])


def _conic(parameters: Floats, depth: Floats, place: str) -> Backbone:
    """Return normalised conics, refusing parameters that do not make one. yu = 0 turns a component off."""
    k, n, xu, yu = parameters
    off = yu == 0
    for wrong, rule in (
        (yu < 0, "yu must not be negative"),
        ((n < 0) | (n > 1), "n must be from 0 to 1"),
        (~off & (xu <= 0), "xu must be above zero"),
        (~off & (k * xu < yu * (1 - 1e-12)), "k must be at least yu/xu"),
    ):
        if wrong.any():
            at = wrong.argmax()
            raise InputError(
                f"{place} has k = {k[at]:.4g}, n = {n[at]:.4g}, xu = {xu[at]:.4g} and yu = {yu[at]:.4g} "
                f"at a depth of {depth[at]:.4g} m, but {rule}"
            )
    k, xu, yu = np.where(off, 1.0, [k, xu, yu])
    conic = Backbone.conic(k, n, xu, yu)
    return conic.scaled(1.0, ~off) if off.any() else conic


def _warn_outside_calibration(contact: Contact, slenderness: tuple[float, float], coefficients: Any) -> None:
    def outside(values: Any, low: float, high: float) -> bool:
        return bool(np.any((values < low * (1 - 1e-6)) | (values > high * (1 + 1e-6))))

    soil, (low, high) = contact.soil, slenderness
    published = coefficients in (COWDEN, BOTHKENNAR, DUNKIRK)
    if outside(actual := contact.length / contact.diameter, low, high):
        contact.warn(
            f"pile '{contact.pile}': L/D = {actual:.3g} is outside PISA's calibration, {low:g} to {high:g}, so the "
            "depth ratios are clamped to that range" + ("" if published else "; `slenderness` sets another")
        )
    if coefficients == DUNKIRK and outside(soil["relative_density"], 0.45, 0.9):
        contact.warn(f"{soil.label}: relative_density is outside PISA's calibration, 0.45 to 0.9, and is extrapolated")
    if published and soil.site.model.units == "kn-m" and outside(contact.diameter, 5, 10):
        contact.warn(
            f"pile '{contact.pile}': a diameter of {contact.diameter:g} m is outside PISA's calibration, 5 to 10 m"
        )


@curve("pisa-cowden", "lateral")
def cowden(contact: Contact) -> Reaction:
    """PISA's Cowden till, a stiff glacial clay."""
    return pisa(contact, method="clay", coefficients=COWDEN)


@curve("pisa-bothkennar", "lateral")
def bothkennar(contact: Contact) -> Reaction:
    """PISA's Bothkennar clay, a soft marine clay."""
    return pisa(contact, method="clay", coefficients=BOTHKENNAR)


@curve("pisa-dunkirk", "lateral")
def dunkirk(contact: Contact) -> Reaction:
    """PISA's general Dunkirk sand."""
    return pisa(contact, method="dunkirk", coefficients=DUNKIRK)


@curve("riflex", "lateral")
def riflex(
    contact: Contact,
    *,
    file: Annotated[str, about("A RIFLEX input file with SOIL groups")],
    soil: Annotated[str, about("The SOIL-ID")],
    slenderness: Slenderness = _CALIBRATED,
) -> Reaction:
    """PISA curves from a SOIL group of a RIFLEX file, which is read into a `pisa` curve."""
    raise InputError(f"{contact.soil.label}.lateral: the soil '{soil}' has not been read from {file}; use pilefx.load")
