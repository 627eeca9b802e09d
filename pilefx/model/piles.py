"""Piles, their sections, and the caps that join them."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, StrictInt, model_validator

from pilefx.model.base import Folded, Name, Table
from pilefx.model.units import Density, Mass, Modulus, NotNegative, Point, Poisson, Positive, Ratio, Size, Unit

MAX_PILES = 10_000
Count = Annotated[StrictInt, Field(ge=1, le=MAX_PILES)]
SecondMoment = Annotated[float, Positive, Unit("m^4")]
RotaryInertia = Annotated[float, NotNegative, Unit("t*m^2")]

# The keys that each shape needs, and those that it may have.
_SHAPES = {
    "tube": (("diameter", "thickness"), ()),
    "circle": (("diameter",), ()),
    "square": (("width",), ()),
    "rectangle": (("width", "height"), ()),
    "general": (("diameter", "area", "inertia"), ("inertia_y", "torsion_constant")),
}


class Section(Table):
    """A cross-section. Its own x axis is the global x for a vertical pile."""

    shape: Annotated[Literal["tube", "circle", "square", "rectangle", "general"], Folded] = Field(description="Outline")
    diameter: Size | None = Field(None, description="Outer; for `general`, the one that the soil sees")
    thickness: Size | None = Field(None, description="Of a tube's wall")
    width: Size | None = Field(None, description="Side of a square, or of a rectangle along the section's x")
    height: Size | None = Field(None, description="Side of a rectangle along the section's y")
    area: Annotated[float, Positive, Unit("m^2")] | None = Field(None, description="`general` only")
    inertia: SecondMoment | None = Field(None, description="`general`: second moment for deflection along x")
    inertia_y: SecondMoment | None = Field(None, description="`general`: for deflection along y; default `inertia`")
    torsion_constant: SecondMoment | None = Field(None, description="`general`: default, the sum of the inertias")

    @model_validator(mode="after")
    def _fit_the_shape(self) -> Self:
        needed, optional = _SHAPES[self.shape]
        given = self.given(*(key for key in type(self).model_fields if key != "shape"))
        if missing := [key for key in needed if key not in given]:
            raise ValueError(f"a {self.shape} section needs {' and '.join(missing)}")
        if extra := [key for key in given if key not in needed + optional]:
            raise ValueError(f"a {self.shape} section takes {', '.join(needed + optional)}, not {extra[0]}")
        if self.thickness and self.diameter and 2 * self.thickness > self.diameter:
            raise ValueError(f"thickness {self.thickness:g} m is more than half the diameter of {self.diameter:g} m")
        return self


class Segment(Table):
    """A length of pile, counted from the head, that differs from the rest. What it omits is the pile's."""

    length: Size | None = Field(None, description="Along the line to the toe")
    to: Point | None = Field(None, description="Its lower end, in place of `length`")
    section: Section | None = Field(None, description="As for the pile")
    young_modulus: Modulus | None = Field(None, description="As for the pile")
    poisson: Poisson | None = Field(None, description="As for the pile")
    density: Density | None = Field(None, description="As for the pile")
    beam: Annotated[Literal["timoshenko", "euler"], Folded] | None = Field(None, description="As for the pile")
    shear_factor: Annotated[Ratio, Positive] | None = Field(None, description="As for the pile")
    x_axis: tuple[Ratio, Ratio, Ratio] | None = Field(None, description="As for the pile")
    end_mass: Mass = Field(0.0, description="A mass at its lower end")

    @model_validator(mode="after")
    def _end_once(self) -> Self:
        self.need_one_of("length", "to")
        return self


class Grid(Table):
    """Copies of a pile in rows and columns, centred on it and numbered along x first."""

    count: tuple[Count, Count] = Field(description="Piles along x and y")
    spacing: tuple[Size, Size] = Field(description="Centre to centre along x and y")


class Circle(Table):
    """Copies of a pile round a circle centred on its head, numbered anticlockwise from x."""

    count: Count = Field(description="Number of piles")
    radius: Size = Field(description="At the heads. Each copy is turned, so a rake along x points outwards")


class Pile(Table):
    """A pile, or with `grid` or `circle` a group of them named NAME-1, NAME-2 and so on."""

    name: Name = Field(description="Unique among piles, caps and probes")
    head: Point = Field(description="The loaded end")
    toe: Point = Field(description="The end that bears on the soil")
    section: Section = Field(description="Cross-section")
    young_modulus: Modulus = Field(description="Of the pile's material")
    poisson: Poisson = Field(0.3, description="Of the pile's material")
    density: Density | None = Field(None, description="Needed for dynamics and gravity")
    beam: Annotated[Literal["timoshenko", "euler"], Folded] = Field("timoshenko", description="Beam theory")
    shear_factor: Annotated[Ratio, Positive] | None = Field(
        None, description="Shear area over area; default, Cowper's value for the shape"
    )
    elements: Annotated[StrictInt, Field(ge=1, le=5000)] | None = Field(
        None, description="Along the embedded length, and at least one a layer; the default is converged"
    )
    plugged: StrictBool | None = Field(None, description="Of a tube on axial curves; default, whichever carries less")
    head_mass: Mass = Field(0.0, description="A point mass at the head")
    head_fixity: Annotated[Literal["free", "pinned", "fixed"], Folded] | None = Field(
        None, description="`fixed` stops the head tilting, or builds it into its cap; the default under a cap"
    )
    yield_stress: Modulus | None = Field(None, description="A larger stress draws a warning")
    axial_element: Annotated[Literal["exact", "linear"], Folded] | None = Field(
        None, description="1D statics in elastic-plastic soil; default `exact`"
    )
    x_axis: tuple[Ratio, Ratio, Ratio] | None = Field(None, description="Direction of the section's x axis")
    segments: tuple[Segment, ...] = Field((), description="Lengths with their own section or material")
    grid: Grid | None = Field(None, description="Repeat the pile in a grid")
    circle: Circle | None = Field(None, description="Repeat the pile round a circle")
    group: Name | None = Field(None, description="A name by which a cap may take this pile with others")

    @model_validator(mode="after")
    def _be_a_pile(self) -> Self:
        self.need_one_of("grid", "circle", required=False)
        if math.dist(self.head, self.toe) == 0:
            raise ValueError("head and toe are the same point")
        if self.beam == "euler" and self.shear_factor is not None:
            raise ValueError("shear_factor has no effect on an euler beam; remove one of the two")
        if self.plugged is not None and self.section.shape not in ("tube", "general"):
            raise ValueError(f"plugged is for tubes, not a {self.section.shape}")
        if (self.grid or self.circle) and any(segment.to for segment in self.segments):
            raise ValueError("the segments of a grid or circle take length, not to")
        if self.grid and math.prod(self.grid.count) > MAX_PILES:
            raise ValueError(f"grid.count gives more than the limit of {MAX_PILES} piles")
        return self

    def copies(self) -> list["Pile"]:
        """Return the single piles that this entry stands for."""
        if self.grid:
            (columns, rows), (step_x, step_y) = self.grid.count, self.grid.spacing
            places = [
                ((column - (columns - 1) / 2) * step_x, (row - (rows - 1) / 2) * step_y, 0.0)
                for row in range(rows)
                for column in range(columns)
            ]
        elif self.circle:
            angles = [2 * math.pi * index / self.circle.count for index in range(self.circle.count)]
            places = [(*_turned(self.circle.radius, 0.0, at), at) for at in angles]
        else:
            return [self]
        return [self._moved(number, *place) for number, place in enumerate(places, start=1)]

    def _moved(self, number: int, shift_x: float, shift_y: float, turn: float) -> "Pile":
        x, y = self.head[0] + shift_x, self.head[1] + shift_y
        lean_x, lean_y = _turned(self.toe[0] - self.head[0], self.toe[1] - self.head[1], turn)
        return self.model_copy(
            update={
                "name": f"{self.name}-{number}",
                "head": (x, y, self.head[2]),
                "toe": (x + lean_x, y + lean_y, self.toe[2]),
                "x_axis": self.x_axis and (*_turned(*self.x_axis[:2], turn), self.x_axis[2]),
                "group": self.group or self.name,
                "grid": None,
                "circle": None,
            }
        )


class Cap(Table):
    """A rigid cap on the heads of piles. It does not touch the soil."""

    name: Name = Field(description="Unique among piles, caps and probes")
    piles: tuple[Name, ...] = Field(min_length=1, description="Names of piles or of groups")
    at: Point | None = Field(None, description="Its centre of mass, where loads act; default, the heads' centroid")
    mass: Mass = Field(0.0, description="Of the cap and what it carries")
    inertia: tuple[RotaryInertia, RotaryInertia, RotaryInertia] = Field((0.0, 0.0, 0.0), description="About x, y, z")


def _turned(x: float, y: float, angle: float) -> tuple[float, float]:
    """Return a vector turned in plan. Quarter turns are exact, so that a pile on an axis is not shown at 3.7e-16."""
    cosine, sine = (each if abs(each) > 1e-12 else 0.0 for each in (math.cos(angle), math.sin(angle)))
    return x * cosine - y * sine, x * sine + y * cosine
