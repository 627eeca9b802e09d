"""The text of a field as a number: Fortran's spellings, parameters, and arithmetic on them."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import TypeAlias

from pilefx.errors import suggest
from pilefx.model.units import LARGEST

Number: TypeAlias = int | float
Parameters: TypeAlias = Mapping[str, Number | str]  # by name in lower case

SMALLEST = 1e-30  # less is zero, so that no quotient overflows
LARGEST_ID = 1e15  # whole numbers pass through floats
MAX_LENGTH = 1000  # of an expression
MAX_DEPTH = 40  # of its brackets and signs

_NUMBER = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+))(?:[eEdD]([-+]?\d+)|([-+]\d+))?", re.ASCII)
_TOKEN = re.compile(r"(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][-+]?\d+)?|&?[a-z_]\w*|\*\*|\S", re.ASCII)


def _nearest(value: Number) -> int:
    return int(math.copysign(math.floor(abs(value) + 0.5), value))


_FUNCTIONS: dict[str, Callable[..., Number]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sqrt", "exp")},
    **{name: getattr(math, name) for name in ("sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "log10")},
    "log": lambda value: math.log(value),
    "csc": lambda angle: 1 / math.sin(angle),
    "sec": lambda angle: 1 / math.cos(angle),
    "ctn": lambda angle: 1 / math.tan(angle),
    "abs": abs,
    "min": min,
    "max": max,
    "mod": lambda value, divisor: type(value + divisor)(math.fmod(value, divisor)),
    "sign": lambda size, sign: -abs(size) if sign < 0 else abs(size),
    "int": math.trunc,
    "aint": lambda value: float(math.trunc(value)),
    "nint": _nearest,
    "anint": lambda value: float(_nearest(value)),
    "float": float,
}


def shown(text: str) -> str:
    """Quote a piece of a deck in a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def look_up(name: str, parameters: Parameters) -> Number | str:
    """Return a parameter's value, or raise ValueError."""
    key = name.strip().removeprefix("&").lower()
    if key not in parameters:
        raise ValueError(f"the parameter {shown(key)} is not defined here; {suggest(key[:40], parameters)}")
    return parameters[key]


def _numeric(name: str, parameters: Parameters) -> Number:
    found = look_up(name, parameters)
    if isinstance(found, str):
        raise ValueError(f"the parameter {shown(name)} is text, not a number")
    return found


def to_number(text: str, parameters: Parameters, warn: Callable[[str], None]) -> float:
    """Return the value of a field, zero if it is blank, or raise ValueError."""
    text = text.strip()
    if not text:
        return 0.0
    if parts := _NUMBER.fullmatch(text):
        value = float(f"{parts[1]}e{parts[2] or parts[3] or 0}")
    elif re.fullmatch(r"[-+]?&\w+", text):
        value = _numeric(text.lstrip("+-"), parameters) * (-1 if text[0] == "-" else 1)
    elif text[0] == "<" and text[-1] == ">":
        value = evaluate(text[1:-1], parameters, warn)
    elif "\t" in text or " " in text:
        raise ValueError(f"{shown(text)} is not one number; keep to the columns, without tabs, or use commas")
    else:
        raise ValueError(f"{shown(text)} is not a number")
    if abs(value) > LARGEST:
        raise ValueError(f"{shown(text)} is larger than the limit of {LARGEST:g}")
    return float(value) if abs(value) >= SMALLEST else 0.0


def evaluate(text: str, parameters: Parameters, warn: Callable[[str], None]) -> Number:
    """Return the value of an expression, or raise ValueError. Whole numbers stay whole, as in Fortran."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"an expression is limited to {MAX_LENGTH} characters")
    parser = _Parser(_TOKEN.findall(text.lower()), parameters, warn)
    try:
        value = parser.sum(0)
        parser.expect("")
    except (ArithmeticError, TypeError, ValueError) as error:
        causes = {ZeroDivisionError: "it divides by zero", TypeError: "a function has the wrong number of arguments"}
        raise ValueError(f"{shown(text.strip())} has no value: {causes.get(type(error), error)}") from None
    return value


def _bounded(value: Number) -> Number:
    if not abs(value) <= LARGEST:
        raise ValueError(f"it passes the limit of {LARGEST:g}")
    return value


class _Parser:
    """Recursive descent, evaluating as it goes."""

    def __init__(self, tokens: list[str], parameters: Parameters, warn: Callable[[str], None]) -> None:
        self.tokens = ["", *reversed(tokens)]
        self.parameters = parameters
        self.warn = warn

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in wanted else ""

    def expect(self, wanted: str) -> None:
        if self.tokens[-1] != wanted:
            raise self.unexpected()
        self.tokens.pop()

    def unexpected(self) -> ValueError:
        return ValueError(f"{shown(self.tokens[-1])} is out of place" if self.tokens[-1] else "it ends too soon")

    def sum(self, depth: int) -> Number:
        value = self.product(depth)
        while sign := self.take("+", "-"):
            value = _bounded((operator.add if sign == "+" else operator.sub)(value, self.product(depth)))
        return value

    def product(self, depth: int) -> Number:
        value = self.signed(depth)
        while sign := self.take("*", "/"):
            other = self.signed(depth)
            value = _bounded(value * other if sign == "*" else self.whole_if(value / other, value, other))
        return value

    def whole_if(self, result: float, *operands: Number) -> Number:
        if not all(isinstance(operand, int) for operand in operands):
            return result
        if result != int(result):
            self.warn(f"arithmetic on whole numbers gives {int(result)}, not {result:g}; a decimal point avoids that")
        return int(result)

    def signed(self, depth: int, negated: bool = False) -> Number:
        if depth > MAX_DEPTH:
            raise ValueError(f"it is nested more than {MAX_DEPTH} deep")
        if sign := self.take("+", "-"):
            return -self.signed(depth + 1, True) if sign == "-" else self.signed(depth + 1, negated)
        value = self.atom(depth + 1)
        if not self.take("**", "^"):
            return value
        if negated:
            raise ValueError("programs differ on -a**b, so write (-a)**b or -(a**b)")
        power = self.signed(depth + 1)
        return self.whole_if(_bounded(math.pow(value, power)), value, power)

    def atom(self, depth: int) -> Number:
        if self.take("("):
            value = self.sum(depth)
            self.expect(")")
            return value
        token = self.tokens[-1]
        if _NUMBER.fullmatch(token):
            return _bounded(int(self.tokens.pop()) if token.isdigit() else float(self.tokens.pop().replace("d", "e")))
        if not re.fullmatch(r"&?[a-z_]\w*", token):
            raise self.unexpected()
        self.tokens.pop()
        if self.take("("):
            return self.call(token, depth)
        return math.pi if token == "pi" and token not in self.parameters else _numeric(token, self.parameters)

    def call(self, name: str, depth: int) -> Number:
        if name not in _FUNCTIONS:
            raise ValueError(f"there is no function {shown(name)}; {suggest(name, _FUNCTIONS)}")
        arguments = [self.sum(depth)]
        while self.take(","):
            arguments.append(self.sum(depth))
        self.expect(")")
        return _bounded(_FUNCTIONS[name](*arguments))
