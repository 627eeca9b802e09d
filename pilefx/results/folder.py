"""The output folder: a run works out of sight, and its files replace the earlier ones only when they are whole."""

import errno
import json
import logging
import os
import shutil
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import IO, BinaryIO

from pilefx.errors import AnalysisError, InputError

SUMMARY = "summary.json"
# What a run may write at the top of the folder. A user's own file of such a name is refused before the run.
RESULT_FILES = (
    SUMMARY, "report.html", "results.xlsx", "piles.csv", "stations.csv", "profiles.csv", "frames.csv", "envelopes.csv",
    "load_displacement.csv", "stiffness.csv", "harmonic.csv", "impedance.csv", "modes.csv", "spectra.csv", "energy.csv",
)  # fmt: skip

_MANIFEST = ".pilefx-files"  # lists the files that pilefx wrote, which alone it may remove
_MANIFEST_FORMAT = 1
_PRIVATE = ("checkpoints", "scratch")
_STREAMED = ("fields", *_PRIVATE)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write under a path, such as a full disk, into one message."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cause = "the disk is full" if full else error.strerror or str(error)
        raise AnalysisError(f"{path}: the results could not be written: {cause}") from None


def refusal(folder: Path, error: OSError) -> InputError:
    """Return the error for an output folder that cannot be used at all."""
    cause = "it is a file, not a folder" if folder.is_file() else error.strerror
    return InputError(f"{folder}: results cannot be written here: {cause}")


def users_file(path: Path) -> InputError:
    """Return the error for a user's own file that has the name of a result."""
    return InputError(
        f"{path}: pilefx did not write this file and will not replace it; move it, or choose another output folder"
    )


def checksum_of(file: IO[bytes], size: int) -> int | None:
    """Return the CRC-32 of the start of a file, or None if it is shorter than that."""
    file.seek(0)
    checksum = 0
    while size and (chunk := file.read(min(size, 2**22))):
        checksum, size = zlib.crc32(chunk, checksum), size - len(chunk)
    return None if size else checksum


class OutputFolder:
    """Where one run puts its results. Only one rank uses it."""

    def __init__(self, path: Path) -> None:
        self.path = Path(path)
        self._working = self.path / ".pilefx-working"
        self._lock_path = self.path / ".pilefx-lock"
        self._lock: BinaryIO | None = None
        self._created = False

    def open(self, resume: bool) -> Path:
        """Claim the folder and return the working folder, which holds `fields`, `checkpoints` and `scratch`.

        With `resume`, those three keep what an earlier run left in them. Without it, a run that could still resume
        is moved aside.
        """
        try:
            self._created = not self.path.exists()
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock = _take_lock(self._lock_path)
            self._refuse_users_files()
            if resume and not self._resumable():
                raise InputError(
                    f"{self.path}: there is no checkpoint to resume from. Only a 3D transient run writes them, and "
                    "removes them when it finishes; run without --resume to start from the beginning"
                )
            if not resume and self._resumable():
                self._move_unfinished()
            self._working.mkdir(exist_ok=True)
            for entry in self._working.iterdir():
                if not (resume and entry.name in _STREAMED):
                    shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
            for name in _STREAMED:
                (self._working / name).mkdir(exist_ok=True)
            trial = self._working / "trial"
            trial.write_bytes(bytes(4096))
            trial.unlink()
        except OSError as error:
            self.close()
            raise refusal(self.path, error) from None
        except InputError:
            self.close()
            raise
        return self._working

    def publish(self) -> None:
        """Put the finished files in place of the earlier run's, and drop the checkpoints."""
        with writing(self.path):
            self._replace(self.path, keep_fields=False)
            failed = self.path / "failed"
            _remove(failed, [*_listed(failed), _MANIFEST])
            with suppress(OSError):
                failed.rmdir()
        shutil.rmtree(self._working / "checkpoints", ignore_errors=True)

    def publish_failure(self) -> Path | None:
        """Put whatever was written into `failed`, and return that folder; None if nothing was."""
        if not self._finished_files():
            return None
        with writing(self.path):
            self._replace(self.path / "failed", keep_fields=self._resumable())
        return self.path / "failed"

    def close(self) -> None:
        """Release the folder. The working folder stays only if a run can resume from it."""
        if self._lock is None:
            return
        if not self._resumable():
            shutil.rmtree(self._working, ignore_errors=True)
        with suppress(OSError):
            self._lock_path.unlink()
        self._lock.close()
        self._lock = None
        if self._created:
            with suppress(OSError):
                self.path.rmdir()

    def _resumable(self) -> bool:
        return any(entry.is_file() for entry in (self._working / "checkpoints").rglob("*"))

    def _move_unfinished(self) -> None:
        """A forgotten --resume must not cost days of work. The user hears now, while stopping is still cheap."""
        names = (self.path / f"unfinished-{number}" for number in count(1))
        aside = next(name for name in names if not os.path.lexists(name))
        aside.mkdir()
        self._working.rename(aside / self._working.name)
        logging.getLogger("pilefx").warning(
            "warning: this run starts from the beginning. The checkpoints of an unfinished one were moved to %s: "
            "continue it with --out %s --resume, or delete that folder",
            aside,
            aside,
        )

    def _refuse_users_files(self) -> None:
        ours = _listed(self.path)
        for name in RESULT_FILES:
            if name not in ours and os.path.lexists(self.path / name):
                raise users_file(self.path / name)
        for name in ("fields", "histories", "failed"):
            if (self.path / name).is_file():
                raise InputError(f"{self.path / name}: results need a folder of this name; move the file")

    def _finished_files(self) -> list[str]:
        files = (entry.relative_to(self._working) for entry in self._working.rglob("*") if entry.is_file())
        return sorted(file.as_posix() for file in files if file.parts[0] not in (*_PRIVATE, _MANIFEST))

    def _replace(self, target: Path, keep_fields: bool) -> None:
        """Swap the files in an order that, wherever it is cut short, leaves no summary beside another run's files."""
        new, old = self._finished_files(), _listed(target)
        for folder in {target, *((target / name).parent for name in new)}:
            folder.mkdir(parents=True, exist_ok=True)
        for name in set(new) - set(old):
            _set_aside(target / name)
        self._record(target, sorted({*old, *new}))
        _remove(target, sorted(old, key=lambda name: name != SUMMARY))
        for name in sorted(new, key=lambda name: name == SUMMARY):
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            if keep_fields and name.startswith("fields/"):  # a resumed run carries on with these
                _share(self._working / name, target / name)
            else:
                shutil.move(self._working / name, target / name)
        with suppress(OSError):  # the longer list serves, should the disk have filled
            self._record(target, new)

    def _record(self, target: Path, names: list[str]) -> None:
        draft = self._working / _MANIFEST
        draft.write_text(json.dumps({"format": _MANIFEST_FORMAT, "files": names}), encoding="utf-8")
        shutil.move(draft, target / _MANIFEST)


def _take_lock(path: Path) -> BinaryIO:
    """Return an open file whose lock the system releases when the process ends."""
    while True:
        handle = path.open("ab")
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(handle.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            handle.close()
            raise InputError(
                f"{path.parent}: another run is writing here; wait for it, or choose another output folder"
            ) from None
        except OSError:  # some cluster file systems have no locks
            return handle
        # A run that was just ending may have removed the file that is now locked.
        with suppress(FileNotFoundError):
            if os.path.samestat(path.stat(), os.fstat(handle.fileno())):
                return handle
        handle.close()


def _listed(folder: Path) -> list[str]:
    """Return the files in a folder that pilefx wrote."""
    try:
        names = json.loads((folder / _MANIFEST).read_text(encoding="utf-8"))["files"]
        return [name for name in names if Path(name).parts and not Path(name).anchor and ".." not in Path(name).parts]
    except (OSError, ValueError, LookupError, TypeError):
        return []


def _remove(folder: Path, names: list[str]) -> None:
    for name in names:
        (folder / name).unlink(missing_ok=True)
    for parent in sorted({parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):  # it holds a user's files
            (folder / parent).rmdir()


def _set_aside(path: Path) -> None:
    """Rename a user's file that stands in the way, as it is too late to refuse the run."""
    if os.path.lexists(path):
        names = (path.with_stem(f"{path.stem}.kept-{number}") for number in count(1))
        path.rename(next(name for name in names if not os.path.lexists(name)))


def _share(source: Path, target: Path) -> None:
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)
