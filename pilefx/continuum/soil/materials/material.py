"""What a soil material provides."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from pilefx.arrays import Floats
from pilefx.site import Soil


class Material(ABC):
    """The cells of one layer. A subclass in a module of this package is found by its `name`."""

    name: ClassVar[str]
    yields: ClassVar[bool] = True  # it sets FLOW and STRENGTH, and its `arrays` has a `state`
    keys: ClassVar[tuple[str, ...]] = ()  # the keys of a layer that only some materials read, and this one does

    # A NamedTuple of blocked arrays (blocks, rows * LANES), which `update_stress` takes.
    # All history is in its field `state`, which checkpoints store.
    arrays: Any

    def __init__(self, soil: Soil, shear: Floats, bulk: Floats, initial_stress: Floats | None) -> None:
        """Take the cells' centres, moduli (cells,) in kPa, and effective stress (cells, 6), or None if weightless.

        Raise InputError, naming the layer, if it lacks a property or the stress lies outside the yield surface.
        """
        self.cells = len(shear)
        self.shear, self.bulk = shear, bulk

    @classmethod
    def stiffness_factor(cls, soil: Soil, initial_stress: Floats | None) -> Floats | float:
        """Return the factor on the layer's moduli at that stress. The constructor's moduli include it."""
        return 1.0

    @abstractmethod
    def fields(self, stress: Floats) -> dict[str, Floats]:
        """Return `plastic_strain` and `mobilised_strength`, each (cells,), at the whole stress (cells, 6)."""
