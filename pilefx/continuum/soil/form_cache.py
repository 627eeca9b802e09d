"""A cache of compiled forms that needs no lock, and that a killed compiler cannot spoil.

FFCx claims a form by creating its source file, and later runs wait on that claim for ever. So each form is compiled
in a private folder, which is renamed into place when whole.
"""

import hashlib
import shutil
import sysconfig
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import dolfinx
import ffcx.options
from llvmlite import binding

from pilefx import jit
from pilefx.errors import InputError
from pilefx.parallel import mpi, together


def cached_form(form: Any, flags: list[str]) -> Any:
    """Return a form compiled with some flags. Collective over its mesh's ranks."""
    comm, folder = form.ufl_domain().ufl_cargo().comm, jit.cache_folder() / "forms" / _key(form, flags)
    # The others find rank 0's work, unless they have another cache or another processor.
    for turn in (comm.rank == 0, comm.rank > 0):
        with together(comm):
            if turn and not folder.exists():
                _compile(form, flags, folder)
    return dolfinx.fem.form(form, jit_options=_options(folder, flags), jit_comm=mpi().COMM_SELF)


def _options(folder: Path, flags: list[str]) -> dict[str, Any]:
    return {"cache_dir": folder, "cffi_extra_compile_args": flags}


def _key(form: Any, flags: list[str]) -> str:
    build = ffcx.__version__, sorted(ffcx.options.get_options().items()), sysconfig.get_config_vars("CFLAGS", "SOABI")
    native = "-march=native" in flags and (binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten())
    return hashlib.sha256(repr((form.signature(), flags, build, native)).encode()).hexdigest()[:24]


def _compile(form: Any, flags: list[str], folder: Path) -> None:
    draft = None
    try:
        folder.parent.mkdir(exist_ok=True)
        draft = Path(tempfile.mkdtemp(prefix="draft-", dir=folder.parent))
        draft.chmod(folder.parent.stat().st_mode)
        scalar = {"scalar_type": dolfinx.default_scalar_type}
        dolfinx.jit.ffcx_jit(mpi().COMM_SELF, form, form_compiler_options=scalar, jit_options=_options(draft, flags))
        with suppress(OSError):  # another process was quicker
            draft.rename(folder)
    except Exception as error:  # CFFI's and setuptools' have no common base
        raise InputError(
            f"a form could not be compiled in {folder.parent} ({error}); 3D needs a C compiler, Python's headers "
            "and room in that folder, which PILEFX_CACHE can move"
        ) from None
    finally:
        if draft:
            shutil.rmtree(draft, ignore_errors=True)
