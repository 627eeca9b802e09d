"""Numba compilation, cached outside the installation so that it may be read-only."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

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
        return Path(tempfile.mkdtemp(prefix="pilefx-"))
    return folder


@cache
def _fingerprint(folder: Path) -> str:
    """Digest a package's compiled sources. Numba misses a change to a callee in another file."""
    sources = (path.read_bytes() for path in sorted(folder.rglob("*.py")))
    return hashlib.sha256(
        b"".join(text for text in sources if b"pilefx.jit" in text or b"@stress_update" in text)
    ).hexdigest()[:16]


def compiled(function: F) -> F:
    """Compile a loop that allocates nothing, on its first call, and keep it on disk."""
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder() / "numba" / _fingerprint(Path(function.__code__.co_filename).parent))
    try:
        return cast(F, numba.njit(function, cache=True, **OPTIONS))
    finally:
        numba.config.CACHE_DIR = previous


def inlined(function: F) -> F:
    """Compile a small helper into its callers, so that their loops still vectorise."""
    return cast(F, numba.njit(function, forceinline=True, no_cfunc_wrapper=True, **OPTIONS))
