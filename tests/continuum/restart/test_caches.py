"""Compiled code must survive races, kills and folders that cannot be written."""

import os
import subprocess
import sys

import numpy as np
import pytest

import pilefx.continuum  # noqa: F401 - it loads MPI before DOLFINx does
from pilefx import jit
from pilefx.continuum.soil import form_cache
from pilefx.errors import InputError
from pilefx.parallel import mpi


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PILEFX_CACHE", str(tmp_path))
    jit.cache_folder.cache_clear()
    yield tmp_path
    jit.cache_folder.cache_clear()


def halve(value):
    return value / 2


def test_two_signatures_compiled_at_once_keep_their_own_code(cache):
    """Two ranks both find the cache empty before either saves."""
    first, second, later = (jit.compiled(halve) for _ in range(3))
    assert first(3) == 1.5
    (entry,) = cache.rglob("*halve*-*.py*")
    hidden = entry.rename(cache / "hidden")
    assert second(5.0) == 2.5
    assert not entry.exists()
    hidden.rename(entry)
    assert (later(7), later(9.0)) == (3.5, 4.5)
    assert later.stats.cache_hits.total() == 2
    entry.write_bytes(entry.read_bytes()[:100])
    assert jit.compiled(halve)(3) == 1.5


def test_a_cache_that_cannot_be_made_gives_way_to_a_temporary_one(tmp_path):
    (tmp_path / "file").touch()
    code = "from pilefx.jit import cache_folder; print(cache_folder()); assert cache_folder().is_dir()"
    environment = os.environ | {"PILEFX_CACHE": str(tmp_path / "file/cache"), "TMPDIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).startswith(str(tmp_path))
    assert [entry.name for entry in tmp_path.iterdir()] == ["file"]


def volume_form():
    import dolfinx
    import ufl

    mesh = dolfinx.mesh.create_interval(mpi().COMM_SELF, 2, np.array([0.0, 3.0]))
    return dolfinx.fem.Constant(mesh, 1.0) * ufl.dx(mesh)


def test_a_killed_compile_does_not_hold_up_the_next(cache, monkeypatch):
    import dolfinx
    from ffcx.codegeneration import jit as ffcx_jit

    def killed(*arguments, **options):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(ffcx_jit, "_compile_objects", killed)
        patch.setattr(form_cache.shutil, "rmtree", lambda *arguments, **options: None)
        form_cache.cached_form(volume_form(), ["-O0"])
    assert len(list(cache.rglob("*.c"))) == 1
    assert dolfinx.fem.assemble_scalar(form_cache.cached_form(volume_form(), ["-O0"])) == pytest.approx(3)
    monkeypatch.setattr(ffcx_jit, "_compile_objects", None)
    assert dolfinx.fem.assemble_scalar(form_cache.cached_form(volume_form(), ["-O0"])) == pytest.approx(3)


def test_a_compiler_that_fails_gives_one_message(cache):
    with pytest.raises(InputError, match="3D needs a C compiler"):
        form_cache.cached_form(volume_form(), ["--no-such-flag"])


def test_native_code_is_not_shared_between_processors(monkeypatch):
    def keys():
        return [form_cache._key(volume_form(), flags) for flags in (["-O1"], ["-march=native"])]

    plain, native = keys()
    monkeypatch.setattr(form_cache.binding, "get_host_cpu_name", lambda: "another")
    assert keys()[0] == plain and keys()[1] != native
