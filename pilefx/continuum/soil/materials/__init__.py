"""Soil materials, one a module. They are found by scanning this package, so a new one needs no entry here."""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from pilefx.continuum.soil.materials.material import Material
from pilefx.errors import InputError, suggest
from pilefx.model import Model


@cache
def _materials() -> dict[str, type[Material]]:
    modules = (import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__))
    return {
        member.name: member
        for module in modules
        for member in vars(module).values()
        if isinstance(member, type) and issubclass(member, Material) and hasattr(member, "name")
    }


def material_named(name: str) -> type[Material]:
    """Return the material of that name, or raise InputError."""
    materials = _materials()
    if name not in materials:
        raise InputError(f"there is no material '{name}'; {suggest(name, materials)}")
    return materials[name]


def check_materials(model: Model) -> None:
    """Raise InputError for a layer whose material is unknown, or does not read a key that the layer gives."""
    special = sorted({key for material in _materials().values() for key in material.keys})
    for index, layer in enumerate(model.layers):
        label = model.layer_label(index)
        try:
            material = material_named(layer.material)
        except InputError as error:
            raise InputError(f"{label}.material: {error}") from None
        for key in layer.given(*special):
            if key not in material.keys:
                readers = " or ".join(f'"{name}"' for name, other in _materials().items() if key in other.keys)
                raise InputError(
                    f"{label}.{key}: it has no effect on {material.name} soil; remove it, or set material = {readers}"
                )
