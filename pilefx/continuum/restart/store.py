"""Checkpoints on disk: a folder with one binary part for each rank that wrote it, and a manifest.

A checkpoint is written among the scratch files and renamed when whole, so a kill never leaves half of one.
"""

import json
import os
import shutil
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pilefx.arrays import Floats, Ints
from pilefx.continuum.ordering import Ordering
from pilefx.continuum.soil.domain import fetch
from pilefx.errors import InputError
from pilefx.parallel import Comm, on_root, together
from pilefx.results.folder import checksum_of
from pilefx.version import VERSION

CHECKPOINT_FORMAT = 1
_MANIFEST = "manifest.json"
_KEPT = 2


@dataclass(frozen=True, eq=False)
class Rows:
    """One rank's rows of a table. No two ranks have the same key."""

    keys: Ints  # (n,)
    values: Floats  # (n, ...)


class DamagedError(InputError):
    """A checkpoint is not as it was written. An earlier one may serve."""


def write(comm: Comm, working: Path, step: int, identity: dict[str, str], items: Iterable[tuple[str, Any]]) -> None:
    """Store named `Rows`, and rank 0's arrays, then drop old checkpoints. Collective, and so is its OSError.

    Taking an item must need no collective call.
    """
    draft = working / "scratch" / "checkpoint"

    def clear() -> None:
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()

    try:
        on_root(comm, clear)
        with together(comm):
            part = _write_part(draft / _part_name(comm.rank), items, with_arrays=comm.rank == 0)
        contents = {"version": VERSION, "step": step, "identity": identity, "parts": comm.gather(part)}
        on_root(comm, lambda: _seal(draft, contents, working / "checkpoints" / f"step-{step:09d}"))
    except OSError:
        on_root(comm, lambda: shutil.rmtree(draft, ignore_errors=True))
        raise


def _part_name(rank: int) -> str:
    return f"part-{rank:05d}.bin"


def _write_part(path: Path, items: Iterable[tuple[str, Any]], with_arrays: bool) -> dict[str, Any]:
    places: dict[str, dict[str, Any]] = {"tables": {}, "arrays": {}}
    checksum = 0
    with path.open("wb") as file:
        for name, item in items:
            if isinstance(item, Rows):
                kind, arrays = "tables", [np.asarray(item.keys, "<i8"), np.asarray(item.values, "<f8")]
            elif with_arrays:
                kind, arrays = "arrays", [np.asarray(item, "<f8")]
            else:
                continue
            places[kind][name] = {"offset": file.tell(), "shape": arrays[-1].shape}
            for array in arrays:
                file.write(data := array.ravel().data)
                checksum = zlib.crc32(data, checksum)
        file.flush()
        os.fsync(file.fileno())
        return {"bytes": file.tell(), "crc32": checksum, **places}


def _digest(contents: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(contents, sort_keys=True).encode())


def _seal(draft: Path, contents: dict[str, Any], target: Path) -> None:
    with (draft / _MANIFEST).open("w", encoding="utf-8") as file:
        json.dump({"format": CHECKPOINT_FORMAT, "crc32": _digest(contents), "contents": contents}, file)
        file.flush()
        os.fsync(file.fileno())
    draft.rename(target)
    for old in _newest_first(target.parent)[_KEPT:]:
        # Out of sight first, so that a kill cannot leave a checkpoint that looks damaged.
        shutil.rmtree(old.rename(draft), ignore_errors=True)


def _newest_first(folder: Path) -> list[Path]:
    return sorted(folder.glob("step-*"), reverse=True)


class Checkpoint:
    """A checkpoint whose checksums hold. All calls are collective."""

    def __init__(self, comm: Comm, path: Path) -> None:
        self._comm, self.path = comm, path
        contents = on_root(comm, self._read_manifest)
        self.step: int = contents["step"]
        self.identity: dict[str, str] = contents["identity"]
        self._parts: list[dict[str, Any]] = contents["parts"]
        self.tables = sorted({name for part in self._parts for name in part["tables"]})
        self.warnings: list[str] = []
        if contents["version"] != VERSION:
            self.warnings.append(f"the first {self.step} steps were taken by pilefx {contents['version']}")
        with together(comm):
            for rank in range(comm.rank, len(self._parts), comm.size):
                self._verify(path / _part_name(rank), self._parts[rank])
        self.arrays: dict[str, Floats] = on_root(comm, self._read_arrays)

    def _read_manifest(self) -> Any:
        try:
            manifest = json.loads((self.path / _MANIFEST).read_text(encoding="utf-8"))
            if manifest["format"] != CHECKPOINT_FORMAT:
                raise DamagedError(f"it has format {manifest['format']}, and this release reads {CHECKPOINT_FORMAT}")
            if manifest["crc32"] == _digest(manifest["contents"]):
                return manifest["contents"]
        except DamagedError:
            raise
        except (OSError, ValueError, LookupError, TypeError):
            raise DamagedError(f"{_MANIFEST} cannot be read") from None
        raise DamagedError(f"{_MANIFEST} fails its checksum")

    @staticmethod
    def _verify(path: Path, part: dict[str, Any]) -> None:
        try:
            with path.open("rb") as file:
                if checksum_of(file, part["bytes"]) != part["crc32"]:
                    raise DamagedError(f"{path.name} fails its checksum")
        except OSError as error:
            raise DamagedError(f"{path.name} cannot be read: {error.strerror}") from None

    def _read(self, rank: int, kind: str, offset: int, shape: list[int]) -> Any:
        return np.fromfile(self.path / _part_name(rank), kind, int(np.prod(shape)), offset=offset).reshape(shape)

    def _read_arrays(self) -> dict[str, Floats]:
        return {name: self._read(0, "<f8", at["offset"], at["shape"]) for name, at in self._parts[0]["arrays"].items()}

    def _slice(self, name: str) -> Rows:
        """Read an equal share of a table's rows, whichever ranks wrote them."""
        found = [(rank, part["tables"][name]) for rank, part in enumerate(self._parts) if name in part["tables"]]
        if not found:
            raise InputError(f"{self.path}: the checkpoint lacks '{name}', so another release of pilefx wrote it")
        total = sum(at["shape"][0] for _, at in found)
        keys: list[Ints] = []
        values: list[Floats] = []
        first, last = (total * rank // self._comm.size for rank in (self._comm.rank, self._comm.rank + 1))
        for rank, at in found:
            (count, *row), offset = at["shape"], at["offset"]
            start, stop = np.clip([first, last], 0, count).tolist()
            if stop > start or not keys:
                keys.append(self._read(rank, "<i8", offset + 8 * start, [stop - start]))
                offset += 8 * (count + start * int(np.prod(row)))
                values.append(self._read(rank, "<f8", offset, [stop - start, *row]))
            first, last = first - count, last - count
        return Rows(np.concatenate(keys), np.concatenate(values))

    def rows(self, name: str, keys: Ints) -> Floats:
        """Return a table's rows for any keys."""
        with together(self._comm):
            stored = self._slice(name)
        ordering = Ordering(self._comm, stored.keys)
        places = ordering.places(keys)
        with together(self._comm):
            if (places < 0).any():
                raise InputError(f"{self.path}: '{name}' does not fit the model, so another release of pilefx wrote it")
        return np.asarray(fetch(self._comm, ordering.sort(stored.values), places))


def latest(comm: Comm, working: Path, identity: dict[str, str]) -> Checkpoint:
    """Return the newest sound checkpoint, if it belongs to this model, and remove damaged later ones. Collective."""
    paths, faults = on_root(comm, lambda: _newest_first(working / "checkpoints")), []
    for path in paths:
        try:
            found = Checkpoint(comm, path)
            break
        except DamagedError as error:
            faults.append(f"checkpoint {path.name} is unusable ({error})")
    else:
        cause = "; ".join(faults) or "there is no checkpoint"
        raise InputError(f"{working.parent}: cannot resume: {cause}; run without --resume to start again")
    if changed := [
        name for name in sorted(identity | found.identity) if identity.get(name) != found.identity.get(name)
    ]:
        raise InputError(
            f"{working.parent}: cannot resume: the model has changed since the checkpoint, in its "
            f"{' and '.join(changed)}; restore it, or run without --resume to start again"
        )
    found.warnings += [f"{fault}, so the run resumed from {found.path.name}" for fault in faults]
    on_root(comm, lambda: [shutil.rmtree(path, ignore_errors=True) for path in paths[: len(faults)]])
    return found
