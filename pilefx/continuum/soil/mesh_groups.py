"""The cells and groups that a mesh file holds, and the layers that they stand for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.continuum.soil.part import MeshPart
from pilefx.errors import InputError, suggest
from pilefx.model import Model
from pilefx.model.discrete import VTK_ORDER
from pilefx.site import OUTSIDE

# Cell data that is taken to number the groups when a file has several arrays, by preference.
_TAG_NAMES = ("layer", "gmsh:physical", "cell_tags", "medit:ref", "material", "materialids", "name_to_read")


@dataclass(frozen=True, eq=False)
class Group:
    """A physical group, a cell set, or the cells with one tag."""

    name: str
    number: int | None
    members: Ints  # rows of the cells

    @property
    def label(self) -> str:
        return f"'{self.name}'" if self.name else str(self.number)


@dataclass(frozen=True, eq=False)
class FileMesh:
    """A file's hexahedra, or one rank's slice of them. Every rank lists every group."""

    points: Floats  # (n, 3)
    cells: Ints  # (m, 8), global point numbers in the order of VTK and Gmsh
    cell_ids: Ints  # (m,)
    groups: Sequence[Group]

    def with_layers(self, model: Model) -> MeshPart:
        """Give each cell the layer that is named as its group."""
        if self.groups:
            owners = self._owners()
            layer = np.array(_layers_of(self.groups, model), np.int32)[owners]
        elif len(model.layers) == 1:
            layer = np.zeros(len(self.cells), np.int32)
        else:
            raise InputError(
                f"it has no physical groups or cell sets to tell the {len(model.layers)} layers apart; "
                "give each layer's volumes a group with the layer's name"
            )
        cells = self.cells[:, VTK_ORDER].astype(np.int64, order="C")
        return MeshPart(np.ascontiguousarray(self.points, np.float64), cells, layer, self.cell_ids.astype(np.int64))

    def _owners(self) -> Ints:
        owners = np.full(len(self.cells), OUTSIDE)
        for place, group in enumerate(self.groups):
            if len(taken := group.members[owners[group.members] != OUTSIDE]):
                raise InputError(
                    f"the groups {self.groups[owners[taken[0]]].label} and {group.label} overlap: cell "
                    f"{self.cell_ids[taken[0]]} is in both, and a cell can be in only one layer"
                )
            owners[group.members] = place
        if len(loose := self.cell_ids[owners == OUTSIDE]):
            raise InputError(f"cell {loose[0]} is in no group, so it has no layer")
        return owners


def _layers_of(groups: Sequence[Group], model: Model) -> list[int]:
    if len(groups) == len(model.layers) == 1 and model.layers[0].name is None:
        return [0]
    places: dict[str, int] = {}
    for index, layer in enumerate(model.layers):
        if layer.name is None:
            raise InputError(f"{model.layer_label(index)} needs the name of its group: {_listed(groups)}")
        if (other := places.setdefault(layer.name.casefold(), index)) != index:
            raise InputError(f"{model.layer_label(other)} and {model.layer_label(index)} name the same group")
    layers = []
    for group in groups:
        place = places.get(group.name.strip().casefold(), places.get(str(group.number)))
        if place is None:
            hint = suggest(group.name, places) if group.name else f'give a layer name = "{group.number}"'
            raise InputError(f"the group {group.label} has no layer of that name; {hint}")
        layers.append(place)
    if empty := sorted(set(places.values()) - set(layers)):
        raise InputError(f"{model.layer_label(empty[0])} has no cells; the groups are {_listed(groups)}")
    return layers


def _listed(groups: Sequence[Group]) -> str:
    return ", ".join(group.label for group in groups[:30]) + (", ..." if len(groups) > 30 else "")


def choose_tags(whole_numbers: Mapping[str, bool]) -> str | None:
    """Return which of a file's arrays with one value a cell numbers the groups, given which hold integers."""
    for known in _TAG_NAMES:
        for name in whole_numbers:
            if name.lower() == known:
                return name
    names = [name for name, whole in whole_numbers.items() if whole and not name.startswith("gmsh:")]
    if len(names) > 1:
        raise InputError(f"any of the cell data {', '.join(names)} could number the layers; name the right one 'layer'")
    return names[0] if names else None


def tagged_groups(tags: Ints, numbers: Iterable[float], names: Mapping[int, str]) -> list[Group]:
    """Return the groups of cells with tags (m,), among the `numbers` that the whole mesh uses."""
    used = sorted(set(numbers))
    if broken := [number for number in used if not float(number).is_integer()]:
        raise InputError(f"the cell tag {broken[0]:g} is not a whole number")
    if used == [0]:  # what writers put when there are no groups
        return []
    order = np.argsort(tags, kind="stable")
    starts, ends = (np.searchsorted(tags[order], used, side) for side in ("left", "right"))
    return [
        Group(names.get(int(number), ""), int(number), order[start:end])
        for number, start, end in zip(used, starts, ends, strict=True)
    ]


def wrong_cell(number: int, kind: str) -> InputError:
    """Return the error for a solid cell of another kind."""
    return InputError(f"cell {number} is a {kind}; every solid cell must be a first-order hexahedron, with 8 nodes")
