"""Loads, their histories, and movements of the ground."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pilefx.model.base import Folded, Name, Table
from pilefx.model.units import (
    PAIRS_SCHEMA,
    Duration,
    Force,
    Frequency,
    Length,
    Moment,
    NotNegative,
    Pairs,
    Positive,
    Ratio,
    Unit,
    pairs_in,
)

Series = Annotated[Pairs, pairs_in("s", ""), PAIRS_SCHEMA]
Angle = Annotated[float, Unit("rad")]

# The keys that each kind of history needs, and those that it may have.
_HISTORIES = {
    "sine": (("frequency",), ("phase", "cycles")),
    "ramp": (("duration",), ()),
    "impact": (("duration",), ("rise_time", "residual")),
    None: ((), ("points", "file", "column", "after")),
}


class History(Table):
    """A factor on a load over time."""

    kind: Annotated[Literal["sine", "ramp", "impact"], Folded] | None = Field(None, description="Absent for a table")
    frequency: Frequency | None = Field(None, description="Of a sine")
    phase: Annotated[float, Unit("deg")] = Field(0.0, description="Of a sine, at time zero")
    cycles: Annotated[Ratio, Positive] | None = Field(None, description="Of a sine, after which it is zero")
    duration: Duration | None = Field(None, description="Of a ramp from 0 to 1, or of a whole triangular impact")
    rise_time: Duration | None = Field(None, description="Of an impact, to its peak of 1; default, half its duration")
    residual: Ratio = Field(0.0, description="The factor at the end of an impact, and after it")
    points: Series | None = Field(None, description="[time, factor] pairs, joined by straight lines")
    file: Path | None = Field(None, description="A table of time and factor")
    column: str | None = Field(None, description="The heading of the factor, in a file with several")
    after: Annotated[Literal["hold", "zero"], Folded] = Field("hold", description="The factor past a table's end")

    @model_validator(mode="after")
    def _fit_the_kind(self) -> Self:
        needed, optional = _HISTORIES[self.kind]
        given = self.given(*(key for key in type(self).model_fields if key != "kind"))
        name = f"a history of kind {self.kind}" if self.kind else "a history without a kind"
        if missing := [key for key in needed if key not in given]:
            raise ValueError(f"{name} needs {missing[0]}")
        if extra := [key for key in given if key not in needed + optional]:
            raise ValueError(f"{name} takes {', '.join(needed + optional)}, not {extra[0]}")
        if self.kind is None:
            self.need_one_of("points", "file")
        if self.rise_time and self.duration and self.rise_time >= self.duration:
            raise ValueError("rise_time must be shorter than duration")
        return self


class Translation(Table):
    """Imposed displacements. An axis that is not named stays free."""

    x: Length | None = None
    y: Length | None = None
    z: Length | None = None


class Rotation(Table):
    """Imposed rotations. An axis that is not named stays free."""

    x: Angle | None = None
    y: Angle | None = None
    z: Angle | None = None


class Load(Table):
    """A load in global axes. Without a history it is static, and is applied first."""

    on: Name = Field(description="A pile or a cap")
    force: tuple[Force, Force, Force] = Field((0.0, 0.0, 0.0), description="Along x, y, z")
    moment: tuple[Moment, Moment, Moment] = Field((0.0, 0.0, 0.0), description="About x, y, z")
    displacement: Translation | None = Field(None, description="Statics: imposed, as `{ x = 0.01 }`")
    rotation: Rotation | None = Field(None, description="Statics: imposed, as `{ y = 0 }`")
    along: Annotated[Length, NotNegative] = Field(0.0, description="Distance from a pile's head to the load")
    history: History | None = Field(None, description="Transient: the factor on the load over time")
    constant: bool = Field(False, description="Statics: applied first, and not scaled by the load factor")

    @property
    def imposed(self) -> list[float | None]:
        """The six imposed motions; None where free."""
        tables = (self.displacement, self.rotation)
        return [getattr(table, axis) if table else None for table in tables for axis in "xyz"]

    @model_validator(mode="after")
    def _push_or_impose(self) -> Self:
        for axis, action, motion in zip("xyzxyz", self.force + self.moment, self.imposed, strict=True):
            if action and motion is not None:
                raise ValueError(f"both a load and a motion are given for {axis}; the load would do nothing")
        if self.along and self.given("displacement", "rotation"):
            raise ValueError("a motion can be imposed only at a head or a cap, so remove along")
        if self.constant and self.history:
            raise ValueError("a constant load has no history")
        return self


MovementByDepth = Annotated[Pairs, pairs_in("m", "m"), PAIRS_SCHEMA]


class GroundMovement(Table):
    """1D statics: displacement of the springs' far ends, as [depth, displacement] pairs."""

    x: MovementByDepth | None = Field(None, description="Lateral spreading")
    y: MovementByDepth | None = Field(None, description="Lateral spreading")
    z: MovementByDepth | None = Field(None, description="Settlement is negative")


class GroundMotion(Table):
    """One component of an earthquake at the base of a mesh."""

    file: Path | None = Field(None, description="A PEER .AT2 record, or a table of time and motion")
    column: str | None = Field(None, description="The heading of the motion, in a file with several")
    points: Series | None = Field(None, description="[time, motion] pairs, in place of a file")
    quantity: Annotated[Literal["acceleration", "velocity", "displacement"], Folded] | None = Field(
        None, description="Needed unless the file or the unit says"
    )
    unit: str | None = Field(None, description="Such as `g` or `cm/s`; needed unless the file says")
    time_step: Duration | None = Field(None, description="For a file of one column")
    direction: Annotated[Literal["x", "y", "z"], Folded] = Field("x", description="Axis of the motion")
    at: Annotated[Literal["outcrop", "incident", "within"], Folded] = Field(
        description="Where it was recorded. `within` moves a rigid base; the others enter through an absorbing one"
    )
    scale: Ratio = Field(1.0, description="Factor on the record")

    @model_validator(mode="after")
    def _have_one_source(self) -> Self:
        self.need_one_of("points", "file")
        return self
