"""A curve's parameters, read from the signature of its function."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, get_type_hints

from pydantic import Field, StrictBool, ValidationError, create_model

from pilefx.errors import InputError, suggest
from pilefx.model import Curve
from pilefx.model.base import Table


def about(description: str) -> Any:
    """Describe a parameter, inside its `Annotated`."""
    return Field(description=description)


Radiation = Annotated[
    StrictBool | None,
    about("1D dynamics: add the elastic radiation dashpot; default, if the layer has modulus, poisson and density"),
]


@dataclass(frozen=True)
class Definition:
    """A named curve of one direction."""

    function: Callable[..., Any]  # from a Contact and the parameters to a Reaction
    source: Callable[..., Any]  # whose signature declares the parameters
    leading: int  # arguments of `source` that are not parameters
    linear: bool
    check: Callable[[Any], None] | None  # of the parameters together; raises ValueError

    @cached_property
    def declared(self) -> list[inspect.Parameter]:
        return list(inspect.signature(self.source).parameters.values())[self.leading :]

    @cached_property
    def table(self) -> type[Table]:
        """The pydantic model of the parameters. It is built on first use, to keep start-up short."""
        hints = get_type_hints(self.source, include_extras=True)
        fields: dict[str, Any] = {
            each.name: (hints.get(each.name, Any), ... if each.default is each.empty else each.default)
            for each in self.declared
        }
        if not self.linear:
            fields["radiation"] = (Radiation, None)
        summary = (inspect.getdoc(self.source) or "").partition("\n")[0]
        return create_model("Parameters", __base__=Table, __doc__=summary, **fields)

    def validated(self, given: Curve, place: str) -> dict[str, Any]:
        """Return every parameter, in kN, m and s and with its default if absent, or raise InputError."""
        stated = {key: value for key, value in given.parameters.items() if value is not None}
        known = [*self.table.model_fields, *Curve.model_fields]
        for key in stated:
            if key not in known:
                raise InputError(f"{place}: '{given.curve}' has no parameter '{key}'; {suggest(key, known)}")
        try:
            parameters = self.table.model_validate(stated)
            if self.check:
                self.check(parameters)
        except ValidationError as error:
            raise InputError(_first_fault(error, given.curve, place)) from None
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None
        return dict(parameters)


def _first_fault(error: ValidationError, name: str, place: str) -> str:
    fault = error.errors()[0]
    path = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
    if fault["type"] == "missing":
        return f"{place}: '{name}' needs {path.lstrip('.')}"
    if fault["type"] == "value_error":
        return f"{place}{path}: {fault['msg'].removeprefix('Value error, ')}"
    return f"{place}{path}: {fault['msg'].replace('Input should', 'it must')}, not {str(fault['input'])[:40]}"


def in_words(value: Any) -> str:
    """Return a parameter's value, short enough for a line."""
    if value is None:
        return "default"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:g}"
    if not isinstance(value, tuple):
        return str(value)
    if len(value) > 6 or any(isinstance(each, Table) for each in value):
        return f"{len(value)} rows"
    return f"[{', '.join(map(in_words, value))}]"
