"""The explicit step beside other ways of doing the same work. Every figure is a ratio measured in this run.

    python benchmarks/speed.py [--opensees PYTHON] [--largest CELLS] [PART ...]

Run it on a quiet machine. The peers are Debian's calculix-ccx, and OpenSeesPy in an environment of its own.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
from operator import itemgetter
from pathlib import Path

import numba
import numpy as np
import peers
from ground import cube_model, timed

CUBE = (48, 48, 48)
FLOOR_BYTES = 400  # a cell a step
HERE = Path(__file__).parent


def row(measure, found, target):
    print(f"| {measure} | {found} | {target} |", flush=True)


def best(task, repeats=7):
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        task()
        times.append(time.perf_counter() - started)
    return min(times)


def per_cell(model):
    figures = min((timed(model) for _ in range(2)), key=itemgetter("step"))
    return figures["step"] / figures["cells"]


def start(ranks=1, **settings):
    """Time a model in a process of its own, whose memory is then its own."""
    launcher = [str(Path(sys.executable).with_name("mpiexec")), "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, sys.executable, str(HERE / "ground.py"), json.dumps(settings)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stdin=subprocess.DEVNULL, text=True)


def finish(process):
    return json.loads(process.communicate()[0])


def assembled(model):
    """Return the seconds a cell of PETSc's product and of DOLFINx's assembly, having checked their displacements."""
    import dolfinx
    import ufl
    from mpi4py import MPI

    from pilefx.continuum.analysis import band_for, build_body
    from pilefx.continuum.explicit.soil_motion import SoilMotion
    from pilefx.continuum.soil.forms import by_cell, compile_form
    from pilefx.continuum.soil.solver import stiffness_matrix

    body = build_body(MPI.COMM_SELF, model, band_for(model))
    soil, space = SoilMotion(body, None), body.domain.space
    matrix = stiffness_matrix(body.domain, body.soil.shear, body.soil.bulk, "baij")
    given, product = matrix.createVecs()
    soil.set_mass(body.mass, body.static_supports)
    soil.velocity[:] = velocity = np.sin(body.domain.points / 5).ravel() * (soil.mass > 0)
    for _ in range(10):
        soil.resist()
        soil.advance(1e-3, 1e-3)
        matrix.mult(given, product)
        velocity -= 1e-3 * soil.inverse_mass * product.array_r
        given.array += 1e-3 * velocity
    assert np.allclose(given.array_r, soil.displacement, rtol=0, atol=1e-12)

    # One fully integrated pass, with DOLFINx's best flags. The form that does not lock needs two.
    moved, shear = dolfinx.fem.Function(space), by_cell(body.domain, body.soil.shear)
    lame = by_cell(body.domain, body.soil.bulk - 2 * body.soil.shear / 3)
    stress = 2 * shear * ufl.sym(ufl.grad(moved)) + lame * ufl.div(moved) * ufl.Identity(3)
    work = ufl.inner(stress, ufl.grad(ufl.TestFunction(space))) * ufl.dx(metadata={"quadrature_degree": 2})
    form, force, cells = compile_form(work, fast=True), np.zeros_like(moved.x.array), body.domain.total_cells
    moved.x.array[:] = given.array_r
    dolfinx.fem.assemble_vector(force, form)
    matrix.mult(given, product)
    assert abs(force @ given.array_r / product.dot(given) - 1) < 0.01
    return best(lambda: matrix.mult(given, product)) / cells, best(
        lambda: dolfinx.fem.assemble_vector(force, form), 3
    ) / cells


@numba.njit(fastmath=True)
def triad(a, b, c):
    for place in range(len(a)):
        a[place] = b[place] + 3 * c[place]


def step(options):
    for name, distorted, target in (("distorted", True, 1.2), ("generated", False, 2)):
        model = cube_model(CUBE, 400, distorted=distorted)
        own, (product, assembly) = per_cell(model), assembled(model)
        row(f"Whole step with a pile, {name} mesh", f"{own * 1e9:.0f} ns a cell", "")
        row(f"Beside PETSc's BAIJ `MatMult`, {name}", f"{product / own:.1f} times faster", f"{target} times")
        row(f"Beside DOLFINx's `assemble_vector`, {name}", f"{assembly / own:.1f} times faster", "faster")
    # A triad that moves as many bytes as a step, so that both see the same caches.
    arrays = np.ones((3, FLOOR_BYTES * int(np.prod(CUBE)) // 24))
    rate = arrays.nbytes / best(lambda: triad(*arrays), 20)
    row(f"Beside the memory floor, at {rate / 1e9:.0f} GB/s", f"{own * rate / FLOOR_BYTES:.1f} times it", "within 2.5")

    expected = peers.in_pilefx()
    others = [
        ("CalculiX C3D8R", peers.in_calculix, shutil.which("ccx"), 60),
        ("OpenSees SSPbrick", peers.in_opensees, options.opensees, 120),
    ]
    for name, run, command, target in others:
        if command is None:
            row(f"Beside {name}", "not installed", f"{target} times")
            continue
        seconds, displacement = run(command)
        assert abs(displacement / expected - 1) < 0.02, (name, displacement, expected)
        found = f"{seconds / own:.0f} times faster; displacement {displacement / expected - 1:+.2%}"
        row(f"Beside {name}, on {len(peers.CUBE.cells):,} cells", found, f"{target} times")


def materials(options):
    """A weak top tenth yields all the time. The shaking is vertical, since shear would stop at its lowest cell."""
    import pilefx

    def shaken(weak, strong):
        model = cube_model(CUBE, 400, piles=0)
        soil = model.layers[0].model_dump(exclude_defaults=True)
        layers = [soil | {"bottom": 5} | weak, soil | strong]
        times = np.linspace(0, model.analysis.duration, 400)
        motion = {"points": np.column_stack([times, 3 * np.sin(20 * times)]), "unit": "m/s^2", "at": "outcrop"}
        motion["direction"] = "z"
        mesh = model.mesh.model_copy(update={"sides": None})
        return per_cell(pilefx.Model(**dict(model) | {"layers": layers, "ground_motion": motion, "mesh": mesh}))

    elastic = shaken({}, {})
    for material, target in (("mohr-coulomb", "within 2.5"), ("hysteretic", "")):
        own = shaken(
            {"material": material, "undrained_strength": 0.01}, {"material": material, "undrained_strength": 500}
        )
        row(
            f"A `{material}` step under an earthquake, a tenth of the cells failing",
            f"{own / elastic:.1f} times the elastic one",
            target,
        )


def group(options):
    shape, curves = (100, 100, 50), {"undrained_strength": 100, "lateral": "api-clay", "axial": "api-clay"}
    alone, piled = (
        min(
            (finish(start(shape=shape, steps=500, piles=piles, layer=curves)) for _ in range(2)), key=itemgetter("step")
        )
        for piles in (0, 100)
    )
    share = f"{1 - alone['step'] / piled['step']:.0%} of the step, at {piled['step_ratio']:.2f} of the soil's time step"
    row(f"100 capped piles on API curves in {piled['cells']:,} cells", share, "under 25%")


def ranks(options):
    efficiencies = []
    for _ in range(3):
        halves = [finish(each) for each in [start(shape=(48, 48, 48), steps=1500) for _ in range(2)]]
        whole = finish(start(2, shape=(96, 48, 48), steps=1500))
        efficiencies.append(max(each["step"] for each in halves) / whole["step"])
    row("Two ranks, against two half-size runs at once", f"{np.median(efficiencies):.0%} efficiency", "85%")
    one, eight = (finish(start(count, shape=(80, 80, 80), steps=40)) for count in (1, 8))
    assert abs(eight["displacement"] / one["displacement"] - 1) < 1e-6
    first, rest = eight["memory"][0] / 1e9, max(eight["memory"][1:]) / 1e9
    memory = f"{first:.2f} GB on rank 0, which meshes, and at most {rest:.2f} GB on the rest"
    row(
        f"Eight ranks, {one['cells']:,} cells, {one['memory'][0] / 1e9:.2f} GB on one", f"the same answer; {memory}", ""
    )


def exchanges(options):
    sent = finish(start(8, shape=(80, 80, 80), steps=1, piles=100, messages=True))
    nodes = f"{sent['shared_bytes'] / 1e3:.0f} kB of shared nodes with {sent['neighbours']} ranks"
    rings = f"{sent['pile_bytes'] / 1e3:.0f} kB of rings with {sent['pile_neighbours']}"
    row("The busiest of eight ranks, 512,000 cells and 100 piles", f"{nodes}; {rings}", "")


def scale(options):
    first = None
    for side in (47, 100, 145):
        if side**3 <= 1.05 * options.largest:
            run = finish(start(shape=(side,) * 3, steps=max(60, 50_000_000 // side**3)))
            cells, first = run["cells"], first or run["step"] / run["cells"]
            found = (
                f"{run['step'] / cells / first:.2f} times the first's time a cell; {run['memory'][0] / 1e9:.2f} GB; "
                f"set-up {run['set_up']:.0f} s"
            )
            row(f"{cells:,} cells", found, "within 1.4; 2 GB a million; linear")


def start_up(options):
    command = [str(Path(sys.executable).with_name("pilefx")), "run", str(HERE.parent / "pilefx/examples/monopile.toml")]

    def until_stepping():
        with (
            tempfile.TemporaryDirectory() as folder,
            subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as run,
        ):
            started = time.perf_counter()
            seconds = next(time.perf_counter() - started for line in run.stdout if line.startswith("Stepping"))
            run.communicate()
        return seconds

    row("The monopile example starts stepping, warm", f"{min(until_stepping() for _ in range(3)):.1f} s", "3 s")


PARTS = {part.__name__: part for part in (step, materials, group, ranks, exchanges, scale, start_up)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"default: all of {', '.join(PARTS)}")
    parser.add_argument("--opensees", metavar="PYTHON", help="an interpreter that has openseespy")
    parser.add_argument("--largest", type=float, default=3e6, metavar="CELLS")
    options = parser.parse_args()
    import pilefx.continuum  # noqa: F401 - it loads MPI and PETSc in the order that they need

    print("| Measure | Found | Target |\n|---|---|---|")
    for name in options.parts or PARTS:
        PARTS[name](options)
