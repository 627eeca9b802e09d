"""3D analyses: beams embedded in a DOLFINx soil mesh."""

from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec

from pilefx.errors import InputError

if find_spec("dolfinx") is None:
    raise InputError(
        "a model with [mesh] needs DOLFINx 0.11. On Linux x86_64 with Python 3.12 or later, install pilefx with its "
        "3d extra (pip install '.[3d]' in its folder); elsewhere, install conda-forge's fenics-dolfinx and "
        "pilefx's mesh extra"
    )
if find_spec("dolfinx_solver") is not None:
    # The wheel must load MPI before DOLFINx and PETSc do.
    import_module("dolfinx_solver")
    # Its PETSc makes its own HDF5 global, and h5py cannot load after that.
    with suppress(ImportError, ValueError):
        import_module("h5py")
