"""Quantities: a number in kN, m, s and t, or a string with its unit."""

import math
import re
from functools import cache, lru_cache, partial
from itertools import pairwise
from numbers import Real
from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator, Field, PlainValidator, WithJsonSchema

GRAVITY = 9.81  # m/s2, between density and unit weight
STANDARD_GRAVITY = 9.80665  # m/s2, the unit g of records
LARGEST = 1e30  # of any number that is read

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,].*?|1/.*?)?\s*")
# Names with small powers, multiplied and divided. pint would also evaluate 9**9**9.
_FACTOR = r"\(?(?:1|[^\W\d]+|%)(?:\^-?\d)?\)?"
_UNIT = re.compile(rf"{_FACTOR}(?:[*/ ]{_FACTOR}){{0,5}}")
_SPELLINGS = {"²": "^2", "³": "^3", "⁴": "^4", "**": "^", "·": "*", "°": "deg", "º": "deg", "−": "-"}
# In any letter case. Left to pint, "mpa" is a millipascal, "kn" a knot and "MM" a megamolar.
_SLIPS = {
    name.lower(): name
    for name in (
        "Pa", "kPa", "MPa", "GPa", "N", "kN", "MN", "Hz", "g", "kg", "t", "m", "cm", "mm", "s", "ms", "ft", "in", "deg",
        "degrees", "rad", "gal", "kip", "psi", "ksi", "psf", "ksf", "tsf", "pcf", "pci",
    )
} | {"sec": "s", "knm": "kN*m", "mnm": "MN*m", "lbs": "lb"}  # fmt: skip
_DEFINITIONS = (
    "psf = lbf/ft^2", "ksf = kip/ft^2", "tsf = 2*ksf", "pcf = lbf/ft^3", "pci = lbf/in^3", "gal = cm/s^2",
)  # fmt: skip
# As accelerations, in g. Elsewhere g is a gram.
_GRAVITIES = {"g": 1.0, "mg": 1e-3, "%g": 1e-2}
_ANGLE = re.compile(r"deg|rad|turn|rev")
# Loading pint takes longer than a whole 1D analysis, so the commonest prefixes do without it.
_PREFIXED = {
    ("MPa", "kPa"): 1e3, ("GPa", "kPa"): 1e6, ("MN", "kN"): 1e3, ("MN m", "kN*m"): 1e3, ("mm", "m"): 1e-3,
}  # fmt: skip


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry


def _spell(unit: str) -> str:
    for written, meant in _SPELLINGS.items():
        unit = unit.replace(written, meant)
    unit = re.sub(r"\s*([*/^])\s*", r"\1", " ".join(unit.split()))
    unit = re.sub(r"(?<=[a-zA-Z])(-?\d)", r"^\1", unit)
    unit = re.sub(r"(?<=[a-zA-Z])[-.](?=[a-zA-Z])", "*", unit)
    return re.sub(r"[a-zA-Z]+", lambda word: _SLIPS.get(word[0].lower(), word[0]), unit)


@lru_cache(maxsize=256)
def conversion(unit: str, target: str) -> float:
    """Return the factor from one unit to another, or raise ValueError. The target "" is a plain ratio."""
    spelled, target = _spell(unit), _spell(target)
    if spelled == target or (spelled in ("", "-") and not target):
        return 1.0
    if (spelled, target) in _PREFIXED:
        return _PREFIXED[spelled, target]
    if spelled in _GRAVITIES and target == "m/s^2":
        return _GRAVITIES[spelled] * STANDARD_GRAVITY
    if re.search(r"\btons?\b", spelled, re.IGNORECASE):
        raise ValueError(f"'{unit}' could be in metric, short or long tons; write t for 1000 kg, or kip")
    # pint takes radians for a plain number, so that 1 Hz would equal 1 rad/s.
    cycles = target == "Hz" and spelled in ("rad/s", "rpm")
    try:
        if not _UNIT.fullmatch(spelled):
            raise ValueError(spelled)
        quantity = _registry().Quantity(1.0, spelled)
    except Exception:  # pint's parser raises many kinds
        raise ValueError(f"'{unit}' is not a known unit") from None
    if "lb" in re.findall(r"\w+", spelled) and not quantity.is_compatible_with(target):
        quantity = _registry().Quantity(1.0, re.sub(r"\blb\b", "lbf", spelled))
    # For the same reason, it would turn a percentage into an angle.
    mixed = quantity.dimensionless and bool(_ANGLE.search(spelled)) != bool(_ANGLE.search(target))
    if mixed or not quantity.is_compatible_with(target):
        raise ValueError(f"the unit '{unit}' cannot be converted to {target or 'a plain ratio'}")
    return float(quantity.to("rad/s").magnitude / (2 * math.pi) if cycles else quantity.to(target).magnitude)


def to_number(given: Any, unit: str) -> float:
    """Return a number, or a string such as "21 GPa", as a number in `unit`."""
    if isinstance(given, str) and (parts := _QUANTITY.fullmatch(given)):
        number = float(parts[1]) * (conversion(parts[2], unit) if parts[2] else 1.0)
    elif isinstance(given, Real) and not isinstance(given, bool):
        number = math.inf if isinstance(given, int) and abs(given) > LARGEST else float(given)
    else:
        wanted = f"a number in {unit}, or a string with its unit" if unit else "a number"
        raise ValueError(f"expected {wanted}, not {str(given)[:40]!r}")
    if not abs(number) <= LARGEST:
        raise ValueError(f"{str(given)[:40]} is not a finite number below 1e30")
    return number


def _number_schema(unit: str) -> dict[str, Any]:
    return {"type": ["number", "string"], "x-unit": unit}


class Unit:
    """Marks a float as a quantity: `Annotated[float, Unit("kPa")]`."""

    def __init__(self, unit: str) -> None:
        self.unit = unit

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return BeforeValidator(partial(to_number, unit=self.unit)).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return _number_schema(self.unit)


Pairs: TypeAlias = tuple[tuple[float, float], ...]
# One value, [top, bottom] across a layer, or [depth, value] pairs.
Graded: TypeAlias = float | tuple[float, float] | Pairs


def _is_list(given: Any) -> bool:
    return isinstance(given, list | tuple) or getattr(given, "ndim", 0) > 0


def to_pairs(given: Any, first: str, second: str) -> Pairs:
    """Return a list of [x, y] pairs with x rising, in the two units."""
    if not _is_list(given) or len(given) < 2 or not all(_is_list(pair) and len(pair) == 2 for pair in given):
        raise ValueError("expected a list of two or more pairs, as [[0, 1], [2, 3]]")
    pairs = tuple((to_number(x, first), to_number(y, second)) for x, y in given)
    for (before, _), (after, _) in pairwise(pairs):
        if after <= before:
            raise ValueError(f"the first numbers of the pairs must rise, but {after:g} follows {before:g}")
    return pairs


def values_of(graded: Graded) -> list[float]:
    """Return every value that a graded property names."""
    if isinstance(graded, tuple):
        return [each[1] if isinstance(each, tuple) else each for each in graded]
    return [graded]


def _to_graded(given: Any, unit: str, low: float, high: float, hint: str) -> Graded:
    graded: Graded
    if not _is_list(given):
        graded = to_number(given, unit)
    elif len(given) == 2 and not any(map(_is_list, given)):
        graded = (to_number(given[0], unit), to_number(given[1], unit))
    elif any(map(_is_list, given)):
        graded = to_pairs(given, "m", unit)
    else:
        raise ValueError("expected a number, [top, bottom], or a list of [depth, value] pairs")
    for value in values_of(graded):
        if not low <= value <= high:
            limits = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
            raise ValueError(f"{value:g} is out of range: it must be {limits} {unit}".rstrip() + hint)
    return graded


class ByDepth:
    """Marks a `Graded` property with its unit and range."""

    def __init__(self, unit: str, low: float = 0.0, high: float = math.inf, hint: str = "") -> None:
        self.unit = unit
        self._validator = PlainValidator(partial(_to_graded, unit=unit, low=low, high=high, hint=hint))

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return self._validator.__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> Any:
        return {"type": ["number", "string", "array"], "x-unit": self.unit}


def pairs_in(first: str, second: str) -> PlainValidator:
    """Return the validator of a `Pairs` table in two units."""
    return PlainValidator(partial(to_pairs, first=first, second=second))


PAIRS_SCHEMA = WithJsonSchema({"type": "array", "items": {"type": "array", "minItems": 2, "maxItems": 2}})
Positive = Field(gt=0)
NotNegative = Field(ge=0)

Ratio = Annotated[float, Unit("")]
Length = Annotated[float, Unit("m")]
Size = Annotated[float, Positive, Unit("m")]
Duration = Annotated[float, Positive, Unit("s")]
Frequency = Annotated[float, Positive, Unit("Hz")]
Modulus = Annotated[float, Positive, Unit("kPa")]
Density = Annotated[float, Positive, Unit("t/m^3")]
Mass = Annotated[float, NotNegative, Unit("t")]
Poisson = Annotated[float, Field(ge=0, lt=0.5), Unit("")]
Force = Annotated[float, Unit("kN")]
Moment = Annotated[float, Unit("kN*m")]
Point = tuple[Length, Length, Length]
