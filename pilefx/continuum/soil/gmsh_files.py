"""Gmsh's meshes and scripts."""

import codecs
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pilefx.continuum.soil.mesh_groups import FileMesh, Group, wrong_cell
from pilefx.errors import InputError

_TOKENS = re.compile(r"""//[^\n]*|/\*.*?\*/|"[^"]*"|'[^']*'|\w+|\S""", re.DOTALL)
_RUN_PROGRAMS = ("System", "SystemCall", "NonBlockingSystemCall", "OnelabRun")
_READ_FILES = ("Include", "Merge", "MergeWithBoundingBox")
_SHAPE_SUFFIXES = (".brep", ".iges", ".igs", ".step", ".stl", ".stp")


def is_gmsh_mesh(path: Path) -> bool:
    """Say whether a file starts as a Gmsh mesh does. Gmsh would run any other as a script."""
    with path.open("rb") as file:
        return file.read(11).startswith((b"$MeshFormat", b"$Comments"))


def refuse_resaved(path: Path) -> None:
    """Name the forms in which an editor may have saved a .geo or .msh file, and that Gmsh would misread."""
    is_script = path.suffix.lower() == ".geo"
    with path.open("rb") as file:
        # After its first line, a mesh may be binary.
        start = file.read(-1 if is_script else 16)
    forms = {
        "as UTF-16": start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)),
        "with a byte-order mark": start.startswith(codecs.BOM_UTF8) and not is_script,
        "with old Mac line ends": re.search(rb"\r[^\n]", start),
    }
    for form, found in forms.items():
        if found:
            raise InputError(f"it was saved {form}, which Gmsh cannot read; save it as plain UTF-8")


def read_gmsh(path: Path) -> FileMesh:
    """Read a .msh file, or mesh a .geo file."""
    _refuse_commands(path, set())
    if path.suffix.lower() == ".msh":
        _refuse_truncation(path)
    with tempfile.TemporaryDirectory(prefix="pilefx-") as folder:
        archive = Path(folder, "mesh.npz")
        script = Path(__file__).with_name("gmsh_process.py")
        command = [sys.executable, "-P", str(script), str(path.absolute()), str(archive)]
        run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
        if run.returncode or not archive.exists():
            cause = run.stderr.strip().splitlines() or ["the file is damaged, or it tells Gmsh to exit"]
            raise InputError(f"Gmsh stopped before it gave a mesh: {cause[-1]}")
        with np.load(archive) as arrays:
            return _from_arrays(arrays)


def _from_arrays(arrays: Mapping[str, Any]) -> FileMesh:
    if "error" in arrays:
        raise InputError(f"Gmsh cannot make a mesh of it: {arrays['error']}")
    if "unfit_id" in arrays:
        raise wrong_cell(int(arrays["unfit_id"]), str(arrays["unfit_kind"]))
    node_ids, volumes = arrays["node_ids"], arrays["volumes"]
    order = np.argsort(node_ids)
    groups = [
        Group(str(name), int(number), np.flatnonzero(np.isin(volumes, arrays[f"group_{number}"])))
        for name, number in zip(arrays["group_names"], arrays["group_numbers"], strict=True)
    ]
    cells = np.searchsorted(node_ids[order], arrays["cells"])
    return FileMesh(arrays["points"][order], cells, arrays["cell_ids"], [each for each in groups if len(each.members)])


def _refuse_truncation(path: Path) -> None:
    """Gmsh reads some files that were cut short without complaint, and then cells are missing or wrong."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4096, 0))
        if not re.search(rb"\$End\w+\s*\Z", file.read()):
            raise InputError("it is cut short: its last section has no end")


def _refuse_commands(path: Path, seen: set[Path]) -> None:
    """Refuse a script that runs other programs, itself or through the files that it reads."""
    if path.resolve() in seen:
        return
    seen.add(path.resolve())
    if (options := path.with_name(path.name + ".opt")).exists():  # Gmsh runs it unasked
        _refuse_commands(options, seen)
    if path.suffix.lower() in _SHAPE_SUFFIXES or (path.suffix.lower() == ".msh" and is_gmsh_mesh(path)):
        return
    text = path.read_text(errors="replace")
    tokens = [token for token in _TOKENS.finditer(text) if not token[0].startswith(("//", "/*"))]
    for place, token in enumerate(tokens):
        if token[0] not in _RUN_PROGRAMS + _READ_FILES:
            continue
        line = text.count("\n", 0, token.start()) + 1
        where = f"line {line} of {path.name}: {token[0]}"
        if token[0] in _RUN_PROGRAMS:
            raise InputError(f"{where} runs another program, which a mesh file may not do")
        name = tokens[place + 1][0] if place + 1 < len(tokens) else ""
        if not name.startswith(('"', "'")) or not (included := path.parent / name[1:-1]).is_file():
            raise InputError(f"{where} needs the name of a file that exists, written out in quotes")
        _refuse_commands(included, seen)
