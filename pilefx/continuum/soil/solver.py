"""Static solves of the elastic soil alone, through PETSc."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from pilefx.arrays import Bools, Floats
from pilefx.continuum.soil import geometry
from pilefx.continuum.soil.cells import cell_matrices
from pilefx.continuum.soil.domain import Domain
from pilefx.continuum.soil.forms import empty_matrix
from pilefx.errors import AnalysisError

# A pushover makes dozens of solves with one factorisation, so this pays well past where one solve would.
LARGEST_DIRECT = 90_000  # unknowns


def stiffness_matrix(domain: Domain, shear: Floats, bulk: Floats, kind: str | None = None) -> Any:
    """Return the kernel's stiffness as a PETSc matrix. Collective."""
    matrix = empty_matrix(domain, kind)
    for part in geometry.chunks(len(domain.cells)):
        nodes = domain.cells[part].astype(PETSc.IntType)
        values = cell_matrices(domain.points[nodes], shear[part], bulk[part]).reshape(len(nodes), -1)
        matrix.setValuesBlockedLocalRCV(nodes, nodes, values, addv=True)
    matrix.assemble()
    return matrix


class SoilSolver:
    """One set-up, then any number of solves. Vectors hold the owned nodes, and all calls are collective."""

    def __init__(self, domain: Domain, matrix: Any, fixed: Bools) -> None:
        """Take the stiffness, which this then owns, and the components (nodes * 3,) that are held."""
        self._matrix, self._free = matrix, ~fixed[: 3 * domain.owned]
        rows = np.flatnonzero(~self._free) + matrix.getOwnershipRange()[0]
        matrix.zeroRowsColumns(rows.astype(PETSc.IntType), diag=matrix.getDiagonal().max()[1])
        self._given, self._found = matrix.createVecs()
        self._solver = PETSc.KSP().create(domain.comm)
        self._solver.setOperators(matrix)
        self.direct = matrix.getSize()[0] <= LARGEST_DIRECT and PETSc.Sys.hasExternalPackage("mumps")
        if self.direct:
            self._solver.setType("preonly")
            # MUMPS's LU runs at the full speed of any BLAS, and was measured faster than its Cholesky.
            self._solver.getPC().setType("lu")
            self._solver.getPC().setFactorSolverType("mumps")
        else:
            self._use_multigrid(domain)
        try:
            self._solver.setUp()
        except PETSc.Error as error:
            raise AnalysisError(f"the soil's stiffness could not be factorised (PETSc error {error.ierr})") from None

    def _use_multigrid(self, domain: Domain) -> None:
        self._matrix.setOption(PETSc.Mat.Option.SPD, True)
        coordinates = self._matrix.createVecRight()
        coordinates.array[:] = domain.points[: domain.owned].ravel()
        self._matrix.setNearNullSpace(PETSc.NullSpace().createRigidBody(coordinates))
        options = PETSc.Options("pilefx_")
        settings = {"ksp_type": "cg", "pc_type": "gamg", "pc_gamg_threshold": 0.02, "pc_gamg_coarse_eq_limit": 2000}
        # One sweep of SOR smooths long cells and undrained soil for half the time of PETSc's default.
        settings |= {"mg_levels_pc_type": "sor", "mg_levels_ksp_max_it": 1}
        for key, value in settings.items():
            if not options.hasName(key):
                options[key] = value
        self._solver.setOptionsPrefix("pilefx_")
        self._solver.setNormType(PETSc.KSP.NormType.NATURAL)
        self._solver.setFromOptions()

    def solve(self, force: Floats, tolerance: float) -> Floats:
        """Return the displacement under a force, with about that relative error in the energy norm or less."""
        self._given.array[:] = force * self._free
        self._solver.setTolerances(rtol=tolerance, max_it=2000)
        self._solver.solve(self._given, self._found)
        if self._solver.getConvergedReason() < 0:
            raise AnalysisError("the soil's equations have no solution; check that every part of the mesh is supported")
        return np.array(self._found.array_r)

    def resistance(self, displacement: Floats) -> Floats:
        """Return the force that holds a displacement."""
        self._given.array[:] = displacement
        self._matrix.mult(self._given, self._found)
        return np.array(self._found.array_r)

    def close(self) -> None:
        """Free the factors at once, which Python's collector would not do on all ranks together."""
        for each in (self._solver, self._matrix, self._given, self._found):
            each.destroy()
