"""What DOLFINx assembles: the lumped mass, boundary coefficients, and the stiffness as a UFL form."""

from typing import Any

import dolfinx
import dolfinx.fem.petsc
import numpy as np
import ufl

from pilefx.arrays import Floats, Ints
from pilefx.continuum.soil.domain import Domain
from pilefx.continuum.soil.form_cache import cached_form

_EXACT = {"quadrature_degree": 2}  # two points each way


def compile_form(form: Any, fast: bool = False) -> Any:
    """Compile a form into pilefx's cache. Collective."""
    return cached_form(form, ["-O3", "-march=native", "-g0"] if fast else ["-O1", "-g0"])


def by_cell(domain: Domain, values: Floats) -> Any:
    """Return a function that is uniform in each cell."""
    function = dolfinx.fem.Function(dolfinx.fem.functionspace(domain.space.mesh, ("DG", 0)))
    function.x.array[function.function_space.dofmap.list[: len(values), 0]] = values
    return function


def _nodal(domain: Domain, form: Any) -> Floats:
    """Assemble a linear form, hand each twin's share to its node, and add up the ranks' parts."""
    values = dolfinx.fem.assemble_vector(compile_form(form)).array.reshape(-1, 3)
    given = domain.space.dofmap.list[: len(domain.cells)]
    twin = given != domain.cells
    np.add.at(values, domain.cells[twin], values[given[twin]])
    values[given[twin]] = 0.0
    return domain.summed(values.ravel())


def lumped(domain: Domain, density: Floats) -> Floats:
    """Return the nodal sums (nodes * 3,) of a quantity per volume (cells,). Collective."""
    test = ufl.TestFunction(domain.space)
    return _nodal(domain, by_cell(domain, density) * (test[0] + test[1] + test[2]) * ufl.dx(metadata=_EXACT))


def on_facets(domain: Domain, facets: Ints, normal: Floats, tangential: Floats) -> Floats:
    """Return the nodal sums (nodes * 3,) of a resistance per area on facets (n, 2: cell, local number). Collective.

    It is `normal` (cells,) across a facet and `tangential` along it. Only its diagonal is kept.
    """
    mesh, test = domain.space.mesh, ufl.TestFunction(domain.space)
    across, along, direction = by_cell(domain, normal), by_cell(domain, tangential), ufl.FacetNormal(mesh)
    measure = ufl.Measure("ds", mesh, subdomain_data=[(1, facets.astype(np.int32).ravel())], metadata=_EXACT)
    return _nodal(domain, sum((along + (across - along) * direction[i] ** 2) * test[i] for i in range(3)) * measure(1))


class ElasticForm:
    """Full integration of the deviatoric stress, with each cell's mean change of volume. All calls are collective."""

    def __init__(self, domain: Domain, shear: Floats, bulk: Floats) -> None:
        self._domain, self._dx = domain, ufl.dx(metadata=_EXACT)
        self._shear, self._pressure = by_cell(domain, shear), by_cell(domain, bulk)
        self._cell_test = ufl.TestFunction(self._pressure.function_space)
        volume = dolfinx.fem.assemble_vector(compile_form(self._cell_test * self._dx)).array
        self._bulk_per_volume = self._pressure.x.array / volume
        self._displacement = dolfinx.fem.Function(domain.space)
        self._forms: list[Any] = []

    def _distortion(self, displacement: Any) -> Any:
        strain = ufl.dev(ufl.sym(ufl.grad(displacement)))
        return 2 * self._shear * ufl.inner(strain, ufl.grad(ufl.TestFunction(self._domain.space)))

    def add_forces(self, displacement: Floats, force: Floats) -> None:
        """Add this rank's cells' internal force."""
        if not self._forms:
            work = self._distortion(self._displacement) + self._pressure * ufl.div(ufl.TestFunction(self._domain.space))
            swelling = ufl.div(self._displacement) * self._cell_test
            self._forms = [compile_form(form * self._dx, fast=True) for form in (swelling, work)]
        self._displacement.x.array[:] = displacement
        pressure = self._pressure.x.array
        pressure[:] = 0.0
        dolfinx.fem.assemble_vector(pressure, self._forms[0])
        pressure *= self._bulk_per_volume
        dolfinx.fem.assemble_vector(force, self._forms[1])

    def matrix(self) -> Any:
        """Return the stiffness as a PETSc matrix."""
        trial = ufl.TrialFunction(self._domain.space)
        forms = self._distortion(trial), ufl.div(trial) * self._cell_test
        stiffness, swelling = (
            dolfinx.fem.petsc.assemble_matrix(compile_form(form * self._dx, fast=True)) for form in forms
        )
        stiffness.assemble()
        swelling.assemble()
        scale = swelling.createVecLeft()
        scale.array[:] = np.sqrt(self._bulk_per_volume[: len(scale.array)])
        swelling.diagonalScale(L=scale)
        stiffness.axpy(1.0, swelling.transposeMatMult(swelling), structure=stiffness.Structure.SUBSET_NONZERO_PATTERN)
        return stiffness


def empty_matrix(domain: Domain, kind: str | None = None) -> Any:
    """Return a PETSc matrix with room for the stiffness. Collective."""
    trial, test = ufl.TrialFunction(domain.space), ufl.TestFunction(domain.space)
    pattern = compile_form(trial[0] * test[0] * ufl.dx(metadata={"quadrature_degree": 0}))
    return dolfinx.fem.petsc.create_matrix(pattern, kind)
