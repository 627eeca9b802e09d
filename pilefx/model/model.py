"""The whole model."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator
from pydantic.json_schema import SkipJsonSchema

from pilefx.model.base import Folded, Table
from pilefx.model.consistency import check_consistency
from pilefx.model.layers import Bedrock, Ground, Layer
from pilefx.model.loads import GroundMotion, GroundMovement, Load
from pilefx.model.piles import MAX_PILES, Cap, Pile
from pilefx.model.plausibility import check_plausibility
from pilefx.model.settings import Analysis, Coupling, Mesh, Output, Probe

MODEL_FORMAT = 1


def _listed(given: Any) -> Any:
    return [given] if isinstance(given, dict | GroundMotion) else given


class Model(Table):
    """Everything that a run needs. Numbers are in kN, m, s and t; z is up, and depths count down."""

    format: int = Field(MODEL_FORMAT, description="The version of the file format")
    title: str = Field("", description="For the report")
    units: Annotated[Literal["kn-m", "consistent"], Folded] = Field(
        "kn-m", description="`consistent` takes numbers in any consistent units, with no checks of their size"
    )
    ground: Ground = Field(default_factory=Ground, description="Surface and water table")
    layers: tuple[Layer, ...] = Field(min_length=1, description="From the top down, or the name of a table")
    piles: tuple[Pile, ...] = Field((), description="Piles and groups")
    caps: tuple[Cap, ...] = Field((), description="Rigid caps")
    loads: tuple[Load, ...] = Field((), description="On heads and caps")
    ground_movement: GroundMovement | None = Field(None, description="1D: downdrag and lateral spreading")
    analysis: Analysis = Field(default_factory=Analysis, description="What to compute")
    mesh: Mesh | None = Field(None, description="Makes the run 3D")
    coupling: Coupling = Field(default_factory=Coupling, description="3D: how piles hold on to the mesh")
    bedrock: Bedrock | None = Field(None, description="Under an absorbing base; default, the last layer")
    ground_motion: Annotated[tuple[GroundMotion, ...], BeforeValidator(_listed)] = Field(
        (), max_length=3, description="3D: one table, or one for each direction"
    )
    probes: tuple[Probe, ...] = Field((), description="3D: soil points to record")
    output: Output = Field(default_factory=Output, description="How much is kept")
    # What a reader converted, replaced or ignored. A run repeats these among its warnings.
    notes: SkipJsonSchema[tuple[str, ...]] = Field((), exclude=True, repr=False)

    @field_validator("format")
    @classmethod
    def _be_readable(cls, version: int) -> int:
        if version != MODEL_FORMAT:
            raise ValueError(f"this release reads format {MODEL_FORMAT}, not {version}; a newer pilefx may read it")
        return version

    @field_validator("piles")
    @classmethod
    def _lay_out_groups(cls, entries: tuple[Pile, ...]) -> tuple[Pile, ...]:
        piles: list[Pile] = []
        for entry in entries:
            piles += entry.copies()
            if len(piles) > MAX_PILES:
                raise ValueError(f"there are more than the limit of {MAX_PILES} piles")
        return tuple(piles)

    @model_validator(mode="after")
    def _hold_together(self) -> Self:
        check_consistency(self)
        if self.units == "kn-m":
            check_plausibility(self)
        return self

    def piles_under(self, cap: Cap) -> list[int]:
        """Return the places in `piles` of a cap's piles."""
        names = set(cap.piles)
        return [index for index, pile in enumerate(self.piles) if pile.name in names or pile.group in names]

    def layer_label(self, index: int) -> str:
        """Return how messages name a layer. They count from 1."""
        name = self.layers[index].name
        return f"layers[{index + 1}]" + (f" ('{name}')" if name else "")

    @property
    def sides(self) -> str:
        """The condition on a mesh's sides, with the default worked out."""
        if self.mesh and self.mesh.sides:
            return self.mesh.sides
        if self.ground_motion:
            return "free-field"
        return "absorbing" if self.analysis.kind in ("transient", "harmonic") else "fixed"

    @property
    def base(self) -> str:
        """The condition on a mesh's base, with the default worked out."""
        if self.mesh and self.mesh.base:
            return self.mesh.base
        compliant = self.bedrock or any(motion.at != "within" for motion in self.ground_motion)
        return "absorbing" if compliant else "fixed"
