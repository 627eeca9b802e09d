"""The ground: its surface, its water and its layers."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from pilefx.model.base import Folded, Name, Table
from pilefx.model.point_springs import PointSprings
from pilefx.model.units import (
    PAIRS_SCHEMA,
    ByDepth,
    Density,
    Graded,
    Length,
    Modulus,
    Pairs,
    Poisson,
    Positive,
    Ratio,
    Size,
    Unit,
    pairs_in,
)


class Ground(Table):
    """The ground surface and the water table."""

    level: Length = Field(0.0, description="z of the surface")
    water_depth: Length | None = Field(
        None, description="Depth of the water table below `level`; zero or negative under water; absent when dry"
    )
    water_unit_weight: Annotated[float, Positive, Unit("kN/m^3")] = Field(9.81, description="Weight of the pore water")


class Curve(Table):
    """A named soil reaction curve. Further keys are that curve's own parameters."""

    model_config = ConfigDict(extra="allow")

    curve: Annotated[str, Folded] = Field(description="The curve's name")
    unloading: Annotated[Literal["masing", "gap", "elastic"], Folded] = Field(
        "masing", description="How a nonlinear curve unloads"
    )
    p_multiplier: Annotated[Ratio, Positive] = Field(1.0, description="Factor on the reactions")
    y_multiplier: Annotated[Ratio, Positive] = Field(1.0, description="Factor on the displacements")

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"curve": given} if isinstance(given, str) else given

    @property
    def parameters(self) -> dict[str, Any]:
        """The curve's own parameters, as given. The curve checks them."""
        return dict(self.model_extra or {})


class Layer(Table):
    """A soil layer. A property is a number, [top, bottom], or a list of [depth, value] pairs."""

    name: Name | None = Field(None, description="With a mesh file, the name of the layer's physical group")
    bottom: Size | None = Field(None, description="Depth of its base; optional with a mesh file")
    unit_weight: Annotated[Graded, ByDepth("kN/m^3")] | None = Field(None, description="Total, not buoyant")
    density: Annotated[Graded, ByDepth("t/m^3")] | None = Field(None, description="In place of `unit_weight`")
    shear_modulus: Annotated[Graded, ByDepth("kPa")] | None = Field(None, description="At small strain, G0")
    young_modulus: Annotated[Graded, ByDepth("kPa")] | None = Field(None, description="In place of `shear_modulus`")
    shear_wave_velocity: Annotated[Graded, ByDepth("m/s")] | None = Field(
        None, description="In place of `shear_modulus`"
    )
    poisson: Annotated[Graded, ByDepth("", 0, 0.5)] | None = Field(None, description="Below 0.5 in a mesh")
    damping_ratio: Annotated[Graded, ByDepth("", 0, 0.3, " (a fraction, not a percentage)")] = Field(
        0.0, description="Material damping, a fraction of critical"
    )
    undrained_strength: Annotated[Graded, ByDepth("kPa")] | None = Field(None, description="su")
    friction_angle: Annotated[Graded, ByDepth("deg", 0, 60)] | None = Field(None, description="Effective")
    relative_density: Annotated[Graded, ByDepth("", 0, 1, " (a fraction, not a percentage)")] | None = Field(
        None, description="A fraction"
    )
    k0: Annotated[Graded, ByDepth("", 0, 10)] | None = Field(
        None, description="Horizontal over vertical effective stress at rest"
    )
    lateral: Curve | None = Field(None, description="p-y, distributed moment, base shear and base moment")
    axial: Curve | None = Field(None, description="t-z and Q-z")
    torsion: Curve | None = Field(None, description="Shaft and toe in twist")
    springs: PointSprings | None = Field(None, description="3D: a spring at every coupling point, in place of curves")

    material: Annotated[str, Folded] = Field("elastic", description="3D: `elastic`, `mohr-coulomb` or `hysteretic`")
    cohesion: Annotated[Graded, ByDepth("kPa")] | None = Field(None, description="Effective; zero if absent")
    dilation_angle: Annotated[Graded, ByDepth("deg", 0, 60)] | None = Field(None, description="Zero if absent")
    tensile_strength: Annotated[Graded, ByDepth("kPa")] | None = Field(
        None, description="Tension cut-off; if absent, zero with friction and none with an undrained strength"
    )
    modulus_reduction: Annotated[Pairs, pairs_in("", ""), PAIRS_SCHEMA] | None = Field(
        None, description="Hysteretic soil: [shear strain, G/G0] pairs"
    )
    reference_pressure: Modulus | None = Field(
        None, description="Hysteretic soil: the mean effective stress at which its modulus and curve hold"
    )
    pressure_exponent: Annotated[Ratio, Field(ge=0, le=1)] = Field(
        0.0, description="Hysteretic soil: the moduli go as the initial mean effective stress to this power"
    )

    @model_validator(mode="after")
    def _say_each_thing_once(self) -> Self:
        self.need_one_of("unit_weight", "density", required=False)
        self.need_one_of("shear_modulus", "young_modulus", "shear_wave_velocity", required=False)
        if self.shear_wave_velocity is not None and self.unit_weight is None and self.density is None:
            raise ValueError("shear_wave_velocity needs unit_weight or density")
        if self.young_modulus is not None and self.poisson is None:
            raise ValueError("young_modulus needs poisson")
        if self.springs is not None and (curves := self.given("lateral", "axial", "torsion")):
            raise ValueError(f"springs stand in place of curves, so remove them or {curves[0]}")
        return self


class Bedrock(Table):
    """The half-space under an absorbing base."""

    density: Density = Field(description="Of the rock")
    shear_wave_velocity: Annotated[float, Positive, Unit("m/s")] = Field(description="Of the rock")
    poisson: Poisson = Field(0.25, description="Of the rock")
