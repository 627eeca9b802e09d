"""Numba compilation, cached outside the installation so that it may be read-only."""

import atexit
import hashlib
import os
import pickle
import shutil
import tempfile
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.serialize import dumps

F = TypeVar("F", bound=Callable[..., Any])

# Everything but the assumptions that there is no NaN or infinity: instability must stay visible.
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}
OPTIONS: dict[str, Any] = {"fastmath": _FAST_MATH, "error_model": "numpy", "_nrt": False}


@cache
def cache_folder() -> Path:
    """Return a writable folder for compiled code: PILEFX_CACHE, the user's cache, or a temporary one."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 - no error without a home
    folder = Path(os.environ.get("PILEFX_CACHE") or Path(home, "pilefx"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="pilefx-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@cache
def _fingerprint(folder: Path) -> str:
    """Digest a package's compiled sources. Numba misses a change to a callee in another file."""
    sources = (path.read_bytes() for path in sorted(folder.rglob("*.py")))
    return hashlib.sha256(
        b"".join(text for text in sources if b"pilefx.jit" in text or b"@stress_update" in text)
    ).hexdigest()[:16]


class _Entries:
    """One function's compiled versions, each in a file that is named after its signature and processor.

    Numba's own store numbers its files in an index. Two ranks that compile different signatures at once can take
    the same number, and later runs then load the wrong code.
    """

    def __init__(self, folder: Path, source: Path, name: str) -> None:
        self._folder, self._name = folder, name
        self._build = numba.__version__, source.stat().st_mtime, source.stat().st_size

    def _path(self, key: Any) -> Path:
        # A signature prints without the modules of its named tuples, so `load` compares the keys as well.
        return self._folder / f"{self._name}.{hashlib.sha256(repr((key, self._build)).encode()).hexdigest()[:24]}"

    def load(self, key: Any) -> Any:
        try:
            stored_key, code = pickle.loads(self._path(key).read_bytes())
        except (OSError, EOFError, ImportError, AttributeError, pickle.UnpicklingError):
            return None
        return code if stored_key == key else None

    def save(self, key: Any, code: Any) -> None:
        draft = self._folder / f"draft-{uuid.uuid4().hex}"
        with suppress(OSError):  # a full cache costs only time
            try:
                draft.write_bytes(dumps((key, code)))
                draft.replace(self._path(key))
            finally:
                draft.unlink(missing_ok=True)


def compiled(function: F) -> F:
    """Compile a loop that allocates nothing, on its first call, and keep it on disk."""
    previous, source = numba.config.CACHE_DIR, Path(function.__code__.co_filename)
    numba.config.CACHE_DIR = str(cache_folder() / "numba" / _fingerprint(source.parent))
    try:
        dispatcher = numba.njit(function, cache=True, **OPTIONS)
    finally:
        numba.config.CACHE_DIR = previous
    if not numba.config.DISABLE_JIT:
        store = dispatcher._cache
        store._cache_file = _Entries(Path(store.cache_path), source, store._impl.filename_base)
    return cast(F, dispatcher)


def inlined(function: F) -> F:
    """Compile a small helper into its callers, so that their loops still vectorise."""
    return cast(F, numba.njit(function, forceinline=True, no_cfunc_wrapper=True, **OPTIONS))
