"""What to compute, on what mesh, and what to keep."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, InstanceOf, StrictBool, StrictInt, model_validator
from pydantic.json_schema import SkipJsonSchema

from pilefx.model.base import Folded, Name, Table
from pilefx.model.discrete import CellMesh, Conditions
from pilefx.model.units import Duration, Frequency, Length, NotNegative, Point, Ratio, Size, Unit

# The keys that only some kinds of analysis honour.
_KINDS_OF = {
    "duration": ("transient",),
    "time_step": ("transient",),
    "frequencies": ("harmonic",),
    "until": ("static",),
    "solver": ("static", "stiffness"),
    "modes": ("modal",),
    "stiffness": ("stiffness",),
    "damping_band": ("transient", "harmonic"),
    "p_delta": ("static", "stiffness", "transient"),
    "gravity": ("static", "stiffness", "transient"),
}


class Until(Table):
    """Scale the loads until a pile has moved this far, in any direction."""

    pile: Name = Field(description="The pile to watch")
    ground_displacement: Size | None = Field(None, description="Where the pile meets the ground")
    head_displacement: Size | None = Field(None, description="At its head")

    @model_validator(mode="after")
    def _watch_one_place(self) -> Self:
        self.need_one_of("ground_displacement", "head_displacement")
        return self


class Analysis(Table):
    """The kind of analysis and its settings."""

    kind: Annotated[Literal["static", "transient", "harmonic", "modal", "stiffness"], Folded] = Field(
        "static", description="What to compute"
    )
    duration: Duration | None = Field(None, description="Transient; default, the length of the ground motion")
    time_step: Duration | None = Field(None, description="Transient; automatic if absent")
    frequencies: tuple[Annotated[float, NotNegative, Unit("Hz")], ...] = Field((), description="Harmonic")
    until: Until | None = Field(None, description="Static: scale the loads to a displacement")
    p_delta: StrictBool = Field(False, description="Let axial force act on the deflected pile")
    gravity: StrictBool = Field(False, description="Start from the weight of the ground and the piles")
    solver: Annotated[Literal["implicit", "explicit"], Folded] | None = Field(
        None, description="3D statics; default, `implicit` for elastic soil"
    )
    modes: Annotated[StrictInt, Field(ge=1, le=500)] = Field(6, description="Modal: how many")
    stiffness: Annotated[Literal["initial", "secant"], Folded] | None = Field(
        None, description="Which head matrix; default, `secant` at the loads if there are any"
    )
    damping_band: tuple[Frequency, Frequency] | None = Field(
        None, description="The frequencies over which material damping holds; default, from the loading"
    )

    @model_validator(mode="after")
    def _fit_the_kind(self) -> Self:
        for key in self.given(*_KINDS_OF):
            if self.kind not in _KINDS_OF[key]:
                raise ValueError(
                    f"{key} has no effect on a {self.kind} analysis; it is for {', '.join(_KINDS_OF[key])}"
                )
        if self.kind == "harmonic" and not self.frequencies:
            raise ValueError("a harmonic analysis needs frequencies")
        if self.damping_band and self.damping_band[0] > self.damping_band[1]:
            raise ValueError("damping_band is [lowest, highest]")
        return self


class Mesh(Table):
    """The soil mesh. Its presence makes the run 3D."""

    cell_size: Size | None = Field(None, description="At the piles; default, the smallest diameter")
    max_cell_size: Size | None = Field(None, description="Default, from the highest frequency, if there is one")
    extent: tuple[Size, Size] | None = Field(None, description="Full widths in x and y")
    centre: tuple[Length, Length] | None = Field(None, description="Of the box in plan; default, of the piles")
    file: Path | None = Field(None, description="A hexahedral mesh or a Gmsh .geo file, in place of the box")
    assembly: Annotated[Literal["kernel", "dolfinx"], Folded] = Field(
        "kernel", description="What computes the soil's internal force"
    )
    sides: Annotated[Literal["fixed", "rollers", "absorbing", "free-field"], Folded] | None = Field(
        None, description="Default: `fixed` in statics, `absorbing` in dynamics, `free-field` under a ground motion"
    )
    base: Annotated[Literal["fixed", "absorbing"], Folded] | None = Field(
        None, description="Default: `absorbing` with `[bedrock]` or an outcrop or incident motion, else `fixed`"
    )
    cells: SkipJsonSchema[InstanceOf[CellMesh] | None] = Field(None, exclude=True, repr=False)
    conditions: SkipJsonSchema[InstanceOf[Conditions] | None] = Field(None, exclude=True, repr=False)

    @property
    def generated(self) -> bool:
        """Whether pilefx builds the mesh from the layers."""
        return self.file is None and self.cells is None

    @model_validator(mode="after")
    def _have_one_source(self) -> Self:
        self.need_one_of("file", "cells", required=False)
        if not self.generated and (unused := self.given("cell_size", "max_cell_size", "extent", "centre")):
            raise ValueError(f"{unused[0]} has no effect on a mesh from a file")
        if self.cell_size and self.max_cell_size and self.max_cell_size < self.cell_size:
            raise ValueError("max_cell_size is smaller than cell_size")
        return self


class Coupling(Table):
    """How piles hold on to a mesh."""

    curves: Annotated[Literal["total", "interface"], Folded] = Field(
        "total", description="`total` removes the mesh's share from the curves; `interface` uses them as given"
    )
    ring_points: Annotated[StrictInt, Field(ge=1, le=256)] | None = Field(
        None, description="Points round the pile; default, two a cell and at least 8, or 1 for point springs"
    )
    stress: Annotated[Literal["initial", "current"], Folded] = Field(
        "initial", description="The effective stress that the strength of frictional curves follows"
    )


class Probe(Table):
    """A soil point whose motion is recorded."""

    name: Name = Field(description="Unique among piles, caps and probes")
    at: Point = Field(description="Inside the mesh")


class Output(Table):
    """How much of a run is kept."""

    interval: Duration | None = Field(
        None, description="Between rows of histories; default, every step up to 10,000 rows. Peaks see every step"
    )
    frames: Annotated[StrictInt, Field(ge=1, le=1_000_000)] = Field(
        40, description="Transient: how many times the pile profiles and the 3D fields are kept"
    )
    fields: StrictBool = Field(True, description="3D: write the files that ParaView opens")
    spectrum_damping: Annotated[Ratio, Field(gt=0, lt=1)] = Field(0.05, description="Of response spectra")
    checkpoint_interval: Duration = Field(900.0, description="3D: wall time between checkpoints")
