"""Time series that ParaView opens: an XDMF index over raw binary files.

The mesh is stored once, every rank writes its own rows of each file, and a run that is killed leaves all
finished frames readable.
"""

import errno
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.parallel import Comm, mpi, on_root, together

FIELDS_FORMAT = 1
_SHAPES = {8: "Hexahedron", 2: "Polyline", 1: "Polyvertex"}


class Series:
    """Frames on one mesh, of which each rank gives a slice. All calls are collective."""

    def __init__(self, comm: Comm, path: Path, points: Floats, cells: Ints) -> None:
        """`cells` (n, 8, 2 or 1) are in VTK's order, and number the points of all ranks in turn."""
        self._comm, self._path = comm, path
        self._points, self._cells = points, cells
        self._mesh: list[Any] = []
        self.frames: list[str] = []  # the XML of each. A run that resumes restores it.

    def add(self, time: float, at_points: dict[str, Floats], at_cells: dict[str, Floats]) -> None:
        """Write the values (n,) or (n, components) at one time."""
        number = len(self.frames)
        if not self._mesh:
            # Named after its first frame, as a run resumed on other ranks numbers the nodes afresh.
            self._mesh = self._write(f"mesh-{number:05d}", [self._cells.astype("<i8"), self._points.astype("<f8")])
        grid = ElementTree.Element("Grid", Name=self._path.stem, GridType="Uniform")
        ElementTree.SubElement(grid, "Time", Value=repr(float(time)))
        count, corners = self._mesh[0].get("Dimensions").split()
        shape = {"TopologyType": _SHAPES[int(corners)], "NumberOfElements": count, "NodesPerElement": corners}
        ElementTree.SubElement(grid, "Topology", shape).append(self._mesh[0])
        ElementTree.SubElement(grid, "Geometry", GeometryType="XYZ").append(self._mesh[1])
        named = [("Node", *each) for each in at_points.items()] + [("Cell", *each) for each in at_cells.items()]
        items = self._write(f"{number:05d}", [values.astype("<f4") for _, _, values in named])
        for (centre, name, values), item in zip(named, items, strict=True):
            kind = "Vector" if values.ndim == 2 else "Scalar"
            ElementTree.SubElement(grid, "Attribute", Name=name, AttributeType=kind, Center=centre).append(item)
        self.frames.append(ElementTree.tostring(grid, encoding="unicode"))
        on_root(self._comm, self._index)

    def _write(self, label: str, arrays: list[Any]) -> list[Any]:
        """Write arrays one after another into a file, and return the elements that describe them."""
        comm, target = self._comm, self._path.with_suffix("") / f"{label}.bin"
        counts = np.array(comm.allgather([len(array) for array in arrays]))
        on_root(comm, lambda: _start_afresh(target))
        items, pieces, start = [], [], 0
        for array, rows in zip(arrays, counts.T, strict=True):
            row = array.itemsize * int(np.prod(array.shape[1:]))
            pieces.append((start + row * int(rows[: comm.rank].sum()), np.ascontiguousarray(array)))
            item = ElementTree.Element("DataItem", Format="Binary", Endian="Little", Seek=str(start))
            item.set("Dimensions", " ".join(map(str, (rows.sum(), *array.shape[1:]))))
            item.set("NumberType", "Int" if array.dtype.kind == "i" else "Float")
            item.set("Precision", str(array.itemsize))
            item.text = f"{target.parent.name}/{target.name}"
            items.append(item)
            start += row * int(rows.sum())
        write_pieces(comm, target, pieces)
        return items

    def _index(self) -> None:
        draft = self._path.with_suffix(".draft")
        draft.write_text(
            f'<?xml version="1.0"?>\n<Xdmf Version="2.0"><Information Name="pilefx format" Value="{FIELDS_FORMAT}"/>\n'
            '<Domain><Grid GridType="Collection" CollectionType="Temporal">\n'
            + "\n".join(self.frames)
            + "\n</Grid></Domain></Xdmf>\n"
        )
        draft.replace(self._path)


def _start_afresh(path: Path) -> None:
    path.parent.mkdir(exist_ok=True)
    path.unlink(missing_ok=True)
    path.touch()


def write_pieces(comm: Comm, path: Path, pieces: list[tuple[int, Any]]) -> None:
    """Write each rank's arrays at their byte offsets in an existing file, or raise OSError on all. Collective."""
    if comm.size == 1:
        with path.open("r+b") as file:
            for offset, array in pieces:
                file.seek(offset)
                file.write(array.tobytes())
        return
    failure = None
    try:
        # The prefix stops MPI reading a colon in the path as the name of a file system.
        file = mpi().File.Open(comm, f"ufs:{path}" if ":" in str(path) else str(path), mpi().MODE_WRONLY)
    except mpi().Exception as error:
        failure = error
    else:
        try:
            for offset, array in pieces:
                file.Write_at(offset, array)
        except mpi().Exception as error:
            failure = error
        file.Close()
    with together(comm):
        if failure is not None:
            full = failure.Get_error_class() in (mpi().ERR_NO_SPACE, mpi().ERR_QUOTA) or "No space" in str(failure)
            raise OSError(errno.ENOSPC if full else errno.EIO, str(failure).splitlines()[0])
