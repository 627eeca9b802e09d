"""Replace the files that a model names by what they hold."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pilefx.errors import InputError, suggest
from pilefx.formats.curve_table import read_curves
from pilefx.formats.layer_columns import CURVES
from pilefx.formats.records import resolve_motion
from pilefx.formats.riflex import read_soil
from pilefx.formats.series import read_history
from pilefx.model import Curve, GroundMotion, Layer, Load, Model

_RIFLEX_KEYS = ("file", "soil", "radiation", "slenderness")


def resolve_files(model: Model, folder: Path = Path()) -> Model:
    """Return a model that names no file but its mesh. Relative paths start from `folder`.

    What was assumed or ignored on the way is added to its `notes`. A second call changes nothing.
    """
    files = _Files(folder)
    update: dict[str, Any] = {
        "layers": tuple(files.layer(layer, model.layer_label(index)) for index, layer in enumerate(model.layers)),
        "loads": tuple(files.load(load, f"loads[{number}]") for number, load in enumerate(model.loads, start=1)),
        "ground_motion": tuple(files.motion(motion) for motion in model.ground_motion),
        "notes": tuple(dict.fromkeys((*model.notes, *files.notes))),
    }
    if model.mesh and model.mesh.file:
        update["mesh"] = model.mesh.model_copy(update={"file": locate_file(model.mesh.file, folder).absolute()})
    return model.model_copy(update=update)


def locate_file(name: Path | str, folder: Path) -> Path:
    """Return where a file that a model names is. A model written on Windows works elsewhere too."""
    if any(control in str(name) for control in "\b\t\n\f\r\0"):
        raise InputError(f"{str(name)!r}: in double quotes a backslash starts an escape; write / between folders")
    return folder / os.path.expanduser(str(name).replace("\\", "/"))  # noqa: PTH111 (Path's raises for ~nobody)


@contextmanager
def under(place: str) -> Iterator[None]:
    """Put the place that named a file before any message about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


class _Files:
    """Reads each file once, however many layers name it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.notes: list[str] = []
        self._curves: dict[tuple[str, Path, str | None], dict[str, Any]] = {}

    def layer(self, layer: Layer, place: str) -> Layer:
        curves = {}
        for direction in CURVES:
            curve = getattr(layer, direction)
            if curve and (curve.curve == "riflex" or (curve.curve == "table" and "file" in curve.parameters)):
                with under(f"{place}.{direction}"):
                    read = self._riflex if curve.curve == "riflex" else self._table
                    kept = {key: value for key, value in curve if key not in ("file", "soil")}
                    curves[direction] = Curve.model_validate(kept | read(curve.parameters, direction))
        return layer.model_copy(update=curves)

    def load(self, load: Load, place: str) -> Load:
        history = load.history
        if history is None or history.file is None:
            return load
        with under(f"{place}.history"):
            points = read_history(locate_file(history.file, self.folder), history.column, self.notes)
        resolved = history.model_copy(update={"points": points, "file": None, "column": None})
        return load.model_copy(update={"history": resolved})

    def motion(self, motion: GroundMotion) -> GroundMotion:
        with under(f"ground_motion in {motion.direction}"):
            return resolve_motion(motion, motion.file and locate_file(motion.file, self.folder), self.notes)

    def _riflex(self, parameters: dict[str, Any], direction: str) -> dict[str, Any]:
        if direction != "lateral":
            raise InputError("a RIFLEX soil gives only lateral curves")
        if unknown := [key for key in parameters if key not in _RIFLEX_KEYS]:
            known = (*_RIFLEX_KEYS, *Curve.model_fields)
            raise InputError(f"unknown key '{unknown[0]}'; {suggest(unknown[0], known)}")
        path, soil = self._path(parameters), str(parameters["soil"]) if "soil" in parameters else None
        if ("riflex", path, soil) not in self._curves:
            self._curves["riflex", path, soil] = {"curve": "pisa", **read_soil(path, soil, self.notes)}
        return self._curves["riflex", path, soil]

    def _table(self, parameters: dict[str, Any], direction: str) -> dict[str, Any]:
        if extra := [key for key in ("points", "tables", "soil") if key in parameters]:
            raise InputError(f"a table from a file does not take {extra[0]}")
        path = self._path(parameters)
        if ("table", path, direction) not in self._curves:
            self._curves["table", path, direction] = read_curves(path, direction, self.notes)
        return self._curves["table", path, direction]

    def _path(self, parameters: dict[str, Any]) -> Path:
        if not isinstance(parameters.get("file"), str | Path):
            raise InputError("file must be given, as the name of a file in quotes")
        return locate_file(parameters["file"], self.folder)
