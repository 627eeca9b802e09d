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
from pilefx.errors import InputError
from pilefx.parallel import Comm, mpi, on_root, together

FIELDS_FORMAT = 1
_SHAPES = {8: "Hexahedron", 2: "Polyline", 1: "Polyvertex"}
# ParaView's XDMF 3 readers crash if anything comes before the Domain.
_HEAD = (
    f'<?xml version="1.0"?>\n<Xdmf Version="2.0"><Domain><Information Name="format" Value="{FIELDS_FORMAT}"/>\n'
    '<Grid Name="frames" GridType="Collection" CollectionType="Temporal">\n'
).encode()
_TAIL = b"</Grid></Domain></Xdmf>\n"


class Series:
    """Frames on one mesh, of which each rank gives a slice. All calls are collective."""

    def __init__(self, comm: Comm, path: Path, points: Floats, cells: Ints, labels: dict[str, Ints]) -> None:
        """Write a mesh, with lasting values (cells,), and go on after any frames that `path` lists.

        `cells` (n, 8, 2 or 1) are in VTK's order, and number the points of all ranks in turn.
        """
        self._comm, self._path = comm, path
        self._frames = on_root(comm, lambda: len(_frames_in(path)))
        # Readers take an offset into a file as a 32-bit number, so the large arrays have a file each.
        (self._cells,) = self._write("cells", [cells.astype("<i4")])
        (self._points,) = self._write("points", [points.astype("<f8")])
        self._labels = {name: self._write(name, [values.astype("<i4")])[0] for name, values in labels.items()}

    def add(self, time: float, at_points: dict[str, Floats], at_cells: dict[str, Floats]) -> None:
        """Write the values (n,) or (n, 3) at one time."""
        grid = ElementTree.Element("Grid", Name=self._path.stem, GridType="Uniform")
        ElementTree.SubElement(grid, "Time", Value=repr(float(time)))
        count, corners = self._cells.get("Dimensions").split()
        shape = {"TopologyType": _SHAPES[int(corners)], "NumberOfElements": count, "NodesPerElement": corners}
        ElementTree.SubElement(grid, "Topology", shape).append(self._cells)
        ElementTree.SubElement(grid, "Geometry", GeometryType="XYZ").append(self._points)
        values = at_points | at_cells
        items = self._write(f"{self._frames:05d}", [each.astype("<f4") for each in values.values()])
        for name, item in (dict(zip(values, items, strict=True)) | self._labels).items():
            kind = "Vector" if " " in item.get("Dimensions") else "Scalar"
            centre = "Node" if name in at_points else "Cell"
            ElementTree.SubElement(grid, "Attribute", Name=name, AttributeType=kind, Center=centre).append(item)
        on_root(self._comm, lambda: self._list(ElementTree.tostring(grid)))
        self._frames += 1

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
        _write_pieces(comm, target, pieces)
        return items

    def _list(self, frame: bytes) -> None:
        """Add a line to the index in one small write, which does not grow with the frames before it."""
        if not self._frames:
            self._path.write_bytes(_HEAD + _TAIL)
        with self._path.open("r+b") as index:
            index.seek(-len(_TAIL), 2)
            index.write(frame + b"\n" + _TAIL)


def _frames_in(path: Path) -> list[bytes]:
    lines = path.read_bytes().splitlines(keepends=True) if path.exists() else []
    return [line for line in lines if line.startswith(b"<Grid ") and line.endswith(b"</Grid>\n")]


def keep_frames(path: Path, count: int) -> None:
    """Cut a series back to its first frames, for a run that resumes. Not collective."""
    frames, folder = _frames_in(path)[:count], path.with_suffix("")
    if len(frames) < count or not all((folder / f"{number:05d}.bin").exists() for number in range(count)):
        raise InputError(f"{path}: cannot resume: frames from before the checkpoint are missing")
    # A new file, as the results of a failed run may share the old one.
    draft = path.with_suffix(".draft")
    draft.write_bytes(b"".join([_HEAD, *frames, _TAIL]))
    draft.replace(path)
    for file in folder.glob("[0-9]*.bin"):
        if int(file.stem) >= count:
            file.unlink()


def _start_afresh(path: Path) -> None:
    path.parent.mkdir(exist_ok=True)
    path.unlink(missing_ok=True)
    path.touch()


def _write_pieces(comm: Comm, path: Path, pieces: list[tuple[int, Any]]) -> None:
    """Write each rank's arrays at their byte offsets in an existing file, or raise OSError on all. Collective."""
    if comm.size == 1:
        with path.open("r+b") as file:
            for _, array in pieces:
                file.write(array.ravel().data)
        return
    failure = None
    try:
        # The prefix stops MPI reading a colon in the path as the name of a file system.
        file = mpi().File.Open(comm, f"ufs:{path}" if ":" in str(path) else str(path), mpi().MODE_WRONLY)
        try:
            for offset, array in pieces:
                file.Write_at(offset, array)
        finally:
            file.Close()
    except mpi().Exception as error:
        failure = error
    with together(comm):
        if failure is not None:
            full = failure.Get_error_class() in (mpi().ERR_NO_SPACE, mpi().ERR_QUOTA) or "No space" in str(failure)
            raise OSError(errno.ENOSPC if full else errno.EIO, str(failure).splitlines()[-1])
