"""One problem for pilefx, CalculiX and OpenSees: a cube on a fixed base, pushed sideways on top by a ramp.

Each function returns the seconds a cell a step, and the displacement of the middle of the top at the end.
"""

import json
import re
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from ground import DENSITY, POISSON, SHEAR, cube_cells

SIDE = 20
DURATION = 0.2  # of the ramp and of the run
YOUNG = 2 * SHEAR * (1 + POISSON)
CUBE = cube_cells(SIDE)
TOP, BASE = (np.flatnonzero(CUBE.points[:, 2] == z) for z in (0, -SIDE))
WATCHED = int(np.flatnonzero((CUBE.points == 0).all(axis=1))[0])
# A traction of 1 kPa, lumped.
FORCES = np.where(np.abs(CUBE.points[TOP, :2]) == SIDE / 2, 0.5, 1.0).prod(axis=1)
ROUND_ORDER = [0, 1, 3, 2, 4, 5, 7, 6]

OPENSEES = """
import json, sys, time
import openseespy.opensees as ops
given = json.load(sys.stdin)
ops.model("basic", "-ndm", 3, "-ndf", 3)
ops.nDMaterial("ElasticIsotropic", 1, *given["material"])
for number, point in enumerate(given["points"], 1):
    ops.node(number, *point)
for number, mass in enumerate(given["masses"], 1):
    ops.mass(number, mass, mass, mass)
for number, nodes in enumerate(given["cells"], 1):
    ops.element("SSPbrick", number, *nodes, 1)
for node in given["base"]:
    ops.fix(node, 1, 1, 1)
ops.timeSeries("Linear", 1, "-factor", 1 / given["duration"])
ops.pattern("Plain", 1, 1)
for node, force in given["forces"]:
    ops.load(node, force, 0.0, 0.0)
ops.constraints("Plain"); ops.numberer("Plain"); ops.system("Diagonal")
ops.algorithm("Linear", "-factorOnce"); ops.integrator("CentralDifference"); ops.analysis("Transient")
steps = given["steps"]
ops.analyze(2, given["duration"] / steps)
started = time.perf_counter()
ops.analyze(steps - 2, given["duration"] / steps)
print(json.dumps([(time.perf_counter() - started) / (steps - 2), ops.nodeDisp(given["watched"], 1)]))
"""


def in_pilefx(steps=100):
    """Return the displacement alone: pilefx is timed on the large mesh."""
    from mpi4py import MPI

    import pilefx
    from pilefx.continuum.explicit.soil_motion import SoilMotion
    from pilefx.continuum.soil.body import Body

    layer = {"bottom": SIDE, "density": DENSITY, "shear_modulus": SHEAR, "poisson": POISSON}
    model = pilefx.Model(layers=[layer], mesh={"cells": CUBE}, probes=[{"name": "top", "at": (0, 0, 0)}])
    body = Body.given(MPI.COMM_SELF, model)
    soil, keys, step = SoilMotion(body, None), body.domain.node_keys, DURATION / steps
    soil.set_mass(body.mass, np.isin(keys, BASE).repeat(3))
    load = np.zeros((len(keys), 3))
    load[TOP, 0] = FORCES
    for number in range(steps):
        soil.resist()
        soil.force -= number / steps * load[keys].ravel()
        soil.advance(step, step)
    return float(soil.displacement[::3][keys == WATCHED][0])


def in_opensees(python, steps=100):
    given = {
        "material": [YOUNG, POISSON],
        "points": CUBE.points.tolist(),
        "masses": (np.bincount(CUBE.cells.ravel()) * DENSITY / 8).tolist(),
        "cells": (CUBE.cells[:, ROUND_ORDER] + 1).tolist(),
        "base": (BASE + 1).tolist(),
        "forces": list(zip((TOP + 1).tolist(), FORCES.tolist(), strict=True)),
        "watched": WATCHED + 1,
        "duration": DURATION,
        "steps": steps,
    }
    done = subprocess.run([python, "-c", OPENSEES], input=json.dumps(given), capture_output=True, text=True, check=True)
    seconds, displacement = json.loads(re.search(r"\[.*\]", done.stdout)[0])
    return seconds / len(CUBE.cells), displacement


def in_calculix(command):
    """Time the difference between a long run and a short one, which leaves out reading and set-up."""
    (short, few, displacement), (long, many, _) = (_calculix(command, DURATION * times) for times in (1, 4))
    return (long - short) / (many - few) / len(CUBE.cells), displacement


def _calculix(command, duration):
    lines = ["*NODE", *(f"{n}, {x}, {y}, {z}" for n, (x, y, z) in enumerate(CUBE.points, 1))]
    lines += ["*ELEMENT, TYPE=C3D8R, ELSET=SOIL"]
    lines += [", ".join(map(str, [n, *nodes])) for n, nodes in enumerate(CUBE.cells[:, ROUND_ORDER] + 1, 1)]
    lines += ["*NSET, NSET=WATCHED", f"{WATCHED + 1}", "*BOUNDARY", *(f"{node}, 1, 3" for node in BASE + 1)]
    lines += ["*MATERIAL, NAME=SOIL", "*ELASTIC", f"{YOUNG}, {POISSON}", "*DENSITY", f"{DENSITY}"]
    lines += ["*SOLID SECTION, ELSET=SOIL, MATERIAL=SOIL", "*AMPLITUDE, NAME=RAMP", f"0, 0, {DURATION}, 1"]
    lines += ["*STEP, INC=1000000", "*DYNAMIC, EXPLICIT", f"0.001, {duration}", "*CLOAD, AMPLITUDE=RAMP"]
    lines += [f"{node}, 1, {force}" for node, force in zip(TOP + 1, FORCES, strict=True)]
    lines += ["*NODE PRINT, NSET=WATCHED, FREQUENCY=1000000", "U", "*END STEP"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "cube.inp").write_text("\n".join(lines) + "\n")
        started = time.perf_counter()
        log = subprocess.run([command, "cube"], cwd=folder, capture_output=True, text=True, check=True).stdout
        seconds = time.perf_counter() - started
        displacement = float(Path(folder, "cube.dat").read_text().split()[-3])
    step = float(re.search(r"SELECTED time increment:\s*(\S+)", log)[1])
    return seconds, duration / step, displacement
