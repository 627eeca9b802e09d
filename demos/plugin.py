"""Your own DOLFINx mesh, form and time loop, with a pilefx pile added. Try `mpiexec -n 2 python plugin.py`."""

import pilefx.continuum  # noqa: I001 - first, because it loads MPI as the DOLFINx wheel needs

import numpy as np
import ufl
from dolfinx import fem, la, mesh
from mpi4py import MPI

SHEAR, POISSON, DENSITY = 20e3, 0.25, 2.0  # kPa, -, t/m3
STEP, DURATION, DRAG = 4e-3, 1.6, 25.0  # s, s, 1/s

model = pilefx.Model(
    layers=[pilefx.Layer(bottom=12, density=DENSITY, shear_modulus=SHEAR, poisson=POISSON)],
    piles=[
        pilefx.Pile(
            name="P1",
            head=(0.3, 0.2, 0),
            toe=(0.3, 0.2, -6),
            section=pilefx.Section(shape="circle", diameter=1.0),
            young_modulus="30 GPa",
            density=2.5,
        )
    ],
    loads=[pilefx.Load(on="P1", force=(100, 0, 0), history=pilefx.History(kind="ramp", duration=0.5))],
    analysis=pilefx.Analysis(kind="transient", duration=DURATION),
)


def main():
    box = mesh.create_box(MPI.COMM_WORLD, [(-10, -10, -12), (10, 10, 0)], (20, 20, 12), mesh.CellType.hexahedron)
    space = fem.functionspace(box, ("Lagrange", 1, (3,)))
    u, test = fem.Function(space), ufl.TestFunction(space)
    strain, dx = ufl.sym(ufl.grad(u)), ufl.dx(degree=2)
    stress = 2 * SHEAR * (strain + POISSON / (1 - 2 * POISSON) * ufl.tr(strain) * ufl.Identity(3))
    unbalanced = fem.form(-ufl.inner(stress, ufl.grad(test)) * dx)

    def assembled(form):
        vector = fem.assemble_vector(form)
        vector.scatter_reverse(la.InsertMode.add)
        return vector.array

    inverse_mass = 1 / assembled(fem.form(DENSITY * (test[0] + test[1] + test[2]) * dx))
    fixed = fem.locate_dofs_geometrical(space, lambda x: (np.abs(x[:2]).max(axis=0) > 9.99) | (x[2] < -11.99))
    inverse_mass.reshape(-1, 3)[fixed] = 0

    piles = pilefx.EmbeddedPiles(model, space, inverse_mass, STEP)
    velocity = np.zeros_like(inverse_mass)
    for _ in range(round(DURATION / STEP)):
        force = assembled(unbalanced)
        piles.add_forces(u.x.array, force)
        velocity += STEP * (inverse_mass * force - DRAG * velocity)
        u.x.array[:] += STEP * velocity
        u.x.scatter_forward()

    deflection = piles.motion("P1")[0]
    if box.comm.rank == 0:
        print(f"The head comes to rest at {1e3 * deflection:.4f} mm")
    # An axisymmetric model of this pile as a solid gives 0.7829 mm.
    assert abs(deflection / 0.7829e-3 - 1) < 0.05


if __name__ == "__main__":
    main()
