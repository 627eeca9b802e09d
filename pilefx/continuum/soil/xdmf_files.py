"""XDMF meshes, as meshio and DOLFINx write them, of which each rank reads its own slice."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from pilefx.continuum.soil.mesh_groups import choose_tags, wrong_cell
from pilefx.continuum.soil.part import slice_bounds
from pilefx.errors import InputError

_SOLIDS = ("hex", "tet", "wedge", "pyramid")


@dataclass(frozen=True)
class Table:
    """An array in an HDF5 file, or written out in the XML."""

    folder: Path
    text: str
    in_hdf5: bool
    rows: int
    width: int
    whole_numbers: bool

    def read(self, rank: int, ranks: int) -> NDArray[Any]:
        """Return one rank's even slice (rows, width)."""
        start, end = slice_bounds(self.rows, ranks)[rank : rank + 2]
        try:
            if not self.in_hdf5:
                values = np.array(self.text.split(), np.int64 if self.whole_numbers else np.float64)
                return values.reshape(self.rows, self.width)[start:end]
            import h5py

            name, _, inside = self.text.rpartition(":")
            if not (self.folder / name).is_file():
                raise InputError(f"its data file {name} is missing")
            with h5py.File(self.folder / name, "r", locking=False) as file:
                data = file[inside]
                if data.size != self.rows * self.width:
                    raise InputError(f"{self.text} does not hold the {self.rows} by {self.width} values stated")
                step = len(data) // max(self.rows, 1)  # more than 1 if it is stored flat
                return np.asarray(data[start * step : end * step]).reshape(end - start, self.width)
        except InputError:
            raise
        except (AttributeError, KeyError, OSError, OverflowError, RuntimeError, ValueError) as error:
            raise InputError(f"its data is damaged ({error})") from None


@dataclass(frozen=True)
class Layout:
    """Where a mesh's arrays are."""

    points: Table
    cells: Table
    tags: Table | None


def find_layout(path: Path) -> Layout | None:
    """Return where the arrays are, or None for a file that cannot be read in slices, such as one of mixed cells."""
    try:
        root = ElementTree.parse(path).getroot()
        items = root.iter("DataItem")
        if any("Reference" in item.attrib or item.get("Format", "XML") not in ("XML", "HDF") for item in items):
            return None
        grids = [grid for grid in root.iterfind("Domain/Grid") if _kind(grid).startswith(_SOLIDS)]
        return _layout(path.parent, grids) if grids else None
    except InputError:
        raise
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"it is not valid XDMF ({error})") from None


def _kind(grid: Element) -> str:
    topology = grid.find("Topology")
    return "" if topology is None else topology.get("TopologyType", topology.get("Type", "")).lower()


def _layout(folder: Path, grids: list[Element]) -> Layout:
    meshes = [grid for grid in grids if grid.find("Geometry") is not None]
    if len(meshes) != 1:
        raise InputError(f"it holds {len(meshes)} meshes, not one")
    if _kind(meshes[0]) != "hexahedron":
        raise wrong_cell(
            1, _kind(meshes[0]).replace("wedge", "prism").replace("_", " with ") + " nodes" * ("_" in _kind(meshes[0]))
        )
    points, cells = _table(folder, meshes[0], "Geometry", 3), _table(folder, meshes[0], "Topology", 8)
    # DOLFINx puts tags in a grid of their own, which lists the tagged cells again in its own order.
    arrays = {
        attribute.get("Name", ""): (grid, values)
        for grid in grids
        for attribute in grid.iterfind("Attribute[@Center='Cell']")
        if (values := _table(folder, attribute, ".")).width == 1
    }
    # It states no type for them, but they are the only data in such a grid.
    chosen = choose_tags({name: each.whole_numbers or grid is not meshes[0] for name, (grid, each) in arrays.items()})
    if chosen is None:
        return Layout(points, cells, None)
    grid, tags = arrays[chosen]
    tagged = _table(folder, grid, "Topology", 8)
    if not tags.rows == tagged.rows == cells.rows:
        raise InputError(f"'{chosen}' tags {tags.rows} of the {cells.rows} cells; a cell in no group has no layer")
    return Layout(points, tagged, tags)


def _table(folder: Path, parent: Element, child: str, width: int | None = None) -> Table:
    item = parent.find(f"{child}/DataItem")
    if item is None:
        raise ValueError("a DataItem is missing")
    shape = [int(size) for size in item.attrib["Dimensions"].split()]
    if width and len(shape) == 1:
        shape = [shape[0] // width, width]
    rows, found = shape[0], int(np.prod(shape[1:]))
    if rows < 0 or (width and found != width):
        raise ValueError(f"its {child} is {rows} by {found}, and should have {width} columns")
    whole = child == "Topology" or item.get("DataType", item.get("NumberType", "Float")) != "Float"
    return Table(folder, (item.text or "").strip(), item.get("Format") == "HDF", rows, found, whole)
